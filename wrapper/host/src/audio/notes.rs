//! Which notes are down, so that they can be ended.

use crate::midi::{CONTROLLER, NOTE_OFF, NOTE_ON, SUSTAIN};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// A choice of notes. `None` means any.
#[derive(Clone, Copy, Debug, Default)]
pub struct NoteFilter {
    pub port: Option<u16>,
    pub channel: Option<u8>,
    pub key: Option<u8>,
}

/// The low keys, the high keys, and the sustain pedal.
type Channel = [AtomicU64; 3];
const PEDAL: usize = 128;

/// Only the audio thread uses this; it is atomic because that thread may be denied its turn.
pub struct HeldNotes(Box<[[Channel; 16]]>);

impl HeldNotes {
    pub fn new(ports: usize) -> Self {
        Self((0..ports).map(|_| Default::default()).collect())
    }

    pub fn follow(&self, port: u16, message: &[u8]) {
        let (&[status, data, value], Some(channels)) = (message, self.0.get(usize::from(port)))
        else {
            return;
        };
        let (bit, down) = match (status & 0xF0, data) {
            (NOTE_ON, key) => (usize::from(key & 0x7F), value > 0),
            (NOTE_OFF, key) => (usize::from(key & 0x7F), false),
            (CONTROLLER, SUSTAIN) => (PEDAL, value >= 64),
            _ => return,
        };
        let word = &channels[usize::from(status & 0x0F)][bit / 64];
        word.store(
            word.load(Relaxed) & !(1 << (bit % 64)) | u64::from(down) << (bit % 64),
            Relaxed,
        );
    }

    /// Gives the note-off for each chosen note that is down, and with `pedal` the pedal's release.
    pub fn releases(&self, filter: NoteFilter, pedal: bool, mut release: impl FnMut(u16, [u8; 3])) {
        let ports = (0..).zip(&self.0).filter(|(port, _)| filter.port.is_none_or(|p| p == *port));
        for (port, channels) in ports {
            let chosen =
                (0..).zip(channels).filter(|(n, _)| filter.channel.is_none_or(|c| c == *n));
            for (channel, words) in chosen {
                let [low, high, sustain] = words.each_ref().map(|word| word.load(Relaxed));
                let mut keys = u128::from(high) << 64 | u128::from(low);
                while keys != 0 {
                    let key = keys.trailing_zeros() as u8;
                    keys &= keys - 1;
                    if filter.key.is_none_or(|wanted| wanted == key) {
                        release(port, [NOTE_OFF | channel, key, 0]);
                    }
                }
                if pedal && sustain != 0 {
                    release(port, [CONTROLLER | channel, SUSTAIN, 0]);
                }
            }
        }
    }
}
