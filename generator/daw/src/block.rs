//! What goes into and comes out of one call to `process`.

use crate::{Bus, Buses};

/// How many events fit into a block, each way, before anything is allocated.
pub(crate) const EVENT_CAPACITY: usize = 8192;

/// The buffers and events of a [`Player`](crate::Player).
#[derive(Debug)]
pub struct Block {
    /// Samples by bus, channel and frame.
    pub inputs: Vec<Vec<Vec<f32>>>,
    pub outputs: Vec<Vec<Vec<f32>>>,
    /// For the next call, in order of time. The call empties the list.
    pub events: Vec<Event>,
    /// What the plugin sent during the last call. Notes come as MIDI in both formats.
    pub emitted: Vec<Event>,
    /// The parameters of those values in `emitted` that CLAP lets a DAW write as automation.
    pub recordable: Vec<u32>,
    /// Whether the host's list has room for what the plugin sends.
    pub takes_events: bool,
    /// What the last call said about further ones.
    pub sleep: Sleep,
    /// The position at the start of the next call, which moves it on while playing.
    pub transport: Option<Transport>,
    pub wiring: Wiring,
}

impl Block {
    pub(crate) fn new(buses: &Buses, frames: usize) -> Self {
        let buffers =
            |buses: &[Bus]| buses.iter().map(|bus| vec![vec![0.0; frames]; bus.channels]).collect();
        Self {
            inputs: buffers(&buses.inputs),
            outputs: buffers(&buses.outputs),
            events: Vec::with_capacity(EVENT_CAPACITY),
            emitted: Vec::with_capacity(EVENT_CAPACITY),
            recordable: Vec::with_capacity(EVENT_CAPACITY),
            takes_events: true,
            sleep: Sleep::Never,
            transport: None,
            wiring: Wiring::Separate,
        }
    }

    /// Copies each input into the output that the plugin is given in its place.
    pub(crate) fn copy_inputs_in_place(&mut self, frames: usize) {
        for (inputs, outputs) in self.inputs.iter().zip(&mut self.outputs) {
            for (input, output) in inputs.iter().zip(outputs) {
                output[..frames].copy_from_slice(&input[..frames]);
            }
        }
    }
}

/// When a host may stop calling a plugin whose input is silent. VST3 always goes by the tail.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sleep {
    Never,
    WhenQuiet,
    AfterTail,
    Now,
}

/// Which memory the plugin is given.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Wiring {
    /// A buffer for each channel.
    Separate,
    /// Each input shares the buffer of the output with its bus and channel number.
    InPlace,
    /// Every bus after the first is left out.
    FirstBusOnly,
    /// Every bus after the first has null pointers for its channels.
    NullAuxiliaries,
}

/// Something that happens at a frame of a block.
#[derive(Clone, Debug, PartialEq)]
pub struct Event {
    pub frame: u32,
    pub kind: EventKind,
}

impl Event {
    /// A short MIDI message for the first note port; unused bytes are 0.
    pub fn midi(frame: u32, data: [u8; 3]) -> Self {
        Self { frame, kind: EventKind::Midi { port: 0, data } }
    }

    pub fn value(frame: u32, id: u32, value: f64) -> Self {
        Self { frame, kind: EventKind::Value { id, value } }
    }

    pub fn ramp(frame: u32, id: u32, value: f64) -> Self {
        Self { frame, kind: EventKind::Ramp { id, value } }
    }
}

/// The kinds of event. A channel or key of -1 is CLAP's wildcard.
#[derive(Clone, Debug, PartialEq)]
pub enum EventKind {
    /// A jump. VST3 spells one as two points on neighbouring frames.
    Value {
        id: u32,
        value: f64,
    },
    /// The end of a straight line from the previous point in VST3, and a jump in CLAP.
    Ramp {
        id: u32,
        value: f64,
    },
    /// An offset to a parameter's value. CLAP only.
    Modulation {
        id: u32,
        amount: f64,
    },
    /// VST3 carries controllers as the parameters that the plugin maps them to.
    Midi {
        port: u16,
        data: [u8; 3],
    },
    /// The whole message, from `F0` to `F7`. The only event whose arrival allocates.
    SysEx {
        port: u16,
        data: Vec<u8>,
    },
    NoteOn {
        channel: i16,
        key: i16,
        velocity: f64,
    },
    NoteOff {
        channel: i16,
        key: i16,
        velocity: f64,
    },
    /// A note-off in VST3.
    Choke {
        channel: i16,
        key: i16,
    },
    /// A note-on that later events name by `note_id`.
    NoteOnWithId {
        note_id: i32,
        channel: i16,
        key: i16,
        velocity: f64,
    },
    NoteOffWithId {
        note_id: i32,
        channel: i16,
        key: i16,
    },
    /// A change to one sounding note. VST3 names the note by its ID alone, except for pressure.
    Expression {
        note_id: i32,
        channel: i16,
        key: i16,
        expression: Expression,
    },
    /// From a CLAP plugin: the voice of this note has ended.
    NoteEnd {
        note_id: i32,
        channel: i16,
        key: i16,
    },
}

/// What a note expression changes, and to which value.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Expression {
    /// In semitones.
    Tuning(f64),
    /// From 0 to 1.
    Pressure(f64),
    /// From 0 to 1.
    Brightness(f64),
}

/// The MIDI message for a note event of either format.
pub(crate) fn note_as_midi(status: u8, channel: i16, key: i16, amount: f64) -> [u8; 3] {
    [status | (channel as u8 & 0x0F), key as u8, (amount * 127.0).round() as u8]
}

/// The song position.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Transport {
    pub playing: bool,
    pub frame: i64,
    /// Quarter notes since the start of the song.
    pub quarters: f64,
    /// Quarter notes a minute.
    pub tempo: f64,
    /// Beats in a bar, and the note value of a beat.
    pub signature: (u16, u16),
}

impl Transport {
    /// Playing from the start of a song in 4/4.
    pub fn playing(tempo: f64) -> Self {
        Self { playing: true, frame: 0, quarters: 0.0, tempo, signature: (4, 4) }
    }

    /// The number of the current bar, and its start in quarter notes.
    pub fn bar(&self) -> (i32, f64) {
        let length = f64::from(self.signature.0) * 4.0 / f64::from(self.signature.1);
        let bar = (self.quarters / length).floor();
        (bar as i32, bar * length)
    }

    pub fn advance(&mut self, frames: u32, sample_rate: f64) {
        if self.playing {
            self.frame += i64::from(frames);
            self.quarters += f64::from(frames) / sample_rate * self.tempo / 60.0;
        }
    }
}
