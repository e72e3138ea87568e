//! A plugin that moves its own knobs, through KXStudio's extensions.

use lv2bridge_daw::Event;
use lv2bridge_tests::fixture::Fixture;
use lv2bridge_tests::in_each_hosting;
use lv2bridge_tests::rig::Rig;
use std::path::Path;

fn heard(rig: &mut Rig) -> f32 {
    rig.play(&[], &[], 16).channels[0][0]
}

#[track_caller]
fn assert_has_moved_to(rig: &mut Rig, shim: &Path, level: f32) {
    rig.until("the DAW shows the move", |rig| rig.number("Level") == f64::from(level));
    rig.linger();
    assert_eq!((heard(rig), heard(&mut Rig::reopened(shim, &rig.save()))), (level, level));
}

in_each_hosting! {
    fn a_requested_change_is_heard_shown_and_saved(hosting) {
        let shim = hosting.shim(&Fixture::new("kxstudio"));
        let mut rig = Rig::offline(&shim);
        for (key, level) in [(24, 24.0), (127, 64.0)] {
            rig.play(&[], &[Event::midi(5, [0x90, key, 100])], 512);
            assert_has_moved_to(&mut rig, &shim, level);
        }
        rig.set("Level", "1");
        assert_eq!(heard(&mut rig), 1.0, "the DAW can move it back");
    }

    fn a_midi_program_change_selects_a_program_whose_values_are_heard_shown_and_saved(hosting) {
        let shim = hosting.shim(&Fixture::new("kxstudio"));
        let mut rig = Rig::offline(&shim);
        for (program, level) in [(2, 30.0), (1, 20.0)] {
            rig.play(&[], &[Event::midi(0, [0xC0, program, 0])], 512);
            assert_has_moved_to(&mut rig, &shim, level);
        }
        rig.set("Level", "1");
        assert_eq!(heard(&mut rig), 1.0, "the DAW can move it back");
    }

    fn the_later_of_a_program_change_and_automation_is_heard_shown_and_saved(hosting) {
        let shim = hosting.shim(&Fixture::new("kxstudio"));
        let mut rig = Rig::offline(&shim);
        let events = [Event::midi(10, [0xC0, 2, 0]), rig.automation(200, "Level", "8")];
        rig.play(&[], &events, 512);
        assert_has_moved_to(&mut rig, &shim, 8.0);
        let events = [rig.automation(10, "Level", "4"), Event::midi(200, [0xC0, 1, 0])];
        rig.play(&[], &events, 512);
        assert_has_moved_to(&mut rig, &shim, 20.0);
    }
}

in_each_hosting! { as [clap, vst3]
    #[ignore = "needs zam-plugins"]
    fn a_real_plugins_programs_that_are_presets_too_are_listed_once(hosting) {
        let mut rig = Rig::offline(&hosting.installed("urn:zamaudio:ZamComp"));
        let presets = rig.daw.presets().unwrap();
        for name in ["Zero", "PoppySnare", "VocalLeveller"] {
            assert_eq!(presets.iter().filter(|preset| preset.name.ends_with(name)).count(), 1, "{presets:?}");
        }
        rig.load_preset("PoppySnare");
        assert_eq!((rig.number("Threshold"), rig.number("Makeup")), (-18.0, 6.0));
    }
}
