//! Turns a block into runs of a plugin in this process.

mod input;
mod output;
mod reblock;
mod transport;

use crate::{Block, Events, Message, UiQueues};
use bitflags::bitflags;
use lv2bridge_base::unlikely;
use lv2bridge_lv2::features::state::Status;
use lv2bridge_lv2::{Conditions, Exclusive, Lv2Processor, Shared};
use lv2bridge_manifest::StateProperty;
use lv2bridge_model::{Driven, ParamIndex, Target};
use lv2bridge_platform::FlushDenormals;
use output::{Listening, Meters};
use reblock::Reblocker;
use std::path::Path;
use std::sync::{Arc, OnceLock};
use transport::PlayHead;

/// What each block reads comes first, to share cache lines.
#[repr(C)]
pub struct Runner {
    pending: Pending,
    /// Those that need nothing of a block: offline or none, as the free-wheeling ports were told.
    settled: Conditions,
    shared: Arc<Shared>,
    /// Frames since the plugin was made.
    clock: u64,
    meters: Meters,
    pub lv2: Lv2Processor,
    reblocker: Option<Box<Reblocker>>,
    listening: Listening,
    play_head: PlayHead,
    /// The MIDI bank that the next program change chooses from.
    bank: [u8; 2],
    /// A program change has set control inputs, and the DAW has yet to hear of them.
    has_new_program: bool,
    queues: Arc<OnceLock<UiQueues>>,
}

bitflags! {
    /// What has to be seen to before the next run, in one byte so that a block needs one test.
    #[derive(Clone, Copy)]
    struct Pending: u8 {
        /// The audio ports are not connected to the start of the DAW's buffers. Those of a plugin
        /// with a [`Reblocker`] never are.
        const CONNECTION = 1;
        /// [`Listening::sent`] holds the last block's values.
        const ECHOES = 1 << 1;
        /// The plugin is to get a `patch:Get` for all properties.
        const PROPERTIES = 1 << 2;
        /// A MIDI message found no room, so notes may hang.
        const ALL_NOTES_OFF = 1 << 3;
        /// The song rolls, and the run does not start where a block does.
        const POSITION = 1 << 4;
        /// Some of an editor's messages wait for a later run. The editor may be closed by now.
        const EDITOR_MESSAGES = 1 << 5;
        /// The next block may have events.
        const EVENTS = 1 << 6;
        const MESSAGES = Self::PROPERTIES.bits()
            | Self::ALL_NOTES_OFF.bits()
            | Self::POSITION.bits()
            | Self::EDITOR_MESSAGES.bits();
    }
}

impl Runner {
    pub fn new(lv2: Lv2Processor, queues: Arc<OnceLock<UiQueues>>) -> Self {
        let shared = lv2.instance().shared.clone();
        let model = shared.model();
        for (index, _) in
            model.writable_properties().filter(|(index, _)| shared.values.is_known(*index))
        {
            shared.values.set_in_plugin(index, shared.values.range(index).default);
        }
        let mut runner = Self {
            pending: Pending::CONNECTION,
            settled: Conditions::default(),
            clock: 0,
            reblocker: lv2.instance().fixed_block.map(|size| Reblocker::new(model, size).into()),
            meters: Meters::new(&lv2),
            lv2,
            listening: Listening::new(model),
            play_head: PlayHead::default(),
            bank: [0; 2],
            has_new_program: false,
            queues,
            shared,
        };
        runner.load_controls();
        runner.shared.set_restoring(false);
        runner.shared.ask_for_properties();
        runner
    }

    /// Puts each control's value in its port, for calls outside the audio class. Properties that
    /// the plugin lacks go with its next run.
    pub fn load_controls(&mut self) {
        let shared = self.shared.clone();
        for (index, param) in shared.values.settings() {
            if let Target::Port(port) = param.target {
                let value = shared.values.modulated(index);
                self.lv2.set_control(port, value);
                shared.values.set_in_plugin(index, value);
            }
        }
        shared.values.send_unsent();
        self.drive_free_wheeling();
        self.forget_buffers();
    }

    /// Gives the plugin a state, with the controls' present values in its ports.
    pub fn restore(
        &mut self,
        exclusive: &Exclusive,
        properties: &[StateProperty],
        base: Option<&Path>,
    ) -> Status {
        self.load_controls();
        self.lv2.restore(exclusive, properties, base)
    }

    /// Gives the plugin its worker's responses without a run.
    pub fn deliver_responses(&mut self) {
        self.lv2.disconnect();
        self.forget_buffers();
        self.lv2.deliver_responses();
    }

    /// Activates the plugin from a clean start, or deactivates it.
    pub fn set_active(&mut self, exclusive: &mut Exclusive, active: bool) {
        self.lv2.set_active(exclusive, false);
        self.forget_buffers();
        if active {
            self.load_controls();
            self.play_head = PlayHead::default();
            self.reblocker.iter_mut().for_each(|reblocker| reblocker.clear());
            self.lv2.set_active(exclusive, true);
        }
    }

