//! A song keeps its files: over later saves, an unplugged disk, and a move to another computer.

use lv2bridge_daw::Notice;
use lv2bridge_tests::fixture::write_preset;
use lv2bridge_tests::hosting::Hosting;
use lv2bridge_tests::kit::*;
use lv2bridge_tests::rig::Rig;
use lv2bridge_tests::{in_each_hosting, sandbox};
use std::fs;
use std::path::{Path, PathBuf};

fn each_kit(hosting: Hosting, settings: &str) -> [(PathBuf, String); 3] {
    ["PLAIN", "NESTED", "TEXT"].map(|storage| {
        let fixture = kit(storage).called(&storage.to_lowercase());
        (hosting.shim_with(&fixture, settings), fixture.uri())
    })
}

fn songs(kits: &[(PathBuf, String)], sample: &Path) -> Vec<Vec<u8>> {
    kits.iter().map(|(shim, uri)| playing(shim, uri, sample).save()).collect()
}

fn all_heard(kits: &[(PathBuf, String)], songs: &[Vec<u8>]) -> Vec<f32> {
    kits.iter().zip(songs).map(|((shim, _), song)| heard(shim, song)).collect()
}

fn recorded(rig: &mut Rig, take: u8) -> Vec<u8> {
    control(rig, take);
    rig.save()
}

in_each_hosting! { as [clap, vst3_isolated]
    fn a_sample_is_found_under_another_home_and_then_under_sample_paths(hosting) {
        let kits = each_kit(hosting, "");
        let songs = songs(&kits, &sandbox::folder().join("Samples/kick é.txt"));
        let home = move_home();
        fs::rename("Samples", home.join("Samples")).unwrap();
        assert_eq!(all_heard(&kits, &songs), [42.0; 3]);

        fs::create_dir_all("disk/drums").unwrap();
        fs::rename(home.join("Samples"), "disk/drums/old").unwrap();
        fs::write("disk/kick é.txt", "70").unwrap();
        assert_eq!(all_heard(&kits, &songs), [2.0; 3]);
        search_in(&sandbox::folder().join("disk"));
        assert_eq!(all_heard(&kits, &songs), [42.0; 3]);
    }

    fn with_embed_files_the_song_alone_is_enough(hosting) {
        let kits = each_kit(hosting, "embed_files = true");
        let songs = songs(&kits, &sandbox::folder().join("Samples/kick.txt"));
        fs::remove_dir_all("Samples").unwrap();
        move_home();
        let resaved = kits.iter().zip(&songs).map(|((shim, _), song)| Rig::reopened(shim, song).save());
        assert_eq!(all_heard(&kits, &resaved.collect::<Vec<_>>()), [42.0; 3]);
    }

    fn an_edit_keeps_a_missing_sample_and_the_missing_sample_keeps_the_edit(hosting) {
        let kits = each_kit(hosting, "");
        let mut songs = songs(&kits, &sandbox::folder().join("Samples/kick.txt"));
        fs::rename("Samples", "unplugged").unwrap();
        for ((shim, _), song) in kits.iter().zip(&mut songs) {
            let mut rig = Rig::reopened(shim, song);
            assert_eq!(output(&mut rig), 2.0);
            *song = recorded(&mut rig, 5);
        }
        search_in(&sandbox::folder().join("unplugged"));
        assert_eq!(all_heard(&kits, &songs), [45.0; 3]);
    }

    fn a_relative_path_in_a_presets_text_starts_at_the_preset(hosting) {
        let fixture = kit("TEXT");
        let shim = hosting.shim(&fixture);
        let text = r#"state:state [ <urn:fixture:kit#text> "level=1;sample=kick.txt;" ]"#;
        fs::write(write_preset(&fixture.uri(), "Beside", text).join("kick.txt"), "7").unwrap();
        for mut rig in [Rig::load(&shim), Rig::offline(&shim)] {
            rig.choose_preset("Beside");
            rig.start_offline();
            rig.until("the sample beside the preset plays", |rig| output(rig) == 8.0);
            assert_eq!(heard(&shim, &rig.save()), 8.0);
        }
    }

    fn each_song_keeps_the_take_that_it_was_saved_with(hosting) {
        let shim = hosting.shim(&kit("LOOPER"));
        let mut rig = Rig::offline(&shim);
        let short = [3, 5].map(|take| recorded(&mut rig, take));
        fs::write("long", "").unwrap();
        let long = [7, 9].map(|take| recorded(&mut rig, take));
        assert!(long[0].len() < 1000, "a long take is frozen");
        drop(rig);
        for song in [&short[0], &long[0]] {
            assert_eq!(heard(&shim, &recorded(&mut Rig::reopened(&shim, song), 11)), 11.0);
        }
        assert_eq!(long.map(|song| heard(&shim, &song)), [7.0, 9.0]);
        move_home();
        assert_eq!(short.map(|song| heard(&shim, &song)), [3.0, 5.0]);
    }

    fn the_golden_songs_of_formats_1_and_2_play(hosting) {
        let fixture = kit("PLAIN");
        let shim = hosting.shim(&fixture);
        // The first names this file. The second holds one of 70, from another computer.
        fs::write(fixture.bundle().join("kick.txt"), "40").unwrap();
        for (song, sound) in [(&include_bytes!("../golden/state-1")[..], 42.0), (include_bytes!("../golden/state-2"), 72.0)] {
            let mut rig = Rig::reopened(&shim, song);
            assert_eq!((output(&mut rig), rig.number("Tone")), (sound, 0.25));
            assert_eq!(heard(&shim, &rig.save()), sound);
        }
    }

    fn finding_the_latency_leaves_the_take_alone(hosting) {
        let shim = hosting.shim(&kit("LOOPER"));
        let mut rig = Rig::offline(&shim);
        control(&mut rig, 3);
        rig.stop();
        rig.set("Tone", "0.5");
        rig.start_offline();
        assert_eq!(output(&mut rig), 3.0);
        drop(rig);
        assert_eq!(["made", "unpacked"].map(|kind| kept(kind).len()), [1, 0], "only the take is left");
    }
}

