//! A plugin in a helper process fails, and the DAW goes on.

use lv2bridge_daw::{Event, Format, Setup};
use lv2bridge_tests::fixture::{self, Fixture, journal_entries};
use lv2bridge_tests::in_both_formats;
use lv2bridge_tests::rig::Rig;
use lv2bridge_tests::sandbox::{self, capture_stderr};
use lv2bridge_tests::studio::{Studio, bridge, own_display};
use lv2bridge_tests::system::process::{audio_thread_has_priority, kill, raise_own_priority};
use lv2bridge_tests::usage::{self, Usage};
use std::fs;
use std::path::PathBuf;
use std::time::{Duration, Instant};

const WAYS: [(&str, &str); 3] = [
    ("crash", "crashed (a bad memory access)"),
    ("abort", "crashed (it aborted)"),
    ("hang", "hung while"),
];

fn faulty(format: Format) -> PathBuf {
    // SAFETY: the sandbox has no other thread yet.
    unsafe { std::env::set_var("LV2BRIDGE_HELPER_TIMEOUT", "3") };
    bridge(&Fixture::new("faulty"), true).path(format).into()
}

/// With a gain of a quarter, and a saved count of 1.
fn prepared(mut rig: Rig) -> (Rig, Vec<u8>) {
    rig.set("Gain", "0.25");
    rig.tick();
    let state = rig.save();
    assert_eq!(sound(&mut rig), PLAYING);
    (rig, state)
}

/// What comes out for an input of 1 once any fade is over: the main output, and the count.
fn sound(rig: &mut Rig) -> [f32; 2] {
    let recording = rig.play(&[vec![1.0; 1024]], &[], 1024);
    [0, 1].map(|channel| recording.channels[channel][1023])
}

const PLAYING: [f32; 2] = [0.25, 1.0];
const PASSING_THROUGH: [f32; 2] = [1.0, 0.0];

fn set_fault(place: &str, way: &str) {
    fixture::clear_journal();
    fs::write("draft", format!("{place} {way}")).unwrap();
    fs::rename("draft", "fault").unwrap();
}

fn has_failed() -> bool {
    !journal_entries("fault").is_empty()
}

/// Takes the fault away, and waits for a new helper to play as the old one did.
#[track_caller]
fn recover(rig: &mut Rig, old: &[u32]) {
    fs::remove_file("fault").ok();
    rig.until("a new helper plays", |rig| {
        // One that has given up tries again when it is activated.
        if fs::read_to_string("stderr").is_ok_and(|said| said.contains("giving up")) {
            rig.start(Setup::default());
        }
        let is_new = helpers().iter().all(|helper| !old.contains(helper));
        let heard = sound(rig);
        let fade = PASSING_THROUGH[0] + (PLAYING[0] - PASSING_THROUGH[0]) * heard[1];
        assert!((0.0..=1.0).contains(&heard[1]) && (heard[0] - fade).abs() < 1e-4, "{heard:?}");
        is_new && heard == PLAYING
    });
}

fn helpers() -> Vec<u32> {
    usage::helpers_of(std::process::id())
}

#[track_caller]
fn assert_told(said: &str, cause: &str) {
    assert!(said.contains(&format!("faulty: its helper process {cause}")), "{said}");
}

fn wait_until(what: &str, done: impl Fn() -> bool) {
    let deadline = Instant::now() + Duration::from_secs(60);
    while !done() {
        assert!(Instant::now() < deadline, "waited in vain until {what}");
        std::thread::sleep(Duration::from_millis(2));
    }
}

