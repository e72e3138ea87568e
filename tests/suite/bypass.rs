//! The bypass that the bridge gives to an effect that has none.

use lv2bridge_daw::{Event, Param, Setup, Wiring};
use lv2bridge_tests::fixture::Fixture;
use lv2bridge_tests::rig::Rig;
use lv2bridge_tests::scripted_editor;
use lv2bridge_tests::spy::{self, LOOKAHEAD, MIDI, MONO, spy, spy_with_editor};
use lv2bridge_tests::studio::own_display;
use lv2bridge_tests::{in_each_hosting, signal};

/// Songs store it.
const BYPASS: u32 = 0x7FF0_0001;
/// Longer than any fade.
const A_MOMENT: usize = 9600;

/// An effect that plays 1 whatever it hears.
fn effect() -> Fixture {
    spy(&LOOKAHEAD).define("DELAYS").define("NUMBERED")
}

fn bypasses(rig: &Rig) -> Vec<Param> {
    rig.daw.params().unwrap().into_iter().filter(|param| param.bypass).collect()
}

#[track_caller]
fn set_bypass(rig: &mut Rig, on: bool) {
    assert_eq!(bypasses(rig).iter().map(|param| param.id).collect::<Vec<_>>(), [BYPASS]);
    rig.daw.set_values(&[(BYPASS, f64::from(u8::from(on)))]).unwrap();
}

#[track_caller]
fn assert_passes_through(rig: &mut Rig, channels: u64, latency: usize) {
    rig.play(&[], &[], A_MOMENT);
    let inputs: Vec<_> = (0..channels).map(|seed| signal::noise(seed, 1500)).collect();
    let outputs = rig.play_blocks(&inputs, &[], &[1, 512, 300, 512, 175]).channels;
    assert_eq!(rig.latency(), latency);
    for (input, output) in inputs.iter().zip(outputs) {
        assert!(output == [&vec![0.0; latency], &input[..1500 - latency]].concat());
    }
}