in_each_hosting! { as [clap, clap_isolated]
    fn the_daws_resource_directory_carries_the_samples(hosting) {
        let (fixture, folder) = (kit("TEXT"), sandbox::folder());
        let shim = hosting.shim(&fixture);
        let mut rig = playing(&shim, &fixture.uri(), &folder.join("Samples/kick.txt"));
        assert!(Rig::load(&shim).heard(&Notice::WantsFolder { is_shared: true }));
        fs::create_dir("song").unwrap();
        rig.daw.set_resource_folder(Some(&folder.join("song")), true).unwrap();
        let collected = rig.daw.collect_resources(false).unwrap();
        assert!(matches!(&collected[..], [only] if folder.join("song").join(only).is_file()), "{collected:?}");
        let song = rig.save();
        fs::remove_dir_all("Samples").unwrap();
        fs::rename("song", "moved").unwrap();

        for is_folder_first in [true, false] {
            let mut rig = Rig::load(&shim);
            if !is_folder_first {
                rig.restore(&song);
            }
            rig.daw.set_resource_folder(Some(&folder.join("moved")), true).unwrap();
            if is_folder_first {
                rig.restore(&song);
            }
            rig.start_offline();
            assert_eq!(output(&mut rig), 42.0);
            assert_eq!(rig.daw.collect_resources(false).unwrap(), collected);
        }
    }
}

// Windows does not let the folder of a loaded library be renamed.
#[cfg(not(windows))]
in_each_hosting! { as [clap, vst3_isolated]
    fn a_factory_sample_inside_a_plugins_own_text_follows_the_bundle(hosting) {
        let fixture = kit("TEXT");
        let shim = hosting.shim(&fixture);
        let song = playing(&shim, &fixture.uri(), &fixture.bundle().join("kick.txt")).save();
        fs::rename(fixture.bundle(), fixture.bundle().with_file_name("moved.lv2")).unwrap();
        assert_eq!(heard(&shim, &song), 42.0);
    }
}

/// A limit on the size of files makes a write fail half way, or with its signal ends the process there.
#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_or_a_kill_in_mid_save_loses_no_earlier_take() {
    fn save_on_a_small_disk(shim: &Path, take: u8, signal: libc::sighandler_t) -> Vec<u8> {
        let mut rig = Rig::offline(shim);
        control(&mut rig, take);
        let limit = |resource, rlim_cur| {
            let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
            // SAFETY: plain system calls.
            unsafe {
                libc::getrlimit(resource, &mut limit);
                libc::setrlimit(resource, &libc::rlimit { rlim_cur, ..limit });
            }
            limit.rlim_cur
        };
        // SAFETY: no handler is installed.
        unsafe { libc::signal(libc::SIGXFSZ, signal) };
        limit(libc::RLIMIT_CORE, 0);
        let before = limit(libc::RLIMIT_FSIZE, 1 << 20);
        let song = rig.save();
        limit(libc::RLIMIT_FSIZE, before);
        song
    }

    let shim = || sandbox::folder().join(fs::read_to_string("shim").unwrap());
    let first = || {
        let shim = Hosting::named("clap").shim(&kit("LOOPER"));
        fs::write("shim", shim.to_str().unwrap()).unwrap();
        fs::write("long", "").unwrap();
        fs::write("song", recorded(&mut Rig::offline(&shim), 3)).unwrap();
    };
    let later = || {
        let mut status = 0;
        // SAFETY: the process has loaded no plugin, and its other thread only waits for this one.
        unsafe {
            match libc::fork() {
                0 => libc::_exit(save_on_a_small_disk(&shim(), 5, libc::SIG_DFL).len() as i32),
                child => libc::waitpid(child, &mut status, 0),
            }
        };
        assert_eq!(libc::WTERMSIG(status), libc::SIGXFSZ, "it was killed while it wrote");
        let on_full_disk = save_on_a_small_disk(&shim(), 7, libc::SIG_IGN);
        let again = recorded(&mut Rig::offline(&shim()), 5);
        let songs = [fs::read("song").unwrap(), on_full_disk, again];
        assert_eq!(songs.map(|song| heard(&shim(), &song)), [3.0, 7.0, 5.0]);
        let sizes = |kind| kept(kind).into_iter().map(|(_, size)| size).collect::<Vec<_>>();
        assert_eq!(sizes("frozen"), [(17 << 20) + 1; 2]);
        assert_eq!(sizes("unpacked"), [0; 0], "no half copy is left");
    };
    sandbox::steps(&[&first, &later]);
}