in_both_formats! {
    fn a_fault_in_run_passes_the_input_through_until_the_settings_are_back(format) {
        let shim = faulty(format);
        for (way, cause) in WAYS {
            let ((mut rig, _), old) = (prepared(Rig::live(&shim)), helpers());
            let said = capture_stderr(|| {
                set_fault("run", way);
                assert_eq!(sound(&mut rig), PASSING_THROUGH);
                wait_until("the fault is reached", has_failed);
                recover(&mut rig, &old);
            });
            assert_told(&said, cause);
        }
    }

    fn a_fault_in_instantiate_leaves_the_daw_running_with_the_songs_state(format) {
        let shim = faulty(format);
        let state = prepared(Rig::live(&shim)).1;
        for (way, cause) in WAYS {
            let mut rig = Rig::load(&shim);
            let said = capture_stderr(|| {
                set_fault("instantiate", way);
                rig.restore(&state);
                rig.start(Setup::default());
                assert_eq!(sound(&mut rig), PASSING_THROUGH);
                assert_eq!(rig.save(), state);
                recover(&mut rig, &[]);
            });
            assert_told(&said, cause);
        }
    }

    fn a_songs_state_is_kept_while_no_helper_can_be_started(format) {
        let shim = faulty(format);
        let state = prepared(Rig::live(&shim)).1;
        let helper = shim.with_file_name("lv2bridge-support/lv2bridge-helper").with_extension(std::env::consts::EXE_EXTENSION);
        fs::rename(&helper, "aside").unwrap();
        let mut rig = Rig::load(&shim);
        let said = capture_stderr(|| {
            rig.restore(&state);
            assert!(rig.daw.activate(Setup::default()).is_err());
            assert_eq!(rig.save(), state);
        });
        assert!(said.contains("cannot be started") && said.contains("lv2bridge gen"), "{said}");
        fs::rename("aside", helper).unwrap();
        rig.start(Setup::default());
        assert_eq!(sound(&mut rig), PLAYING);
    }

    fn a_fault_in_save_gives_the_last_good_state(format) {
        let shim = faulty(format);
        for (way, cause) in WAYS {
            let ((mut rig, state), old) = (prepared(Rig::live(&shim)), helpers());
            let said = capture_stderr(|| {
                set_fault("save", way);
                assert_eq!(rig.save(), state);
                recover(&mut rig, &old);
            });
            assert_told(&said, cause);
        }
    }

    fn a_fault_in_the_worker_is_survived(format) {
        let shim = faulty(format);
        for (way, cause) in WAYS {
            let ((mut rig, _), old) = (prepared(Rig::live(&shim)), helpers());
            let said = capture_stderr(|| {
                set_fault("work", way);
                rig.until("the fault is reached", |_| has_failed());
                if way == "hang" {
                    assert_eq!(sound(&mut rig), PLAYING, "a slow job holds up no audio");
                    rig.start(Setup::default());
                }
                recover(&mut rig, &old);
            });
            assert_told(&said, cause);
        }
    }

    fn a_fault_in_cleanup_does_not_hold_the_daw_or_leave_a_process(format) {
        let shim = faulty(format);
        for (way, _) in WAYS {
            let rig = Rig::live(&shim);
            set_fault("cleanup", way);
            drop(rig);
            assert!(has_failed() && helpers().is_empty());
            fs::remove_file("fault").unwrap();
        }
    }

    #[ignore = "needs Xvfb and openbox"]
    fn a_fault_in_the_editor_is_survived_and_in_the_end_costs_only_the_editor(format) {
        let (_display, shim) = (own_display(), faulty(format));
        for (way, cause) in WAYS {
            let mut studio = Studio::new(prepared(Rig::live(&shim)).0);
            let said = capture_stderr(|| {
                studio.open();
                set_fault("editor", way);
                studio.until("the fault is reached", |_| has_failed());
                if way == "hang" {
                    studio.close();
                }
                let faults = if way == "hang" { 1 } else { 2 };
                studio.until("a helper plays without it", |studio| {
                    let mut started = journal_entries("pid");
                    started.dedup();
                    started.len() == faults && sound(&mut studio.rig) == PLAYING
                });
            });
            assert_told(&said, cause);
            fs::remove_file("fault").unwrap();
        }
    }

    #[ignore = "needs Xvfb, openbox and xdotool"]
    fn an_open_editor_comes_back_in_the_same_window(format) {
        let _display = own_display();
        let mut studio = Studio::new(Rig::live(bridge(&Fixture::new("editor"), true).path(format)));
        studio.open();
        studio.until_drawn();
        let embedded = studio.screen.children(studio.window);
        kill(helpers()[0]);
        studio.until("the editor is made again", |_| journal_entries("editor-open").len() == 2);
        studio.until("the musician is told", |studio| studio.picture().red_rows() > 0);
        studio.click(studio.window, (10, 10));
        studio.until_drawn();
        assert_eq!(studio.screen.children(studio.window), embedded, "Ardour needs that");
    }

    fn it_gives_up_after_repeated_failures_and_keeps_the_settings(format) {
        let (mut rig, state) = prepared(Rig::live(&faulty(format)));
        let said = capture_stderr(|| {
            set_fault("run", "crash");
            rig.until("it gives up", |_| fs::read_to_string("stderr").unwrap().contains("giving up"));
            (0..100).for_each(|_| assert_eq!(sound(&mut rig), PASSING_THROUGH));
            assert!(helpers().is_empty());
            assert_eq!(rig.save(), state);
            fs::remove_file("fault").unwrap();
            rig.restore(&state);
            rig.until("it plays again", |rig| sound(rig) == PLAYING);
        });
        assert_eq!(said.matches("crashed").count(), 5);
    }

    fn a_hundred_kills_lose_no_setting_and_leak_nothing(format) {
        let (mut rig, state) = prepared(Rig::live(&faulty(format)));
        let mut kill_and_recover = |count: usize| {
            for _ in 0..count {
                let old = helpers();
                kill(old[0]);
                recover(&mut rig, &old);
            }
        };
        kill_and_recover(3);
        Usage::assert_no_leak(100, || kill_and_recover(100));
        set_fault("save", "crash");
        assert_eq!(rig.save(), state);
    }

    fn an_export_waits_for_a_slow_plugin_and_for_a_new_helper(format) {
        let (mut rig, _) = prepared(Rig::offline(&faulty(format)));
        set_fault("run", "dawdle");
        assert_eq!(sound(&mut rig), PLAYING);
        assert!(has_failed());
        kill(helpers()[0]);
        assert_eq!(sound(&mut rig), PLAYING);
    }

    fn a_late_block_is_passed_through_and_its_automation_is_not_lost(format) {
        let (mut rig, _) = prepared(Rig::live(&faulty(format)));
        set_fault("run", "dawdle");
        assert_eq!(sound(&mut rig), PASSING_THROUGH);
        rig.set("Gain", "0.75");
        rig.until("the plugin catches up", |rig| sound(rig) == [0.75, 1.0]);
        assert!(journal_entries("pid").is_empty(), "the helper was not replaced");
    }

    fn rubbish_in_the_shared_memory_harms_neither_the_daw_nor_the_settings(format) {
        let (mut rig, _) = prepared(Rig::live(&faulty(format)));
        set_fault("run", "scribble");
        (0..20).for_each(|_| rig.tick());
        assert!(has_failed());
        fs::remove_file("fault").unwrap();
        assert_eq!((sound(&mut rig), rig.number("Gain")), (PLAYING, 0.25));
    }

    fn output_that_a_plugin_leaves_unwritten_is_silent_after_a_new_block_size(format) {
        let mut rig = Rig::load(bridge(&Fixture::new("idle"), true).path(format));
        for max_block in [16, 512] {
            rig.start(Setup { max_block, ..Setup::default() });
            let notes: Vec<_> = (0..512).map(|frame| Event::midi(frame % 16, [0x90, 60, 100])).collect();
            assert_eq!(rig.play(&[], &notes, 512).channels, [vec![0.0; 512]]);
        }
    }

    fn a_state_is_the_same_with_and_without_isolation(format) {
        let states = [false, true].map(|isolate| {
            let mut rig = Rig::offline(bridge(&Fixture::new("properties"), isolate).path(format));
            rig.tick();
            assert_eq!(helpers().len(), usize::from(isolate));
            (rig.daw.info().clone(), rig.daw.params().unwrap(), rig.save())
        });
        assert_eq!(states[0], states[1]);
    }

    fn the_helpers_audio_thread_takes_the_priority_that_the_daws_may_have(format) {
        let mut rig = Rig::live(&faulty(format));
        let (priority, helper) = (raise_own_priority(), helpers()[0]);
        rig.until("the helper follows", |_| audio_thread_has_priority(helper, priority));
    }
}

in_both_formats! { unsandboxed
    fn the_helper_ends_with_a_daw_that_is_killed_even_while_it_hangs(format) {
        let doomed = || {
            let mut rig = Rig::live(&faulty(format));
            fs::write("helper", helpers()[0].to_string()).unwrap();
            set_fault("run", "hang");
            rig.tick();
            wait_until("the fault is reached", has_failed);
            // The process ends as if it were killed: nothing is dropped.
            std::mem::forget(rig);
        };
        let witness = || {
            let helper = fs::read_to_string("helper").unwrap();
            wait_until("the helper ends", || !usage::is_running(helper.parse().unwrap()));
        };
        sandbox::steps(&[&doomed, &witness]);
    }
}
