//! Turns a block into runs of a plugin in this process.

mod input;
mod output;
mod reblock;
mod transport;

use crate::{Block, Events, Message, UiQueues};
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
    shared: Arc<Shared>,
    /// Frames since the plugin was made.
    clock: u64,
    /// The audio ports are connected to the start of the last block's buffers.
    is_connected: bool,
    /// Those that need nothing of a block: offline or none, as the free-wheeling ports were told.
    settled: Conditions,
    /// One of `requests` is set.
    has_requests: bool,
    reblocker: Option<Box<Reblocker>>,
    meters: Meters,
    pub lv2: Lv2Processor,
    requests: Requests,
    listening: Listening,
    play_head: PlayHead,
    /// The MIDI bank that the next program change chooses from.
    bank: [u8; 2],
    /// A program change has set control inputs, and the DAW has yet to hear of them.
    has_new_program: bool,
    queues: Arc<OnceLock<UiQueues>>,
}

/// Messages of the host's own for the next run.
#[derive(Default)]
struct Requests {
    /// A `patch:Get` for all properties.
    properties: bool,
    /// A MIDI message found no room, so notes may hang.
    all_notes_off: bool,
    /// The song rolls, and the run does not start where a block does.
    position: bool,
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
            clock: 0,
            is_connected: false,
            settled: Conditions::default(),
            has_requests: false,
            reblocker: lv2.instance().fixed_block.map(|size| Reblocker::new(model, size).into()),
            meters: Meters::new(&lv2),
            lv2,
            requests: Requests::default(),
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
        self.is_connected = false;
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
        self.is_connected = false;
        self.lv2.deliver_responses();
    }

    /// Activates the plugin from a clean start, or deactivates it.
    pub fn set_active(&mut self, exclusive: &mut Exclusive, active: bool) {
        self.lv2.set_active(exclusive, false);
        self.is_connected = false;
        if active {
            self.load_controls();
            self.play_head = PlayHead::default();
            self.reblocker.iter_mut().for_each(|reblocker| reblocker.clear());
            self.lv2.set_active(exclusive, true);
        }
    }

    /// The next block has other buffers than the last.
    pub fn forget_buffers(&mut self) {
        self.is_connected = false;
    }

    /// Plays `block`, and adds the plugin's MIDI to `output`. A plugin in this process always plays.
    #[inline(always)]
    pub fn process(&mut self, block: &Block, output: &mut Events) -> bool {
        let _denormals = FlushDenormals::new();
        self.lv2.hold_worker(true);
        if unlikely(self.shared.conditions() != self.settled) || unlikely(self.has_requests) {
            self.begin_block(*block);
        }
        if unlikely(self.reblocker.is_some()) {
            self.process_reblocked(*block, output);
        } else if unlikely(!block.events.is_empty()) {
            self.run_with_events(*block, output);
        } else {
            self.run_part(block, 0, block.frames, output);
        }
        if block.is_followed {
            self.request_position();
        } else {
            self.lv2.hold_worker(false);
        }
        self.report_outputs();
        true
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

    /// Hands the plugin the block's events. Where a control port changes, the frames before it
    /// are run first, so that the change falls on its very frame.
    #[inline(never)]
    fn run_with_events(&mut self, block: Block, output: &mut Events) {
        let (events, mut start, mut frame) = (block.events, 0, 0);
        let mut entries = events.since(block.start);
        while let [entry, later @ ..] = entries {
            if entry.time - block.start != frame {
                frame = entry.time - block.start;
                if frame >= block.frames {
                    break;
                }
                // All events of a frame go to the same run, also those that come before the change.
                let mut of_frame = entries.iter().take_while(|other| other.time == entry.time);
                if of_frame.any(|entry| self.cuts(events.message(entry))) {
                    self.run_part(&block, start, frame, output);
                    self.request_position();
                    start = frame;
                }
            }
            self.deliver(frame - start, events.message(entry));
            entries = later;
        }
        self.report_program(&block);
        self.run_part(&block, start, block.frames, output);
        self.listening.sent.clear();
    }

    #[inline(always)]
    fn cuts(&self, message: Message) -> bool {
        let target = |index: ParamIndex| self.shared.model().param(index).target;
        matches!(message, Message::Param(index, _) if matches!(target(index), Target::Port(_)))
    }

    #[inline(always)]
    fn run_part(&mut self, block: &Block, start: u32, end: u32, output: &mut Events) {
        if unlikely(start > 0 || !self.is_connected) {
            // SAFETY: they hold this block. A later block is run only after it has come here, and
            // then either has the same buffers or follows a call of `forget_buffers`.
            unsafe { self.lv2.connect(block.ports(), start) };
            self.is_connected = start == 0;
        }
        self.run(end - start, block.start + start, output);
    }

    /// One run on the connected buffers. MIDI goes to `output`, `offset` frames late.
    #[inline(always)]
    fn run(&mut self, frames: u32, offset: u32, output: &mut Events) {
        if self.has_requests {
            self.send_requests();
        }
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
