//! The audio thread's side of an isolated plugin: takes each block to the helper, and waits.

use super::desk::Office;
use super::region::{Region, flag, turn};
use crate::audio::{Block, Events};
use crate::platform::priority;
use crate::shared::Shared;
use crate::{Direction, Message};
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::Ordering::*;
use std::time::{Duration, Instant};

/// A real-time thread waits this many blocks for a helper that is late, and no less than this long.
const REAL_TIME_PATIENCE: (f64, Duration) = (4.0, Duration::from_millis(20));
/// Any other live thread has no deadline of its own, and shares the processor with everything.
const ORDINARY_PATIENCE: Duration = Duration::from_secs(1);
/// A helper that answers within this is not worth going to sleep for.
const LONGEST_SPIN: Duration = Duration::from_micros(30);
/// The priority of the DAW's thread is asked for again after this many blocks.
const BLOCKS_PER_PRIORITY: u32 = 256;

pub struct Courier {
    shared: Arc<Shared>,
    office: Arc<Office>,
    region: Region,
    copy: Vec<u8>,
    /// Positions among the ports of the main input's and the main output's channels.
    main_buses: [Range<usize>; 2],
    blocks: u32,
    priority: u32,
    /// The last block came back within [`LONGEST_SPIN`].
    is_quick: bool,
    /// The helper has not had every event.
    lost_events: bool,
}

impl Courier {
    pub fn new(shared: Arc<Shared>, office: Arc<Office>, region: Region) -> Self {
        let main = |direction: Direction, first: usize| {
            let bus = shared.model.buses_for(direction).first().filter(|bus| bus.main);
            first..first + bus.map_or(0, |bus| bus.ports.len())
        };
        Self {
            main_buses: [main(Direction::Input, 0), main(Direction::Output, region.inputs)],
            copy: region.room_for_events(),
            blocks: 0,
            priority: 0,
            is_quick: false,
            lost_events: false,
            shared,
            office,
            region,
        }
    }

    /// Plays `block` in the helper, and adds its MIDI to `output`.
    #[inline(never)]
    pub fn process(&mut self, block: &Block, output: &mut Events) {
        if block.frames == 0 && block.events.is_empty() {
            return;
        }
        if block.frames > 0 {
            if self.blocks.is_multiple_of(BLOCKS_PER_PRIORITY) {
                self.priority = priority::current();
            }
            self.blocks = self.blocks.wrapping_add(1);
        }
        let deadline = Instant::now() + self.patience(block.frames);
        let mut played = self.exchange(block, output, deadline);
        // An export waits for the next helper too.
        while !played && self.shared.is_offline() && self.await_helper(deadline) {
            played = self.exchange(block, output, deadline);
        }
        self.office.is_stalled.store(!played, Relaxed);
        if played {
            self.office.has_played.store(true, Relaxed);
        } else {
            self.pass_through(block);
        }
    }

    fn patience(&self, frames: u32) -> Duration {
        let (blocks, least) = REAL_TIME_PATIENCE;
        match self.priority {
            _ if self.shared.is_offline() => self.office.patience,
            0 => ORDINARY_PATIENCE,
            _ => {
                Duration::from_secs_f64(blocks * f64::from(frames) / self.shared.rate()).max(least)
            }
        }
    }

    /// False if the helper is not there, has not finished an earlier block, or is too late.
    fn exchange(&mut self, block: &Block, output: &mut Events, deadline: Instant) -> bool {
        if self.region.header().turn.load(Acquire) != turn::DAW {
            return false;
        }
        if self.lost_events {
            self.take_events(block.start, 0, output);
        }
        let (frames, inputs) = (block.frames as usize, self.region.inputs);
        for (&from, &to) in block.ports.iter().zip(&self.region.ports).take(inputs) {
            // SAFETY: both hold a block of the greatest length.
            unsafe { to.copy_from_nonoverlapping(from, frames) };
        }
        let is_whole = self.region.write_events(Direction::Input, |write| {
            block.events().for_each(|(time, message)| write(time, message));
        });
        let offline = if self.shared.is_offline() { flag::OFFLINE } else { 0 };
        let release = if self.lost_events { flag::RELEASE_NOTES } else { 0 };
        let header = self.region.header();
        header.frames.store(block.frames, Relaxed);
        header.flags.store(flag::UNPLAYED | offline | release, Relaxed);
        header.priority.store(self.priority, Relaxed);
        if !header.pass(turn::DAW, turn::HELPER) || !self.await_block(deadline) {
            return false;
        }
        for (&to, &from) in block.ports.iter().zip(&self.region.ports).skip(inputs) {
            // SAFETY: as above. DAWs may give two outputs one buffer, but never one of ours.
            unsafe { to.copy_from_nonoverlapping(from, frames) };
        }
        self.take_events(block.start, block.frames.saturating_sub(1), output);
        self.lost_events = !is_whole;
        true
    }

    /// Waits for the helper's turn to end. True if it has handed the block back.
    #[inline]
    fn await_block(&mut self, deadline: Instant) -> bool {
        let (header, start) = (self.region.header(), Instant::now());
        let may_spin = self.is_quick && header.core.load(Relaxed) != priority::core();
        loop {
            let (present, now) = (header.turn.load(Acquire), Instant::now());
            self.is_quick = now - start < LONGEST_SPIN;
            if present != turn::HELPER || now >= deadline {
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
        while Instant::now() < deadline && !self.office.has_given_up.load(Relaxed) {
            match header.turn.load(Acquire) {
                turn::DAW => {
                    self.office.is_stalled.store(false, Relaxed);
                    return true;
                }
                other => header.wait_while(other, Some(Duration::from_millis(10))),
            }
            self.office.is_stalled.store(true, Relaxed);
        }
        false
    }

    fn take_events(&mut self, start: u32, last_frame: u32, output: &mut Events) {
        let note_ports = self.shared.model.note_ports(Direction::Output).len();
        for (time, message) in self.region.take_events(Direction::Output, &mut self.copy) {
            match message {
                Message::Param(index, value) => super::report_value(&self.shared, index, value),
                Message::Midi { port, bytes } if usize::from(port) < note_ports => {
                    output.push_plugins_midi(start + time.min(last_frame), port, bytes);
                }
                _ => {}
            }
        }
    }

    /// Stands in for the plugin: the main input goes to the main output, and the rest is silent.
    #[cold]
    fn pass_through(&mut self, block: &Block) {
        self.lost_events = true;
        for (_, message) in block.events() {
            if let Message::Param(index, _) = message
                && self.shared.model.param(index).is_setting()
            {
                self.shared.to_plugin.mark(index.0 as usize);
            }
        }
        let (frames, [inputs, outputs]) = (block.frames as usize, self.main_buses.clone());
        let mut sources = inputs.cycle().map(|position| block.ports[position]);
        for (position, &to) in block.ports.iter().enumerate().skip(self.region.inputs) {
            // SAFETY: these are the block's buffers, and no input overlaps an output.
            unsafe {
                match outputs.contains(&position).then(|| sources.next()).flatten() {
                    Some(from) => to.copy_from_nonoverlapping(from, frames),
                    None => to.write_bytes(0, frames),
                }
            }
        }
    }
}
