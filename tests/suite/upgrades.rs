//! The package manager changes or removes a plugin, and nobody runs `gen` again.

use lv2bridge_daw::Setup;
use lv2bridge_tests::fixture::{Fixture, clear_journal, journal_entries};
use lv2bridge_tests::rig::Rig;
use lv2bridge_tests::spy::{self, MONO, spy};
use lv2bridge_tests::{in_both_formats, sandbox};
use std::fs;
use std::path::Path;

const RANGE: &str = "lv2:default 1 ; lv2:minimum 0 ; lv2:maximum 10";

fn first_version() -> Fixture {
    spy(&[('c', "Bass", RANGE), ('c', "Dropped", RANGE), ('c', "Treble", RANGE), MONO[0], MONO[1]])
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
