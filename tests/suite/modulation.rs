//! CLAP's modulation, which moves the sound and nothing else.

use lv2bridge_daw::{Event, EventKind};
use lv2bridge_tests::fixture::clear_journal;
use lv2bridge_tests::rig::Rig;
use lv2bridge_tests::sampler::{self, Sound, exported, sampler, sound};
use lv2bridge_tests::spy::{self, Port, spy, spy_with_editor};
use lv2bridge_tests::studio::own_display;
use lv2bridge_tests::{in_each_hosting, scripted_editor};

const LEVEL: Port = ('c', "Level", "lv2:default 2 ; lv2:minimum 0 ; lv2:maximum 8");

fn modulation(rig: &Rig, frame: u32, name: &str, amount: f64) -> Event {
    let param = rig.daw.param(name).unwrap();
    assert!(param.modulatable, "{name} cannot be modulated");
    Event { frame, kind: EventKind::Modulation { id: param.id, amount } }
}

fn modulate(rig: &mut Rig, name: &str, amount: f64) {
    let event = modulation(rig, 0, name, amount);
    rig.play(&[], &[event], 512);
}

in_each_hosting! { as [clap, clap_isolated]
    fn modulation_moves_the_port_on_its_frame_and_not_the_knob_or_the_state(hosting) {
        let mut rig = Rig::offline(&hosting.shim(&spy(&[LEVEL])));
        let before = rig.save();
        clear_journal();
        let event = modulation(&rig, 100, "Level", 1.5);
        let sent = rig.play(&[], &[event], 1024).events;
        assert_eq!(spy::control_changes(0), [(0, 2.0), (100, 3.5)]);
        assert_eq!((rig.number("Level"), sent), (2.0, vec![]));
        assert!(rig.save() == before);
    }

    fn automation_keeps_the_amount_in_a_plugin_that_gets_whole_blocks(hosting) {
        let mut rig = Rig::offline(&hosting.shim_with(&spy(&[LEVEL]), "split_blocks = false"));
        modulate(&mut rig, "Level", 1.5);
        let points = [rig.automation(0, "Level", "3"), rig.automation(100, "Level", "4")];
        rig.play(&[], &points, 512);
        assert_eq!((spy::control(0), rig.number("Level")), (5.5, 4.0));
    }

    fn the_amount_follows_the_knob_within_the_range_and_0_ends_it(hosting) {
        let pitch = "lv2:default 440 ; lv2:minimum 55 ; lv2:maximum 14080 ; lv2:portProperty pprops:logarithmic";
        let mut rig = Rig::offline(&hosting.shim(&spy(&[LEVEL, ('c', "Pitch", pitch)])));
        modulate(&mut rig, "Level", 1.5);
        rig.set("Level", "4");
        rig.tick();
        assert_eq!(spy::control(0), 5.5);
        for (amount, wanted) in [(100.0, 8.0), (-100.0, 0.0), (0.0, 4.0)] {
            modulate(&mut rig, "Level", amount);
            assert_eq!(spy::control(0), wanted, "modulated by {amount}");
        }
        // The range is eight octaves, which CLAP shows as 0 to 1.
        modulate(&mut rig, "Pitch", 0.125);
        assert!((spy::control(1) - 880.0).abs() < 0.01, "{}", spy::control(1));
        modulate(&mut rig, "Pitch", 0.0);
        assert_eq!(spy::control(1), 440.0);
    }

    fn a_modulated_property_is_shown_and_saved_without_the_amount(hosting) {
        for macros in [&[][..], &["ECHOES"], &["OPAQUE"]] {
            let (shim, song) = (hosting.shim(&sampler(macros)), Sound { kit: 3.0, tuning: 2.0, gain: 4.0 });
            let mut rig = sampler::playing(&shim, song);
            let events = [modulation(&rig, 0, "Tuning", 1.0), modulation(&rig, 9, "Tuning", 1.5)];
            rig.play(&[], &events, 512);
            rig.until("the amount is heard", |rig| sound(rig).tuning == 3.5);
            assert_eq!((exported(&shim, &rig.save()), rig.number("Tuning")), (song, 2.0), "{macros:?}");
        }
    }

    #[ignore = "needs Xvfb and openbox"]
    fn the_editor_is_not_told_of_modulation(hosting) {
        let (_display, shim) = (own_display(), hosting.shim(&spy_with_editor(&[LEVEL])));
        let mut studio = scripted_editor::open(Rig::offline(&shim));
        modulate(&mut studio.rig, "Level", 1.5);
        studio.rig.linger();
        studio.rig.set("Level", "4");
        studio.until("the editor is told of the knob", |_| scripted_editor::told(0).len() > 1);
        assert_eq!((scripted_editor::told(0), spy::control(0)), (vec![2.0, 4.0], 5.5));
    }
}

in_each_hosting! { as [clap]
    #[ignore = "needs zam-plugins"]
    fn every_continuous_control_of_zam_comp_can_be_modulated_and_no_meter(hosting) {
        let mut rig = Rig::offline(&hosting.installed("urn:zamaudio:ZamComp"));
        for param in rig.daw.params().unwrap().into_iter().filter(|param| param.steps == 0) {
            assert_eq!(param.modulatable, !param.read_only, "{}", param.name);
        }
        modulate(&mut rig, "Makeup", 20.0);
        let output = rig.play(&[vec![0.01; 512]], &[], 512).channels[0][511];
        assert!((output - 0.1).abs() < 1e-4, "20 dB more than 0.01 is {output}");
    }
}
