//! The package manager changes, replaces or removes a plugin, perhaps while the DAW runs.

use lv2bridge_daw::{Format, Setup};
use lv2bridge_tests::fixture::{Fixture, clear_journal, journal_entries};
use lv2bridge_tests::hosting::Hosting;
use lv2bridge_tests::rig::Rig;
use lv2bridge_tests::spy::{self, MONO, spy};
use lv2bridge_tests::{in_both_formats, in_each_hosting, sandbox};
use std::fs;
use std::path::{Path, PathBuf};

const RANGE: &str = "lv2:default 1 ; lv2:minimum 0 ; lv2:maximum 10";

fn first_version() -> Fixture {
    spy(&[('c', "Bass", RANGE), ('c', "Dropped", RANGE), ('c', "Treble", RANGE), MONO[0], MONO[1]])
}

/// Its code would crash on the ports of the first version, and the other way round.
fn second_version() -> Fixture {
    spy(&[MONO[1], ('c', "Treble", RANGE), MONO[0], ('c', "Middle", RANGE)])
}

fn successor() -> Fixture {
    let replaces =
        format!(":plugin <http://purl.org/dc/terms/replaces> <{}> .", first_version().uri());
    second_version().called("successor").stating(&replaces)
}

/// Installs the second version as a package manager does: by renaming, as the old may be in use.
fn upgrade() {
    fs::rename(first_version().bundle(), "old.lv2").unwrap();
    second_version().build();
}

/// Which version plays, told by its controls. Either passes its input on.
#[track_caller]
fn version(rig: &mut Rig) -> u32 {
    assert_eq!(rig.play(&[vec![0.25]], &[], 1).channels, [[0.25]]);
    if rig.daw.param("Middle").is_ok() { 2 } else { 1 }
}

/// A song of the first version with a treble of 4, and the shim that made it.
fn old_song(hosting: Hosting) -> (PathBuf, Vec<u8>) {
    let shim = hosting.shim(&first_version());
    let mut rig = Rig::load(&shim);
    rig.set("Treble", "4");
    let song = rig.save();
    fs::remove_dir_all(first_version().bundle()).unwrap();
    (shim, song)
}

/// Checks that the DAW gets a failure, at loading or at activation, and returns the message.
fn failure(shim: &Path) -> String {
    sandbox::capture_stderr(|| {
        let player = lv2bridge_daw::load(shim).and_then(|mut daw| daw.activate(Setup::default()));
        assert!(player.is_err());
    })
}

in_both_formats! { unsandboxed
    fn an_old_shim_and_an_old_song_work_after_ports_were_added_and_reordered(format) {
        let record = || {
            let shims = first_version().shims();
            let mut rig = Rig::live(shims.path(format));
            ["Bass", "Dropped", "Treble"].iter().zip(["2", "3", "4"]).for_each(|(name, text)| rig.set(name, text));
            rig.tick();
            fs::write("song", rig.save()).unwrap();
            fs::write("id", rig.daw.param("Treble").unwrap().id.to_string()).unwrap();
            fs::write("shim", shims.path(format).to_str().unwrap()).unwrap();
        };
        let reopen = || {
            let wider = "lv2:default 1 ; lv2:minimum 0 ; lv2:maximum 20";
            spy(&[MONO[1], ('c', "Treble", wider), ('c', "Middle", RANGE), MONO[0], ('c', "Bass", RANGE)]).build();
            clear_journal();
            let mut rig = Rig::live(fs::read_to_string("shim").unwrap().as_ref());
            rig.restore(&fs::read("song").unwrap());
            assert_eq!(rig.play(&[vec![0.25]], &[], 1).channels, [[0.25]]);
            assert_eq!([1, 2, 4].map(spy::control), [4.0, 1.0, 2.0]);
            assert_eq!(rig.daw.param("Treble").unwrap().id.to_string(), fs::read_to_string("id").unwrap());
        };
        sandbox::steps(&[&record, &reopen]);
    }
}

