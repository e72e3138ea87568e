//! From the DAW's buses, as they come, to one valid buffer for each audio port.
//!
//! The DAW's own buffers are used unless they are missing, or an input overlaps an output: some
//! plugins break then without saying so. The plan is made again only when the buffers change.

use lv2bridge_base::{Memory, unlikely};
use lv2bridge_model::{Direction, Model, Scale};
use std::num::NonZeroUsize;

/// A DAW's audio buffers for one block.
///
/// # Safety
/// Each pointer is null, or valid for the block's frames during the call that plays the block;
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

/// How many channels a DAW's bus may have beyond the plugin's. Further ones are left alone.
const MOST_SURPLUS: usize = 64;
const DIRECTIONS: [Direction; 2] = [Direction::Input, Direction::Output];

/// Something to do to the buffers before or after the plugin runs.
enum Step {
    Fill {
        to: *mut f32,
        level: f32,
    },
    Copy {
        from: *const f32,
        to: *mut f32,
    },
    Mean {
        from: [*const f32; 2],
        to: *mut f32,
    },
    /// A CV input that reads as its default until the DAW sends a signal on it.
    AwaitSignal {
        from: *const f32,
        to: *mut f32,
        bus: usize,
    },
}

struct Bus {
    /// Where its channels start in [`Router::ports`].
    first: usize,
    width: usize,
    can_widen: bool,
    can_narrow: bool,
    /// What it reads as while nothing feeds it: silence, or a CV port's default.
    idle_level: f32,
    is_fed: bool,
}

impl Bus {
    /// The addresses of the DAW's channels between the first and the last, as far as they are used.
    #[inline]
    fn between(&self, channels: &[*mut f32]) -> impl Iterator<Item = usize> {
        let end = channels.len().saturating_sub(1).min(self.width + MOST_SURPLUS);
        channels.get(1..end).unwrap_or_default().iter().map(|channel| channel.addr())
    }
}

/// A bus that the DAW has connected: its number of channels, and the addresses of the first and
/// the last.
#[derive(Clone, Copy)]
struct PlannedBus {
    count: NonZeroUsize,
    ends: [usize; 2],
}

impl PlannedBus {
    fn of(channels: &[*mut f32]) -> Option<Self> {
        let ends = [channels.first()?.addr(), channels.last()?.addr()];
        Some(Self { count: NonZeroUsize::new(channels.len())?, ends })
    }

    #[inline(always)]
    fn matches(&self, channels: &[*mut f32]) -> bool {
        let count = self.count.get();
        !(unlikely(channels.len() != count)
            || unlikely(channels[0].addr() != self.ends[0])
            || unlikely(channels[count - 1].addr() != self.ends[1]))
    }
}

/// What each block reads comes first, to share a cache line.
#[repr(C)]
pub struct Router {
    /// The plan holds for blocks up to this long.
    planned_frames: u32,
    /// `planned_others` or `planned_between` holds something.
    has_more: bool,
    /// What the plan was made for: each direction's first bus, if it is connected.
    planned_first: [Option<PlannedBus>; 2],
    /// For each input channel, then each output channel, the buffer to use.
    ports: Box<[*mut f32]>,
    /// Before the run, and after it.
    steps: [Vec<Step>; 2],
    /// Each direction's other buses, and an unconnected first one, each after its number.
    planned_others: [Vec<(usize, Option<PlannedBus>)>; 2],
    /// The addresses of the channels between each bus's first and last.
    planned_between: Vec<usize>,
    buses: [Vec<Bus>; 2],
    scratch: Box<[Memory]>,
}

// SAFETY: the DAW's pointers are followed only during the call that supplied or confirmed them.
unsafe impl Send for Router {}

