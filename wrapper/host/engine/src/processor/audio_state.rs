//! The plugin with its buffers and event lists, and the steps of a block that need only those.

use super::{Block, Remote};
use crate::dry::DryPath;
use crate::inbox::Input;
use crate::router::Router;
use crate::runner::Runner;
use crate::{Buffers, Events};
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
/// first, to share cache lines.
#[repr(C, align(64))]
pub(crate) struct AudioState {
    /// The DAW has activated the plugin.
    pub(super) is_playing: bool,
    /// Spares a block the look at `dry` while the plugin is neither bypassed nor isolated.
    pub(super) is_dry_in_use: bool,
    max_frames: u32,
    /// Frames until values are reported again.
    pub(super) report_pause: u32,
    pub(super) dry: Option<Box<DryPath>>,
    pub(super) input: Input,
    pub(super) output: Events,
    pub(super) router: Router,
    pub plugin: Plugin,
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

    /// [`Self::process`], mixed with the dry signal. True if the next block needs that too.
    #[inline(never)]
    fn process_beside(
        &mut self,
        mut dry: Option<&mut DryPath>,
        bypass: Option<(u32, bool)>,
        shared: &Shared,
        block: Block,
        output: &mut Events,
    ) -> bool {
        dry.iter_mut().for_each(|dry| dry.record(shared.latency(), &block));
        let has_played = self.process(&block, output);
        dry.is_some_and(|dry| {
            dry.mix(&block, has_played, bypass);
            dry.is_in_use()
        })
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
            is_dry_in_use: false,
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

    /// Plays the block in parts no longer than the plugin was promised. Nearly always that is one.
    #[inline(always)]
    pub(super) fn play(&mut self, shared: &Shared, frames: u32, buffers: &impl Buffers) {
        if unlikely(!self.input.events.is_empty()) {
            self.input.events.sort();
        }
        if frames <= self.max_frames {
            self.play_part(shared, 0..frames, false, buffers);
        } else {
            self.play_parts(shared, frames, buffers);
        }
        if unlikely(!self.input.events.is_empty()) {
            self.input.events.clear();
        }
    }

    #[cold]
    #[inline(never)]
    fn play_parts(&mut self, shared: &Shared, frames: u32, buffers: &impl Buffers) {
        let bypass = self.input.bypass;
        for start in (0..frames).step_by(self.max_frames as usize) {
            let end = frames.min(start.saturating_add(self.max_frames));
            self.input.bypass = bypass;
            self.play_part(shared, start..end, end < frames, buffers);
        }
    }

    #[inline(always)]
    fn play_part(
        &mut self,
        shared: &Shared,
        part: Range<u32>,
        is_followed: bool,
        buffers: &impl Buffers,
    ) {
        let (start, frames) = (part.start, part.end - part.start);
        self.router.route(buffers, start, frames, || {
            if let Plugin::Local(runner) = &mut self.plugin {
                runner.forget_buffers();
            }
        });
        let (router, events) = (&self.router, &self.input.events);
        let block = Block { start, frames, is_followed, router, events };
        if unlikely(self.is_dry_in_use) || unlikely(self.input.bypass.is_some()) {
            let (dry, bypass) = (self.dry.as_deref_mut(), self.input.bypass.take());
            self.is_dry_in_use =
                self.plugin.process_beside(dry, bypass, shared, block, &mut self.output);
        } else {
            self.plugin.process(&block, &mut self.output);
        }
        self.router.finish(frames);
    }

    pub fn runner(&mut self) -> Option<&mut Runner> {
        match &mut self.plugin {
            Plugin::Local(runner) => Some(runner),
            Plugin::Remote(_) => None,
        }
    }
}
