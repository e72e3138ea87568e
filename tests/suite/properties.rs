//! `patch:` properties as parameters.

use lv2bridge_daw::{EventKind, Format, Notice, Setup};
use lv2bridge_tests::fixture::{Fixture, journal_entries};
use lv2bridge_tests::in_both_formats;
use lv2bridge_tests::rig::Rig;

fn live(format: Format) -> Rig {
    Rig::live(Fixture::new("properties").shims().path(format))
}

in_both_formats! {
    fn numeric_properties_are_parameters_and_files_are_not(format) {
        let rig = live(format);
        let [level, count, switch, peak] =
            ["Level", "Count", "Switch", "Peak"].map(|name| rig.daw.param(name).unwrap());
        assert!(level.automatable && peak.read_only);
        assert_eq!([level.steps, count.steps, switch.steps], [0, 12, 1]);
        assert!(rig.daw.param("File").is_err());
    }

    fn the_default_state_is_in_force_from_the_first_sample(format) {
        let mut rig = live(format);
        assert_eq!(rig.number("Level"), 0.5);
        assert_eq!(rig.play(&[], &[], 4).channels[0], [0.5; 4]);
    }

    fn automation_arrives_on_its_sample_with_the_propertys_type(format) {
        let mut rig = live(format);
        let events =
            [rig.automation(2, "Level", "3"), rig.automation(3, "Count", "-2"), rig.automation(4, "Switch", "On")];
        assert_eq!(rig.play(&[], &events, 5).channels[0], [0.5, 0.5, 3.0, 3.0, 3.0]);
        assert_eq!(journal_entries("set"), ["0 3", "1 -2", "2 1"]);
        rig.play(&[], &[], 2048);
        assert_eq!(rig.number("Level"), 3.0, "the answer to patch:Get must not undo automation");
    }

    fn the_plugins_own_change_reaches_the_daw_and_is_not_sent_back(format) {
        let mut rig = live(format);
        rig.tick();
        rig.set("Nudge", "2");
        let level = rig.daw.param("Level").unwrap();
        let (id, value) = (level.id, level.max / 2.0);
        rig.until("the DAW is told", |rig| {
            let sent = rig.play(&[], &[], 512).events;
            sent.iter().any(|event| event.kind == EventKind::Value { id, value })
                || rig.heard(&Notice::Edit(id, value))
        });
        rig.until("both values show", |rig| (rig.number("Level"), rig.number("Peak")) == (2.0, 1.0));
        (0..10).for_each(|_| rig.tick());
        assert_eq!(journal_entries("set"), [""; 0]);
    }

    fn the_plugins_own_change_to_a_value_that_the_daw_once_sent_is_no_echo(format) {
        let mut rig = live(format);
        let points = [rig.automation(0, "Level", "2"), rig.automation(100, "Level", "3")];
        rig.play(&[], &points, 512);
        rig.set("Nudge", "2");
        rig.until("the change shows", |rig| rig.number("Level") == 2.0);
    }

    fn a_value_set_while_inactive_is_saved_and_heard(format) {
        let shims = Fixture::new("properties").shims();
        let mut first = Rig::load(shims.path(format));
        first.set("Level", "3");
        let mut second = Rig::load(shims.path(format));
        second.restore(&first.save());
        for mut rig in [first, second] {
            rig.start(Setup::default());
            assert_eq!(rig.play(&[], &[], 1).channels[0], [3.0]);
        }
    }

    fn properties_survive_a_new_sample_rate(format) {
        let mut rig = live(format);
        rig.set("Level", "3");
        rig.tick();
        rig.start(Setup { sample_rate: 44_100.0, max_block: 64 });
        assert_eq!(rig.play(&[], &[], 1).channels[0], [3.0]);
    }
}
