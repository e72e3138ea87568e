//! Audio and CV ports as buses, and the memory that they are given.

use lv2bridge_daw::{Bus, Buses, Format, Setup, Wiring};
use lv2bridge_tests::fixture::Fixture;
use lv2bridge_tests::rig::Rig;
use lv2bridge_tests::spy::{self, MIDI, MONO, spy};
use lv2bridge_tests::{in_both_formats, sandbox, signal};

const STEREO: [spy::Port; 4] =
    [('a', "L", ""), ('a', "R", ""), ('A', "Out L", ""), ('A', "Out R", "")];

/// The number of channels of each bus, and whether it is the main one.
fn shape(buses: &[Bus]) -> Vec<(usize, bool)> {
    assert!(buses.iter().all(|bus| bus.default_active), "{buses:?}");
    buses.iter().map(|bus| (bus.channels, bus.is_main)).collect()
}

/// Plays one frame in which input channel n holds n + 1, and returns the outputs. With `NUMBERED`,
/// those are the indices of their ports.
fn route(rig: &mut Rig) -> Vec<f32> {
    let inputs: Vec<_> = (1..=16).map(|level| vec![level as f32]).collect();
    rig.play(&inputs, &[], 1).channels.concat()
}

fn numbered(fixture: Fixture, format: Format) -> Rig {
    Rig::live(fixture.define("NUMBERED").shims().path(format))
}

