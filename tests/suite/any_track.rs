//! Effects on tracks with another number of channels.

use lv2bridge_daw::{Bus, Wiring};
use lv2bridge_tests::in_each_hosting;
use lv2bridge_tests::rig::Rig;
use lv2bridge_tests::signal::{self, rms};
use lv2bridge_tests::spy::{self, MONO, STEREO, spy};
use std::path::Path;

fn on_a_mono_track(shim: &Path) -> Rig {
    let mut rig = Rig::load(shim);
    let main = |buses: &[Bus]| buses[0].channels;
    let widths = |rig: &Rig| {
        rig.daw.buses().map(|buses| (main(&buses.inputs), main(&buses.outputs))).unwrap()
    };
    assert_eq!(widths(&rig), (2, 2), "the true layout comes first");
    rig.daw.request_mono().unwrap();
    assert_eq!(widths(&rig), (1, 1));
    rig.start_offline();
    rig
}

in_each_hosting! {
    fn a_stereo_effect_hears_a_mono_track_on_both_sides_and_keeps_its_level(hosting) {
        let mut rig = on_a_mono_track(&hosting.shim(&spy(&STEREO)));
        for (wiring, level) in [(Wiring::Separate, 0.5), (Wiring::InPlace, 0.25)] {
            rig.player().block.wiring = wiring;
            assert_eq!(rig.play(&[vec![level; 8]], &[], 8).channels, [[level; 8]], "{wiring:?}");
            assert_eq!([0, 1].map(spy::first_sample), [level; 2], "{wiring:?}");
        }
        rig.stop();
        rig.daw.request_stereo().unwrap();
        rig.start_offline();
        assert_eq!(rig.play(&[vec![0.5], vec![0.25]], &[], 1).channels, [[0.5], [0.25]]);
    }

    fn a_mono_track_gets_the_mean_of_both_outputs(hosting) {
        let mut rig = on_a_mono_track(&hosting.shim(&spy(&STEREO).define("NUMBERED")));
        assert_eq!(rig.play(&[], &[], 1).channels, [[2.5]]);
    }

    #[ignore = "needs zam-plugins"]
    fn a_real_stereo_compressor_works_on_a_mono_track(hosting) {
        let mut rig = on_a_mono_track(&hosting.installed("urn:zamaudio:ZamCompX2"));
        rig.set("Makeup", "20");
        let tone = signal::sine(48.0, 0.01, 4800);
        let gain = rms(&rig.play(std::slice::from_ref(&tone), &[], 4800).channels[0]) / rms(&tone);
        assert!((gain - 10.0).abs() < 0.05, "20 dB give a gain of {gain}");
    }
}

in_each_hosting! { as [clap, clap_isolated]
    fn a_mono_effect_is_heard_on_both_sides_in_a_daw_that_brings_two_channels_unasked(hosting) {
        let mut rig = Rig::offline(&hosting.shim(&spy(&MONO)));
        let block = &mut rig.player().block;
        block.inputs[0].push(vec![0.0; 512]);
        block.outputs[0].push(vec![0.0; 512]);
        assert_eq!(rig.play(&[vec![0.5], vec![0.25]], &[], 1).channels, [[0.375], [0.375]]);
    }
}
