//! The sample rate and block length.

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
    /// A longer block is cut up. Past this, some plugins overrun their buffers, whatever length
    /// they were told.
    pub const MAX_FRAMES: u32 = 4096;
    /// The most latency that is believed.
    pub const MAX_LATENCY: u32 = 1 << 22;
}
