//! The calls of the audio thread.

use super::Instance;
use lv2bridge_base::unlikely;
use lv2bridge_engine::{Buffers, Inbox, Message, Note};
use std::sync::atomic::{AtomicU8, Ordering::Relaxed};
use std::time::Duration;

/// How long an export waits for the main thread to reset the plugin. That thread may be inside an
/// editor's modal dialog.
const LONGEST_WAIT_TO_RESET: Duration = Duration::from_secs(5);
/// How long an export waits for a state that is being loaded.
const LONGEST_WAIT_FOR_LOAD: Duration = Duration::from_secs(120);

/// What keeps a block from simply being played, in one byte so that it needs one test.
pub struct Obstacles(AtomicU8);

#[derive(Clone, Copy)]
pub enum Obstacle {
    /// The plugin has not played since it was activated, so a reset has nothing to clear.
    FirstBlock = 1,
    /// Its delay lines and filters hold sound that the DAW has asked to be rid of, with a reset.
    StaleSound = 2,
    /// A state or a preset is being loaded.
    Load = 4,
}

impl Obstacles {
    pub fn new() -> Self {
        Self((Obstacle::FirstBlock as u8).into())
    }

    #[inline]
    fn any(&self) -> bool {
        self.0.load(Relaxed) != 0
    }

    fn has(&self, obstacle: Obstacle) -> bool {
        self.0.load(Relaxed) & obstacle as u8 != 0
    }

    pub fn set(&self, obstacle: Obstacle, is_there: bool) {
        match is_there {
            true => self.0.fetch_or(obstacle as u8, Relaxed),
            false => self.0.fetch_and(!(obstacle as u8), Relaxed),
        };
    }
}

impl Instance {
    /// Offline, background work is done in step with the audio, which may wait for it. Real-time.
    #[inline]
    pub fn set_offline(&self, offline: bool) {
        self.shared().set_offline(offline);
    }

    /// Real-time.
    #[inline]
    pub fn is_offline(&self) -> bool {
        self.shared().is_offline()
    }

    /// Ends all notes with the next block. If that block is offline, it also starts from a clean
    /// plugin. Real-time.
    pub fn reset(&self) {
        self.processor.reset(true);
        if !self.obstacles.has(Obstacle::FirstBlock) {
            self.obstacles.set(Obstacle::StaleSound, true);
        }
    }

    /// Plays one block: `fill` supplies its events, and `emit` gets the plugin's, in order of time.
    /// With no frames, or while inactive, only parameter values are exchanged. Real-time.
    #[inline(always)]
    pub fn process(
        &self,
        frames: u32,
        buffers: &impl Buffers,
        fill: impl FnOnce(&mut Inbox),
        emit: impl FnMut(u32, Message),
    ) {
        if unlikely(self.obstacles.any()) && frames > 0 {
            self.wait_for_main_thread();
        }
        self.processor.process(frames, buffers, fill, emit);
    }

    /// Only a new activation clears an LV2 plugin. A live block can wait neither for that nor for
    /// a load, but an export must.
    #[cold]
    #[inline(never)]
    fn wait_for_main_thread(&self) {
        let is_loading = self.obstacles.has(Obstacle::Load);
        let limit = if is_loading { LONGEST_WAIT_FOR_LOAD } else { LONGEST_WAIT_TO_RESET };
        if self.shared().is_offline()
            && (is_loading || self.obstacles.has(Obstacle::StaleSound))
            && let Some(_main) = self.main.try_lock_for(limit)
            && self.obstacles.has(Obstacle::StaleSound)
            && self.processor.is_playing()
        {
            let _ = self.activate();
        }
        self.obstacles.set(Obstacle::FirstBlock, false);
        self.obstacles.set(Obstacle::StaleSound, false);
    }

    /// Gives `report` the notes that have ended, until it declines one. Real-time.
    #[inline(always)]
    pub fn report_ended_notes(&self, report: impl FnMut(Note) -> bool) {
        self.processor.report_ended_notes(report);
    }

    /// Always declines, which leaves the block to [`Self::process`].
    #[deprecated(note = "call `process` for every block")]
    pub fn repeat(&self, _frames: u32, _buffers: &impl Buffers) -> bool {
        false
    }
}
