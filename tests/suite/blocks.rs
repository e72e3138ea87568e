//! Block lengths and latency.

use lv2bridge_daw::{Event, Format, Notice, Quirks, Setup, Wiring};
use lv2bridge_tests::fixture::{Fixture, clear_journal, journal, journal_entries};
use lv2bridge_tests::random::Random;
use lv2bridge_tests::rig::Rig;
use lv2bridge_tests::spy::{self, MIDI, MONO, spy};
use lv2bridge_tests::studio::bridge;
use lv2bridge_tests::{in_both_formats, lilv, sandbox, signal};
use std::path::Path;

const UNEVEN: [usize; 12] = [1, 300, 0, 7, 299, 300, 2, 0, 48, 113, 300, 130];

fn needing(feature: &str) -> Fixture {
    spy(&[MONO[0], MONO[1], ('m', "MIDI in", MIDI), ('M', "MIDI out", MIDI), ('c', "Knob", "")])
        .stating(&format!(":plugin lv2:requiredFeature {feature} ."))
}

/// Checks that uneven blocks of up to 300 frames reach the plugin as runs of `length`, and that
/// audio and MIDI are late by just the latency that is reported.
fn assert_reblocked(feature: &str, format: Format, length: usize) {
    let mut rig = Rig::load(needing(feature).shims().path(format));
    rig.start(Setup { max_block: 300, ..Setup::default() });
    assert_eq!(rig.latency(), length);
    assert_eq!(journal_entries("blocks"), [format!("{length} {length}")]);
    let input = signal::noise(1, 1500);
    let events = [Event::midi(305, [0x90, 60, 1]), rig.automation(400, "Knob", "1")];
    let recording = rig.play_blocks(std::slice::from_ref(&input), &events, &UNEVEN);
    assert_eq!(recording.channels[0], [&vec![0.0; length], &input[..1500 - length]].concat());
    assert_eq!(recording.midi(), [(305 + length as u32, 0, vec![0x90, 60, 1])]);
    assert!(spy::runs().iter().all(|&run| run == length), "{:?}", spy::runs());
    assert_eq!(spy::control(4), 1.0);
}

fn delay(default: u32) -> Fixture {
    let knob = format!(
        "lv2:default {default} ; lv2:minimum 0 ; lv2:maximum 1000 ; lv2:portProperty lv2:integer"
    );
    let report = ('C', "Latency", "lv2:designation lv2:latency");
    spy(&[MONO[0], MONO[1], ('c', "Delay", &knob), report]).define("DELAYS")
}

fn measured_delay(rig: &mut Rig) -> usize {
    signal::peak_at(&rig.play(&[signal::impulse(0, 1.0, 1)], &[], 2048).channels[0])
}

/// Plays seeded steps of many kinds, most of them blocks without events. Gives all that came out,
/// and all that the plugin saw.
fn mostly_quiet_blocks(shim: &Path) -> (Vec<Vec<Vec<f32>>>, Vec<String>) {
    clear_journal();
    let (mut rig, mut random, mut heard) = (Rig::live(shim), Random::new(1), Vec::new());
    let state = rig.save();
    for step in 0..600 {
        let (frames, mut events) = ([64, 64, 64, 64, 32, 512][random.below(6)], Vec::new());
        let value = (step % 7).to_string();
        match random.below(30) {
            0 => rig.set("Knob", &value),
            1 => events.push(rig.automation(9, "Knob", &value)),
            2 => rig.restore(&state),
            3 => rig.start(Setup::default()),
            4 => rig.player().block.wiring = Wiring::InPlace,
            5 | 6 => rig.player().block.wiring = Wiring::Separate,
            7 => rig.player().block.outputs[0][0] = vec![0.0; 512 + step as usize],
            _ => {}
        }
        heard.push(rig.play(&[signal::noise(step, frames)], &events, frames).channels);
    }
    (heard, ["run", "control", "audio"].map(journal_entries).concat())
}