in_each_hosting! {
    fn the_fade_of_a_faint_signal_makes_no_denormals(hosting) {
        let mut rig = Rig::load(&hosting.shim(&Fixture::new("core")));
        rig.set("Gain", "0");
        rig.start_offline();
        rig.play(&[], &[], A_MOMENT);
        set_bypass(&mut rig, true);
        let heard = &rig.play(&[vec![f32::MIN_POSITIVE; A_MOMENT]], &[], A_MOMENT).channels[0];
        assert!(heard.iter().all(|sample| !sample.is_subnormal()));
        assert_eq!(heard.last(), Some(&f32::MIN_POSITIVE));
    }

    fn a_bypassed_effect_passes_its_input_with_its_latency_also_in_the_reopened_song(hosting) {
        let shim = hosting.shim(&effect());
        for latency in [0, 10, 700] {
            let mut rig = Rig::load(&shim);
            rig.set("Lookahead", &latency.to_string());
            rig.start_offline();
            set_bypass(&mut rig, true);
            assert_passes_through(&mut rig, 1, latency);
            let mut reopened = Rig::reopened(&shim, &rig.save());
            let start = reopened.play(&[vec![-0.5; 1024]], &[], 1024).channels.remove(0);
            assert!(start == [vec![0.0; latency], vec![-0.5; 1024 - latency]].concat(), "it starts with a fade");
            assert_eq!(reopened.daw.value(BYPASS).unwrap(), 1.0);
        }
    }

    #[ignore = "needs Xvfb and openbox"]
    fn the_bypass_stays_on_when_the_editor_has_the_plugin_run_during_a_pause(hosting) {
        let (_display, shim) = (own_display(), hosting.shim(&spy_with_editor(&LOOKAHEAD).define("NUMBERED")));
        let mut studio = scripted_editor::open(Rig::live(&shim));
        studio.is_playing = false;
        set_bypass(&mut studio.rig, true);
        studio.rig.play(&[], &[], A_MOMENT);
        let runs = spy::runs().len();
        scripted_editor::command(&mut studio, "write 2 16");
        studio.until("the plugin runs unheard", |_| spy::runs().len() > runs);
        studio.rig.daw.set_offline(true).unwrap();
        assert_eq!(studio.rig.play(&[vec![-0.5; A_MOMENT]], &[], A_MOMENT).channels[0].last(), Some(&-0.5));
    }

    fn switching_the_bypass_makes_no_click_and_leaves_no_trace(hosting) {
        let mut rig = Rig::load(&hosting.shim(&effect()));
        rig.set("Lookahead", "100");
        rig.start_offline();
        let input = [vec![-1.0; A_MOMENT]];
        let mut sound = rig.play(&input, &[], A_MOMENT).channels[0][100..].to_vec();
        // The short stretch turns the bypass off again in the middle of its fade.
        for (on, frames, end) in [(true, A_MOMENT, -1.0), (false, A_MOMENT, 1.0), (true, 50, 0.0), (false, A_MOMENT, 1.0)] {
            set_bypass(&mut rig, on);
            sound.extend(rig.play(&input, &[], frames).channels.remove(0));
            assert!(frames < A_MOMENT || sound.last() == Some(&end), "it ends at {:?}", sound.last());
        }
        let steps: Vec<_> = sound.windows(2).map(|pair| pair[1] - pair[0]).collect();
        assert!(signal::peak(&steps) < 0.05, "a step of {}", signal::peak(&steps));
    }

    fn the_bypass_switches_on_its_frame_in_place_and_late_in_a_long_block(hosting) {
        let shim = hosting.shim(&effect());
        for (max_block, wiring) in [(512, Wiring::Separate), (512, Wiring::InPlace), (20_000, Wiring::InPlace)] {
            let mut rig = Rig::load(&shim);
            rig.daw.set_offline(true).unwrap();
            rig.start(Setup { max_block, ..Setup::default() });
            rig.player().block.wiring = wiring;
            let switches = [Event::value(9000, BYPASS, 1.0), Event::value(25_000, BYPASS, 0.0)];
            let heard = rig.play(&[vec![-1.0; 40_000]], &switches, 40_000).channels.remove(0);
            let first = |from: usize, level: f32| from + heard[from..].iter().position(|&s| s != level).unwrap();
            assert_eq!([first(0, 1.0), first(10_000, -1.0)], [9000, 25_000], "{max_block} {wiring:?}");
            assert!(heard[26_000..].iter().all(|&sample| sample == 1.0));
        }
    }

    fn every_channel_of_a_multichannel_effect_passes(hosting) {
        let ports = [('a', "A", ""), ('a', "B", ""), ('a', "C", ""), ('A', "D", ""), ('A', "E", ""), ('A', "F", "")];
        let mut rig = Rig::offline(&hosting.shim(&spy(&ports).define("NUMBERED")));
        set_bypass(&mut rig, true);
        assert_passes_through(&mut rig, 3, 0);
    }

    #[ignore = "needs zam-plugins"]
    fn a_real_limiter_keeps_its_latency_while_bypassed(hosting) {
        let mut rig = Rig::offline(&hosting.installed("urn:zamaudio:ZaMaximX2"));
        let latency = rig.latency();
        assert!(latency > 0);
        rig.set("Threshold", "-30");
        set_bypass(&mut rig, true);
        assert_passes_through(&mut rig, 2, latency);
    }
}

in_each_hosting! { as [clap, vst3]
    fn only_an_effect_without_a_bypass_of_its_own_gets_one(hosting) {
        let enabled = ('c', "On", "lv2:default 1 ; lv2:designation lv2:enabled");
        let ids = |fixture: Fixture| -> Vec<_> {
            bypasses(&Rig::load(&hosting.shim(&fixture))).iter().map(|param| param.id).collect()
        };
        assert_eq!(ids(spy(&MONO)), [BYPASS]);
        assert_eq!(ids(spy(&[('m', "In", MIDI), MONO[1]]).called("synth")), [0; 0]);
        let own = ids(spy(&[MONO[0], MONO[1], enabled]).called("own"));
        assert!(own.len() == 1 && own[0] != BYPASS, "{own:x?}");
    }
}
