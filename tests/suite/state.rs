//! Saving and loading.

use crate::lifecycle::survives_random_calls;
use lv2bridge_daw::{Format, Notice, Player, Setup};
use lv2bridge_tests::fixture::{Fixture, Hold, clear_journal, journal_entries, write_preset};
use lv2bridge_tests::rig::Rig;
use lv2bridge_tests::shims::Shims;
use lv2bridge_tests::{in_both_formats, sandbox, spy};
use std::fs;

fn other(format: Format) -> Format {
    if format == Format::Clap { Format::Vst3 } else { Format::Clap }
}

fn plain() -> Fixture {
    Fixture::new("properties")
}

pub fn threaded() -> Fixture {
    plain().define("THREADED").stating(":plugin lv2:optionalFeature state:threadSafeRestore .")
}

/// The fixture's output: its level plus the number in its file.
fn output(rig: &mut Rig) -> f32 {
    rig.play(&[], &[], 1).channels[0][0]
}

/// The state of a song that has the level at 2 and a file that holds 40.
fn song(shims: &Shims, format: Format) -> Vec<u8> {
    let file = sandbox::folder().join("a sample é.txt");
    fs::write(&file, "40").unwrap();
    let uri = "../../a%20sample%20%C3%A9.txt";
    write_preset(&shims.uri, "Forty", &format!("state:state [ :file <{uri}> ]"));
    let mut rig = Rig::live(shims.path(format));
    rig.load_preset("Forty");
    rig.set("Level", "2");
    rig.until("the file and the level are heard", |rig| output(rig) == 42.0);
    rig.save()
}

/// Runs `main`, which gets stuck inside the plugin, while another thread plays a hundred blocks.
/// Returns the first sample of each.
fn play_during(rig: &mut Rig, mut main: impl FnMut(&mut dyn lv2bridge_daw::Daw)) -> Vec<f32> {
    clear_journal();
    let hold = Hold::begin();
    let audio = move |player: &mut Player| {
        while !hold.caught() {
            std::thread::yield_now();
        }
        let mut block = |_| {
            player.block.outputs[0][0].fill(f32::NAN);
            player.process(64).map(|()| player.block.outputs[0][0][0]).unwrap()
        };
        (0..100).map(&mut block).collect()
    };
    rig.in_two_threads(audio, |daw| main(daw))
}

