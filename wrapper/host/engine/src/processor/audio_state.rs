//! The plugin with its buffers and event lists, and the steps of a block that need only those.

use super::{Block, Remote};
use crate::dry::DryPath;
use crate::router::{NoBuffers, Router};
use crate::runner::Runner;
use crate::{Buffers, Events};
use bitflags::bitflags;
use lv2bridge_base::{cold_path, unlikely};
use lv2bridge_lv2::Shared;
use lv2bridge_model::Direction;
use std::ops::Range;

/// How many MIDI messages a block can have in each direction.
const MOST_MIDI: usize = 8192;

#[allow(clippy::large_enum_variant, reason = "a box would cost each block a cache line")]
#[repr(u8)]
pub(crate) enum Plugin {
    Local(Runner),
    Remote(Box<dyn Remote>),
}

/// All that the audio thread needs while the plugin is instantiated. What each block reads comes
/// first, here and in each field. The sizes are such that `router` and `plugin` start cache lines.
#[repr(C)]
pub(crate) struct AudioState {
    /// The DAW has activated the plugin.
    pub(super) is_playing: bool,
    steps: Steps,
    max_frames: u32,
    pub(super) output: Events,
    router: Router,
    pub plugin: Plugin,
    input: Input,
    dry: Option<Box<DryPath>>,
    /// Frames until values are reported again.
    pub(super) report_pause: u32,
}

bitflags! {
    /// What a block has to do around the plugin, in one byte so that it needs one test on each side.
    #[derive(Clone, Copy)]
    struct Steps: u8 {
        /// The [`Input`] may hold something.
        const INPUT = 1;
        /// The plugin is bypassed, fades, or is isolated.
        const DRY = 1 << 1;
        const FILL_INPUTS = 1 << 2;
        const FILL_OUTPUTS = 1 << 3;
    }
}

/// The events of the block that is about to be played.
pub(crate) struct Input {
    pub events: Events,
    /// The frame on which the host's bypass was last switched, and whether on.
    pub bypass: Option<(u32, bool)>,
}

impl Plugin {
    /// False if the plugin has not played the block.
    #[inline(always)]
    fn process(&mut self, block: &Block, output: &mut Events) -> bool {
        match self {
            Self::Local(runner) => runner.process(block, output),
            Self::Remote(remote) => {
                cold_path();
                remote.process(&{ *block }, output)
            }
        }
    }
}

impl AudioState {
    pub(super) fn new(shared: &Shared, plugin: Plugin, max_frames: u32, is_relay: bool) -> Self {
        let model = shared.model();
        let midi = |direction| if model.note_ports(direction).is_empty() { 0 } else { MOST_MIDI };
        let (midi_in, midi_out) = (midi(Direction::Input), midi(Direction::Output));
        let values = 2 * model.params.len() + 2 * max_frames.max(1024) as usize;
        let transports = if model.wants_transport { 128 } else { 0 };
        let can_fail = matches!(plugin, Plugin::Remote(_));
        let needs_dry_path = can_fail || model.has_host_bypass() && !is_relay;
        Self {
            is_playing: false,
            steps: Steps::empty(),
            max_frames,
            report_pause: 0,
            dry: needs_dry_path.then(|| DryPath::new(shared, max_frames, can_fail).into()),
            input: Input {
                events: Events::with_room(values + midi_in, 16 * midi_in, transports),
                bypass: None,
            },
            output: Events::with_room(midi_out, 16 * midi_out, 0),
            router: Router::new(model, shared.values.rate(), max_frames),
            plugin,
        }
    }

    /// Starts from silence. `is_fed` says which input buses the DAW has switched on.
    pub(super) fn restart(&mut self, shared: &Shared, is_fed: impl Fn(usize) -> bool) {
        self.report_pause = 0;
        self.router.restart(is_fed);
        self.dry.iter_mut().for_each(|dry| dry.restart(shared));
        self.steps.set(Steps::DRY, self.dry.as_ref().is_some_and(|dry| dry.is_in_use()));
        self.input.bypass = None;
    }

    /// To add to the next block's events.
    #[inline(always)]
    pub fn input(&mut self) -> &mut Input {
        self.steps |= Steps::INPUT;
        &mut self.input
    }

    pub fn events(&self) -> &Events {
        &self.input.events
    }

    /// Sets a control port for the next block at once, which spares it an event. False if the port
    /// is in another process, or if an earlier event might set it too.
    #[inline(always)]
    pub fn set_control(&mut self, port: u32, value: f32) -> bool {
        let is_first = self.input.events.holds_only_transports();
        let runner = self.runner().filter(|_| is_first);
        runner.map(|runner| runner.lv2.set_control(port, value)).is_some()
    }

