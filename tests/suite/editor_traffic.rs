//! What crosses between an editor, its plugin and the DAW, and in which order.

use lv2bridge_daw::{Event, Format, Notice, Setup, Transport};
use lv2bridge_tests::fixture::{Fixture, clear_journal, journal_entries};
use lv2bridge_tests::hosting::Hosting;
use lv2bridge_tests::rig::Rig;
use lv2bridge_tests::sampler::{TUNE_SILENTLY, sampler, sound};
use lv2bridge_tests::scripted_editor::{self, command};
use lv2bridge_tests::spy::{self, MIDI, MONO, spy_with_editor};
use lv2bridge_tests::studio::{Studio, own_display};
use lv2bridge_tests::{in_each_hosting, lilv};
use std::time::{Duration, Instant};

const UI: &str = "http://lv2plug.in/ns/extensions/ui#";

fn with_editor(hosting: Hosting, fixture: Fixture, test: impl FnOnce(&mut Studio)) {
    let _display = own_display();
    test(&mut scripted_editor::open(Rig::live(&hosting.shim(&fixture))));
}

/// Plays in real time while the editor is opened twice, and gives how many frames the plugin has
/// run beyond the DAW's. Nothing if the machine stalled so that it looked like a stop, or a
/// helper missed a block.
fn extra_frames(studio: &mut Studio) -> Option<usize> {
    const BLOCK: u32 = 2048;
    studio.rig.start(Setup { max_block: BLOCK, ..Setup::default() });
    clear_journal();
    studio.rig.player().process(BLOCK).unwrap();
    studio.rig.idle_until("the plugin has run", |_| !spy::runs().is_empty());
    clear_journal();
    let (mut last, mut longest_gap, blocks) = (Instant::now(), Duration::ZERO, 36);
    for block in 0..blocks {
        match block % 18 {
            14 => studio.rig.daw.open_editor(studio.embedding(), None).unwrap(),
            17 => studio.close(),
            _ => {}
        }
        studio.rig.daw.pump(Duration::from_millis(40));
        lilv::without_denormals(|| studio.rig.player().process(BLOCK).unwrap());
        longest_gap = longest_gap.max(std::mem::replace(&mut last, Instant::now()).elapsed());
    }
    let run: usize = spy::runs().iter().sum();
    let has_stalled = longest_gap > Duration::from_millis(300);
    run.checked_sub(blocks * BLOCK as usize).filter(|_| !has_stalled)
}