in_both_formats! {
    fn every_rule_holds_under_random_calls(format) {
        survives_random_calls(&plain(), format, 3);
    }

    fn every_rule_of_thread_safe_restore_holds_under_random_calls(format) {
        survives_random_calls(&threaded(), format, 3);
    }

    fn state_loads_before_and_after_activation(format) {
        for fixture in [plain(), threaded().called("threaded")] {
            let shims = fixture.shims();
            let mut source = Rig::live(shims.path(format));
            source.set("Level", "3");
            source.tick();
            let state = source.save();
            let (mut early, late) = (Rig::load(shims.path(format)), Rig::live(shims.path(format)));
            early.restore(&state);
            early.start(Setup::default());
            let mut rigs = [early, late];
            rigs[1].tick();
            rigs[1].restore(&state);
            for rig in &mut rigs {
                assert_eq!((rig.number("Level"), output(rig)), (3.0, 3.0));
            }
        }
    }

    fn the_daw_is_told_to_read_the_values_again(format) {
        let shims = spy::spy(&[('c', "Knob", "")]).shims();
        let mut rig = Rig::live(shims.path(format));
        let state = rig.save();
        rig.set("Knob", "1");
        rig.tick();
        rig.forget_notices();
        rig.restore(&state);
        assert_eq!(rig.number("Knob"), 0.0);
        // A VST3 host reads the values of its own accord after it has set the state.
        rig.until("the DAW is told", |rig| format == Format::Vst3 || rig.heard(&Notice::ValuesChanged));
    }

    fn both_formats_save_the_same_bytes(format) {
        let shims = plain().shims();
        assert_eq!(song(&shims, format), song(&shims, other(format)));
    }

    fn a_save_right_after_a_load_gives_what_was_loaded(format) {
        let shims = threaded().shims();
        let state = song(&shims, format);
        for mut rig in [Rig::load(shims.path(format)), Rig::live(shims.path(format))] {
            rig.restore(&state);
            assert_eq!(rig.save(), state, "the worker's response has not arrived yet");
            if !rig.is_active() {
                rig.start(Setup::default());
            }
            rig.until("the work asked for in restore is done", |rig| output(rig) == 42.0);
            assert_eq!(rig.save(), state);
        }
    }

    fn saving_never_interrupts_audio(format) {
        let mut rig = Rig::live(plain().shims().path(format));
        (0..50).for_each(|_| rig.tick());
        assert_eq!(play_during(&mut rig, |daw| drop(daw.save().unwrap())), [0.5; 100]);
    }

    fn a_thread_safe_restore_never_interrupts_audio(format) {
        let mut rig = Rig::live(threaded().shims().path(format));
        let state = rig.save();
        assert_eq!(play_during(&mut rig, |daw| daw.load_state(&state).unwrap()), [0.5; 100]);
    }

    fn any_other_restore_gives_silence_instead_of_making_audio_wait(format) {
        let mut rig = Rig::live(plain().shims().path(format));
        let state = rig.save();
        assert_eq!(play_during(&mut rig, |daw| daw.load_state(&state).unwrap()), [0.0; 100]);
        assert_eq!(output(&mut rig), 0.5);
    }

    fn a_missing_file_is_reported_and_its_path_is_kept(format) {
        let shims = plain().shims();
        let state = song(&shims, format);
        fs::rename("a sample é.txt", "elsewhere").unwrap();
        let mut rig = Rig::live(shims.path(format));
        let complaint = sandbox::capture_stderr(|| rig.restore(&state));
        assert!(complaint.contains("a sample é.txt"), "{complaint}");
        rig.set("Level", "3");
        (0..200).for_each(|_| rig.tick());
        assert_eq!(output(&mut rig), 3.0);
        let edited = rig.save();

        fs::rename("elsewhere", "a sample é.txt").unwrap();
        let mut rig = Rig::live(shims.path(format));
        rig.restore(&edited);
        assert_eq!(output(&mut rig), 43.0);
    }

    fn bad_state_is_refused_and_leaves_the_plugin_as_it_was(format) {
        let shims = plain().shims();
        let state = song(&shims, format);
        let foreign = Rig::load(plain().called("another").shims().path(format)).save();
        let mut oversized = state.clone();
        oversized[12..].fill(0xFF);
        let truncated = (0..state.len()).step_by(7).map(|length| state[..length].to_vec());
        let mut rig = Rig::live(shims.path(format));
        rig.set("Level", "3");
        rig.tick();
        let before = rig.save();
        for bad in truncated.chain([foreign, oversized, b"<?xml version=\"1.0\"?><state/>".to_vec()]) {
            assert!(rig.daw.load_state(&bad).is_err(), "{bad:?}");
        }
        assert_eq!((output(&mut rig), rig.save()), (3.0, before));
    }
}

in_both_formats! { unsandboxed
    fn state_loads_in_another_process_at_another_rate_in_the_other_format(format) {
        sandbox::steps(&[
            &|| fs::write("song", song(&plain().shims(), format)).unwrap(),
            &|| {
                let old_urid = journal_entries("colour").remove(0);
                fs::write("shift", "").unwrap();
                clear_journal();
                let mut rig = Rig::load(plain().shims().path(other(format)));
                rig.restore(&fs::read("song").unwrap());
                rig.start(Setup { sample_rate: 96_000.0, max_block: 64 });
                assert_eq!((output(&mut rig), rig.number("Level")), (42.0, 2.0));
                assert!(!journal_entries("nested").is_empty() && journal_entries("colour")[0] != old_urid);
            },
        ]);
    }

    fn a_file_that_the_plugin_made_is_still_there_in_another_process(format) {
        let rig = || Rig::live(plain().define("RECORDS").shims().path(format));
        sandbox::steps(&[&|| fs::write("song", rig().save()).unwrap(), &|| {
            rig().restore(&fs::read("song").unwrap());
            assert_eq!(journal_entries("take"), ["77"]);
        }]);
    }
}
