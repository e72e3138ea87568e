//! The audio thread's side of an isolated plugin: takes each block to the helper, and waits.

use crate::region::{Region, Side, flag};
use crate::supervision::Supervision;
use lv2bridge_engine::Message;
use lv2bridge_engine::{Block, Events, Remote};
use lv2bridge_lv2::Shared;
use lv2bridge_model::Direction;
use lv2bridge_platform::priority;
use std::sync::Arc;
use std::sync::atomic::Ordering::*;
use std::time::{Duration, Instant};

/// A real-time thread waits this many blocks for a helper that is late, and no less than this long.
const REAL_TIME_TIMEOUT: (f64, Duration) = (4.0, Duration::from_millis(20));
/// Any other live thread has no deadline of its own, and shares the processor with everything.
const ORDINARY_TIMEOUT: Duration = Duration::from_secs(1);
/// A helper that answers within this is not worth going to sleep for.
const LONGEST_SPIN: Duration = Duration::from_micros(30);
/// The priority of the DAW's thread is asked for again after this many blocks.
const BLOCKS_PER_PRIORITY: u32 = 256;

pub struct RemoteProcessor {
    shared: Arc<Shared>,
    supervision: Arc<Supervision>,
    region: Region,
    copy: Vec<u8>,
    blocks: u32,
    priority: u32,
    /// The last block came back within [`LONGEST_SPIN`].
    is_quick: bool,
    /// The helper has not had every event.
    lost_events: bool,
}

impl RemoteProcessor {
    pub fn new(shared: Arc<Shared>, supervision: Arc<Supervision>, region: Region) -> Self {
        Self {
            copy: region.room_for_events(),
            blocks: 0,
            priority: 0,
            is_quick: false,
            lost_events: false,
            shared,
            supervision,
            region,
        }
    }

    fn timeout(&self, frames: u32) -> Duration {
        let (blocks, least) = REAL_TIME_TIMEOUT;
        match self.priority {
            _ if self.shared.is_offline() => self.supervision.timeout,
            0 => ORDINARY_TIMEOUT,
            _ => Duration::from_secs_f64(blocks * f64::from(frames) / self.shared.values.rate())
                .max(least),
        }
    }

    /// False if the helper is not there, has not finished an earlier block, or is too late.
    fn exchange(&mut self, block: &Block, output: &mut Events, deadline: Instant) -> bool {
        if self.region.header().side() != Side::Daw {
            return false;
        }
        if self.lost_events {
            self.take_events(block.start, 0, output);
        }
        let (frames, inputs) = (block.frames as usize, self.region.inputs);
        for (&from, &to) in block.ports().iter().zip(&self.region.ports).take(inputs) {
            // SAFETY: both hold a block of the greatest length.
            unsafe { to.copy_from_nonoverlapping(from, frames) };
        }
        let is_whole = self.region.write_events(Direction::Input, |write| {
            let values = &self.shared.values;
            for (time, message) in block.events() {
                let source = match message {
                    Message::Param(index, _) => {
                        Some([values.stored(index), values.modulation(index)])
                    }
                    _ => None,
                };
                write((time, message, source));
            }
        });
        let offline = if self.shared.is_offline() { flag::OFFLINE } else { 0 };
        let release = if self.lost_events { flag::RELEASE_NOTES } else { 0 };
        let header = self.region.header();
        header.frames.store(block.frames, Relaxed);
        header.flags.store(flag::UNPLAYED | offline | release, Relaxed);
        header.priority.store(self.priority, Relaxed);
        if !header.pass(Side::Daw, Side::Helper) || !self.await_block(deadline) {
            return false;
        }
        for (&to, &from) in block.ports().iter().zip(&self.region.ports).skip(inputs) {
            // SAFETY: as above. DAWs may give two outputs one buffer, but never one of ours.
            unsafe { to.copy_from_nonoverlapping(from, frames) };
        }
        self.take_events(block.start, block.frames.saturating_sub(1), output);
        self.lost_events = !is_whole;
        true
    }

    /// Waits for the helper. True if it has handed the block back.
    #[inline]
    fn await_block(&mut self, deadline: Instant) -> bool {
        let (header, start) = (self.region.header(), Instant::now());
        let may_spin = self.is_quick && header.core.load(Relaxed) != priority::core();
        loop {
            let (present, now) = (header.side(), Instant::now());
            self.is_quick = now - start < LONGEST_SPIN;
            if present != Side::Helper || now >= deadline {
                return header.is_answered();
            }
            match may_spin && self.is_quick {
                true => std::hint::spin_loop(),
                false => header.wait_while(present, Some(deadline - now)),
            }
        }
    }

    #[cold]
    fn await_helper(&self, deadline: Instant) -> bool {
        let header = self.region.header();
        while Instant::now() < deadline && !self.supervision.has_given_up.load(Relaxed) {
            match header.side() {
                Side::Daw => {
                    self.supervision.is_stalled.store(false, Relaxed);
                    return true;
                }
                other => header.wait_while(other, Some(Duration::from_millis(10))),
            }
            self.supervision.is_stalled.store(true, Relaxed);
        }
        false
    }

    fn take_events(&mut self, start: u32, last_frame: u32, output: &mut Events) {
        let note_ports = self.shared.model().note_ports(Direction::Output).len();
        for (time, message, _) in self.region.take_events(Direction::Output, &mut self.copy) {
            match message {
                Message::Param(index, value) => crate::report_value(&self.shared, index, value),
                Message::Midi { port, bytes } if usize::from(port) < note_ports => {
                    output.push_plugins_midi(start + time.min(last_frame), port, bytes);
                }
                _ => {}
            }
        }
    }

    /// Sees to it that the helper gets the values of a block that it has missed.
    #[cold]
    fn note_missed(&mut self, block: &Block) {
        self.lost_events = true;
        for (_, message) in block.events() {
            if let Message::Param(index, _) = message
                && self.shared.model().param(index).is_setting()
            {
                self.shared.values.resend(index);
            }
        }
    }
}

impl Remote for RemoteProcessor {
    fn process(&mut self, block: &Block, output: &mut Events) -> bool {
        if self.blocks.is_multiple_of(BLOCKS_PER_PRIORITY) {
            self.priority = priority::current();
        }
        self.blocks = self.blocks.wrapping_add(1);
        let deadline = Instant::now() + self.timeout(block.frames);
        let mut played = self.exchange(block, output, deadline);
        // An export waits for the next helper too.
        while !played && self.shared.is_offline() && self.await_helper(deadline) {
            played = self.exchange(block, output, deadline);
        }
        self.supervision.is_stalled.store(!played, Relaxed);
        if played {
            self.supervision.has_played.store(true, Relaxed);
        }
        if !played || self.lost_events {
            self.note_missed(block);
        }
        played
    }
}
