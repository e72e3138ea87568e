//! Self-contained plugins, as their users get them: one file, with nothing beside it.

use lv2bridge_daw::{Event, Format};
use lv2bridge_tests::corpus::{Runner, Trial, Verdict};
use lv2bridge_tests::rig::Rig;
use lv2bridge_tests::shims::{CORPUS, Shims};
use lv2bridge_tests::spy::{MONO, spy};
use lv2bridge_tests::studio::{Studio, own_display};
use lv2bridge_tests::{child, in_both_formats, product, sandbox, signal};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

const MODES: [&str; 2] = ["--no-isolate", "--isolate"];

/// Makes a self-contained plugin of `bundle`, and deletes that and all else that `gen` wrote.
fn ship(bundle: &Path, mode: &str, format: Format) -> PathBuf {
    let shims = Shims::of([bundle.as_os_str(), "--self-contained".as_ref(), mode.as_ref()]);
    let (made, folder) = (shims.path(format), sandbox::folder().join(mode));
    let shipped = folder.join(made.file_name().unwrap());
    fs::create_dir(&folder).and_then(|()| fs::rename(made, &shipped)).unwrap();
    fs::remove_dir_all(bundle).and_then(|()| fs::remove_dir_all("shims")).unwrap();
    shipped
}

fn copy_of_installed(name: &str) -> PathBuf {
    let copy = sandbox::folder().join(name);
    fs::create_dir(&copy).unwrap();
    for file in fs::read_dir(Path::new(CORPUS).join(name)).unwrap().map(Result::unwrap) {
        if file.path().is_file() {
            fs::copy(file.path(), copy.join(file.file_name())).unwrap();
        }
    }
    copy
}

fn lv2bridge(arguments: &[&str]) -> String {
    child::run(Command::new(product::command_path()).args(arguments), child::GENEROUS)
        .expect_success()
}

in_both_formats! {
    fn a_self_contained_plugin_plays_with_all_else_deleted(format) {
        for mode in MODES {
            let mut rig = Rig::offline(&ship(&spy(&MONO).build(), mode, format));
            assert_eq!(rig.play(&[vec![0.25]], &[], 1).channels, [[0.25]], "{mode}");
        }
    }
}

in_both_formats! {
    #[ignore = "needs lilv, zam-plugins, Xvfb and openbox"]
    fn a_self_contained_zam_comp_equals_lilv_and_opens_its_editor(format) {
        let _display = own_display();
        let judge = env!("CARGO_BIN_EXE_judge").into();
        let runner = Runner { judge, lv2_path: CORPUS.into(), display: None };
        let plugins = runner.list();
        let plugin = plugins.iter().find(|plugin| plugin.uri == "urn:zamaudio:ZamComp").unwrap();
        let trial = Trial::new(&runner, plugin, Some(1));
        for mode in MODES {
            let shipped = ship(&copy_of_installed("ZamComp.lv2"), mode, format);
            assert_eq!(trial.compare(&shipped).0, Verdict::Same, "{mode}");
            // A DAW may show the editor of a plugin that has not played, and so is still packed.
            lv2bridge(&["storage", "--clear"]);
            let mut studio = Studio::new(Rig::load(&shipped));
            studio.open();
            studio.until_drawn();
            // The installed copy must not have stood in for the packed one.
            assert!(lv2bridge(&["storage"]).contains("self-contained plugins"));
        }
    }
}

in_both_formats! { unsandboxed
    #[ignore = "needs lv2-examples"]
    fn a_song_finds_a_sample_of_a_bundle_that_is_not_yet_unpacked(format) {
        let shipped = |mode| sandbox::folder().join(mode).read_dir().unwrap().next().unwrap().unwrap().path();
        let strike = |mut rig: Rig| {
            rig.start_offline();
            let sound = rig.play(&[], &[Event::midi(0, [0x90, 60, 127])], 512).channels.remove(0);
            assert!(signal::peak(&sound) > 0.01);
            rig
        };
        let record = || {
            for mode in MODES {
                let plugin = ship(&copy_of_installed("eg-sampler.lv2"), mode, format);
                fs::write("song", strike(Rig::load(&plugin)).save()).unwrap();
            }
        };
        let reopen = || {
            for mode in MODES {
                lv2bridge(&["storage", "--clear"]);
                let mut rig = Rig::load(&shipped(mode));
                rig.restore(&fs::read("song").unwrap());
                strike(rig);
                let status: serde_json::Value = serde_json::from_str(&lv2bridge(&["status", "--json"])).unwrap();
                assert_eq!(status["problems"], serde_json::json!([]), "{mode}");
            }
        };
        sandbox::steps(&[&record, &reopen]);
    }
}