in_both_formats! {
    fn a_removed_plugin_fails_cleanly_with_a_message(format) {
        let shims = first_version().shims();
        fs::remove_dir_all(first_version().bundle()).unwrap();
        let message = failure(shims.path(format));
        assert!(message.contains("lv2bridge") && message.contains("spy"), "{message}");
    }

    fn a_binary_that_no_longer_loads_fails_cleanly_with_the_loaders_reason(format) {
        let shims = first_version().shims();
        fs::write(first_version().bundle().join("plugin.so"), [b'x'; 100]).unwrap();
        let message = failure(shims.path(format));
        let reason = if cfg!(windows) { "not for this system" } else { "ELF" };
        assert!(message.contains("plugin.so") && message.contains(reason), "{message}");
    }

    fn a_plugin_that_has_come_to_need_a_feature_we_lack_is_never_instantiated(format) {
        let shims = first_version().shims();
        first_version().stating(":plugin lv2:requiredFeature :telepathy .").build();
        let message = failure(shims.path(format));
        assert!(message.contains("telepathy"), "{message}");
        assert_eq!(journal_entries("instantiate"), [""; 0]);
    }
}

#[cfg(not(windows))]
in_both_formats! {
    fn old_code_that_the_daw_has_loaded_itself_does_not_get_the_new_ports(format) {
        let shims = first_version().shims();
        // SAFETY: the fixture has no initialisers.
        let _native = unsafe { libloading::Library::new(first_version().bundle().join("plugin.so")) }.unwrap();
        upgrade();
        let message = failure(shims.path(format));
        assert!(message.contains("was upgraded while the DAW was running"), "{message}");
    }
}

// Windows does not let the folder of a loaded library be renamed.
#[cfg(not(windows))]
in_each_hosting! {
    fn after_an_upgrade_in_a_running_daw_each_instance_has_the_ports_of_its_code(hosting) {
        let shim = hosting.shim(&first_version());
        let mut playing = Rig::offline(&shim);
        upgrade();
        // The DAW's process keeps the code that it has loaded, and a new helper loads the new.
        let newest = if hosting.is_isolated { 2 } else { 1 };
        assert_eq!(version(&mut Rig::offline(&shim)), newest);
        playing.start(Setup { sample_rate: 44_100.0, ..Setup::default() });
        playing.until("it plays on", |rig| rig.play(&[vec![0.5]], &[], 1).channels == [[0.5]]);
        assert!(playing.daw.param("Bass").is_ok());
        drop(playing);
        assert_eq!(version(&mut Rig::offline(&shim)), newest);
    }
}

in_each_hosting! {
    fn an_instance_that_was_described_before_an_upgrade_does_not_get_the_new_code(hosting) {
        let shim = hosting.shim(&first_version());
        let mut described = Rig::load(&shim);
        described.set("Bass", "3");
        upgrade();
        let said = sandbox::capture_stderr(|| assert!(described.daw.activate(Setup::default()).is_err()));
        assert!(said.contains("was upgraded while the DAW was running; save the song"), "{said}");
        assert_eq!(journal_entries("instantiate"), [""; 0]);
        assert_eq!(described.number("Bass"), 3.0);
        assert_eq!(version(&mut Rig::reopened(&shim, &described.save())), 2);
    }

    fn the_old_shim_and_the_new_open_the_songs_of_a_replaced_plugin(hosting) {
        let (old_shim, song) = old_song(hosting);
        for shim in [old_shim, hosting.shim(&successor())] {
            clear_journal();
            let mut rig = Rig::reopened(&shim, &song);
            assert_eq!((version(&mut rig), spy::control(1)), (2, 4.0));
        }
        let stranger = hosting.shim(&second_version().called("stranger"));
        assert!(Rig::load(&stranger).daw.load_state(&song).is_err());
    }
}

#[test]
fn a_successor_names_the_old_class_in_vst3s_compatibility_list() {
    sandbox::run(|| {
        let hosting = Hosting { format: Format::Vst3, is_isolated: false };
        let (old, _) = old_song(hosting);
        let new = hosting.shim(&successor());
        let [old_id, new_id] = [&old, &new].map(|shim| Rig::load(shim).daw.info().id.clone());
        let list = |shim| lv2bridge_daw::vst3_compatibility(shim).unwrap();
        let listed: serde_json::Value = serde_json::from_str(&list(&new).unwrap()).unwrap();
        assert_eq!(listed, serde_json::json!([{ "New": new_id, "Old": [old_id] }]));
        assert_eq!(list(&old), None);
    });
}
