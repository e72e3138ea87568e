//! Notes and MIDI, in and out, and the buffers of atom ports.

use lv2bridge_daw::{Event, EventKind, Format, Setup};
use lv2bridge_tests::fixture::{clear_journal, journal_entries};
use lv2bridge_tests::rig::Rig;
use lv2bridge_tests::spy::{self, MIDI, spy};
use lv2bridge_tests::{in_both_formats, sandbox};

/// A plugin that has nothing but MIDI ports, and sends back what it gets.
fn thru(format: Format) -> Rig {
    Rig::live(spy(&[('m', "In", MIDI), ('M', "Out", MIDI)]).shims().path(format))
}

fn at(frame: u32, kind: EventKind) -> Event {
    Event { frame, kind }
}

/// The keys that sound after the journal's MIDI, as their channel and key.
fn sounding() -> Vec<(u8, u8)> {
    let mut keys = Vec::new();
    for message in spy::midi(0) {
        let bytes: Vec<_> =
            message.split(' ').skip(1).map(|b| u8::from_str_radix(b, 16).unwrap()).collect();
        let (channel, key) = (bytes[0] & 0x0F, bytes[1]);
        match bytes[0] & 0xF0 {
            0x90 => keys.push((channel, key)),
            0x80 => keys.retain(|held| *held != (channel, key)),
            _ => {}
        }
    }
    keys
}

in_both_formats! {
    fn every_kind_of_message_arrives_with_its_true_length_and_comes_back(format) {
        let mut rig = thru(format);
        let messages = [
            [0x93, 60, 100], [0xA3, 60, 17], [0xB3, 64, 127], [0xB0, 1, 33], [0xC5, 42, 0],
            [0xD2, 99, 0], [0xE1, 0x01, 0x47], [0xEF, 0x7F, 0x7F], [0x83, 60, 12],
        ];
        let mut events: Vec<_> = (1..).zip(messages).map(|(n, bytes)| Event::midi(n * 100, bytes)).collect();
        events.push(at(1000, EventKind::SysEx { port: 0, data: vec![0xF0, 0x7D, 0x11, 0xF7] }));
        let recording = rig.play(&[], &events, 1024);
        let arrived = [
            "100: 93 3c 64", "200: a3 3c 11", "300: b3 40 7f", "400: b0 01 21", "500: c5 2a",
            "600: d2 63", "700: e1 01 47", "800: ef 7f 7f", "900: 83 3c 0c", "1000: f0 7d 11 f7",
        ];
        assert_eq!(spy::midi(0), arrived);
        assert_eq!(recording.events, events);
    }

    fn a_long_sysex_message_stays_whole_and_gets_its_frame_if_it_lacks_one(format) {
        let data: Vec<_> = [0xF0].into_iter().chain((0..20_000).map(|n| (n % 128) as u8)).chain([0xF7]).collect();
        let sysex = |data: &[u8]| [at(7, EventKind::SysEx { port: 0, data: data.into() })];
        let mut rig = thru(format);
        for sent in [&data[..], &data[1..], &data[1..=20_000]] {
            assert!(rig.play(&[], &sysex(sent), 512).events == sysex(&data), "{} bytes", sent.len());
        }
    }

    fn note_events_become_clean_midi(format) {
        let events = [
            at(1, EventKind::NoteOn { channel: 2, key: 60, velocity: 1.0 }),
            at(2, EventKind::NoteOn { channel: 0, key: 61, velocity: 0.001 }),
            at(3, EventKind::NoteOff { channel: 2, key: 60, velocity: 64.0 / 127.0 }),
            Event::midi(4, [0x90, 61, 0]),
        ];
        thru(format).play(&[], &events, 512);
        let arrived = spy::midi(0);
        assert_eq!(arrived[..3], ["1: 92 3c 7f", "2: 90 3d 01", "3: 82 3c 40"]);
        assert!(arrived[3].starts_with("4: 80 3d"), "velocity 0 is a note-off: {arrived:?}");
    }

    fn events_on_one_frame_keep_their_order(format) {
        let keys = (0..100).flat_map(|key| [[0x90, key, 1], [0x80, key, 2], [0x90, key, 3]]);
        let events: Vec<_> = keys.map(|bytes| Event::midi(9, bytes)).collect();
        assert_eq!(thru(format).play(&[], &events, 512).events, events);
    }

    fn midi_keeps_its_time_when_automation_splits_the_block(format) {
        let mut rig = Rig::live(spy(&[('m', "In", MIDI), ('M', "Out", MIDI), ('c', "Knob", "")]).shims().path(format));
        let notes = [99, 100, 101].map(|frame| Event::midi(frame, [0x90, frame as u8, 1]));
        let events = [notes[0].clone(), notes[1].clone(), rig.automation(100, "Knob", "1"), notes[2].clone()];
        assert_eq!(rig.play(&[], &events, 512).events, notes);
        assert_eq!(spy::runs(), [100, 412]);
    }

    fn each_midi_port_is_a_note_port_of_its_own(format) {
        let ports = [('m', "A", MIDI), ('m', "B", MIDI), ('m', "Other", ""), ('M', "C", MIDI), ('M', "D", MIDI), ('M', "E", "")];
        let mut rig = Rig::live(spy(&ports).shims().path(format));
        let buses = rig.daw.buses().unwrap();
        assert_eq!((buses.note_inputs, buses.note_outputs, buses.outputs.len()), (2, 2, 0));
        let events = [(1, [0x90, 1, 1]), (0, [0x90, 2, 2]), (1, [0xB0, 3, 3])];
        let events: Vec<_> = (1..).zip(events).map(|(n, (port, data))| at(n, EventKind::Midi { port, data })).collect();
        assert_eq!(rig.play(&[], &events, 512).events, events);
        assert_eq!(spy::midi(1), ["1: 90 01 01", "3: b0 03 03"]);
        assert_eq!(spy::midi(2), [""; 0]);
    }

    fn no_note_is_stuck_after_a_reset(format) {
        let mut rig = thru(format);
        rig.play(&[], &[Event::midi(0, [0x90, 60, 100]), Event::midi(1, [0x95, 72, 100])], 512);
        assert_eq!(sounding(), [(0, 60), (5, 72)]);
        rig.player().reset().unwrap();
        rig.tick();
        assert_eq!(sounding(), []);
    }

    fn no_note_is_stuck_after_deactivation(format) {
        let mut rig = thru(format);
        rig.play(&[], &[Event::midi(0, [0x90, 60, 100])], 512);
        assert_eq!(sounding(), [(0, 60)]);
        rig.start(Setup::default());
        rig.tick();
        assert_eq!(sounding(), [], "many plugins do not reset their voices in activate");
    }

    fn a_bound_controller_moves_its_port_and_still_arrives_raw(format) {
        let bound = "lv2:minimum 0 ; lv2:maximum 254 ; midi:binding [ a midi:Controller ; midi:controllerNumber 7 ]";
        let mut rig = Rig::live(spy(&[('m', "In", MIDI), ('c', "Volume", bound)]).shims().path(format));
        rig.play(&[], &[Event::midi(0, [0xB0, 7, 100])], 1024);
        assert_eq!((spy::midi(0), spy::control(1)), (vec!["0: b0 07 64".into()], 200.0));
        rig.until("the DAW shows it", |rig| rig.number("Volume") == 200.0);
    }

    fn each_atom_output_gets_its_minimum_size_each_run_and_is_not_cleared(format) {
        let ports = [('M', "Huge", "rsz:minimumSize 50000000"), ('M', "Plain", "")];
        let mut rig = Rig::live(spy(&ports).shims().path(format));
        rig.tick();
        clear_journal();
        rig.play(&[], &[], 4 * 512);
        let rooms = journal_entries("room");
        assert_eq!(rooms.len(), 8);
        for (room, least) in rooms.iter().zip([50_000_000 - 8, 8192].into_iter().cycle()) {
            let words: Vec<_> = room.split(' ').collect();
            assert!(words[1].parse::<usize>().unwrap() >= least && words[2] == "kept", "{room}");
        }
    }
}

