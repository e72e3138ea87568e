//! The buffer of an atom port or of an older event port. Only headers are reset between runs.

use crate::atom::{self, View};
use crate::uris::{self, Urid};
use lv2bridge_base::{Memory, unlikely};

/// An atom's header and a sequence's unit and padding.
const SEQUENCE_HEADER: usize = 16;
/// A time stamp and an atom's header.
const ATOM_EVENT_HEADER: usize = 16;
const EVENT_BUFFER_HEADER: usize = 32;
/// Frames, subframes, type and size.
const OLD_EVENT_HEADER: usize = 12;

/// `LV2_Event_Buffer`.
#[repr(C)]
struct EventBuffer {
    data: *mut u8,
    header_size: u16,
    stamp_type: u16,
    event_count: u32,
    capacity: u32,
    size: u32,
}

pub struct MessageBuffer {
    memory: Memory,
    is_atom: bool,
    /// The bytes for events, after the header.
    capacity: usize,
    /// For an input: what has been written since it was last cleared.
    used: usize,
    count: u32,
    last_time: u32,
}

impl MessageBuffer {
    pub fn new(is_atom: bool, capacity: usize) -> Self {
        let memory = Memory::zeroed(EVENT_BUFFER_HEADER + capacity);
        let mut buffer = Self { memory, is_atom, capacity, used: 0, count: 0, last_time: 0 };
        buffer.clear();
        buffer
    }

    pub fn address(&self) -> *mut std::ffi::c_void {
        self.memory.address()
    }

    /// Makes this an empty list of events.
    #[inline]
    pub fn clear(&mut self) {
        (self.used, self.count, self.last_time) = (0, 0, 0);
        self.write_header();
    }

    /// For an input: whether its events take up more than half of it.
    pub fn is_half_full(&self) -> bool {
        self.used > self.capacity / 2
    }

    /// Offers the whole buffer to the plugin, for output.
    #[inline(always)]
    pub fn offer(&mut self) {
        if unlikely(!self.is_atom) {
            return self.clear();
        }
        self.set_atom_header(self.capacity, uris::ATOM_CHUNK);
    }

    /// `size` does not count the sequence's unit and padding.
    #[inline(always)]
    fn set_atom_header(&mut self, size: usize, kind: Urid) {
        // SAFETY: the memory starts with room for this header, and is aligned.
        unsafe { self.memory.address::<[u32; 4]>().write([(size + 8) as u32, kind.0, 0, 0]) };
    }

    #[inline]
    fn write_header(&mut self) {
        if self.is_atom {
            return self.set_atom_header(self.used, uris::ATOM_SEQUENCE);
        }
        let header = EventBuffer {
            data: self.memory.address::<u8>().wrapping_add(EVENT_BUFFER_HEADER),
            header_size: size_of::<EventBuffer>() as u16,
            stamp_type: 0,
            event_count: self.count,
            capacity: self.capacity as u32,
            size: self.used as u32,
        };
        // SAFETY: the memory starts with room for this header, and is aligned.
        unsafe { self.memory.address::<EventBuffer>().write(header) };
    }

    /// Appends an event, no earlier than the last one, and gives the room for its body.
    pub fn reserve(&mut self, time: u32, kind: Urid, size: usize) -> Option<&mut [u8]> {
        let time = time.max(self.last_time);
        let mut header = [0; ATOM_EVENT_HEADER];
        let (start, header) = if self.is_atom {
            header[..8].copy_from_slice(&i64::from(time).to_ne_bytes());
            header[8..].copy_from_slice([size as u32, kind.0].map(u32::to_ne_bytes).as_flattened());
            (SEQUENCE_HEADER, &header[..])
        } else {
            let halves = [u16::try_from(kind.0).ok()?, u16::try_from(size).ok()?];
            header[..4].copy_from_slice(&time.to_ne_bytes());
            header[8..12].copy_from_slice(halves.map(u16::to_ne_bytes).as_flattened());
            (EVENT_BUFFER_HEADER, &header[..OLD_EVENT_HEADER])
        };
        let (at, length) = (start + self.used, (header.len() + size).next_multiple_of(8));
        if length > self.capacity - self.used {
            return None;
        }
        (self.used, self.count, self.last_time) = (self.used + length, self.count + 1, time);
        self.write_header();
        let (head, body) = self.memory.bytes_mut()[at..at + length].split_at_mut(header.len());
        head.copy_from_slice(header);
        body[size..].fill(0);
        Some(&mut body[..size])
    }

    /// How many bytes of events the plugin says that it has written.
    #[inline(always)]
    fn stated_size(&self) -> u32 {
        // SAFETY: the memory starts with room for either header, which is valid with any bits.
        unsafe {
            if unlikely(!self.is_atom) {
                return (*self.memory.address::<EventBuffer>()).size;
            }
            let [size, kind] = self.memory.address::<[u32; 2]>().read();
            if kind == uris::ATOM_SEQUENCE.0 { size.saturating_sub(8) } else { 0 }
        }
    }

    /// The bytes of the events that the plugin wrote.
    fn written(&self) -> &[u8] {
        let start = if self.is_atom { SEQUENCE_HEADER } else { EVENT_BUFFER_HEADER };
        &self.memory.bytes()[start..][..self.capacity.min(self.stated_size() as usize)]
    }

    #[inline(always)]
    pub fn has_output(&self) -> bool {
        self.stated_size() > 0
    }

    /// The frame and content of each event that the plugin wrote, as far as they are well formed.
    pub fn output(&self) -> impl Iterator<Item = (i64, View<'_>)> {
        let (atoms, events) =
            if self.is_atom { (self.written(), &[][..]) } else { (&[][..], self.written()) };
        atom::sequence_events(atoms).chain(old_events(events))
    }
}

fn old_events(mut bytes: &[u8]) -> impl Iterator<Item = (i64, View<'_>)> {
    std::iter::from_fn(move || {
        let (&[f0, f1, f2, f3, _, _, _, _, k0, k1, s0, s1], rest) = bytes.split_first_chunk()?;
        let body = rest.get(..u16::from_ne_bytes([s0, s1]).into())?;
        bytes =
            bytes.get((OLD_EVENT_HEADER + body.len()).next_multiple_of(8)..).unwrap_or_default();
        let kind = Urid(u16::from_ne_bytes([k0, k1]).into());
        Some((u32::from_ne_bytes([f0, f1, f2, f3]).into(), View { kind, body }))
    })
}