in_both_formats! {
    fn side_chains_marked_on_the_port_or_on_the_group_are_auxiliary(format) {
        let ports = [
            ('a', "Key", "lv2:portProperty lv2:isSideChain"),
            ('a', "Grouped key", "pg:group :key"),
            ('a', "In", "pg:group :main"),
            ('A', "Out", ""),
        ];
        let fixture = spy(&ports).stating(
            r#":main a pg:MonoGroup, pg:InputGroup ; lv2:symbol "main" .
               :key a pg:MonoGroup, pg:InputGroup ; lv2:symbol "keys" ; pg:sideChainOf :main ."#,
        );
        let mut rig = numbered(fixture, format);
        assert_eq!(shape(&rig.daw.buses().unwrap().inputs), [(1, true), (1, false), (1, false)]);
        route(&mut rig);
        assert_eq!([2, 0, 1].map(spy::first_sample), [1.0, 2.0, 3.0]);
    }

    fn an_instruments_output_groups_are_buses_with_the_main_one_first(format) {
        let ports = [
            ('m', "In", MIDI),
            ('A', "Kick", "pg:group :kick"),
            ('A', "Right", "pg:group :mix ; lv2:designation pg:right"),
            ('A', "Left", "pg:group :mix ; lv2:designation pg:left"),
        ];
        let fixture = spy(&ports).stating(
            r#":kick a pg:MonoGroup ; lv2:symbol "drum" ; lv2:name "Bass drum" .
               :mix a pg:StereoGroup ; lv2:symbol "mix" ; lv2:name "Mix" . :plugin pg:mainOutput :mix ."#,
        );
        let mut rig = numbered(fixture, format);
        let outputs = rig.daw.buses().unwrap().outputs;
        assert_eq!(shape(&outputs), [(2, true), (1, false)]);
        assert_eq!([&outputs[0].name, &outputs[1].name], ["Mix", "Bass drum"]);
        assert_eq!(route(&mut rig), [3.0, 2.0, 1.0]);
    }

    fn a_surround_group_is_one_bus_in_speaker_order(format) {
        let roles = ["left", "center", "right", "rearLeft", "rearRight", "lowFrequencyEffects"];
        let more = roles.map(|role| format!("pg:group :hall ; lv2:designation pg:{role}"));
        let ports: Vec<_> = roles.iter().zip(&more).map(|(role, more)| ('A', *role, &**more)).collect();
        let fixture = spy(&ports).stating(r#":hall a pg:FivePointOneGroup ; lv2:symbol "hall" ."#);
        let mut rig = numbered(fixture, format);
        assert_eq!(shape(&rig.daw.buses().unwrap().outputs), [(6, true)]);
        assert_eq!(route(&mut rig), [0.0, 2.0, 1.0, 5.0, 3.0, 4.0]);
    }

    fn cv_ports_are_auxiliary_buses(format) {
        let ports = [('v', "Pitch", ""), ('V', "Envelope", ""), ('a', "In", ""), ('A', "Out", "")];
        let mut rig = numbered(spy(&ports), format);
        let mut buses = rig.daw.buses().unwrap();
        // VST3 switches a CV input on only when something feeds it.
        assert_eq!(std::mem::replace(&mut buses.inputs[1].default_active, true), format == Format::Clap);
        assert_eq!([shape(&buses.inputs), shape(&buses.outputs)], [[(1, true), (1, false)]; 2]);
        assert_eq!(route(&mut rig), [3.0, 1.0]);
        assert_eq!([2, 0].map(spy::first_sample), [1.0, 2.0]);
    }

    fn a_morph_port_is_used_as_its_default_type(format) {
        let morphs = "a morph:MorphPort ; morph:supportsType lv2:CVPort ; lv2:minimum 0 ; lv2:maximum 9";
        let mut rig = Rig::live(spy(&[('c', "Depth", morphs)]).shims().path(format));
        assert_eq!(rig.daw.buses().unwrap().inputs, []);
        rig.set("Depth", "4");
        rig.tick();
        assert_eq!(spy::control(0), 4.0);
    }

    fn buffers_that_the_daw_shares_are_kept_apart(format) {
        let mut rig = Rig::live(spy(&STEREO).shims().path(format));
        rig.player().block.wiring = Wiring::InPlace;
        let inputs = [signal::noise(1, 700), signal::noise(2, 700)];
        assert_eq!(rig.play(&inputs, &[], 700).channels, inputs);
    }

    fn missing_buffers_read_as_silence(format) {
        let key = ('a', "Key", "lv2:portProperty lv2:isSideChain");
        let mut rig = Rig::live(spy(&[MONO[0], MONO[1], key, ('V', "Spare", "")]).shims().path(format));
        for wiring in [Wiring::FirstBusOnly, Wiring::NullAuxiliaries] {
            rig.player().block.wiring = Wiring::Separate;
            route(&mut rig);
            assert_eq!(spy::first_sample(2), 2.0);
            rig.player().block.wiring = wiring;
            assert_eq!((route(&mut rig)[0], spy::first_sample(2)), (1.0, 0.0), "{wiring:?}");
        }
    }

    fn each_channel_is_followed_when_the_daw_moves_it_alone(format) {
        let roles = ["left", "right", "rearLeft", "rearRight"];
        let more = roles.map(|role| format!("pg:group :hall ; lv2:designation pg:{role}"));
        let mut ports: Vec<_> = roles.iter().zip(&more).map(|(role, more)| ('A', *role, &**more)).collect();
        ports.extend([('V', "Envelope", ""), ('V', "Gate", "")]);
        let fixture = spy(&ports).stating(r#":hall a pg:FourPointZeroGroup ; lv2:symbol "hall" ."#);
        let mut rig = numbered(fixture, format);
        assert_eq!(shape(&rig.daw.buses().unwrap().outputs), [(4, true), (1, false), (1, false)]);
        let (expected, mut former) = (route(&mut rig), Vec::new());
        for number in 0..ports.len() {
            let channel = rig.player().block.outputs.iter_mut().flatten().nth(number).unwrap();
            former.push(std::mem::replace(channel, vec![-1.0; channel.len()]));
            assert_eq!(route(&mut rig), expected, "channel {number}");
        }
    }

    fn a_bus_that_the_daw_connects_later_is_heard(format) {
        let mut rig = Rig::live(spy(&MONO).shims().path(format));
        let channels = std::mem::take(&mut rig.player().block.inputs[0]);
        assert_eq!(route(&mut rig), [0.0]);
        rig.player().block.inputs[0] = channels;
        assert_eq!(route(&mut rig), [1.0]);
    }

    fn a_mono_plugin_works_on_a_stereo_track(format) {
        let mut rig = Rig::load(spy(&MONO).shims().path(format));
        assert_eq!(shape(&rig.daw.buses().unwrap().inputs), [(1, true)]);
        rig.daw.request_stereo().unwrap();
        rig.start(Setup::default());
        for wiring in [Wiring::Separate, Wiring::InPlace] {
            rig.player().block.wiring = wiring;
            assert_eq!(route(&mut rig), [1.5, 1.5], "{wiring:?}");
        }
    }

    fn a_stereo_plugin_survives_a_daw_that_gives_it_one_channel(format) {
        let mut rig = Rig::live(spy(&STEREO).shims().path(format));
        let block = &mut rig.player().block;
        block.inputs[0].truncate(1);
        block.outputs[0].truncate(1);
        assert_eq!(route(&mut rig), [1.0]);
    }
}

#[test]
fn a_vst3_plugin_with_nothing_but_controls_still_has_a_bus() {
    sandbox::run(|| {
        let rig = Rig::load(&spy(&[('c', "Knob", "")]).shims().vst3);
        assert_eq!(rig.daw.buses().unwrap(), Buses { note_inputs: 1, ..Buses::default() });
    });
}

#[test]
fn a_vst3_arrangement_that_cannot_be_met_is_refused_and_changes_nothing() {
    sandbox::run(|| {
        let ports = ["A", "B", "C", "D"].map(|name| ('A', name, "pg:group :quad"));
        let fixture = spy(&ports).stating(r#":quad a pg:Group ; lv2:symbol "quad" ."#);
        let mut rig = Rig::load(&fixture.shims().vst3);
        assert!(rig.daw.request_stereo().is_err());
        rig.start(Setup::default());
        assert_eq!(route(&mut rig), [0.0, 1.0, 2.0, 3.0]);
    });
}
