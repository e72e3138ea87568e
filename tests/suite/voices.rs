//! No note hangs or rings on, and no MIDI message comes that nobody sent.

use lv2bridge_daw::{Event, EventKind, Quirks, Setup};
use lv2bridge_tests::fixture::clear_journal;
use lv2bridge_tests::hosting::Hosting;
use lv2bridge_tests::in_each_hosting;
use lv2bridge_tests::rig::Rig;
use lv2bridge_tests::spy::{self, MIDI, spy};
use std::path::PathBuf;

const ALL_SOUND_OFF: u8 = 120;
const ALL_NOTES_OFF: u8 = 123;

fn synth(hosting: Hosting) -> PathBuf {
    hosting.shim(&spy(&[('m', "In", MIDI), ('A', "Out", ""), ('c', "Knob", "")]))
}

/// The keys that sound after the MIDI so far. In a synth with an endless release, only All Sound
/// Off ends a voice.
fn voices(has_release: bool) -> Vec<u8> {
    let mut voices = Vec::new();
    for message in spy::messages(0) {
        let (channel, number) = (message[0] & 0x0F, message[1]);
        match (message[0] & 0xF0, number) {
            (0x90, _) => voices.push((channel, number)),
            (0x80, _) if !has_release => voices.retain(|&voice| voice != (channel, number)),
            (0xB0, ALL_NOTES_OFF) if !has_release => voices.retain(|voice| voice.0 != channel),
            (0xB0, ALL_SOUND_OFF) => voices.retain(|voice| voice.0 != channel),
            _ => {}
        }
    }
    voices.into_iter().map(|(_, key)| key).collect()
}

fn held() -> Vec<u8> {
    voices(false)
}

fn ringing() -> Vec<u8> {
    voices(true)
}

fn play(rig: &mut Rig, kinds: impl IntoIterator<Item = EventKind>) {
    let events: Vec<_> = (0..).zip(kinds).map(|(frame, kind)| Event { frame, kind }).collect();
    rig.play(&[], &events, 512);
}

fn on(channel: i16, key: i16) -> EventKind {
    EventKind::NoteOn { channel, key, velocity: 0.8 }
}

fn off(channel: i16, key: i16) -> EventKind {
    EventKind::NoteOff { channel, key, velocity: 0.0 }
}

in_each_hosting! { as [clap, clap_isolated]
    fn a_choke_silences_a_ringing_voice_and_spares_a_key_that_is_held(hosting) {
        let mut rig = Rig::offline(&synth(hosting));
        play(&mut rig, [on(0, 46), EventKind::Choke { channel: 0, key: 46 }]);
        assert_eq!(ringing(), [0; 0], "after a choke of the only key");
        play(&mut rig, [on(0, 46), on(0, 49), EventKind::Choke { channel: 0, key: 46 }]);
        assert_eq!(held(), [49]);
        play(&mut rig, [off(0, 49), on(5, 60), off(5, 60), EventKind::Choke { channel: -1, key: -1 }]);
        assert_eq!(ringing(), [0; 0], "after a choke of all");
    }

    fn a_reset_kills_every_voice_in_live_play(hosting) {
        let mut rig = Rig::live(&synth(hosting));
        play(&mut rig, [on(0, 60), on(3, 64), off(3, 64)]);
        rig.until("both notes ring", |_| ringing() == [60, 64]);
        rig.player().reset().unwrap();
        rig.until("no voice rings", |_| ringing().is_empty());
    }

    fn a_note_off_by_id_ends_the_note_that_has_that_id_now(hosting) {
        let mut rig = Rig::offline(&synth(hosting));
        play(&mut rig, [EventKind::NoteOnWithId { note_id: 8, channel: 0, key: 48, velocity: 0.8 }]);
        for key in [60, 64] {
            play(&mut rig, [EventKind::NoteOnWithId { note_id: 7, channel: 0, key, velocity: 0.8 }]);
            play(&mut rig, [EventKind::NoteOffWithId { note_id: 7, channel: -1, key: -1 }]);
            assert_eq!(held(), [48], "after the end of {key}");
        }
    }

    fn a_note_off_in_a_flush_reaches_the_plugin(hosting) {
        let mut rig = Rig::offline(&synth(hosting));
        play(&mut rig, [on(0, 60), on(0, 64)]);
        rig.player().block.events.push(Event { frame: 0, kind: off(0, 64) });
        rig.player().flush().unwrap();
        rig.tick();
        assert_eq!(held(), [60], "after a flush while active");
        rig.stop();
        rig.daw.flush_events(&[Event { frame: 0, kind: off(0, 60) }]).unwrap();
        rig.start(Setup::default());
        rig.tick();
        assert_eq!(held(), [0; 0], "after a flush while inactive");
    }
}

in_each_hosting! { as [vst3, vst3_isolated]
    fn parameters_that_the_daw_sends_again_make_no_midi(hosting) {
        let shim = synth(hosting);
        let mut rig = Rig::reopened(&shim, &Rig::load(&shim).save());
        rig.tick();
        clear_journal();
        let values = rig.all_values();
        assert!(values.len() > 2000);
        rig.daw.set_values(&values).unwrap();
        rig.linger();
        assert_eq!(spy::messages(0).len(), 0, "the first is {:02x?}", spy::messages(0).first());
    }

    fn a_controller_that_is_really_sent_arrives_even_with_the_value_0_or_a_second_time(hosting) {
        let mut rig = Rig::offline(&synth(hosting));
        let sent = [[0xB0, 7, 0], [0xB0, ALL_NOTES_OFF, 0], [0xB0, ALL_NOTES_OFF, 0], [0xB4, 64, 0], [0xE0, 0, 64]];
        sent.into_iter().for_each(|bytes| drop(rig.play(&[], &[Event::midi(0, bytes)], 512)));
        assert_eq!(spy::messages(0), sent);
    }

    fn a_program_change_reaches_the_synth_through_the_unit_of_its_channel(hosting) {
        let mut rig = Rig::load_with(&synth(hosting), Quirks { programs_by_unit: true, ..Quirks::default() });
        rig.start_offline();
        let sent = [[0xC0, 5], [0xC9, 127], [0xC9, 0], [0xCF, 64]];
        sent.into_iter().for_each(|[status, number]| drop(rig.play(&[], &[Event::midi(0, [status, number, 0])], 512)));
        assert_eq!(spy::messages(0), sent);
    }
}