in_both_formats! {
    fn a_daw_that_flushes_denormals_gets_the_same_blocks(format) {
        let shims = spy(&[MONO[0], MONO[1], ('c', "Knob", "lv2:maximum 9")]).shims();
        let expected = mostly_quiet_blocks(shims.path(format));
        lilv::without_denormals(|| assert!(mostly_quiet_blocks(shims.path(format)) == expected));
    }

    fn odd_varying_and_empty_blocks_pass_without_delay(format) {
        let mut rig = Rig::live(needing("bufsz:boundedBlockLength").shims().path(format));
        let input = signal::noise(1, 1500);
        assert_eq!(rig.play_blocks(std::slice::from_ref(&input), &[], &UNEVEN).channels[0], input);
        assert_eq!(spy::runs(), UNEVEN.into_iter().filter(|&size| size > 0).collect::<Vec<_>>());
        assert_eq!((rig.latency(), journal_entries("blocks")), (0, vec!["1 512".into()]));
    }

    fn a_very_long_block_is_cut_up_and_its_events_keep_their_frames(format) {
        let fixture = needing("bufsz:boundedBlockLength");
        for isolate in [false, true] {
            clear_journal();
            let hosting = lv2bridge_tests::hosting::Hosting { format, is_isolated: isolate };
            let mut rig = Rig::load(&hosting.shim_with(&fixture, "split_blocks = true"));
            rig.start(Setup { max_block: 20_000, ..Setup::default() });
            let (input, note) = (signal::noise(1, 20_000), [0x90, 60, 1]);
            let events = [Event::midi(8192, note), rig.automation(17_000, "Knob", "1")];
            rig.player().block.wiring = Wiring::InPlace;
            let recording = rig.play(std::slice::from_ref(&input), &events, 20_000);
            assert_eq!((recording.midi(), &recording.channels[0]), (vec![(8192, 0, note.into())], &input));
            assert_eq!(spy::runs(), [4096, 4096, 4096, 4096, 616, 3000]);
            assert_eq!((rig.latency(), journal_entries("blocks")), (0, vec!["1 4096".into()]));
        }
    }

    fn a_reset_clears_the_plugin_for_an_export_and_never_holds_up_live_audio(format) {
        let fixture = needing("bufsz:boundedBlockLength");
        for (isolate, offline) in [(false, false), (false, true), (true, false), (true, true)] {
            clear_journal();
            let shims = bridge(&fixture, isolate);
            let mut rig = if offline { Rig::offline } else { Rig::live }(shims.path(format));
            let mut activations_after_reset = || {
                rig.player().reset().unwrap();
                let input = signal::noise(1, 1024);
                assert_eq!(rig.play(std::slice::from_ref(&input), &[], 1024).channels[0], input);
                journal().iter().filter(|line| *line == "activate").count()
            };
            assert_eq!(activations_after_reset(), 1, "a plugin that has not played is clear");
            assert_eq!(activations_after_reset(), 1 + usize::from(offline));
        }
    }

    fn a_need_for_fixed_blocks_is_met_with_the_latency_reported(format) {
        assert_reblocked("bufsz:fixedBlockLength", format, 300);
    }

    fn a_need_for_powers_of_two_is_met_with_the_latency_reported(format) {
        assert_reblocked("bufsz:powerOf2BlockLength", format, 256);
    }

    fn automation_does_not_split_the_blocks_of_a_plugin_that_wants_them_coarse(format) {
        let mut rig = Rig::live(needing("bufsz:coarseBlockLength").shims().path(format));
        let events = [rig.automation(100, "Knob", "1")];
        rig.play(&[], &events, 1024);
        assert_eq!((spy::runs(), spy::control(4)), (vec![512, 512], 1.0));
    }

    fn the_latency_is_known_before_the_first_block(format) {
        let mut rig = Rig::live(delay(123).shims().path(format));
        assert_eq!(rig.latency(), 123);
        clear_journal();
        assert_eq!(measured_delay(&mut rig), 123);
        assert_eq!(spy::control_changes(2), [(0, 123.0)], "the instance had not run before");
    }

    fn the_plugins_latency_and_that_of_reblocking_add_up(format) {
        let fixture = delay(100).stating(":plugin lv2:requiredFeature bufsz:fixedBlockLength .");
        let mut rig = Rig::live(fixture.shims().path(format));
        assert_eq!((rig.latency(), measured_delay(&mut rig)), (612, 612));
    }

    fn a_latency_that_changes_while_running_is_announced_once(format) {
        let mut rig = Rig::live(delay(0).shims().path(format));
        rig.tick();
        rig.forget_notices();
        rig.set("Delay", "400");
        let call = if format == Format::Clap { Notice::Restart } else { Notice::LatencyChanged };
        rig.until("the DAW is told", |rig| rig.heard(&call));
        rig.start(Setup::default());
        assert!(rig.heard(&Notice::LatencyChanged));
        assert_eq!((rig.latency(), measured_delay(&mut rig)), (400, 400));
        (0..20).for_each(|_| rig.tick());
        assert_eq!(rig.notices().iter().filter(|notice| **notice == call).count(), 1);
    }

    fn the_callers_floating_point_mode_is_put_back(format) {
        Rig::live(spy(&MONO).shims().path(format)).tick();
        assert_eq!(spy::runs(), [512]);
        assert!((std::hint::black_box(f32::MIN_POSITIVE) / 2.0).to_bits() > 0);
    }
}

fn assert_vst3_hears_of_new_latency(quirks: Quirks) {
    let mut rig = Rig::load_with(&delay(0).shims().vst3, quirks);
    rig.start(Setup::default());
    rig.tick();
    rig.forget_notices();
    rig.set("Delay", "400");
    rig.until("the DAW is told", |rig| {
        // With no run loop, a plugin is only reached when the DAW has a question.
        rig.number("Delay") == 400.0 && rig.heard(&Notice::LatencyChanged)
    });
    (0..20).for_each(|_| rig.tick());
    assert_eq!((rig.latency(), measured_delay(&mut rig)), (400, 400));
    assert_eq!(rig.notices().iter().filter(|notice| **notice == Notice::LatencyChanged).count(), 1);
}

#[test]
fn a_vst3_host_may_restart_the_plugin_from_inside_the_latency_notification() {
    let quirks = Quirks { restarts_in_callback: true, ..Quirks::default() };
    sandbox::run(|| assert_vst3_hears_of_new_latency(quirks));
}

#[test]
fn a_vst3_host_without_a_run_loop_still_hears_of_a_new_latency() {
    let quirks = Quirks { no_run_loop: true, ..Quirks::default() };
    sandbox::run(|| assert_vst3_hears_of_new_latency(quirks));
}
