//! The buffers of atom and event ports.

use super::features::map;
use super::{Kind, term};
use lv2bridge_daw::Transport;

/// An atom's type and body.
pub type Message = (u32, Vec<u8>);

/// The size of `LV2_Event_Buffer`, and of the header of one event in it.
const EVENT_BUFFER: usize = 24;
const EVENT: usize = 12;
/// The size of a sequence's headers, and of the header of one event in it.
const SEQUENCE: usize = 16;

fn words(words: &[u32]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_ne_bytes()).collect()
}

fn word(bytes: &[u8], at: usize) -> u32 {
    u32::from_ne_bytes(bytes[at..at + 4].try_into().expect("four bytes"))
}

fn padded(mut bytes: Vec<u8>) -> Vec<u8> {
    bytes.resize(bytes.len().next_multiple_of(8), 0);
    bytes
}

pub fn midi(bytes: &[u8]) -> Message {
    (map(term!("midi", "MidiEvent")), bytes.to_vec())
}

fn object(class: &str, properties: &[(&str, &str, &[u8])]) -> Message {
    let mut body = words(&[0, map(class)]);
    for (key, kind, value) in properties {
        body.extend(words(&[map(key), 0, value.len() as u32, map(kind)]));
        body.extend(padded(value.to_vec()));
    }
    (map(term!("atom", "Object")), body)
}

pub fn patch_get() -> Message {
    object(term!("patch", "Get"), &[])
}

/// The properties of `time:Position`: each key, atom type and value.
pub fn position_properties(at: &Transport, rate: f64) -> [(&'static str, &'static str, f64); 9] {
    let (long, float) = (term!("atom", "Long"), term!("atom", "Float"));
    let (bar, bar_start) = at.bar();
    let beats = f64::from(at.signature.1) / 4.0;
    [
        (term!("time", "frame"), long, at.frame as f64),
        (term!("time", "speed"), float, f64::from(u8::from(at.playing))),
        (term!("time", "framesPerSecond"), float, rate),
        (term!("time", "bar"), long, bar.into()),
        (term!("time", "barBeat"), float, (at.quarters - bar_start) * beats),
        (term!("time", "beat"), term!("atom", "Double"), at.quarters * beats),
        (term!("time", "beatUnit"), term!("atom", "Int"), at.signature.1.into()),
        (term!("time", "beatsPerBar"), float, at.signature.0.into()),
        (term!("time", "beatsPerMinute"), float, at.tempo * beats),
    ]
}

pub fn position(at: &Transport, rate: f64) -> Message {
    let encoded = position_properties(at, rate).map(|(key, kind, value)| {
        let bytes = match kind {
            term!("atom", "Long") => (value as i64).to_ne_bytes().to_vec(),
            term!("atom", "Int") => (value as i32).to_ne_bytes().to_vec(),
            term!("atom", "Float") => (value as f32).to_ne_bytes().to_vec(),
            _ => value.to_ne_bytes().to_vec(),
        };
        (key, kind, bytes)
    });
    object(term!("time", "Position"), &encoded.each_ref().map(|(k, t, v)| (*k, *t, &v[..])))
}

/// Fills an input buffer with messages, each at its frame.
pub fn write(buffer: &mut [u8], kind: Kind, messages: &[(u32, Message)]) {
    let encode = |(frame, (class, body)): &(u32, Message)| {
        let size = body.len() as u32;
        let header = match kind {
            Kind::Event => words(&[*frame, 0, class | size << 16]),
            _ => words(&[*frame, 0, size, *class]),
        };
        padded([header, body.clone()].concat())
    };
    let events: Vec<u8> = messages.iter().flat_map(encode).collect();
    let size = events.len() as u32;
    let header = match kind {
        Kind::Event => {
            let data = (buffer.as_ptr() as usize + EVENT_BUFFER).to_ne_bytes();
            let capacity = (buffer.len() - EVENT_BUFFER) as u32;
            let fields = [EVENT_BUFFER as u32, messages.len() as u32, capacity, size];
            [data.to_vec(), words(&fields)].concat()
        }
        _ => words(&[size + 8, map(term!("atom", "Sequence")), 0, 0]),
    };
    buffer[..header.len() + events.len()].copy_from_slice(&[header, events].concat());
}

/// Makes an output buffer empty, with all of its room on offer.
pub fn offer(buffer: &mut [u8], kind: Kind) {
    if kind == Kind::Event {
        return write(buffer, kind, &[]);
    }
    let chunk = words(&[buffer.len() as u32 - 8, map(term!("atom", "Chunk"))]);
    buffer[..8].copy_from_slice(&chunk);
}

/// The MIDI in an output buffer, each message with its frame.
pub fn read_midi(buffer: &[u8], kind: Kind) -> Vec<(u32, Vec<u8>)> {
    let (mut at, end, header) = match kind {
        Kind::Event => (EVENT_BUFFER, EVENT_BUFFER + word(buffer, 20) as usize, EVENT),
        _ if word(buffer, 4) != map(term!("atom", "Sequence")) => return Vec::new(),
        _ => (SEQUENCE, 8 + word(buffer, 0) as usize, SEQUENCE),
    };
    let (midi, mut messages) = (map(term!("midi", "MidiEvent")), Vec::new());
    while at + header <= end.min(buffer.len()) {
        let (class, size) = match kind {
            Kind::Event => (word(buffer, at + 8) & 0xFFFF, word(buffer, at + 8) >> 16),
            _ => (word(buffer, at + 12), word(buffer, at + 8)),
        };
        if class == 0 {
            break;
        }
        if class == midi {
            messages.push((word(buffer, at), buffer[at + header..][..size as usize].to_vec()));
        }
        at += (header + size as usize).next_multiple_of(8);
    }
    messages
}
