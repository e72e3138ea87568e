//! A bounded, lock-free queue of messages of any length.

use lv2bridge_base::sync::TryLock;
use lv2bridge_model::uris::Urid;
use rtrb::{Consumer, Producer, RingBuffer};
use std::sync::atomic::{AtomicU32, Ordering::*};

/// What a message is about. Each user of a ring fills in the fields that it needs.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Header {
    pub port: u32,
    pub time: u32,
    pub kind: Urid,
}

const HEADER_SIZE: usize = 16;

/// Any thread may use either end. One that finds its end in use fails instead of waiting.
pub struct Ring {
    writer: TryLock<Producer<u8>>,
    reader: TryLock<Consumer<u8>>,
    messages: AtomicU32,
}

impl Ring {
    /// A ring that holds one message of `capacity` bytes, or many smaller ones.
    pub fn new(capacity: usize) -> Self {
        let (writer, reader) = RingBuffer::new(capacity + HEADER_SIZE);
        Self {
            writer: TryLock::new(writer),
            reader: TryLock::new(reader),
            messages: AtomicU32::new(0),
        }
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.messages.load(Acquire) == 0
    }

    /// False only if the ring is certainly too full for a message of `size` bytes.
    pub fn has_room_for(&self, size: usize) -> bool {
        self.writer.try_lock().is_none_or(|writer| writer.slots() >= HEADER_SIZE + size)
    }

    /// Adds a whole message, or nothing.
    #[must_use]
    pub fn push(&self, header: Header, body: &[u8]) -> bool {
        let Some(mut writer) = self.writer.try_lock() else { return false };
        let words = [header.port, header.time, header.kind.0, body.len() as u32];
        let pushed = writer.slots() >= HEADER_SIZE + body.len()
            && writer.push_entire_slice(words.map(u32::to_ne_bytes).as_flattened()).is_ok()
            && writer.push_entire_slice(body).is_ok();
        if pushed {
            self.messages.fetch_add(1, Release);
        }
        pushed
    }

    /// Offers the oldest message's header and size to `place`. If that gives room of that size,
    /// the body moves there; otherwise the message stays in the ring.
    pub fn pop<'a>(
        &self,
        place: impl FnOnce(Header, usize) -> Option<&'a mut [u8]>,
    ) -> Option<(Header, &'a [u8])> {
        let mut reader = self.reader.try_lock()?;
        if self.is_empty() {
            return None;
        }
        let chunk = reader.read_chunk(HEADER_SIZE).ok()?;
        let (front, back) = chunk.as_slices();
        let mut words = [[0; 4]; 4];
        words.as_flattened_mut()[..front.len()].copy_from_slice(front);
        words.as_flattened_mut()[front.len()..].copy_from_slice(back);
        let [port, time, kind, size] = words.map(u32::from_ne_bytes);
        let header = Header { port, time, kind: Urid(kind) };
        let body = place(header, size as usize)?.get_mut(..size as usize)?;
        chunk.commit_all();
        reader.pop_entire_slice(body).ok()?;
        self.messages.fetch_sub(1, Release);
        Some((header, body))
    }

    /// The oldest message's header. The message stays.
    pub fn peek(&self) -> Option<Header> {
        let mut oldest = None;
        self.pop(|header, _| {
            oldest = Some(header);
            None
        });
        oldest
    }

    /// Moves the oldest message into `scratch`, which is as large as the ring.
    pub fn pop_into<'a>(&self, scratch: &'a mut [u8]) -> Option<(Header, &'a [u8])> {
        self.pop(|_, _| Some(scratch))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn messages_cross_whole_and_in_order_as_the_ring_wraps() {
        let ring = Ring::new(100);
        let message =
            |n: u32| (Header { port: n, ..Header::default() }, vec![n as u8; n as usize % 90]);
        std::thread::scope(|scope| {
            scope.spawn(|| {
                for (header, body) in (0..3000).map(message) {
                    while !ring.push(header, &body) {
                        std::thread::yield_now();
                    }
                }
            });
            let mut scratch = [0; 100];
            for (header, body) in (0..3000).map(message) {
                while ring.is_empty() {
                    std::thread::yield_now();
                }
                assert_eq!(ring.pop_into(&mut scratch), Some((header, &body[..])));
            }
        });
    }

    #[test]
    fn a_message_without_a_place_stays_and_one_too_large_is_refused() {
        let ring = Ring::new(8);
        assert!(!ring.push(Header::default(), &[0; 9]));
        assert!(ring.push(Header::default(), &[1, 2]));
        assert_eq!(ring.pop(|_, _| None), None);
        assert_eq!(ring.pop_into(&mut [0; 8]).unwrap().1, [1, 2]);
    }
}