    /// The next block has other buffers than the last.
    pub fn forget_buffers(&mut self) {
        self.pending |= Pending::CONNECTION;
    }

    /// Call it before a block that has events, or they are not looked at.
    #[inline(always)]
    pub fn expect_events(&mut self) {
        self.pending |= Pending::EVENTS;
    }

    /// Plays `block`, and adds the plugin's MIDI to `output`. A plugin in this process always plays.
    #[inline(always)]
    pub fn process(&mut self, block: &Block, output: &mut Events) -> bool {
        let _denormals = FlushDenormals::new();
        let must_prepare = unlikely(!self.pending.is_empty())
            || unlikely(self.shared.conditions() != self.settled);
        let start = if must_prepare { self.prepare(*block, output) } else { 0 };
        self.run(block.frames - start, block.start + start, output);
        if block.is_followed {
            self.request_position();
        } else {
            self.lv2.hold_worker(false);
        }
        self.report_outputs();
        true
    }

    /// Does all that comes before the block's last run, and returns the frame where that starts.
    /// A [`Reblocker`] makes all the runs, and so leaves no frames.
    #[inline(never)]
    fn prepare(&mut self, block: Block, output: &mut Events) -> u32 {
        self.lv2.hold_worker(true);
        self.pending -= Pending::EVENTS;
        if self.shared.conditions() != self.settled || self.pending.intersects(Pending::MESSAGES) {
            self.begin_block(block);
        }
        if unlikely(self.reblocker.is_some()) {
            self.process_reblocked(block, output);
            return block.frames;
        }
        if unlikely(self.pending.contains(Pending::ECHOES)) {
            self.forget_echoes();
        }
        let start = self.deliver_events(&block, output);
        self.report_program(&block);
        self.prepare_run(&block, start);
        start
    }

    /// Sees to what the main thread and an open editor need of this block.
    #[inline(never)]
    fn begin_block(&mut self, block: Block) {
        if self.shared.is_offline() != (self.settled == Conditions::OFFLINE) {
            self.drive_free_wheeling();
        }
        let feed = self.queues.get().and_then(|queues| queues.twin_feed.get());
        feed.filter(|_| self.shared.has_open_editor()).inspect(|feed| feed.push(&block));
        if self.reblocker.is_none() {
            self.take_main_thread_messages(0);
        }
    }

    /// Hands the plugin the block's events, and returns how many frames it has run. Where a
    /// control port changes, the frames before it are run first, so that the change falls on its
    /// very frame.
    #[inline(always)]
    fn deliver_events(&mut self, block: &Block, output: &mut Events) -> u32 {
        let mut start = 0;
        for (frame, messages) in block.events.by_frame(block.start, block.start + block.frames) {
            // All events of a frame go to the same run, also those that come before the change.
            if frame > 0 && messages.clone().any(|message| self.cuts(message)) {
                self.prepare_run(block, start);
                self.run(frame - start, block.start + start, output);
                self.request_position();
                start = frame;
            }
            messages.for_each(|message| self.deliver(frame - start, message));
        }
        start
    }

    #[inline(always)]
    fn cuts(&self, message: Message) -> bool {
        let target = |index: ParamIndex| self.shared.model().param(index).target;
        matches!(message, Message::Param(index, _) if matches!(target(index), Target::Port(_)))
    }

    /// Gets the ports ready for a run from frame `start` of the block.
    #[inline(always)]
    fn prepare_run(&mut self, block: &Block, start: u32) {
        if start > 0 || self.pending.contains(Pending::CONNECTION) {
            // SAFETY: they hold this block. A later block either has the same buffers, or follows
            // a call of `forget_buffers` and so comes here before it is run.
            unsafe { self.lv2.connect(block.ports(), start) };
            self.pending.set(Pending::CONNECTION, start > 0);
        }
        self.send_pending_messages();
    }

    fn forget_echoes(&mut self) {
        self.listening.sent.clear();
        self.pending -= Pending::ECHOES;
    }

    /// One run on the connected buffers, unless it has no frames. MIDI goes to `output`, `offset`
    /// frames late.
    #[inline(always)]
    fn run(&mut self, frames: u32, offset: u32, output: &mut Events) {
        let (shared, listening, queues) = (&self.shared, &mut self.listening, &self.queues);
        let clock = &self.clock;
        self.lv2.run(
            frames,
            #[inline(always)]
            |lv2, may_have_messages| {
                if unlikely(may_have_messages) || unlikely(shared.has_open_editor()) {
                    // SAFETY: this is inside the run's `read`.
                    unsafe { listening.read(lv2, queues.get(), (*clock, frames), offset, output) };
                }
            },
        );
        self.clock += u64::from(frames);
    }

    #[cold]
    fn drive_free_wheeling(&mut self) {
        let is_offline = self.shared.is_offline();
        self.settled = if is_offline { Conditions::OFFLINE } else { Conditions::default() };
        let level = f32::from(is_offline);
        self.drive(|role| (role == Driven::FreeWheeling).then_some(level));
    }
}
