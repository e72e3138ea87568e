//! What travels between a plugin and its editor, besides parameter values.

use crate::TwinFeed;
use lv2bridge_lv2::{Header, Ring};
use lv2bridge_manifest::Atom;
use lv2bridge_model::uris::Urid;
use lv2bridge_model::{Model, buffer_size, is_message_port};
use parking_lot::Mutex;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::Relaxed};

const SMALLEST_RING: usize = 4 << 20;
const LARGEST_USEFUL_RING: usize = 32 << 20;

/// In place of a port in [`UiQueues::to_plugin`]: the messages after this one wait for another run.
pub(crate) const END_OF_EDITOR: u32 = u32::MAX;

pub struct UiQueues {
    pub to_plugin: Ring,
    /// Holds many full port buffers, so that a burst survives until the editor's next update.
    pub to_editor: Ring,
    /// A message that changes the plugin's state has been sent since the last save.
    pub carries_change: AtomicBool,
    /// For each port, the level since the editor last looked; nothing if it does not care.
    pub peaks: Box<[Peak]>,
    /// The bits of what each of [`Model::driven`] holds, such as the tempo.
    pub driven: Box<[AtomicU32]>,
    /// In the plugin that is heard, if its editor has a twin: where its input is copied to.
    pub twin_feed: OnceLock<TwinFeed>,
    /// In the twin: what the editor has written, for the plugin that is heard.
    pub writes: Mutex<Vec<EditorWrite>>,
}

/// What an editor sends to its plugin, besides the values of its controls.
#[derive(Clone, Debug)]
pub enum EditorWrite {
    Trigger {
        port: u32,
        value: f32,
    },
    /// It `is_automatic` if the user is not behind it.
    Message {
        port: u32,
        message: Atom,
        is_automatic: bool,
    },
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

impl UiQueues {
    pub fn new(model: &Model) -> Self {
        let ring = |is_input: bool| {
            let ports =
                model.plugin.ports.iter().filter(|p| is_message_port(p) && p.is_input == is_input);
            let Some(largest) = ports.map(|port| buffer_size(Some(port))).max() else {
                return Ring::new(0);
            };
            Ring::new((16 * largest).clamp(SMALLEST_RING, LARGEST_USEFUL_RING).max(largest))
        };
        let driven = model.driven.iter().map(|_| f32::NAN.to_bits().into()).collect();
        let peaks = model.plugin.ports.iter().map(|_| Peak::default()).collect();
        Self {
            to_plugin: ring(true),
            to_editor: ring(false),
            carries_change: false.into(),
            peaks,
            driven,
            twin_feed: OnceLock::new(),
            writes: Mutex::default(),
        }
    }

    /// Keeps a closed editor's last messages out of the run that has the next one's first. EQ10Q
    /// aborts if two editors greet it in one run.
    pub(crate) fn end_editor(&self) {
        if !self.to_plugin.is_empty() {
            let _ =
                self.to_plugin.push(Header { port: END_OF_EDITOR, time: 0, kind: Urid(0) }, &[]);
        }
    }
}