in_each_hosting! {
    #[ignore = "needs Xvfb and openbox"]
    fn opening_the_editor_while_the_song_plays_costs_no_extra_run(hosting) {
        let _display = own_display();
        let mut studio = Studio::new(Rig::load(&hosting.shim(&spy_with_editor(&[MONO[0], MONO[1], ('c', "Knob", "")]))));
        assert_eq!((0..20).find_map(|_| extra_frames(&mut studio)), Some(0));
    }

    #[ignore = "needs Xvfb and openbox"]
    fn an_editors_messages_reach_the_plugin_in_the_order_sent(hosting) {
        with_editor(hosting, sampler(&[]), |studio| {
            clear_journal();
            let other = format!("midi 0 176 {TUNE_SILENTLY} 1");
            command(studio, &format!("set 0 tuning 5\n{other}\nset 0 tuning 6\n{other}\nset 0 tuning 7"));
            studio.until("all have arrived", |_| journal_entries("heard").len() >= 5);
            studio.rig.linger();
            let other = &format!("controller {TUNE_SILENTLY}");
            assert_eq!(journal_entries("heard"), ["tuning 5", other, "tuning 6", other, "tuning 7"]);
            assert_eq!(studio.rig.number("Tuning"), 7.0);
        });
    }

    #[ignore = "needs Xvfb and openbox"]
    fn an_editors_change_of_another_subject_keeps_that_subject_and_moves_no_parameter(hosting) {
        with_editor(hosting, sampler(&[]), |studio| {
            clear_journal();
            command(studio, "set 0 tuning 5 pad");
            studio.until("it has arrived", |_| !journal_entries("heard").is_empty());
            assert_eq!(journal_entries("heard"), ["pad 5"]);
            assert_eq!((studio.rig.number("Tuning"), sound(&mut studio.rig).tuning), (0.0, 0.0));
            command(studio, "set 0 tuning 3 plugin");
            studio.until("the plugin's own subject moves it", |studio| studio.rig.number("Tuning") == 3.0);
        });
    }

    #[ignore = "needs Xvfb and openbox"]
    fn a_burst_is_spread_over_sequences_of_the_promised_size(hosting) {
        with_editor(hosting, sampler(&[]), |studio| {
            let instances = journal_entries("instantiate").len();
            command(studio, "send 0 16 60000");
            studio.until("every piece has arrived", |_| journal_entries("piece").len() == 16);
            assert_eq!(journal_entries("instantiate").len(), instances, "the fixture has aborted");
        });
    }

    #[ignore = "needs Xvfb and openbox"]
    fn an_edit_of_a_control_that_is_not_automatic_marks_the_song_as_modified(hosting) {
        let mode = "lv2:minimum 0 ; lv2:maximum 4 ; lv2:portProperty lv2:integer, pprops:notAutomatic";
        with_editor(hosting, spy_with_editor(&[('c', "Mode", mode)]), |studio| {
            assert!(!studio.rig.heard(&Notice::Dirty));
            command(studio, "write 0 3");
            studio.until("the song is modified", |studio| studio.rig.heard(&Notice::Dirty));
            assert_eq!(studio.rig.number("Mode"), 3.0);
        });
    }

    #[ignore = "needs Xvfb and openbox"]
    fn a_port_that_follows_the_tempo_reaches_the_editor(hosting) {
        let tempo = "lv2:default 100 ; lv2:minimum 1 ; lv2:maximum 300 ; lv2:designation time:beatsPerMinute";
        with_editor(hosting, spy_with_editor(&[('c', "Tempo", tempo)]), |studio| {
            for tempo in [87.5, 140.0] {
                studio.rig.player().block.transport = Some(Transport::playing(tempo));
                studio.until("the editor is told", |_| scripted_editor::told(0).last() == Some(&(tempo as f32)));
            }
            studio.close();
            clear_journal();
            studio.open();
            studio.until("a new editor is told", |_| scripted_editor::told(0).last() == Some(&140.0));
            assert_eq!(studio.edits(), []);
        });
    }

    #[ignore = "needs Xvfb and openbox"]
    fn an_editor_is_given_the_features_without_data_that_it_asks_for(hosting) {
        let fixture = spy_with_editor(&MONO).stating(
            ":editor lv2:requiredFeature ui:fixedSize, ui:makeResident ; lv2:optionalFeature ui:noUserResize .",
        );
        with_editor(hosting, fixture, |studio| {
            let given = journal_entries("editor-feature");
            for name in ["fixedSize", "noUserResize", "makeResident"] {
                assert!(given.contains(&format!("{UI}{name}")), "{name} is not among {given:?}");
            }
            assert!(!studio.rig.daw.editor_can_resize().unwrap());
        });
    }

    #[ignore = "needs Xvfb and openbox"]
    fn an_editor_that_does_not_ask_for_a_fixed_size_is_not_told_that_it_has_one(hosting) {
        with_editor(hosting, spy_with_editor(&MONO), |_| {
            let given = journal_entries("editor-feature");
            assert!(given.contains(&format!("{UI}touch")));
            for name in ["fixedSize", "noUserResize"] {
                assert!(!given.contains(&format!("{UI}{name}")), "it is given {name}");
            }
        });
    }

    #[ignore = "needs Xvfb and openbox"]
    fn a_note_off_that_an_editor_sends_as_it_closes_reaches_the_plugin(hosting) {
        with_editor(hosting, spy_with_editor(&[('m', "In", MIDI)]), |studio| {
            studio.rig.play(&[], &[Event::midi(0, [0x90, 60, 100])], 512);
            studio.until("the plugin has the note", |_| spy::messages(0).len() == 1);
            scripted_editor::leave_command("midi 0 128 60 0");
            studio.close();
            studio.until("the note ends", |_| spy::messages(0).last().unwrap() == &[0x80, 60, 0]);
        });
    }

    #[ignore = "needs Xvfb and openbox"]
    fn a_note_off_that_the_plugin_sends_while_the_daw_pauses_reaches_the_daw(hosting) {
        with_editor(hosting, spy_with_editor(&[('m', "In", MIDI), ('M', "Out", MIDI)]), |studio| {
            let mut sent = studio.rig.play(&[], &[Event::midi(0, [0x90, 60, 100])], 512).midi();
            let mut until_sent = |studio: &mut Studio, status: u8| {
                studio.is_playing = false;
                studio.until("the DAW gets the message", |studio| {
                    sent.extend(studio.rig.play(&[], &[], 512).midi());
                    sent.last().is_some_and(|(_, _, bytes)| bytes[..2] == [status, 60])
                });
            };
            until_sent(studio, 0x90);
            command(studio, "midi 0 128 60 0");
            studio.until("the plugin is run for its editor", |_| spy::messages(0).len() == 2);
            until_sent(studio, 0x80);
        });
    }
}

in_each_hosting! { as [clap, vst3]
    fn a_control_that_is_not_automatic_can_still_be_set_in_the_daws_own_view(hosting) {
        let fixture = spy::spy(&[('c', "Mode", "lv2:portProperty pprops:notAutomatic")]);
        let rig = Rig::load(&hosting.shim(&fixture));
        let mode = rig.daw.param("Mode").unwrap();
        assert_eq!((mode.automatable, mode.hidden, mode.read_only), (false, false, false));
        // Without this interface, Ardour leaves such a parameter out and ignores edits of it.
        assert!(hosting.format == Format::Clap || rig.daw.extensions().contains(&"IEditControllerHostEditing"));
    }
}

in_each_hosting! { as [clap, clap_isolated]
    #[ignore = "needs Xvfb and openbox"]
    fn a_gesture_ends_although_the_daws_queue_was_full(hosting) {
        with_editor(hosting, spy_with_editor(&[('c', "Knob", "")]), |studio| {
            command(studio, "touch 0 1\nwrite 0 0.25");
            studio.until("the gesture begins", |studio| studio.edits().len() == 2);
            studio.rig.player().block.takes_events = false;
            command(studio, "write 0 0.5\ntouch 0 0");
            studio.rig.linger();
            studio.rig.player().block.takes_events = true;
            assert_eq!(studio.one_gesture("Knob"), [0.25, 0.5]);
        });
    }
}
