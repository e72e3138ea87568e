//! Which notes are down or still ring, so that they can be ended.

use crate::Events;
use crate::mpe::Zone;
use lv2bridge_model::midi::{ALL_SOUND_OFF, CONTROLLER, NOTE_OFF, NOTE_ON, SUSTAIN};

/// Past this many notes at once, the oldest is forgotten. Drum tracks may never end theirs.
const MOST_VOICES: usize = 512;
/// How many MIDI messages can wait for the plugin's next run.
const MOST_DEFERRED: usize = 4096;

/// A note that a DAW starts with an event of its own, and not as MIDI.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Note {
    pub port: u16,
    pub channel: u8,
    pub key: u8,
    pub id: Option<i32>,
}

/// A choice of notes. `None` means any.
#[derive(Clone, Copy, Debug, Default)]
pub struct NoteFilter {
    pub port: Option<u16>,
    pub channel: Option<u8>,
    pub key: Option<u8>,
}

impl NoteFilter {
    pub(crate) fn matches(self, note: &Note) -> bool {
        self.port.is_none_or(|port| port == note.port)
            && self.channel.is_none_or(|channel| channel == note.channel)
            && self.key.is_none_or(|key| key == note.key)
    }

    /// The port, channel and key, if it names all three.
    pub(crate) fn exact(self) -> Option<(u16, u8, u8)> {
        Some((self.port?, self.channel.filter(|&c| c < 16)?, self.key.filter(|&k| k < 128)?))
    }

    /// The chosen keys, one bit each.
    pub(crate) fn keys(self) -> u128 {
        self.key.map_or(u128::MAX, |key| 1_u128.checked_shl(key.into()).unwrap_or(0))
    }
}

/// A [`Note`] that is down, and the MIDI channel on which the plugin got it.
#[derive(Clone, Copy)]
pub struct Voice {
    pub note: Note,
    pub channel: u8,
}

/// The keys of one MIDI channel, one bit each.
#[derive(Clone, Copy, Default)]
pub struct Channel {
    pub held: u128,
    /// Those that have been struck since the last All Sound Off, and so may still ring.
    pub struck: u128,
    pedal: bool,
    /// Scratch for [`Notes::drop_finished_notes`].
    released_later: u128,
}

impl Channel {
    /// Gives the note-off of each of `keys` that is down. `number` is this channel's.
    pub fn release_keys(self, number: u8, keys: u128, mut send: impl FnMut([u8; 3])) {
        let mut keys = self.held & keys;
        while keys != 0 {
            send([NOTE_OFF | number, keys.trailing_zeros() as u8, 0]);
            keys &= keys - 1;
        }
    }

    /// Gives the messages that let go of all keys and the pedal.
    pub fn release_all(self, number: u8, mut send: impl FnMut([u8; 3])) {
        self.release_keys(number, u128::MAX, &mut send);
        if self.pedal {
            send([CONTROLLER | number, SUSTAIN, 0]);
        }
    }
}

/// What the MIDI on some ports has left sounding.
pub struct Keyboard(Box<[[Channel; 16]]>);

impl Keyboard {
    pub fn new(ports: usize) -> Self {
        Self(vec![[Channel::default(); 16]; ports].into())
    }

    pub fn channel(&mut self, port: u16, status: u8) -> Option<&mut Channel> {
        Some(&mut self.0.get_mut(usize::from(port))?[usize::from(status & 0x0F)])
    }

    /// The port and number of each chosen channel.
    pub fn channels(&self, filter: NoteFilter) -> impl Iterator<Item = (u16, u8)> + use<> {
        let ports =
            (0..self.0.len() as u16).filter(move |&p| filter.port.is_none_or(|port| port == p));
        ports.flat_map(move |port| {
            let numbers = (0..16).filter(move |&n| filter.channel.is_none_or(|number| number == n));
            numbers.map(move |number| (port, number))
        })
    }

    pub fn follow(&mut self, port: u16, message: &[u8]) {
        let &[status, data, value] = message else { return };
        let (Some(channel), key) = (self.channel(port, status), 1 << (data & 0x7F)) else { return };
        match (status & 0xF0, data) {
            (NOTE_ON, _) if value > 0 => {
                (channel.held, channel.struck) = (channel.held | key, channel.struck | key);
            }
            (NOTE_ON | NOTE_OFF, _) => channel.held &= !key,
            (CONTROLLER, SUSTAIN) => channel.pedal = value >= 64,
            (CONTROLLER, ALL_SOUND_OFF) => channel.struck = channel.held,
            _ => {}
        }
    }

    /// Whether `message` lets go of a key or a pedal that is down.
    pub fn is_released_by(&mut self, port: u16, message: &[u8]) -> bool {
        let &[status, data, value] = message else { return false };
        self.channel(port, status).is_some_and(|channel| match (status & 0xF0, data) {
            (NOTE_OFF, key) => channel.held >> (key & 0x7F) & 1 == 1,
            (CONTROLLER, SUSTAIN) => channel.pedal && value < 64,
            _ => false,
        })
    }
}

/// The notes on their way to the plugin. They are tracked whether or not it can run.
pub struct Notes {
    pub keyboard: Keyboard,
    /// Oldest first.
    pub voices: Vec<Voice>,
    /// Notes whose end the DAW has yet to hear.
    pub ended: Vec<Note>,
    /// MIDI that came while the plugin could not run.
    pub deferred: Events,
    /// One for each port, if notes get channels of their own.
    pub zones: Box<[Zone]>,
}

impl Notes {
    pub fn new(ports: usize, mpe: bool) -> Self {
        let room = |count: usize| if ports > 0 { count } else { 0 };
        Self {
            keyboard: Keyboard::new(ports),
            voices: Vec::with_capacity(room(MOST_VOICES)),
            ended: Vec::with_capacity(room(2 * MOST_VOICES)),
            deferred: Events::with_room(room(MOST_DEFERRED), room(8 * MOST_DEFERRED), 0),
            zones: (0..if mpe { ports } else { 0 }).map(|_| Zone::default()).collect(),
        }
    }

    pub fn is_full(&self) -> bool {
        self.voices.len() >= MOST_VOICES
    }

    /// Takes a voice off the list.
    pub fn end(&mut self, position: usize) -> Voice {
        let voice = self.voices.remove(position);
        // A VST3 DAW never collects them.
        if self.ended.len() < self.ended.capacity() {
            self.ended.push(voice.note);
        }
        voice
    }

    /// Drops each deferred note-on whose note-off has come too. Such notes would all sound at once.
    pub fn drop_finished_notes(&mut self) {
        let keyboard = &mut self.keyboard;
        self.deferred.retain_midi(|port, message| {
            let &[status, key, _] = message else { return true };
            let Some(channel) = keyboard.channel(port, status) else { return true };
            let (key, is_note) = (1 << (key & 0x7F), matches!(status & 0xF0, NOTE_ON | NOTE_OFF));
            let is_over = is_note && channel.released_later & key != 0;
            if status & 0xF0 == NOTE_OFF {
                channel.released_later |= key;
            }
            !is_over
        });
        keyboard.0.iter_mut().flatten().for_each(|channel| channel.released_later = 0);
    }
}
