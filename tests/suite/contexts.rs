//! The contexts extension, which `fixtures/contexts.c` checks from the inside.

use crate::lifecycle::survives_random_calls;
use lv2bridge_daw::{Event, Format};
use lv2bridge_tests::fixture::{Fixture, Hold, clear_journal, journal_entries};
use lv2bridge_tests::rig::Rig;
use lv2bridge_tests::{in_both_formats, signal, spy};

fn live(format: Format) -> Rig {
    Rig::live(Fixture::new("contexts").shims().path(format))
}

/// Offline, after the runs that a start brings about.
fn settled(format: Format) -> Rig {
    let mut rig = Rig::offline(Fixture::new("contexts").shims().path(format));
    rig.play(&[], &[], 1024);
    clear_journal();
    rig
}

in_both_formats! {
    fn every_rule_holds_under_random_calls(format) {
        survives_random_calls(&Fixture::new("contexts"), format, 6);
        assert!(["message", "batch", "meter"].iter().all(|run| journal_entries(run).len() > 20));
    }

    fn a_blocking_context_answers_when_its_input_has_news(format) {
        let mut rig = live(format);
        rig.set("Question", "21");
        rig.until("the answer is 42", |rig| rig.number("Answer") == 42.0);
        assert_eq!(rig.number("Unannounced"), 0.0, "an output that is not marked valid is ignored");
    }

    fn a_blocking_context_runs_only_with_cause_and_sees_what_is_new(format) {
        let mut rig = settled(format);
        rig.play(&[], &[], 2048);
        assert_eq!(journal_entries("message"), [""; 0]);
        let events = [
            rig.automation(0, "Question", "5"),
            rig.automation(1024, "Ask", "1"),
            Event::midi(2048, [0x90, 60, 100]),
        ];
        let recording = rig.play(&[], &events, 4096);
        let runs = ["question=1 midi=0", "question=0 midi=0", "question=0 midi=1"];
        assert_eq!(journal_entries("message"), runs);
        assert_eq!(journal_entries("batch"), [""; 0]);
        let sent: Vec<_> = recording.midi().into_iter().map(|(.., bytes)| bytes).collect();
        assert_eq!(sent, [[0x90, 60, 100]]);
    }

    fn a_plugins_own_blocking_context_runs_and_may_request_another(format) {
        let mut rig = settled(format);
        rig.daw.set_offline(false).unwrap();
        rig.start(Default::default());
        rig.set("Job", "7");
        rig.until("the result is 8", |rig| rig.number("Result") == 8.0);
        rig.until("the message context has run", |_| !journal_entries("message").is_empty());
        let runs = journal_entries("message").len();
        rig.set("Job", "9");
        rig.until("it has run on request", |_| journal_entries("message").len() > runs);
    }

    fn rolling_contexts_run_block_by_block(format) {
        let mut rig = settled(format);
        let inputs = [signal::noise(1, 700), signal::noise(2, 700)];
        let recording = rig.play_blocks(&inputs, &[], &[512, 1, 187]);
        let inverted = inputs[1].iter().map(|sample| -sample).collect();
        assert_eq!(recording.channels, [inputs[0].clone(), inverted]);
        assert_eq!(journal_entries("meter"), ["512", "1", "187"]);
        rig.until("the count of frames comes back", |rig| rig.number("Frames") >= 1724.0);
    }

    fn a_slow_context_never_holds_up_audio(format) {
        let mut rig = live(format);
        let hold = Hold::begin();
        rig.set("Question", "4");
        rig.until("both threaded contexts are stuck", |_| journal_entries("held").len() == 2);
        rig.set("Question", "6");
        let input = signal::noise(1, 100_000);
        assert_eq!(rig.play(std::slice::from_ref(&input), &[], 100_000).channels[0], input);
        assert_eq!(rig.number("Answer"), 0.0);
        drop(hold);
        rig.until("the latest question is answered", |rig| rig.number("Answer") == 12.0);
    }

    fn a_contexts_controls_are_saved(format) {
        let shims = Fixture::new("contexts").shims();
        let mut first = Rig::load(shims.path(format));
        first.set("Question", "30");
        let mut second = Rig::live(shims.path(format));
        second.restore(&first.save());
        second.until("the saved question is answered", |rig| rig.number("Answer") == 60.0);
    }

    fn an_optional_context_that_we_cannot_run_is_left_out(format) {
        let mut rig = live(format);
        rig.tick();
        assert!(rig.daw.param("Alien knob").is_err());
    }

    fn a_stateless_audio_context_is_the_ordinary_run(format) {
        let context = "ctx:context ctx:StatelessAudioContext";
        let fixture = spy::spy(&[('a', "In", context), ('A', "Out", context)])
            .stating(":plugin ctx:requiredContext ctx:StatelessAudioContext .");
        let input = signal::noise(1, 600);
        let mut rig = Rig::live(fixture.shims().path(format));
        assert_eq!(rig.play(std::slice::from_ref(&input), &[], 600).channels[0], input);
    }
}