impl Router {
    pub fn new(model: &Model, rate: f64, max_frames: u32) -> Self {
        let mut count = 0;
        let buses = DIRECTIONS.map(|direction| -> Vec<Bus> {
            let buses = model.buses_for(direction).iter().map(|bus| {
                let (first, width) = (count, bus.ports.len());
                count += width;
                let control = &model.plugin.ports[bus.ports[0] as usize].control;
                let default = || Scale::new(control).at(rate).default;
                let idle_level = if bus.control_voltage { default() } else { 0.0 };
                let (can_widen, can_narrow) = (bus.can_widen(), bus.can_narrow());
                Bus { first, width, can_widen, can_narrow, idle_level, is_fed: false }
            });
            buses.collect()
        });
        let room = count + model.buses.len() * (1 + MOST_SURPLUS);
        Self {
            planned_frames: 0,
            planned_first: [None; 2],
            has_more: false,
            planned_others: buses.each_ref().map(|buses| Vec::with_capacity(buses.len())),
            planned_between: Vec::with_capacity(room),
            ports: vec![std::ptr::null_mut(); count].into(),
            steps: [Vec::with_capacity(count), Vec::with_capacity(room)],
            buses,
            scratch: (0..count).map(|_| Memory::frames(max_frames)).collect(),
        }
    }

    /// Forgets which inputs have had a signal. `is_fed` says which the DAW has switched on.
    pub fn restart(&mut self, is_fed: impl Fn(usize) -> bool) {
        self.buses[0].iter_mut().enumerate().for_each(|(number, bus)| bus.is_fed = is_fed(number));
        self.planned_frames = 0;
    }

    /// Each audio port's buffer: inputs, then outputs.
    #[inline(always)]
    pub fn ports(&self) -> &[*mut f32] {
        &self.ports
    }

    /// Whether the plan holds for a whole block of `frames` in these buffers.
    #[inline(always)]
    pub fn is_planned_for(&self, buffers: &impl Buffers, frames: u32) -> bool {
        let matches = |direction: Direction| match &self.planned_first[direction as usize] {
            Some(planned) => planned.matches(buffers.channels(direction, 0)),
            None => true,
        };
        !unlikely(frames > self.planned_frames)
            && matches(Direction::Input)
            && matches(Direction::Output)
            && (!unlikely(self.has_more) || self.is_planned_for_others(buffers))
    }

    #[inline(always)]
    fn is_planned_for_others(&self, buffers: &impl Buffers) -> bool {
        let matches = |direction: Direction| {
            self.planned_others[direction as usize].iter().all(|(bus, planned)| {
                let channels = buffers.channels(direction, *bus);
                planned.as_ref().map_or(channels.is_empty(), |planned| planned.matches(channels))
            })
        };
        matches(Direction::Input)
            && matches(Direction::Output)
            && (self.planned_between.is_empty() || self.is_planned_between(buffers))
    }

    #[inline(never)]
    fn is_planned_between(&self, buffers: &impl Buffers) -> bool {
        let mut planned = self.planned_between.iter().copied();
        DIRECTIONS.into_iter().all(|direction| {
            self.buses[direction as usize].iter().enumerate().all(|(number, bus)| {
                let mut between = bus.between(buffers.channels(direction, number));
                between.all(|address| planned.next() == Some(address))
            })
        })
    }

    /// Finds the buffers for `frames` frames from `start`, which are at most the longest block.
    pub fn plan(&mut self, buffers: &dyn Buffers, start: usize, frames: u32) {
        self.planned_frames = if start == 0 { frames } else { 0 };
        self.planned_first = [None; 2];
        self.planned_others.iter_mut().for_each(Vec::clear);
        self.planned_between.clear();
        self.steps.iter_mut().for_each(Vec::clear);
        for direction in DIRECTIONS {
            for (number, bus) in self.buses[direction as usize].iter().enumerate() {
                let channels = buffers.channels(direction, number);
                match (number, PlannedBus::of(channels)) {
                    (0, first @ Some(_)) => self.planned_first[direction as usize] = first,
                    other => self.planned_others[direction as usize].push(other),
                }
                self.planned_between.extend(bus.between(channels));
            }
        }
        self.has_more = self.planned_others.iter().any(|buses| !buses.is_empty())
            || !self.planned_between.is_empty();
        // Inputs are checked against the outputs, so those come first.
        for direction in [Direction::Output, Direction::Input] {
            for number in 0..self.buses[direction as usize].len() {
                let channels = buffers.channels(direction, number);
                let channel = |position: usize| {
                    channels.get(position).filter(|c| !c.is_null()).map(|c| c.wrapping_add(start))
                };
                match direction {
                    Direction::Output => self.plan_output(number, channels.len(), channel),
                    Direction::Input => self.plan_input(number, channels.len(), channel, frames),
                }
            }
        }
    }