    /// Plays the block in parts no longer than the plugin was promised. Nearly always that is one.
    #[inline(always)]
    pub(super) fn play(&mut self, shared: &Shared, frames: u32, buffers: &impl Buffers) {
        if unlikely(!self.router.is_planned_for(buffers, frames)) {
            if frames > self.max_frames {
                return self.play_parts(shared, frames, buffers);
            }
            self.route(buffers, 0, frames);
        }
        self.play_part(shared, 0..frames, false);
    }

    /// Plays silence to nobody. The dry path does not move, and a switch of the bypass waits.
    pub(super) fn play_unheard(&mut self, shared: &Shared, frames: u32) {
        let (dry, bypass, steps) = (self.dry.take(), self.input.bypass.take(), self.steps);
        self.play_parts(shared, frames, &NoBuffers);
        (self.dry, self.input().bypass) = (dry, bypass);
        self.steps |= steps & Steps::DRY;
    }

    #[cold]
    #[inline(never)]
    fn play_parts(&mut self, shared: &Shared, frames: u32, buffers: &dyn Buffers) {
        for start in (0..frames).step_by(self.max_frames as usize) {
            let end = frames.min(start.saturating_add(self.max_frames));
            self.route(buffers, start, end - start);
            self.play_part(shared, start..end, end < frames);
        }
    }

    #[cold]
    #[inline(never)]
    fn route(&mut self, buffers: &dyn Buffers, start: u32, frames: u32) {
        self.router.plan(buffers, start as usize, frames);
        self.steps.set(Steps::FILL_INPUTS, self.router.must_fill(Direction::Input));
        self.steps.set(Steps::FILL_OUTPUTS, self.router.must_fill(Direction::Output));
        self.runner().into_iter().for_each(Runner::forget_buffers);
    }

    /// Plays a part that the router has a plan for.
    #[inline(always)]
    fn play_part(&mut self, shared: &Shared, part: Range<u32>, is_followed: bool) {
        let (start, frames) = (part.start, part.end - part.start);
        if unlikely(!self.steps.is_empty()) {
            self.take_first_steps(shared, frames);
        }
        let (router, events) = (&self.router, &self.input.events);
        let block = Block { start, frames, is_followed, router, events };
        let has_played = self.plugin.process(&block, &mut self.output);
        if unlikely(!self.steps.is_empty()) {
            self.take_last_steps(part, is_followed, has_played);
        }
    }

    #[inline(always)]
    fn take_first_steps(&mut self, shared: &Shared, frames: u32) {
        if self.steps.contains(Steps::INPUT) {
            self.input.events.sort();
            self.runner().into_iter().for_each(Runner::expect_events);
            if unlikely(self.input.bypass.is_some()) {
                self.steps |= Steps::DRY;
            }
        }
        if self.steps.contains(Steps::FILL_INPUTS) {
            self.router.fill(Direction::Input, frames);
        }
        if unlikely(self.steps.contains(Steps::DRY)) {
            self.record_dry(shared, frames);
        }
    }

    #[inline(always)]
    fn take_last_steps(&mut self, part: Range<u32>, is_followed: bool, has_played: bool) {
        let frames = part.end - part.start;
        if unlikely(self.steps.contains(Steps::DRY)) {
            self.mix_dry(part, has_played);
        }
        if self.steps.contains(Steps::FILL_OUTPUTS) {
            self.router.fill(Direction::Output, frames);
        }
        if self.steps.contains(Steps::INPUT) && !is_followed {
            self.input.events.clear();
            self.input.bypass = None;
            self.steps -= Steps::INPUT;
        }
    }

    #[inline(never)]
    fn record_dry(&mut self, shared: &Shared, frames: u32) {
        if let Some(dry) = &mut self.dry {
            dry.record(shared.latency(), self.router.ports(), frames);
        }
    }

    #[inline(never)]
    fn mix_dry(&mut self, Range { start, end }: Range<u32>, has_played: bool) {
        let switch = self.input.bypass.map(|(frame, is_on)| (frame.saturating_sub(start), is_on));
        let is_in_use = self.dry.as_mut().is_some_and(|dry| {
            dry.mix(self.router.ports(), end - start, has_played, switch);
            dry.is_in_use()
        });
        self.steps.set(Steps::DRY, is_in_use);
    }

    #[inline(always)]
    pub fn runner(&mut self) -> Option<&mut Runner> {
        match &mut self.plugin {
            Plugin::Local(runner) => Some(runner),
            Plugin::Remote(_) => None,
        }
    }
}
