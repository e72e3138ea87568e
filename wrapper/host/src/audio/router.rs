//! From the DAW's buses, as they come, to one valid buffer for each audio port.
//!
//! The DAW's own buffers are used unless they are missing, or an input overlaps an output: some
//! plugins break then without saying so. The plan is made again only when the buffers change.

use crate::local::Memory;
use crate::{Direction, Model};

/// A DAW's audio buffers for one block.
///
/// # Safety
/// Each pointer is null, or valid for the block's frames during [`crate::Instance::process`];
/// outputs are writable.
pub unsafe trait Buffers {
    /// The channels of a bus; none if the DAW has not connected it.
    fn channels(&self, direction: Direction, bus: usize) -> &[*mut f32];
}

/// No bus is connected.
pub struct NoBuffers;

// SAFETY: there are no pointers.
unsafe impl Buffers for NoBuffers {
    fn channels(&self, _: Direction, _: usize) -> &[*mut f32] {
        &[]
    }
}

enum Step {
    Silence(*mut f32),
    Copy { from: *const f32, to: *mut f32 },
    Mix { from: [*const f32; 2], to: *mut f32 },
}

struct Lane {
    /// Where its channels start in `ports`.
    first: usize,
    width: usize,
    can_widen: bool,
    /// The DAW's channels when the plan was made, as far as they matter to it.
    seen: Vec<*mut f32>,
    seen_width: usize,
}

/// The commonest plan: one bus of at most two channels each way, straight to the plugin.
#[derive(Default)]
struct Direct {
    /// It holds for blocks up to this long; 0 if the plan is another.
    frames: u32,
    widths: [usize; 2],
    channels: [[*mut f32; 2]; 2],
}

impl Direct {
    #[inline(always)]
    fn uses(&self, direction: Direction, buffers: &impl Buffers) -> bool {
        let planned = &self.channels[direction as usize];
        let channels = buffers.channels(direction, 0);
        channels.len() == self.widths[direction as usize]
            && channels.first().is_none_or(|&channel| channel == planned[0])
            && channels.get(1).is_none_or(|&channel| channel == planned[1])
    }
}

pub struct Router {
    inputs: Vec<Lane>,
    outputs: Vec<Lane>,
    /// For each input channel, then each output channel, the buffer to use.
    ports: Vec<*mut f32>,
    scratch: Vec<Memory>,
    before: Vec<Step>,
    /// The DAW has more output channels than the plugin.
    surplus: bool,
    /// The plan holds for blocks up to this long.
    planned_frames: u32,
    direct: Direct,
}

// SAFETY: the DAW's pointers are followed only during the call that supplied or confirmed them.
unsafe impl Send for Router {}

impl Router {
    pub fn new(model: &Model, max_frames: u32) -> Self {
        let mut count = 0;
        let [inputs, outputs] = [Direction::Input, Direction::Output].map(|direction| {
            let lanes = model.buses_for(direction).iter().map(|bus| {
                let (first, width) = (count, bus.ports.len());
                count += width;
                let seen = Vec::with_capacity(width + 1);
                Lane { first, width, can_widen: bus.can_widen(), seen, seen_width: 0 }
            });
            lanes.collect()
        });
        Self {
            inputs,
            outputs,
            ports: vec![std::ptr::null_mut(); count],
            scratch: (0..count).map(|_| Memory::frames(max_frames)).collect(),
            before: Vec::with_capacity(count),
            surplus: false,
            planned_frames: 0,
            direct: Direct::default(),
        }
    }

    /// Each audio port's buffer: inputs, then outputs.
    #[inline(always)]
    pub fn ports(&self) -> &[*mut f32] {
        &self.ports
    }

    /// Gets the inputs ready for `frames` frames from `start`. True if the buffers have changed.
    #[inline(always)]
    pub fn route(&mut self, buffers: &impl Buffers, start: u32, frames: u32) -> bool {
        let unchanged = |lanes: &[Lane], direction: Direction| {
            lanes.iter().enumerate().all(|(bus, lane)| {
                let channels = buffers.channels(direction, bus);
                channels.len() == lane.seen_width
                    && lane.seen.iter().zip(channels).all(|(a, b)| a == b)
            })
        };
        let holds = start == 0
            && frames <= self.planned_frames
            && unchanged(&self.inputs, Direction::Input)
            && unchanged(&self.outputs, Direction::Output);
        if !holds {
            self.plan(buffers, start as usize, frames);
        }
        if !self.before.is_empty() {
            self.prepare(frames as usize);
        }
        !holds
    }

    /// Whether the ports can stay as they are for this block, with nothing to do before or after.
    #[inline(always)]
    pub fn is_direct(&self, buffers: &impl Buffers, frames: u32) -> bool {
        frames.wrapping_sub(1) < self.direct.frames
            && self.direct.uses(Direction::Input, buffers)
            && self.direct.uses(Direction::Output, buffers)
    }

