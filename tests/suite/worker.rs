//! The worker extension.

use crate::lifecycle::survives_random_calls;
use lv2bridge_daw::{Event, Format, Setup};
use lv2bridge_tests::fixture::{Fixture, Hold, clear_journal, journal, journal_entries};
use lv2bridge_tests::in_both_formats;
use lv2bridge_tests::rig::Rig;
use std::time::Duration;

fn note(frame: u32, key: u8) -> Event {
    Event::midi(frame, [0x90, key, 100])
}

/// The fixture with its port "Pause", after one block and a first job.
fn with_resting_worker(statements: &str, max_block: u32, format: Format) -> Rig {
    let pause = r#":plugin lv2:port [ a lv2:InputPort, lv2:ControlPort ; lv2:index 2 ;
        lv2:symbol "pause" ; lv2:name "Pause" ] ."#;
    let fixture = Fixture::new("worker").stating(pause).stating(statements);
    let mut rig = Rig::load(fixture.shims().path(format));
    rig.start(Setup { max_block, ..Setup::default() });
    rig.play(&[], &[note(0, 59)], max_block as usize);
    // After a job, the thread looks for another without being woken.
    until_worked(&mut rig);
    rig.daw.pump(Duration::from_millis(200));
    clear_journal();
    rig
}

/// Plays nothing meanwhile.
fn until_worked(rig: &mut Rig) {
    while journal_entries("work").is_empty() {
        rig.daw.pump(Duration::from_millis(1));
    }
}

#[track_caller]
fn assert_work_starts_after(runs: usize, rig: &mut Rig) {
    until_worked(rig);
    let mut calls = journal();
    calls.retain(|call| !call.starts_with("response"));
    assert_eq!(calls, [["run", "end_run"].repeat(runs), vec!["work 60 on a thread"]].concat());
}

in_both_formats! {
    fn every_rule_holds_under_random_calls(format) {
        survives_random_calls(&Fixture::new("worker"), format, 3);
    }

    fn an_export_does_the_work_in_step(format) {
        let mut rig = Rig::offline(Fixture::new("worker").shims().path(format));
        clear_journal();
        let output = rig.play(&[], &[note(5, 60), note(9, 61)], 1024).channels.remove(0);
        assert_eq!(output, [[0.0; 512], [61.0; 512]].concat());
        let first = ["run", "work 60 in step", "work 61 in step", "response 60", "response 61"];
        assert_eq!(journal(), [&first[..], &["end_run", "run", "end_run"]].concat());
    }

    fn live_work_is_done_on_a_thread_while_audio_goes_on(format) {
        let mut rig = Rig::live(Fixture::new("worker").shims().path(format));
        let hold = Hold::begin();
        rig.play(&[], &[note(5, 60)], 512);
        rig.until("the worker is busy", |_| hold.caught());
        clear_journal();
        rig.play(&[], &[note(5, 61)], 20 * 512);
        assert_eq!(journal(), ["run", "end_run"].repeat(20));
        drop(hold);
        rig.until("the last response is heard", |rig| rig.play(&[], &[], 1).channels[0] == [61.0]);
        assert_eq!(journal_entries("work"), ["61 on a thread"]);
    }

    fn work_does_not_start_inside_a_block_that_automation_splits(format) {
        let mut rig = with_resting_worker("", 512, format);
        let pauses = [rig.automation(100, "Pause", "1"), rig.automation(200, "Pause", "0")];
        rig.play(&[], &[&[note(5, 60)], &pauses[..]].concat(), 512);
        assert_work_starts_after(3, &mut rig);
    }

    fn work_does_not_start_inside_a_block_that_is_cut_up(format) {
        let mut rig = with_resting_worker("", 8192, format);
        rig.set("Pause", "1");
        rig.play(&[], &[note(5, 60)], 8192);
        assert_work_starts_after(2, &mut rig);
    }

    fn work_does_not_start_between_fixed_runs_of_one_block(format) {
        let needs = ":plugin lv2:requiredFeature bufsz:powerOf2BlockLength .";
        let mut rig = with_resting_worker(needs, 500, format);
        rig.set("Pause", "1");
        rig.play(&[], &[note(5, 60)], 500);
        assert_work_starts_after(2, &mut rig);
    }

    fn no_job_is_lost_or_reordered(format) {
        let mut rig = Rig::live(Fixture::new("worker").shims().path(format));
        let keys: Vec<_> = (0..100).map(|key: u8| key.to_string()).collect();
        for _ in 0..20 {
            clear_journal();
            rig.play(&[], &(0..100).map(|key| note(key.into(), key)).collect::<Vec<_>>(), 512);
            rig.until("all jobs are answered", |_| journal_entries("response").len() >= 100);
            assert_eq!(journal_entries("response"), keys);
        }
    }

    fn the_same_instance_goes_from_live_to_export_and_back(format) {
        let mut rig = Rig::live(Fixture::new("worker").shims().path(format));
        for (key, offline) in [(1, true), (2, false), (3, true)] {
            rig.daw.set_offline(offline).unwrap();
            rig.start(Default::default());
            rig.play(&[], &[note(0, key)], 512);
            rig.until("the job is answered", |_| journal_entries("response").len() == usize::from(key));
        }
        assert_eq!(journal_entries("work"), ["1 in step", "2 on a thread", "3 in step"]);
    }
}
