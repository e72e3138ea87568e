//! Cuts a block into runs, and makes each run with all that goes before and after it.

use super::Processor;
use crate::audio::{Block, Events, Message};
use crate::features::patch;
use crate::local::running::progress;
use crate::{Target, c_slice};
use std::sync::atomic::Ordering::*;

/// A worker that is never idle must not keep the last loaded state alive for ever.
const LONGEST_SETTLING_SECONDS: f64 = 30.0;

impl Processor {
    #[inline(never)]
    pub(super) fn process_fully(&mut self, block: &Block, output: &mut Events) {
        self.drive_free_wheeling();
        if block.is_followed || self.reblocker.is_some() {
            self.plugin.worker.hold();
        }
        if let Some(mut reblocker) = self.reblocker.take() {
            self.process_reblocked(&mut reblocker, block, output);
            self.reblocker = Some(reblocker);
        } else {
            self.process_split(block, output);
        }
        if !block.is_followed && self.plugin.work.is_some() {
            self.plugin.worker.release();
        }
        if block.frames == 0 {
            self.turn_contexts(0);
        }
        self.report_values();
    }

    /// Runs up to each parameter change, so that it takes effect on its very frame.
    fn process_split(&mut self, block: &Block, output: &mut Events) {
        let (mut start, mut checked) = (0, 0);
        if block.frames > 0 {
            self.take_mail(0);
        }
        let mut events = block.events();
        while let (rest, Some((time, message))) = (events.clone(), events.next()) {
            // All events of a frame go to the same run, also those before the change.
            if time > std::mem::replace(&mut checked, time) && self.splits_at(time, rest) {
                self.plugin.worker.hold();
                self.run_part(block, start, time, output);
                start = time;
            }
            self.deliver(time - start, message);
        }
        if block.frames > 0 {
            self.run_part(block, start, block.frames, output);
        }
        self.is_primed = start == 0 && block.frames > 0 && !self.ports.has_pulled_triggers();
    }

    fn splits_at<'a>(&self, time: u32, rest: impl Iterator<Item = (u32, Message<'a>)>) -> bool {
        self.splits_blocks
            && rest.take_while(|(other, _)| *other == time).any(|(_, message)| {
                matches!(message, Message::Param(index, value) if self.would_change(index, value))
            })
    }

    #[inline]
    fn run_part(&mut self, block: &Block, start: u32, end: u32, output: &mut Events) {
        if start > 0 || block.ports_moved || !self.is_primed {
            for (number, buffer) in block.ports.iter().enumerate() {
                self.connect(number, buffer.wrapping_add(start as usize));
            }
        }
        self.run_once(end - start, block.start + start, output);
    }

    #[inline]
    pub(super) fn connect(&mut self, number: usize, buffer: *mut f32) {
        let signal = &mut self.signals[number];
        if std::mem::replace(&mut signal.connected, buffer) != buffer
            && let Some(connect) = signal.connect
        {
            // SAFETY: this is the function of the port's own context, and we have the audio turn.
            unsafe { connect(self.handle, signal.port, buffer.cast()) };
        }
    }

    /// One run on the connected buffers. MIDI goes to `output`, `offset` frames late.
    #[inline]
    pub(super) fn run_once(&mut self, frames: u32, offset: u32, output: &mut Events) {
        let settling = self.plugin.progress.load(Acquire) != progress::SETTLED;
        let was_idle = settling && self.start_settling();
        self.ports.before_run();
        // SAFETY: the plugin is active, every port is connected, and we have the audio turn.
        unsafe {
            self.inline_runs.iter().for_each(|run| run(self.handle, frames));
            (self.run)(self.handle, frames);
            if let Some(work) = &self.plugin.work {
                self.plugin.worker.finish_run(work, self.handle);
            }
        }
        self.clock += u64::from(frames);
        self.turn_contexts(frames);
        self.read_messages(frames, offset, output);
        self.ports.after_run();
        if self.shared.editor_open.load(Relaxed) {
            self.measure_peaks(frames);
        }
        if self.lost_midi {
            self.end_all_notes();
        }
        if settling {
            self.continue_settling(was_idle);
        }
    }

    /// Asks a plugin that has just got a state for its properties. True if its worker is idle.
    #[cold]
    fn start_settling(&mut self) -> bool {
        let progress = &self.plugin.progress;
        if progress
            .compare_exchange(progress::RESTORED, progress::SETTLING, AcqRel, Acquire)
            .is_ok()
        {
            self.settling_since = self.clock;
            let model = &self.shared.model;
            let is_property =
                |param: &crate::Param| matches!(param.target, Target::Property { .. });
            let has_properties =
                model.params.iter().any(|param| is_property(param) && !param.read_only);
            if let Some(port) = model.messages.patch_input.filter(|_| has_properties) {
                self.send(port, 0, patch::get_all().view());
            }
        }
        !self.is_working()
    }

    fn is_working(&self) -> bool {
        self.plugin.work.is_some() && self.plugin.worker.is_busy()
    }

    #[cold]
    fn continue_settling(&mut self, was_idle: bool) {
        self.plugin.has_run.store(true, Release);
        let seconds = (self.clock - self.settling_since) as f64 / self.plugin.config.rate;
        // A worker that runs in step may have worked, and the plugin may need another run for that.
        let is_done =
            was_idle && !self.is_working() && !self.plugin.worker.has_worked_since_last_asked();
        if is_done || seconds > LONGEST_SETTLING_SECONDS {
            let progress = &self.plugin.progress;
            let _ =
                progress.compare_exchange(progress::SETTLING, progress::SETTLED, AcqRel, Acquire);
        }
    }

    /// Lets the contexts with threads know of the last run. Offline, they run here and now.
    #[inline]
    fn turn_contexts(&mut self, frames: u32) {
        for context in self.plugin.threaded.iter() {
            context.end_block(frames);
            if self.shared.is_offline() {
                // A context may ask for itself again each time.
                // SAFETY: the plugin is active, and the audio turn keeps the instantiation class out.
                (0..64).take_while(|_| unsafe { context.step(self.handle) }).for_each(drop);
            } else if context.has_work() {
                context.bell.wake();
            }
        }
    }

    fn measure_peaks(&self, frames: u32) {
        let Some(mail) = self.shared.mail.get() else { return };
        for signal in &self.signals {
            let peak = &mail.peaks[signal.port as usize];
            if peak.wanted.load(Relaxed) {
                // SAFETY: the plugin has just run on this many frames of this buffer.
                peak.measure(unsafe { c_slice(signal.connected, frames as usize) });
            }
        }
    }
}