    fn as_direct(&self) -> Option<Direct> {
        let mut direct = Direct { frames: self.planned_frames, ..Direct::default() };
        for (side, lanes) in [&self.inputs, &self.outputs].into_iter().enumerate() {
            let (lane, others) = lanes.split_first()?;
            direct.widths[side] = others.is_empty().then_some(lane.seen_width)?;
            let channels = lane.seen.get(..lane.seen_width)?;
            direct.channels[side].get_mut(..lane.seen_width)?.copy_from_slice(channels);
        }
        (self.before.is_empty() && !self.surplus).then_some(direct)
    }

    #[cold]
    fn plan(&mut self, buffers: &dyn Buffers, start: usize, frames: u32) {
        let channel = |lane: &Lane, number: usize| {
            lane.seen.get(number).filter(|p| !p.is_null()).map(|p| p.wrapping_add(start))
        };
        for (lanes, direction) in
            [(&mut self.inputs, Direction::Input), (&mut self.outputs, Direction::Output)]
        {
            for (bus, lane) in lanes.iter_mut().enumerate() {
                let channels = buffers.channels(direction, bus);
                lane.seen.clear();
                lane.seen.extend(channels.iter().take(lane.width + 1));
                lane.seen_width = channels.len();
            }
        }
        self.surplus = self.outputs.iter().any(|lane| lane.seen_width > lane.width);
        self.planned_frames = if start == 0 { frames } else { 0 };
        self.before.clear();

        let first_output = self.outputs.first().map_or(self.ports.len(), |lane| lane.first);
        for lane in &self.outputs {
            for (number, port) in (lane.first..lane.first + lane.width).enumerate() {
                self.ports[port] = channel(lane, number).unwrap_or(self.scratch[port].address());
            }
        }
        let (inputs, outputs) = self.ports.split_at_mut(first_output);
        let overlaps = |input: *mut f32| {
            outputs.iter().any(|output| output.addr().abs_diff(input.addr()) < frames as usize * 4)
        };
        for lane in &self.inputs {
            for (number, port) in (lane.first..lane.first + lane.width).enumerate() {
                let to = self.scratch[port].address();
                inputs[port] = to;
                match (channel(lane, number), channel(lane, 1).filter(|_| lane.can_widen)) {
                    (None, _) => self.before.push(Step::Silence(to)),
                    (Some(left), Some(right)) => {
                        self.before.push(Step::Mix { from: [left, right], to })
                    }
                    (Some(from), None) if overlaps(from) => {
                        self.before.push(Step::Copy { from, to })
                    }
                    (Some(direct), None) => inputs[port] = direct,
                }
            }
        }
        self.direct = self.as_direct().unwrap_or_default();
    }

    fn prepare(&self, frames: usize) {
        for step in &self.before {
            // SAFETY: sources are this block's buffers, and targets are our scratch, which is long
            // enough for any block and overlaps nothing.
            unsafe {
                match *step {
                    Step::Silence(to) => to.write_bytes(0, frames),
                    Step::Copy { from, to } => to.copy_from_nonoverlapping(from, frames),
                    Step::Mix { from: [left, right], to } => {
                        (0..frames).for_each(|n| *to.add(n) = (*left.add(n) + *right.add(n)) * 0.5);
                    }
                }
            }
        }
    }

    /// Fills the DAW's output channels that the plugin lacks.
    #[inline(always)]
    pub fn finish(&self, buffers: &impl Buffers, start: u32, frames: u32) {
        if self.surplus {
            self.fill_surplus(buffers, start as usize, frames as usize);
        }
    }

    fn fill_surplus(&self, buffers: &dyn Buffers, start: usize, frames: usize) {
        for (bus, lane) in self.outputs.iter().enumerate() {
            let extra = buffers.channels(Direction::Output, bus).iter().skip(lane.width);
            for channel in extra.filter(|channel| !channel.is_null()) {
                // SAFETY: both are buffers of this block; `copy_from` allows them to be the same.
                unsafe {
                    match lane.can_widen {
                        true => channel.add(start).copy_from(self.ports[lane.first], frames),
                        false => channel.add(start).write_bytes(0, frames),
                    }
                }
            }
        }
    }
}

/// Silences all of the DAW's outputs.
pub fn silence(model: &Model, buffers: &dyn Buffers, frames: u32) {
    for bus in 0..model.buses_for(Direction::Output).len() {
        for channel in buffers.channels(Direction::Output, bus).iter().filter(|c| !c.is_null()) {
            // SAFETY: the promise of `Buffers`.
            unsafe { channel.write_bytes(0, frames as usize) };
        }
    }
}
