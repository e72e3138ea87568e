//! Controls with no bounds, CV inputs that nothing feeds, and outputs that share a symbol.

use lv2bridge_daw::{Format, Quirks, Wiring};
use lv2bridge_tests::fixture::Fixture;
use lv2bridge_tests::hosting::Hosting;
use lv2bridge_tests::rig::Rig;
use lv2bridge_tests::signal::{self, rms};
use lv2bridge_tests::spy::{self, MONO, Port, spy, spy_with_editor};
use lv2bridge_tests::studio::own_display;
use lv2bridge_tests::{child, in_each_hosting, scripted_editor};
use std::path::Path;

const UNBOUNDED: [Port; 1] = [('c', "Hash", "lv2:default 0")];

fn with_presets(values: &[f32]) -> Fixture {
    values.iter().enumerate().fold(spy(&UNBOUNDED), |fixture, (number, value)| {
        fixture.stating(&format!(
            r#":p{number} a pset:Preset ; lv2:appliesTo :plugin ; rdfs:label "Preset {number}" ;
                lv2:port [ lv2:symbol "hash" ; pset:value {value} ] ."#
        ))
    })
}

fn heard(rig: &mut Rig) -> f32 {
    rig.tick();
    spy::control(0)
}

/// Also in a DAW that follows the state with every parameter's value as a 32-bit float, like Ardour.
#[track_caller]
fn assert_comes_back(shim: &Path, state: &[u8], value: f32) {
    let mut rig = Rig::reopened(shim, state);
    assert_eq!(heard(&mut rig), value, "in the reopened song");
    let mut values = rig.all_values();
    values.iter_mut().for_each(|(_, value)| *value = f64::from(*value as f32));
    rig.daw.set_values(&values).unwrap();
    assert_eq!(heard(&mut rig), value, "after the DAW has sent its parameters again");
}

/// The spy repeats its CV inputs on its CV outputs.
fn with_cv_inputs(hosting: Hosting) -> Rig {
    let inputs = [
        ('v', "Level", "lv2:default 1 ; lv2:minimum 0 ; lv2:maximum 2"),
        ('v', "Pitch", "lv2:minimum 20 ; lv2:maximum 2000"),
        ('v', "Plain", ""),
    ];
    let outputs = [('V', "A", ""), ('V', "B", ""), ('V', "C", "")];
    let shim = hosting.shim(&spy(&[&MONO[..], &inputs, &outputs].concat()));
    Rig::load_with(&shim, Quirks { leaves_buses_alone: true, ..Quirks::default() })
}

/// What the plugin gets on its CV inputs when the DAW has `level` in the buffer of the first.
fn cv_with(rig: &mut Rig, level: f32) -> [f32; 3] {
    rig.play(&[vec![0.5; 512], vec![level; 512]], &[], 512);
    [2, 3, 4].map(spy::first_sample)
}

in_each_hosting! {
    fn a_control_without_bounds_takes_a_presets_value_and_keeps_it(hosting) {
        let values = [0.5, 2.5, -3.0, 16_777_215.0];
        let shim = hosting.shim(&with_presets(&values));
        for (number, value) in values.into_iter().enumerate() {
            let mut rig = Rig::offline(&shim);
            rig.load_preset(&format!("Preset {number}"));
            assert_eq!(heard(&mut rig), value);
            assert_comes_back(&shim, &rig.save(), value);
        }
    }

    #[ignore = "needs Xvfb and openbox"]
    fn a_control_without_bounds_takes_its_editors_value_and_keeps_it(hosting) {
        let (_display, shim) = (own_display(), hosting.shim(&spy_with_editor(&UNBOUNDED)));
        let mut studio = scripted_editor::open(Rig::offline(&shim));
        scripted_editor::command(&mut studio, "write 0 1234567");
        studio.rig.linger();
        assert_eq!(heard(&mut studio.rig), 1_234_567.0);
        assert_comes_back(&shim, &studio.rig.save(), 1_234_567.0);
    }

    fn the_automation_of_a_control_without_bounds_still_runs_from_0_to_1(hosting) {
        let mut rig = Rig::offline(&hosting.shim(&with_presets(&[2.5])));
        rig.load_preset("Preset 0");
        rig.tick();
        let param = rig.daw.param("Hash").unwrap();
        assert_eq!((param.min, param.max), (0.0, 1.0));
        for value in [0.25, 1.0, 0.0] {
            rig.daw.set_values(&[(param.id, value)]).unwrap();
            assert_eq!(heard(&mut rig), value as f32);
        }
    }

    fn a_cv_input_holds_its_default_until_it_carries_a_signal(hosting) {
        let mut rig = with_cv_inputs(hosting);
        rig.start_offline();
        for wiring in [Wiring::FirstBusOnly, Wiring::NullAuxiliaries, Wiring::Separate] {
            rig.player().block.wiring = wiring;
            assert_eq!(cv_with(&mut rig, 0.0), [1.0, 20.0, 0.0], "{wiring:?}");
        }
        assert_eq!(cv_with(&mut rig, 0.25), [0.25, 20.0, 0.0]);
        assert_eq!(cv_with(&mut rig, 0.0), [0.0, 20.0, 0.0], "a signal may rest at 0");
    }

    fn a_cv_input_whose_bus_the_daw_activates_follows_it_even_at_0(hosting) {
        let mut rig = with_cv_inputs(hosting);
        for (is_active, level) in [(true, 0.0), (false, 1.0)] {
            rig.stop();
            rig.daw.set_input_active(1, is_active).unwrap();
            rig.start_offline();
            assert_eq!(cv_with(&mut rig, 0.0), [level, 20.0, 0.0], "active: {is_active}");
        }
        if hosting.format == Format::Vst3 {
            let inputs = rig.daw.buses().unwrap().inputs;
            assert!(!inputs[1].default_active, "a DAW would activate the bus with nothing on it");
        }
    }
}

in_each_hosting! { as [clap, vst3]
    fn two_meters_may_share_a_symbol_and_gen_warns_of_it(hosting) {
        let range = "lv2:minimum 0 ; lv2:maximum 8";
        let fixture = spy(&[MONO[0], MONO[1], ('C', "Left", range), ('C', "Right", range)])
            .replacing("\"right\"", "\"left\"");
        let outcome = child::run(hosting.command("").arg(fixture.build()), child::GENEROUS);
        let said = format!("{}{}", outcome.stdout, outcome.stderr);
        assert!(outcome.succeeded() && said.contains("symbol") && said.contains("left"), "{outcome}");
        let mut rig = Rig::offline(&hosting.shim(&fixture));
        assert_eq!(rig.play(&[vec![0.5]], &[], 1).channels, [[0.5]]);
        rig.until("each meter shows its own port", |rig| (rig.number("Left"), rig.number("Right")) == (2.0, 3.0));
    }

    #[ignore = "needs eq10q"]
    fn the_stereo_equalisers_of_eq10q_load_and_play(hosting) {
        for bands in [1, 4, 6, 10] {
            let shim = hosting.installed(&format!("http://eq10q.sourceforge.net/eq/eq{bands}qs"));
            let inputs = [signal::sine(48.0, 0.5, 9600), signal::sine(48.0, 0.25, 9600)];
            let outputs = Rig::offline(&shim).play(&inputs, &[], 9600).channels;
            for (input, output) in inputs.iter().zip(outputs) {
                let gain = rms(&output[4800..]) / rms(input);
                assert!((gain - 1.0).abs() < 0.05, "{bands} flat bands have a gain of {gain}");
            }
        }
    }
}
