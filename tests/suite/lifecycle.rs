//! The rules of the core descriptor, which `fixtures/core.c` checks from the inside.

use lv2bridge_daw::{Format, Quirks, Setup};
use lv2bridge_tests::fixture::{Fixture, journal_entries};
use lv2bridge_tests::rig::Rig;
use lv2bridge_tests::{in_both_formats, monkey, sandbox, shims, signal};
use std::fs;

/// Checks that the fixture has really been used, and that nothing is left active or alive.
#[track_caller]
pub fn assert_all_calls_paired() {
    let count = |word| journal_entries(word).len();
    assert!(count("instantiate") > 1 && count("run") > 50, "the fixture was hardly used");
    assert_eq!(count("activate"), count("deactivate"), "each activate has its deactivate");
    assert_eq!(count("instantiate"), count("cleanup"), "each instance is cleaned up");
}

pub fn survives_random_calls(fixture: &Fixture, format: Format, seeds: u64) {
    let shims = fixture.shims();
    (0..seeds).for_each(|seed| monkey::run(shims.path(format), seed, 120));
    assert_all_calls_paired();
}

#[track_caller]
fn assert_doubles(rig: &mut Rig) {
    let input = signal::noise(1, 600);
    let doubled: Vec<_> = input.iter().map(|sample| sample * 2.0).collect();
    assert_eq!(rig.play(&[input], &[], 600).channels[0], doubled);
}

in_both_formats! {
    fn every_rule_holds_under_random_calls(format) {
        survives_random_calls(&Fixture::new("core"), format, 8);
        assert!(["activate", "save", "restore"].iter().all(|call| journal_entries(call).len() > 8));
    }

    fn null_activate_deactivate_and_extension_data_are_fine(format) {
        survives_random_calls(&Fixture::new("core").define("BARE"), format, 2);
    }

    fn a_plugin_behind_lv2_lib_descriptor_works_alike(format) {
        survives_random_calls(&Fixture::new("core").define("LIBRARY"), format, 2);
    }

    fn a_plugin_destroyed_while_active_is_deactivated_first(format) {
        let shims = Fixture::new("core").shims();
        let mut daw = lv2bridge_daw::load(shims.path(format)).unwrap();
        let mut player = daw.activate(Setup::default()).unwrap();
        player.process(64).unwrap();
        drop((daw, player));
        assert_eq!(lv2bridge_tests::fixture::journal().last().unwrap(), "cleanup");
    }

    fn settings_survive_a_new_sample_rate_and_block_size(format) {
        let mut rig = Rig::live(Fixture::new("core").shims().path(format));
        rig.set("Gain", "2");
        assert_doubles(&mut rig);
        rig.start(Setup { sample_rate: 96_000.0, max_block: 100 });
        assert_doubles(&mut rig);
        assert_eq!(journal_entries("instantiate").last().unwrap(), "96000");
        assert_eq!(rig.number("Gain"), 2.0);
    }

    fn an_instance_that_is_replaced_ends_after_the_next_has_begun(format) {
        let mut rig = Rig::load(Fixture::new("core").shims().path(format));
        rig.save();
        rig.start(Setup { sample_rate: 96_000.0, max_block: 100 });
        let journal = lv2bridge_tests::fixture::journal();
        let place = |entry| journal.iter().position(|line| line == entry).expect(entry);
        assert!(place("instantiate 96000") < place("cleanup"), "{journal:?}");
    }

    fn a_host_without_any_extension_still_gets_sound_and_state(format) {
        let shims = Fixture::new("core").shims();
        let mut rig = Rig::load_with(shims.path(format), Quirks { bare: true, ..Quirks::default() });
        rig.set("Gain", "2");
        let state = rig.save();
        rig.set("Gain", "1");
        rig.restore(&state);
        rig.start(Setup::default());
        assert_doubles(&mut rig);
    }

    fn a_failed_instantiation_fails_activation_and_can_be_tried_again(format) {
        let mut rig = Rig::load(Fixture::new("core").define("REFUSES").shims().path(format));
        rig.set("Gain", "2");
        fs::write("refuse", "").unwrap();
        let complaint = sandbox::capture_stderr(|| assert!(rig.daw.activate(Setup::default()).is_err()));
        assert!(complaint.contains("lv2bridge: core"), "{complaint}");
        fs::remove_file("refuse").unwrap();
        rig.start(Setup::default());
        assert_doubles(&mut rig);
    }

    fn the_plugins_log_is_formatted_and_shown(format) {
        let shims = Fixture::new("core").shims();
        let log = sandbox::capture_stderr(|| drop(Rig::live(shims.path(format))));
        assert!(log.contains("born at 48000.0, 42"), "{log}");
    }
}

#[test]
fn a_plugin_with_a_need_that_we_lack_is_refused_by_name_and_never_instantiated() {
    sandbox::run(|| {
        let needs = ["lv2:requiredFeature", "opts:requiredOption", "ctx:requiredContext"];
        for need in needs {
            let bundle =
                Fixture::new("core").stating(&format!(":plugin {need} :telepathy .")).build();
            let mut command = shims::command(&sandbox::folder());
            command.arg(bundle).env("FIXTURE_JOURNAL", sandbox::folder().join("journal"));
            let report = shims::generate(&mut command);
            assert!(report.generated.is_empty(), "{need}: {report:?}");
            assert!(report.skipped[0].reason.contains("urn:fixture:core#telepathy"), "{report:?}");
        }
        assert_eq!(journal_entries("instantiate"), [""; 0]);
    });
}
