//! The shared memory in which a block crosses to the helper and back.
//!
//! Each process works the layout out for itself, from the model and the DAW's settings. The only
//! sizes in the memory are those of the event lists, and they are checked.

use lv2bridge_base::Error;
use lv2bridge_engine::Message;
use lv2bridge_model::Direction;
use lv2bridge_model::Model;
use lv2bridge_platform::{Mapping, SharedFile};
use std::sync::atomic::{AtomicU32, Ordering::*};
use std::time::Duration;

/// Which process may use the block's memory.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Side {
    /// No helper is ready to play.
    Nobody,
    Daw,
    Helper,
}

/// One event of a block. A parameter's value for the plugin comes with the stored value and the
/// modulation that it was made from.
pub type Event<'a> = (u32, Message<'a>, Option<[f32; 2]>);

pub mod flag {
    pub const OFFLINE: u32 = 1;
    /// Events were lost since the last block, so notes may hang.
    pub const RELEASE_NOTES: u32 = 2;
    /// The DAW's side sets it with each block, and the helper that plays the block clears it.
    pub const UNPLAYED: u32 = 4;
}

/// Keeps each channel aligned for any vector instruction, and forgives a write past its end.
const ALIGNMENT: usize = 64;
/// Enough for the events that a block has room for, besides those of its parameters.
const EVENT_BYTES: usize = 512 << 10;
const BYTES_PER_PARAM: usize = 48;

#[repr(C, align(64))]
pub struct Header {
    /// A [`Side`].
    side: AtomicU32,
    pub frames: AtomicU32,
    pub flags: AtomicU32,
    /// That of the DAW's audio thread.
    pub priority: AtomicU32,
    /// Where the helper played its last block.
    pub core: AtomicU32,
    /// The size of the event list of each [`Direction`].
    event_sizes: [AtomicU32; 2],
}

impl HeaderView {
    pub fn new(file: &SharedFile) -> Result<Self, Error> {
        file.map(size_of::<Header>()).map(Self)
    }

    /// A helper may have written anything there, which then counts as nobody.
    #[inline]
    pub fn side(&self) -> Side {
        let word = self.side.load(Acquire);
        [Side::Daw, Side::Helper]
            .into_iter()
            .find(|&side| side as u32 == word)
            .unwrap_or(Side::Nobody)
    }

    /// Sleeps while the memory is `whose`. It may return early.
    #[inline]
    pub fn wait_while(&self, whose: Side, limit: Option<Duration>) {
        self.0.wait_while(&self.side, whose as u32, limit);
    }

    /// Ends any [`Self::wait_while`], in either process.
    #[inline]
    pub fn wake(&self) {
        self.0.wake(&self.side);
    }

    /// Hands the memory over, if it still is `from`'s.
    #[inline]
    pub fn pass(&self, from: Side, to: Side) -> bool {
        let passed = self.side.compare_exchange(from as u32, to as u32, AcqRel, Acquire).is_ok();
        self.wake();
        passed
    }

    /// The helper's end of a block.
    #[inline]
    pub fn answer(&self) {
        self.flags.store(0, Relaxed);
        self.pass(Side::Helper, Side::Daw);
    }

    /// The side alone does not tell: the memory also comes back when a dead helper has been replaced.
    #[inline]
    pub fn is_answered(&self) -> bool {
        self.side() == Side::Daw && self.flags.load(Relaxed) & flag::UNPLAYED == 0
    }

    /// Gives the memory to `to` with no events pending, whoever has it.
    pub fn reset(&self, to: Side) {
        self.event_sizes.iter().for_each(|size| size.store(0, Relaxed));
        self.side.store(to as u32, Release);
        self.wake();
    }
}

pub struct Region {
    header: HeaderView,
    /// Each audio port's buffer, inputs first.
    pub ports: Vec<*mut f32>,
    pub inputs: usize,
    events: [*mut u8; 2],
    /// This process's own copy of an event list, which nobody changes while it is read.
    scratch: Vec<u8>,
}

// SAFETY: the pointers lead into the mapping, which this owns.
unsafe impl Send for Region {}

