//! What travels between a plugin and its editor, besides parameter values.

use crate::Model;
use crate::model::{buffer_size, is_message_port};
use crate::sync::Ring;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::Relaxed};

const SMALLEST_RING: usize = 4 << 20;
const LARGEST_USEFUL_RING: usize = 32 << 20;

pub struct Mail {
    pub to_plugin: Ring,
    /// Holds many full port buffers, so that a burst survives until the editor's next turn.
    pub to_editor: Ring,
    /// A message that changes the plugin's state has been sent since the last save.
    pub carries_change: AtomicBool,
    /// For each port, the level since the editor last looked; nothing if it does not care.
    pub peaks: Box<[Peak]>,
}

#[derive(Default)]
pub struct Peak {
    pub wanted: AtomicBool,
    /// The bits of a number that is not negative, which order as the number does.
    level: AtomicU32,
    frames: AtomicU32,
}

impl Peak {
    pub fn measure(&self, samples: &[f32]) {
        let level = samples.iter().fold(0f32, |peak, sample| peak.max(sample.abs()));
        self.level.fetch_max(level.to_bits(), Relaxed);
        self.frames.fetch_add(samples.len() as u32, Relaxed);
    }

    /// The number of frames and their peak, since the last call.
    pub fn take(&self) -> (u32, f32) {
        (self.frames.swap(0, Relaxed), f32::from_bits(self.level.swap(0, Relaxed)))
    }
}

impl Mail {
    pub fn new(model: &Model) -> Self {
        let ring = |is_input: bool| {
            let ports =
                model.plugin.ports.iter().filter(|p| is_message_port(p) && p.is_input == is_input);
            let Some(largest) = ports.map(|port| buffer_size(Some(port))).max() else {
                return Ring::new(0);
            };
            Ring::new((16 * largest).clamp(SMALLEST_RING, LARGEST_USEFUL_RING).max(largest))
        };
        let peaks = model.plugin.ports.iter().map(|_| Peak::default()).collect();
        Self { to_plugin: ring(true), to_editor: ring(false), carries_change: false.into(), peaks }
    }
}