    fn plan_output(
        &mut self,
        number: usize,
        given: usize,
        channel: impl Fn(usize) -> Option<*mut f32>,
    ) {
        let bus = &self.buses[1][number];
        let mono = channel(0).filter(|_| bus.can_narrow && given == 1);
        for (position, port) in (bus.first..bus.first + bus.width).enumerate() {
            let direct = channel(position).filter(|_| mono.is_none());
            self.ports[port] = direct.unwrap_or(self.scratch[port].address());
        }
        let own = |position: usize| self.ports[bus.first + position].cast_const();
        self.steps[1].extend(mono.map(|to| Step::Mean { from: [own(0), own(1)], to }));
        let surplus = (bus.width..given.min(bus.width + MOST_SURPLUS)).filter_map(channel);
        self.steps[1].extend(surplus.map(|to| match bus.can_widen {
            true => Step::Copy { from: own(0), to },
            false => Step::Fill { to, level: 0.0 },
        }));
    }

    fn plan_input(
        &mut self,
        number: usize,
        given: usize,
        channel: impl Fn(usize) -> Option<*mut f32>,
        frames: u32,
    ) {
        let bus = &self.buses[0][number];
        let first_output = self.buses[1].first().map_or(self.ports.len(), |bus| bus.first);
        let (inputs, outputs) = self.ports.split_at_mut(first_output);
        let overlaps = |input: *mut f32| {
            outputs.iter().any(|output| output.addr().abs_diff(input.addr()) < frames as usize * 4)
        };
        let is_mono = bus.can_narrow && given == 1;
        for (position, port) in (bus.first..bus.first + bus.width).enumerate() {
            let to = self.scratch[port].address();
            let source = channel(if is_mono { 0 } else { position });
            let step = match (source, channel(1).filter(|_| bus.can_widen)) {
                (None, _) => Some(Step::Fill { to, level: bus.idle_level }),
                (Some(from), _) if bus.idle_level != 0.0 && !bus.is_fed => {
                    Some(Step::AwaitSignal { from, to, bus: number })
                }
                (Some(left), Some(right)) => Some(Step::Mean { from: [left, right], to }),
                (Some(from), None) => {
                    (is_mono || overlaps(from)).then_some(Step::Copy { from, to })
                }
            };
            inputs[port] = source.filter(|_| step.is_none()).unwrap_or(to);
            self.steps[0].extend(step);
        }
    }

    /// Whether [`Self::fill`] has anything to do under the present plan.
    pub fn must_fill(&self, direction: Direction) -> bool {
        !self.steps[direction as usize].is_empty()
    }

    /// Before the run, fills the inputs that are not the DAW's own buffers. After it, fills the
    /// DAW's outputs that the plugin has not written to itself.
    #[inline(never)]
    pub fn fill(&mut self, direction: Direction, frames: u32) {
        let frames = frames as usize;
        for step in &self.steps[direction as usize] {
            // SAFETY: each pointer is one of this block's buffers, or our scratch, which is long
            // enough for any block. `copy_from` allows a DAW to give two channels one buffer.
            unsafe {
                let fill = |to: *mut f32, level: f32| (0..frames).for_each(|n| *to.add(n) = level);
                match *step {
                    Step::Fill { to, level } => fill(to, level),
                    Step::Copy { from, to } => to.copy_from(from, frames),
                    Step::Mean { from: [left, right], to } => {
                        (0..frames).for_each(|n| *to.add(n) = (*left.add(n) + *right.add(n)) * 0.5);
                    }
                    Step::AwaitSignal { from, to, bus } => {
                        let bus = &mut self.buses[0][bus];
                        bus.is_fed = bus.is_fed || (0..frames).any(|n| *from.add(n) != 0.0);
                        if bus.is_fed {
                            to.copy_from(from, frames)
                        } else {
                            fill(to, bus.idle_level)
                        }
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