impl Region {
    pub fn new(file: &SharedFile, model: &Model, max_frames: u32) -> Result<Self, Error> {
        let [inputs, outputs] =
            [Direction::Input, Direction::Output].map(|d| model.channels(d).count());
        let stride =
            (max_frames as usize * size_of::<f32>()).next_multiple_of(ALIGNMENT) + ALIGNMENT;
        let event_bytes = EVENT_BYTES + BYTES_PER_PARAM * model.params.len();
        let channel = |number: usize| size_of::<Header>() + number * stride;
        let events = [0, 1].map(|list| channel(inputs + outputs) + list * event_bytes);
        let mapping = file.map(events[1] + event_bytes)?;
        let at = |offset: usize| mapping.start().wrapping_add(offset);
        Ok(Self {
            ports: (0..inputs + outputs).map(|number| at(channel(number)).cast()).collect(),
            inputs,
            events: events.map(at),
            scratch: vec![0; event_bytes],
            header: HeaderView(mapping),
        })
    }

    #[inline]
    pub fn header(&self) -> &HeaderView {
        &self.header
    }

    /// With another block size, events lay where the channels are now. Some plugins leave part
    /// of their output unwritten, and those bytes would be heard.
    pub fn silence(&self) {
        if let Some(first) = self.ports.first().map(|channel| channel.cast::<u8>()) {
            // SAFETY: the channels lie before the first event list.
            unsafe { first.write_bytes(0, self.events[0].addr() - first.addr()) };
        }
    }

    /// Replaces a list by the events that `write` gives to its argument. False if some were lost.
    #[inline]
    pub fn write_events(
        &mut self,
        list: Direction,
        write: impl FnOnce(&mut dyn FnMut(Event)),
    ) -> bool {
        let (mut size, mut is_whole) = (0, true);
        write(&mut |event| match postcard::to_slice(&event, &mut self.scratch[size..]) {
            Ok(bytes) => size += bytes.len(),
            Err(_) => is_whole = false,
        });
        // SAFETY: a list is as long as the scratch.
        unsafe { self.events[list as usize].copy_from_nonoverlapping(self.scratch.as_ptr(), size) };
        self.header().event_sizes[list as usize].store(size as u32, Relaxed);
        is_whole
    }

    /// Empties a list into `copy`, which comes from [`Self::room_for_events`], and gives its
    /// events as far as they are well formed.
    #[inline]
    pub fn take_events<'a>(
        &self,
        list: Direction,
        copy: &'a mut [u8],
    ) -> impl Iterator<Item = Event<'a>> + use<'a> {
        let size = self.header().event_sizes[list as usize].swap(0, Relaxed) as usize;
        let size = size.min(self.scratch.len());
        let copy = &mut copy[..size];
        // SAFETY: a list is as long as the scratch.
        unsafe { copy.as_mut_ptr().copy_from_nonoverlapping(self.events[list as usize], size) };
        let mut rest = &*copy;
        std::iter::from_fn(move || {
            let event;
            (event, rest) = postcard::take_from_bytes(rest).ok()?;
            Some(event)
        })
    }

    pub fn room_for_events(&self) -> Vec<u8> {
        vec![0; self.scratch.len()]
    }
}

/// A mapping that starts with the header. A thread that plays no blocks maps nothing more.
pub struct HeaderView(Mapping);

impl std::ops::Deref for HeaderView {
    type Target = Header;

    #[inline]
    fn deref(&self) -> &Header {
        // SAFETY: the mapping starts with a header, whose atomics are valid with any bits.
        unsafe { &*self.0.start().cast() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_new_helper_is_no_answer_to_a_block_that_the_old_one_died_in() {
        let header = HeaderView::new(&SharedFile::new().unwrap()).unwrap();
        let hand_over = || {
            header.flags.store(flag::UNPLAYED, Relaxed);
            assert!(header.pass(Side::Daw, Side::Helper));
        };
        header.reset(Side::Daw);
        hand_over();
        header.reset(Side::Nobody);
        header.reset(Side::Daw);
        assert!(!header.is_answered());
        hand_over();
        header.answer();
        assert!(header.is_answered());
    }
}
