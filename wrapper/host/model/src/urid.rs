//! The numbers that stand for URIs: one table for the whole process.
//!
//! Looking up a known URI or URID takes no lock, since plugins do both on the audio thread.
//! The upper half of the 16-bit numbers is kept for the event extension, whose types must fit there.

use crate::uris::{PREMAPPED, Urid};
use lv2bridge_base::c_string;
use parking_lot::Mutex;
use std::ffi::{CStr, CString};
use std::sync::LazyLock;
use std::sync::atomic::{AtomicU32, Ordering::*};

const FIRST_RESERVED: u32 = 0x8000;
const RESERVED_COUNT: u32 = 0x8000;
const BUCKETS: usize = 2048;

struct Entry {
    uri: CString,
    /// The entry that was first in this bucket before.
    next: u32,
    /// For an entry past 16 bits, its reserved second number, once it has one.
    alias: AtomicU32,
}

struct Table {
    buckets: [AtomicU32; BUCKETS],
    general: boxcar::Vec<Entry>,
    reserved: boxcar::Vec<Entry>,
    adding: Mutex<()>,
}

static TABLE: LazyLock<Table> = LazyLock::new(Table::new);

impl Table {
    fn new() -> Self {
        let table = Self {
            buckets: [const { AtomicU32::new(0) }; BUCKETS],
            general: boxcar::Vec::new(),
            reserved: boxcar::Vec::new(),
            adding: Mutex::new(()),
        };
        for uri in PREMAPPED {
            table.map(uri, false);
        }
        table
    }

    fn entry(&self, id: u32) -> Option<&Entry> {
        match id {
            0 => None,
            1..FIRST_RESERVED => self.general.get(id as usize - 1),
            FIRST_RESERVED..=0xFFFF => self.reserved.get((id - FIRST_RESERVED) as usize),
            _ => self.general.get((id - RESERVED_COUNT) as usize - 1),
        }
    }

    fn bucket(&self, uri: &CStr) -> &AtomicU32 {
        let mix = |hash: usize, &byte: &u8| hash.wrapping_mul(31).wrapping_add(byte.into());
        &self.buckets[uri.to_bytes().iter().fold(0, mix) % BUCKETS]
    }

    fn find(&self, uri: &CStr) -> Option<(u32, &Entry)> {
        let at = |id: u32| Some((id, self.entry(id)?));
        std::iter::successors(at(self.bucket(uri).load(Acquire)), |(_, entry)| at(entry.next))
            .find(|(_, entry)| *entry.uri == *uri)
    }

    fn known(&self, uri: &CStr, short: bool) -> Option<u32> {
        match self.find(uri)? {
            (id, _) if !short || id <= 0xFFFF => Some(id),
            (_, entry) => Some(entry.alias.load(Acquire)).filter(|&alias| alias != 0),
        }
    }

    /// With `short`, the number fits 16 bits, or is zero when those have run out.
    fn map(&self, uri: &CStr, short: bool) -> u32 {
        self.known(uri, short).unwrap_or_else(|| {
            let _adding = self.adding.lock();
            self.known(uri, short).unwrap_or_else(|| self.add(uri, short))
        })
    }

    fn add(&self, uri: &CStr, short: bool) -> u32 {
        let bucket = self.bucket(uri);
        let entry = Entry { uri: uri.into(), next: bucket.load(Acquire), alias: 0.into() };
        let count = self.general.count() as u32 + 1;
        let id = if !short || count < FIRST_RESERVED {
            self.general.push(entry);
            if count < FIRST_RESERVED { count } else { count + RESERVED_COUNT }
        } else if (self.reserved.count() as u32) < RESERVED_COUNT {
            FIRST_RESERVED + self.reserved.push(entry) as u32
        } else {
            return 0;
        };
        match self.find(uri) {
            Some((_, long)) => long.alias.store(id, Release),
            None => bucket.store(id, Release),
        }
        id
    }
}

pub fn map(uri: &CStr) -> Urid {
    Urid(TABLE.map(uri, false))
}

/// The number for an event type: the same as [`map`] gives, unless that is already past 16 bits.
pub fn map_short(uri: &CStr) -> Urid {
    Urid(TABLE.map(uri, true))
}

/// Like [`map`]; the empty text is no URI.
pub fn map_str(uri: &str) -> Urid {
    if uri.is_empty() { Urid(0) } else { map(&c_string(uri)) }
}

pub fn unmap(id: Urid) -> Option<&'static CStr> {
    TABLE.entry(id.0).map(|entry| &*entry.uri)
}

/// Like [`unmap`]; an unknown number gives the empty text.
pub fn unmap_string(id: Urid) -> String {
    unmap(id).unwrap_or_default().to_string_lossy().into_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn constants_are_the_numbers_that_plugins_get() {
        assert_eq!(map(c"http://lv2plug.in/ns/ext/midi#MidiEvent"), crate::uris::MIDI_EVENT);
        assert_eq!(unmap_string(crate::uris::ATOM_PATH), "http://lv2plug.in/ns/ext/atom#Path");
    }

    #[test]
    fn event_types_fit_16_bits_after_70_000_other_uris() {
        let table = Table::new();
        let name = |n: u32| c_string(format!("urn:test:{n}"));
        let ids: Vec<u32> = (0..70_000).map(|n| table.map(&name(n), false)).collect();
        assert!((0..).zip(&ids).all(|(n, &id)| table.entry(id).unwrap().uri == name(n)));

        let fresh = table.map(c"urn:test:fresh", true);
        assert!((1..=0xFFFF).contains(&fresh));
        assert_eq!(table.map(c"urn:test:fresh", false), fresh);

        let alias = table.map(&name(69_999), true);
        assert!((1..=0xFFFF).contains(&alias));
        assert_eq!(table.entry(alias).unwrap().uri, name(69_999));
        assert_eq!(table.map(&name(69_999), true), alias);
        assert_eq!(table.map(&name(69_999), false), ids[69_999]);
    }
}