#[test]
fn clap_chokes_and_wildcards_end_the_notes_that_they_name() {
    sandbox::run(|| {
        let mut rig = thru(Format::Clap);
        let notes = [[0x90, 60, 9], [0x90, 61, 9], [0x91, 60, 9], [0x92, 62, 9], [0x93, 63, 9]];
        rig.play(&[], &notes.map(|bytes| Event::midi(0, bytes)), 512);
        rig.play(&[], &[at(0, EventKind::NoteOff { channel: -1, key: 60, velocity: 0.0 })], 512);
        assert_eq!(sounding(), [(0, 61), (2, 62), (3, 63)]);
        rig.play(&[], &[at(0, EventKind::Choke { channel: 2, key: -1 })], 512);
        assert_eq!(sounding(), [(0, 61), (3, 63)]);
        rig.play(&[], &[at(0, EventKind::Choke { channel: -1, key: -1 })], 512);
        assert_eq!(sounding(), []);
    });
}

#[test]
fn vst3_controller_parameters_come_last_are_hidden_and_exist_only_for_midi_plugins() {
    sandbox::run(|| {
        let params = |name, ports| {
            let rig = Rig::load(&spy(ports).called(name).shims().vst3);
            let mut params = rig.daw.params().unwrap();
            params.retain(|param| !param.program_change);
            params
        };
        let synth = params("synth", &[('m', "In", MIDI), ('c', "Knob", "")]);
        assert_eq!(synth[0].name, "Knob");
        assert!(synth.len() > 16 * 130);
        assert!(synth[1..].iter().all(|param| param.hidden && param.name.starts_with("MIDI CC ")));
        assert_eq!(params("effect", &[('m', "In", ""), ('c', "Knob", "")]).len(), 1);
    });
}
