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
struct Entry {
    time: u32,
    payload: Payload,
}

#[repr(C)]
pub struct Events {
    /// Its capacity is twice the `room`: the other half is for [`Self::sort`].
    entries: Vec<Entry>,
    room: usize,
    bytes: Vec<u8>,
    transports: Vec<Transport>,
    sorted: bool,
}

impl Events {
    pub fn with_room(events: usize, midi_bytes: usize, transports: usize) -> Self {
        Self {
            entries: Vec::with_capacity(2 * events),
            room: events,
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

    #[inline(always)]
    pub(crate) fn holds_only_transports(&self) -> bool {
        self.entries.len() == self.transports.len()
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
            _ if self.is_full() => return false,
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
        let fits = !self.is_full() && has_room(&self.bytes, size);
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
        self.entries.push(Entry { time, payload });
    }

    #[inline(always)]
    fn is_full(&self) -> bool {
        self.entries.len() >= self.room
    }

    /// Whether the list takes up more than half of its room.
    pub fn is_half_full(&self) -> bool {
        self.entries.len() > self.room / 2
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
        if self.is_empty() {
            self.clear();
        }
    }

    /// Sorts by time. The events of one frame keep their order.
    #[inline(always)]
    pub fn sort(&mut self) {
        while !self.sorted {
            self.sorted = merge_pairs_of_runs(&mut self.entries) <= 1;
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

    /// The same as [`Self::between`], with the events of each frame together.
    #[inline(always)]
    pub(crate) fn by_frame(
        &self,
        start: u32,
        end: u32,
    ) -> impl Iterator<Item = (u32, impl Iterator<Item = Message<'_>> + Clone)> {
        let frames = self.since(start).chunk_by(|one, next| one.time == next.time);
        frames.take_while(move |entries| entries[0].time < end).map(move |entries| {
            (entries[0].time - start, entries.iter().map(|entry| self.message(entry)))
        })
    }

    /// The entries of a sorted list from frame `start` on.
    #[inline]
    fn since(&self, start: u32) -> &[Entry] {
        let first = if start == 0 { 0 } else { self.entries.partition_point(|e| e.time < start) };
        &self.entries[first..]
    }

    #[inline(always)]
    fn message(&self, entry: &Entry) -> Message<'_> {
        match entry.payload {
            Payload::Param(index, value) => Message::Param(index, value),
            Payload::Midi { port, start, end } => {
                Message::Midi { port, bytes: &self.bytes[start as usize..end as usize] }
            }
            Payload::Transport(position) => Message::Transport(self.transports[position as usize]),
        }
    }
}

/// Merges each two neighbouring runs of rising times, and returns how many runs are left. VST3 gives
/// a few long runs, one for each queue and one for the notes. The standard stable sort would
/// allocate, where this needs only spare capacity for a copy of the list.
#[inline(never)]
fn merge_pairs_of_runs(entries: &mut Vec<Entry>) -> usize {
    let length = entries.len();
    entries.extend_from_within(..);
    let (merged, copy) = entries.split_at_mut(length);
    let mut runs = copy.chunk_by(|one, next| one.time <= next.time);
    let (mut places, mut count) = (merged.iter_mut(), 0);
    while let Some(mut left) = runs.next() {
        let mut right = runs.next().unwrap_or_default();
        for place in places.by_ref().take(left.len() + right.len()) {
            let run = match (left, right) {
                ([first, ..], [second, ..]) if second.time < first.time => &mut right,
                ([], _) => &mut right,
                _ => &mut left,
            };
            (*place, *run) = (run[0], &run[1..]);
        }
        count += 1;
    }
    entries.truncate(length);
    count
}

fn has_room<T>(list: &Vec<T>, count: usize) -> bool {
    list.capacity() - list.len() >= count
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: RngSeed::Fixed(1),
            failure_persistence: None,
            ..ProptestConfig::default()
        })]

        #[test]
        fn a_full_list_sorts_like_the_standard_sort_and_does_not_grow(
            times in proptest::collection::vec(0..20_u32, 0..100),
        ) {
            let mut events = Events::with_room(times.len(), 0, 0);
            let capacity = events.entries.capacity();
            let number = |(n, time)| (time, Message::Param(ParamIndex(n), 0.0));
            let mut expected: Vec<_> = (0..).zip(times).map(number).collect();
            prop_assert!(expected.iter().all(|&(time, message)| events.push(time, message)));
            events.sort();
            expected.sort_by_key(|(time, _)| *time);
            prop_assert_eq!(events.iter().collect::<Vec<_>>(), expected);
            prop_assert_eq!(events.entries.capacity(), capacity);
        }
    }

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
