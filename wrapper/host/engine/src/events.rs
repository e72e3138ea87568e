//! The timed events of one block, in memory that was set aside before.

use lv2bridge_model::{ParamIndex, Transport, midi};
use serde::{Deserialize, Serialize};

/// What happens at one frame.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Message<'a> {
    /// A parameter's new plain value.
    Param(ParamIndex, f32),
    /// One whole MIDI message. `port` is a position in [`lv2bridge_model::Model::note_ports`].
    Midi {
        port: u16,
        bytes: &'a [u8],
    },
    Transport(Transport),
}

#[derive(Clone, Copy)]
enum Payload {
    Param(ParamIndex, f32),
    Midi { port: u16, start: u32, end: u32 },
    Transport(u32),
}

#[derive(Clone, Copy)]
pub(crate) struct Entry {
    pub time: u32,
    /// Keeps events of one frame in the order they came, through a sort that does not allocate.
    order: u32,
    payload: Payload,
}

#[repr(C)]
pub struct Events {
    entries: Vec<Entry>,
    bytes: Vec<u8>,
    transports: Vec<Transport>,
    sorted: bool,
}

impl Events {
    pub fn with_room(events: usize, midi_bytes: usize, transports: usize) -> Self {
        Self {
            entries: Vec::with_capacity(events),
            bytes: Vec::with_capacity(midi_bytes),
            transports: Vec::with_capacity(transports),
            sorted: true,
        }
    }

    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    /// Moves every event to the first frame, in the order in which they were added.
    pub fn move_to_start(&mut self) {
        self.entries.iter_mut().for_each(|entry| entry.time = 0);
        self.sorted = true;
    }

    pub fn clear(&mut self) {
        self.entries.clear();
        self.bytes.clear();
        self.transports.clear();
        self.sorted = true;
    }

    /// False if there is no room.
    #[must_use]
    #[inline(always)]
    pub fn push(&mut self, time: u32, message: Message) -> bool {
        let payload = match message {
            _ if !has_room(&self.entries, 1) => return false,
            Message::Param(index, value) => Payload::Param(index, value),
            Message::Midi { port, bytes } => return self.push_midi(time, port, &[bytes]),
            Message::Transport(transport) if has_room(&self.transports, 1) => {
                self.transports.push(transport);
                Payload::Transport(self.transports.len() as u32 - 1)
            }
            _ => return false,
        };
        self.add(time, payload);
        true
    }

    /// Adds one MIDI message that is given in `parts`. False if there is no room.
    #[must_use]
    #[inline]
    pub fn push_midi(&mut self, time: u32, port: u16, parts: &[&[u8]]) -> bool {
        let size = parts.iter().map(|part| part.len()).sum();
        let fits = has_room(&self.entries, 1) && has_room(&self.bytes, size);
        if fits {
            let start = self.bytes.len() as u32;
            parts.iter().for_each(|part| self.bytes.extend_from_slice(part));
            self.add(time, Payload::Midi { port, start, end: self.bytes.len() as u32 });
        }
        fits
    }

    /// Adds what a plugin has sent as MIDI, unless it is no MIDI message.
    #[inline]
    pub fn push_plugins_midi(&mut self, time: u32, port: u16, bytes: &[u8]) {
        let cleaned = midi::clean(bytes);
        let bytes = match &cleaned {
            Some((message, length)) => &message[..*length],
            None if bytes.first() == Some(&midi::SYSTEM_EXCLUSIVE) => bytes,
            None => return,
        };
        // The list holds more events than any DAW takes in one block.
        let _ = self.push_midi(time, port, &[bytes]);
    }

    #[inline]
    fn add(&mut self, time: u32, payload: Payload) {
        self.sorted &= self.entries.last().is_none_or(|last| last.time <= time);
        self.entries.push(Entry { time, order: self.entries.len() as u32, payload });
    }

    /// Whether the list takes up more than half of its room.
    pub fn is_half_full(&self) -> bool {
        self.entries.len() > self.entries.capacity() / 2
    }

    /// Keeps the MIDI messages that `keep` chooses, and all else. It sees the newest first.
    pub fn retain_midi(&mut self, mut keep: impl FnMut(u16, &[u8]) -> bool) {
        self.entries.reverse();
        self.entries.retain(|entry| match entry.payload {
            Payload::Midi { port, start, end } => {
                keep(port, &self.bytes[start as usize..end as usize])
            }
            _ => true,
        });
        self.entries.reverse();
        (0..).zip(&mut self.entries).for_each(|(order, entry)| entry.order = order);
        if self.is_empty() {
            self.clear();
        }
    }

    pub fn sort(&mut self) {
        if !std::mem::replace(&mut self.sorted, true) {
            self.entries
                .sort_unstable_by_key(|entry| u64::from(entry.time) << 32 | u64::from(entry.order));
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = (u32, Message<'_>)> {
        self.between(0, u32::MAX)
    }

    /// The events of a sorted list from `start` up to `end`, with times counted from `start`.
    #[inline]
    pub fn between(
        &self,
        start: u32,
        end: u32,
    ) -> impl Iterator<Item = (u32, Message<'_>)> + Clone {
        let entries = self.since(start).iter().take_while(move |entry| entry.time < end);
        entries.map(move |entry| (entry.time - start, self.message(entry)))
    }

    /// The entries of a sorted list from frame `start` on.
    #[inline]
    pub(crate) fn since(&self, start: u32) -> &[Entry] {
        let first = if start == 0 { 0 } else { self.entries.partition_point(|e| e.time < start) };
        &self.entries[first..]
    }

    #[inline(always)]
    pub(crate) fn message(&self, entry: &Entry) -> Message<'_> {
        match entry.payload {
            Payload::Param(index, value) => Message::Param(index, value),
            Payload::Midi { port, start, end } => {
                Message::Midi { port, bytes: &self.bytes[start as usize..end as usize] }
            }
            Payload::Transport(position) => Message::Transport(self.transports[position as usize]),
        }
    }
}

fn has_room<T>(list: &Vec<T>, count: usize) -> bool {
    list.capacity() - list.len() >= count
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn events_of_one_frame_keep_their_order() {
        let mut events = Events::with_room(200, 0, 0);
        for n in 0..200 {
            assert!(events.push(1 - n % 2, Message::Param(ParamIndex(n), 0.0)));
        }
        assert!(!events.push(0, Message::Param(ParamIndex(0), 0.0)));
        events.sort();
        let expected =
            (1..200).step_by(2).map(|n| (0, n)).chain((0..200).step_by(2).map(|n| (1, n)));
        assert!(
            events.iter().eq(expected.map(|(time, n)| (time, Message::Param(ParamIndex(n), 0.0))))
        );
    }
}
