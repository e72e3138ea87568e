//! Note expressions as MPE, with the setting `mpe`.

use lv2bridge_daw::{Event, EventKind, Expression, Format};
use lv2bridge_tests::hosting::Hosting;
use lv2bridge_tests::in_each_hosting;
use lv2bridge_tests::rig::Rig;
use lv2bridge_tests::spy::{self, MIDI, spy};
use std::collections::BTreeMap;

/// A note that is held, as an MPE synth with the usual range of 48 semitones hears it.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
struct Voice {
    channel: u8,
    semitones: f64,
    pressure: u8,
    brightness: Option<u8>,
}

/// The voice of each key after the MIDI so far.
fn voices() -> BTreeMap<u8, Voice> {
    let (mut channels, mut keys) = ([Voice::default(); 16], BTreeMap::new());
    for message in spy::messages(0) {
        let channel = message[0] & 0x0F;
        let voice = &mut channels[usize::from(channel)];
        match (message[0] & 0xF0, &message[1..]) {
            (0x90, &[key, _]) => drop(keys.insert(key, channel)),
            (0x80, &[key, _]) if keys.get(&key) == Some(&channel) => drop(keys.remove(&key)),
            (0xB0, &[74, value]) => voice.brightness = Some(value),
            (0xD0, &[value]) => voice.pressure = value,
            (0xE0, &[low, high]) => {
                let bend = f64::from(high) * 128.0 + f64::from(low) - 8192.0;
                voice.semitones = (bend / 8192.0 * 48.0 * 50.0).round() / 50.0;
            }
            _ => {}
        }
    }
    keys.into_iter()
        .map(|(key, channel)| (key, Voice { channel, ..channels[usize::from(channel)] }))
        .collect()
}

fn synth(hosting: Hosting, settings: &str) -> Rig {
    Rig::offline(&hosting.shim_with(&spy(&[('m', "In", MIDI), ('A', "Out", "")]), settings))
}

/// Gives what the plugin sends back.
fn play(rig: &mut Rig, kinds: impl IntoIterator<Item = EventKind>) -> Vec<EventKind> {
    let events: Vec<_> = (0..).zip(kinds).map(|(frame, kind)| Event { frame, kind }).collect();
    rig.play(&[], &events, 1024).events.into_iter().map(|event| event.kind).collect()
}

fn id_of(key: i16) -> i32 {
    1000 + i32::from(key)
}

fn on(key: i16) -> EventKind {
    EventKind::NoteOnWithId { note_id: id_of(key), channel: 0, key, velocity: 0.8 }
}

fn off(key: i16) -> EventKind {
    EventKind::NoteOffWithId { note_id: id_of(key), channel: 0, key }
}

fn change(key: i16, expression: Expression) -> EventKind {
    EventKind::Expression { note_id: id_of(key), channel: 0, key, expression }
}

in_each_hosting! {
    fn each_note_has_a_channel_of_its_own_and_its_expressions_reach_it_alone(hosting) {
        let mut rig = synth(hosting, "mpe = true");
        assert!(rig.daw.takes_mpe());
        play(&mut rig, [on(60), on(64)]);
        let [low, high] = [60, 64].map(|key| voices()[&key]);
        assert!(low.channel != high.channel && low.channel > 0 && high.channel > 0, "{:?}", voices());
        let changes = [Expression::Tuning(12.0), Expression::Pressure(1.0), Expression::Brightness(0.0)];
        play(&mut rig, changes.map(|expression| change(64, expression)));
        let changed = Voice { semitones: 12.0, pressure: 127, brightness: Some(0), ..high };
        assert_eq!(voices(), BTreeMap::from([(60, low), (64, changed)]));
        play(&mut rig, [change(60, Expression::Tuning(-100.0)), off(64)]);
        assert_eq!(voices(), BTreeMap::from([(60, Voice { semitones: -48.0, ..low })]));
    }

    fn a_note_does_not_inherit_the_expressions_of_the_last_on_its_channel(hosting) {
        let mut rig = synth(hosting, "mpe = true");
        for key in 40..80 {
            play(&mut rig, [on(key)]);
            let voice = voices()[&(key as u8)];
            assert!(voice.semitones == 0.0 && voice.pressure == 0 && voice.brightness != Some(127), "{voice:?}");
            let changes = [Expression::Tuning(7.0), Expression::Pressure(1.0), Expression::Brightness(1.0)];
            play(&mut rig, changes.map(|expression| change(key, expression)).into_iter().chain([off(key)]));
        }
    }

    fn the_bends_of_an_mpe_keyboard_reach_their_notes(hosting) {
        let mut rig = synth(hosting, "mpe = true");
        let strike = |channel, key| EventKind::NoteOnWithId { note_id: id_of(key), channel, key, velocity: 0.8 };
        rig.play(&[], &[Event::midi(0, [0xE4, 0, 80])], 64);
        play(&mut rig, [strike(4, 60), strike(5, 64)]);
        rig.play(&[], &[Event::midi(0, [0xE5, 0, 48])], 64);
        assert_eq!([60, 64].map(|key| voices()[&key].semitones), [12.0, -12.0]);
    }

    fn no_note_hangs_when_there_are_more_notes_than_channels(hosting) {
        let mut rig = synth(hosting, "mpe = true");
        play(&mut rig, (40..60).map(on));
        let mut channels: Vec<_> = voices().values().map(|voice| voice.channel).collect();
        channels.sort_unstable();
        channels.dedup();
        assert_eq!(channels, (1..16).collect::<Vec<_>>());
        play(&mut rig, (40..60).map(off));
        assert_eq!(voices(), BTreeMap::new());
    }

    fn without_the_setting_notes_keep_their_channel_and_no_expression_bends_them_all(hosting) {
        let mut rig = synth(hosting, "");
        assert_eq!(rig.daw.takes_mpe(), hosting.format == Format::Clap, "CLAP's dialect is plain MIDI");
        play(&mut rig, [on(60), on(64), change(64, Expression::Tuning(12.0))]);
        assert_eq!(voices(), BTreeMap::from([(60, Voice::default()), (64, Voice::default())]));
    }
}

in_each_hosting! { as [clap, clap_isolated]
    fn the_daw_hears_once_of_each_notes_end(hosting) {
        let mut rig = synth(hosting, "mpe = true");
        let end = |key| EventKind::NoteEnd { note_id: id_of(key), channel: 0, key };
        assert_eq!(play(&mut rig, [on(60), on(64)]), []);
        assert_eq!(play(&mut rig, [off(64)]), [end(64)]);
        assert_eq!(play(&mut rig, [EventKind::Choke { channel: -1, key: -1 }]), [end(60)]);
    }
}
