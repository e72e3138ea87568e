//! The main thread's side of a plugin, whether that runs in this process or in a helper.

use crate::{Error, ParamIndex};
use lv2bridge_manifest::StateProperty;
use serde::{Deserialize, Serialize};

/// The DAW's audio settings.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Config {
    pub rate: f64,
    pub max_frames: u32,
}

impl Config {
    /// What is assumed until the DAW says.
    pub const PROVISIONAL: Self = Self { rate: 48_000.0, max_frames: 1024 };
    /// The longest run. A DAW's block that is longer still is cut up.
    pub const MAX_FRAMES: u32 = 1 << 20;
    /// The most latency that is believed.
    pub const MAX_LATENCY: u32 = 1 << 22;
}

/// One step of a gesture in the editor.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Edit {
    Begin,
    Value(f32),
    End,
}

/// Something for the adapter to tell the DAW, on the main thread.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Notice {
    /// The plugin's latency is no longer what the DAW was told.
    Latency,
    /// The song has unsaved changes.
    Modified,
    /// The plugin changed parameters itself. Their values come with the next block or flush.
    Reported,
    Edit(ParamIndex, Edit),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Request {
    Configure(Config),
    Activate,
    Deactivate,
    Save,
    Restore(Vec<StateProperty>),
}

#[derive(Debug, Serialize, Deserialize)]
pub enum Reply {
    Done,
    Saved(Vec<StateProperty>),
}

pub trait Engine: Send {
    fn call(&mut self, request: Request) -> Result<Reply, Error>;

    /// Does what has come up since the last call, without waiting for anything.
    fn idle(&mut self, notices: &mut Vec<Notice>);
}
