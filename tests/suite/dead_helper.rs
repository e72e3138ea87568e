//! What a track sounds like while its plugin's helper process dies and is replaced.

use lv2bridge_daw::Notice;
use lv2bridge_tests::hosting::Hosting;
use lv2bridge_tests::rig::Rig;
use lv2bridge_tests::spy::{LOOKAHEAD, spy};
use lv2bridge_tests::system::process::kill;
use lv2bridge_tests::{in_each_hosting, signal, usage};
use std::fs;

const LATENCY: usize = 700;
const BLOCK: usize = 512;
/// A fade takes 20 ms, so from 1 to -1 it moves by this in each frame.
const FADE_STEP: f32 = 2.0 / 960.0;

/// An effect with latency that plays 1, whatever it hears.
fn playing(hosting: Hosting) -> Rig {
    let fixture = spy(&LOOKAHEAD).define("DELAYS").define("NUMBERED");
    let mut rig = Rig::load(&hosting.shim(&fixture));
    rig.set("Lookahead", &LATENCY.to_string());
    rig.start(Default::default());
    rig.linger();
    // By then the delay holds the input too.
    (0..4).for_each(|_| drop(block(&mut rig)));
    rig.until("the plugin is heard", |rig| block(rig) == [1.0; BLOCK]);
    rig.forget_notices();
    rig
}

fn block(rig: &mut Rig) -> Vec<f32> {
    rig.play(&[vec![-1.0; BLOCK]], &[], BLOCK).channels.remove(0)
}

/// Plays, with no break in the input, until a whole block is at `level`.
fn play_until(rig: &mut Rig, level: f32, sound: &mut Vec<f32>) {
    rig.idle_until("the level is reached", |rig| {
        sound.extend(block(rig));
        sound.ends_with(&[level; BLOCK])
    });
}

fn kill_helper() {
    kill(usage::helpers_of(std::process::id())[0]);
}

#[track_caller]
fn assert_latency_is_kept(rig: &mut Rig) {
    rig.linger();
    assert_eq!(rig.latency(), LATENCY);
    assert!(!rig.heard(&Notice::Restart) && !rig.heard(&Notice::LatencyChanged));
}

in_each_hosting! { as [clap_isolated, vst3_isolated]
    fn the_track_fades_to_its_input_and_back(hosting) {
        let (mut rig, mut sound) = (playing(hosting), Vec::new());
        (0..3).for_each(|_| drop(block(&mut rig)));
        play_until(&mut rig, 1.0, &mut sound);
        kill_helper();
        // These blocks come faster than a new helper can start.
        sound.extend(rig.play(&[vec![-1.0; 4 * BLOCK]], &[], 4 * BLOCK).channels.remove(0));
        assert!(sound.iter().any(|&sample| sample < 0.0), "the input is never heard");
        play_until(&mut rig, 1.0, &mut sound);
        // A new helper's delay starts empty, which is the plugin's own step from 0 to 1.
        let steps = sound.windows(2).map(|pair| (pair[1] - pair[0]).abs());
        let falls = sound.windows(2).map(|pair| pair[0] - pair[1]);
        assert!(falls.fold(0.0, f32::max) <= 1.01 * FADE_STEP, "the level drops at once");
        assert!(steps.filter(|&step| step > 1.01 * FADE_STEP).count() <= 1);
        assert_latency_is_kept(&mut rig);
    }

    fn the_input_keeps_the_plugins_latency_while_no_helper_runs(hosting) {
        let mut rig = playing(hosting);
        fs::rename(".lv2/spy.lv2/plugin.so", "aside.so").unwrap();
        kill_helper();
        play_until(&mut rig, -1.0, &mut Vec::new());
        let input = signal::noise(1, 2000);
        let output = rig.play_blocks(std::slice::from_ref(&input), &[], &[1, 512, 300, 512, 512, 163]);
        assert!(output.channels[0] == [&[-1.0; LATENCY], &input[..2000 - LATENCY]].concat());
        assert_latency_is_kept(&mut rig);
    }
}
