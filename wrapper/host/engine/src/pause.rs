//! Tells whether the DAW has stopped playing blocks, which DAWs do without notice.
//!
//! It only ever decides who runs the plugin: the DAW, or we ourselves.

use crate::BlockProcessor;
use std::time::{Duration, Instant};

pub struct PauseDetector {
    blocks: u32,
    /// When that count was first seen.
    since: Instant,
    block_length: Duration,
}

impl PauseDetector {
    /// For a DAW that is about to play blocks of up to `block_seconds`.
    pub fn new(processor: &BlockProcessor, block_seconds: f64) -> Self {
        let block_length = Duration::from_secs_f64(block_seconds.min(1.0));
        Self { blocks: processor.blocks(), since: Instant::now(), block_length }
    }

    /// Whether no block has been seen for `least`, nor for the length of four blocks.
    pub fn is_paused(&mut self, processor: &BlockProcessor, least: Duration) -> bool {
        if std::mem::replace(&mut self.blocks, processor.blocks()) != self.blocks {
            self.since = Instant::now();
        }
        self.since.elapsed() > least.max(4 * self.block_length)
    }
}
