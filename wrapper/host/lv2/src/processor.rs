//! The calls of LV2's audio class, and the port memory that they use.

use crate::abi::{ConnectPort, EndRun, Handle, Run};
use crate::features::contexts::{Callback, Threaded};
use crate::features::options;
use crate::features::paths::Paths;
use crate::features::state::Status;
use crate::features::worker::Worker;
use crate::{Exclusive, Lv2Instance, Ports, Shared};
use lv2bridge_base::sync::Service;
use lv2bridge_base::{Error, c_slice, cold_path, unlikely};
use lv2bridge_manifest::StateProperty;
use lv2bridge_model::atom::View;
use lv2bridge_model::{Config, Direction, Owner};
use std::path::Path;
use std::sync::Arc;

/// How often a context may ask for itself again after one run of an export.
const MOST_CONTEXT_STEPS: usize = 64;

/// An audio or CV port.
struct Signal {
    port: u32,
    connect: Option<ConnectPort>,
    connected: *mut f32,
}

/// Whoever has this mutably may make audio-class calls.
///
/// Fields are dropped in order: the threads, then the plugin, then the memory that it points to.
#[repr(C)]
pub struct Lv2Processor {
    handle: Handle,
    run: Run,
    /// The longest run; 0 while the plugin is inactive.
    longest_run: u32,
    /// A run has steps around it: for a worker, for contexts, or for outputs of messages.
    has_steps: bool,
    has_contexts: bool,
    /// The instance's, if the plugin does work.
    worker: Option<Arc<Worker>>,
    services: Box<[Service]>,
    instance: Arc<Lv2Instance>,
    pub ports: Ports,
    end_run: Option<EndRun>,
    /// Inputs, then outputs, bus after bus.
    signals: Vec<Signal>,
    /// The `run` of each rolling context on the audio thread.
    inline_runs: Vec<Run>,
    /// The longest run that the plugin has been promised.
    max_frames: u32,
}

// SAFETY: the pointers are followed only by the thread that has the processor.
unsafe impl Send for Lv2Processor {}

impl Lv2Processor {
    /// Instantiates the plugin, connects every port, and starts its threads.
    pub fn new(shared: &Arc<Shared>, daw: Config, paths: &Arc<Paths>) -> Result<Self, Error> {
        let instance = Arc::new(Lv2Instance::new(shared, daw, paths)?);
        let (model, config) = (shared.model(), instance.config);
        let connected = |chosen: &dyn Fn(Owner) -> bool| {
            let ports = Ports::new(model, config.rate, config.max_frames, chosen);
            for (port, &owner) in (0..).zip(&model.owners).filter(|(_, owner)| chosen(**owner)) {
                if let Some(connect) = instance.connector(owner) {
                    // SAFETY: no other thread has the plugin yet, and the memory outlives it.
                    unsafe { connect(instance.handle, port, ports.address(port)) };
                }
            }
            ports
        };
        let ports = connected(&Owner::on_audio_thread);
        for context in instance.threaded.iter() {
            if let Some((callback, _)) = instance.contexts[context.position] {
                context
                    .start(callback, connected(&|owner| owner == Owner::Thread(context.position)));
            }
        }
        let signal = |port: u32| Signal {
            port,
            connect: instance.connector(model.owners[port as usize]),
            connected: ports.address(port).cast(),
        };
        let channels = model.channels(Direction::Input).chain(model.channels(Direction::Output));
        let inline_runs =
            instance.contexts.iter().enumerate().filter_map(|(position, functions)| {
                match (Owner::of_context(&model.plugin, position), functions) {
                    (Owner::Inline(_), Some((Callback::Rolling(run), _))) => Some(*run),
                    _ => None,
                }
            });
        let has_contexts = instance.contexts.iter().any(Option::is_some);
        let mut processor = Self {
            handle: instance.handle,
            run: instance.descriptor.run.ok_or(Error::Declined { rate: config.rate })?,
            longest_run: 0,
            worker: instance.has_worker().then(|| instance.worker.clone()),
            end_run: instance.work.as_ref().and_then(|work| work.end_run),
            has_steps: instance.has_worker() || has_contexts || ports.has_outputs,
            has_contexts,
            services: Box::default(),
            signals: channels.map(signal).collect(),
            inline_runs: inline_runs.collect(),
            max_frames: config.max_frames,
            ports,
            instance,
        };
        processor.services = processor.instance.start_threads()?.into();
        Ok(processor)
    }

    /// A clone must be dropped before this, so that the ports outlive the plugin.
    #[inline]
    pub fn instance(&self) -> &Arc<Lv2Instance> {
        &self.instance
    }

    /// The context of a port that has a thread of its own.
    #[inline]
    fn context_of(&self, port: u32) -> Option<&Threaded> {
        if !unlikely(self.has_contexts) {
            return None;
        }
        let Owner::Thread(position) = self.instance.shared.model().owners[port as usize] else {
            return None;
        };
        self.instance.threaded.iter().find(|context| context.position == position)
    }

    pub fn control(&self, port: u32) -> f32 {
        self.context_of(port).map_or_else(|| self.ports.control(port), |c| c.control(port))
    }

    #[inline]
    pub fn set_control(&mut self, port: u32, value: f32) {
        match self.context_of(port) {
            Some(context) => context.set_control(port, value),
            None => self.ports.set_control(port, value),
        }
    }

    /// Sets a trigger for the next run, after which it returns to `rest`.
    pub fn pull_trigger(&mut self, port: u32, value: f32, rest: f32) {
        match self.context_of(port) {
            Some(context) => context.set_control(port, value),
            None => self.ports.pull_trigger(port, value, rest),
        }
    }

    /// Adds a message to an input, for frame `time` of the next run. False if there is no room.
    #[must_use]
    pub fn send(&mut self, port: u32, time: u32, message: View) -> bool {
        if let Some(context) = self.context_of(port) {
            return context.send(port, time, message);
        }
        let buffer = self.ports.input(port);
        let place =
            buffer.and_then(|buffer| buffer.reserve(time, message.kind, message.body.len()));
        place.map(|place| place.copy_from_slice(message.body)).is_some()
    }

    /// Connects the audio and CV ports to `buffers`, from frame `start` on.
    ///
    /// # Safety
    /// Each buffer is valid for every [`Self::run`] until the next call of this function or of
    /// [`Self::disconnect`], and outputs are writable.
    pub unsafe fn connect(&mut self, buffers: &[*mut f32], start: u32) {
        for (signal, buffer) in self.signals.iter_mut().zip(buffers) {
            // SAFETY: the caller's promise.
            unsafe { signal.connect(self.handle, buffer.wrapping_add(start as usize)) };
        }
    }

    /// Connects the audio and CV ports to their own memory, since the DAW's buffers may be gone.
    pub fn disconnect(&mut self) {
        for signal in &mut self.signals {
            // SAFETY: that memory holds the longest run, and outlives the plugin.
            unsafe { signal.connect(self.handle, self.ports.address(signal.port).cast()) };
        }
    }

    /// The own memory of each audio and CV port, which holds the longest run.
    pub fn own_buffers(&self) -> impl Iterator<Item = *mut f32> {
        self.signals.iter().map(|signal| self.ports.address(signal.port).cast())
    }

    /// One run, with the worker's responses and the contexts that go with it. It does nothing
    /// while the plugin is inactive. `read` sees the outputs before they are reset, and is told
    /// whether they or a context may hold messages.
    #[inline(always)]
    pub fn run(&mut self, frames: u32, read: impl FnOnce(&Self, bool)) {
        if unlikely(frames.wrapping_sub(1) >= self.longest_run) {
            return;
        }
        if unlikely(self.has_steps) {
            self.hold_worker(true);
            self.ports.before_run();
            if unlikely(self.has_contexts) {
                // SAFETY: as for the plugin's own run.
                self.inline_runs.iter().for_each(|run| unsafe { run(self.handle, frames) });
            }
        }
        // SAFETY: the plugin is active, every port is connected, and we have it mutably.
        unsafe { (self.run)(self.handle, frames) };
        let mut may_have_messages = false;
        if unlikely(self.has_steps) {
            // SAFETY: the plugin is active.
            unsafe { self.finish_run() };
            if unlikely(self.has_contexts) {
                self.step_contexts(frames);
            }
            may_have_messages = self.has_contexts || self.ports.has_messages();
        }
        read(self, may_have_messages);
        self.ports.after_run();
    }

    /// Gives an active plugin its worker's responses, and calls `end_run`.
    pub fn deliver_responses(&mut self) {
        if self.longest_run > 0 {
            // SAFETY: the plugin is active.
            unsafe { self.finish_run() };
        }
    }

    /// # Safety
    /// The plugin is active.
    #[inline(always)]
    unsafe fn finish_run(&mut self) {
        let Some(worker) = &self.worker else { return };
        // SAFETY: the caller's promise; having the plugin mutably keeps other audio-class calls
        // and the instantiation class out.
        unsafe {
            if unlikely(worker.is_busy()) {
                self.instance.work.iter().for_each(|work| worker.catch_up(work, self.handle));
            }
            self.end_run.map(|end_run| end_run(self.handle));
        }
    }

    /// Keeps the worker asleep, as each run does, or lets it go at the end of a block. See
    /// [`crate::features::worker`].
    #[inline(always)]
    pub fn hold_worker(&self, is_held: bool) {
        if let Some(worker) = &self.worker {
            cold_path();
            worker.hold(is_held);
        }
    }

    /// Tells the contexts that have threads of a run. Offline, they run here and now.
    #[inline(never)]
    fn step_contexts(&mut self, frames: u32) {
        for context in self.instance.threaded.iter() {
            context.end_block(frames);
            if self.instance.shared.is_offline() {
                // SAFETY: the plugin is active, and having it mutably keeps the instantiation
                // class out.
                let step = |_: &usize| unsafe { context.step(self.handle) };
                (0..MOST_CONTEXT_STEPS).take_while(step).for_each(drop);
            } else if context.has_work() {
                context.wakeup.wake();
            }
        }
    }

    /// Each audio or CV port with the samples of the run that has just been made.
    ///
    /// # Safety
    /// This is called from the `read` of a [`Self::run`] of `frames`.
    pub unsafe fn signals(&self, frames: u32) -> impl Iterator<Item = (u32, &[f32])> {
        // SAFETY: the caller's promise, and that of whoever connected the ports.
        self.signals.iter().map(move |s| (s.port, unsafe { c_slice(s.connected, frames as usize) }))
    }

    /// The plugin's programs, if it has any to choose from.
    pub fn has_programs(&self) -> bool {
        self.instance.programs.is_some()
    }

    /// Lets the plugin choose one of its programs. It may write to its own control inputs.
    pub fn select_program(&mut self, bank: u32, program: u32) {
        if let Some(programs) = &self.instance.programs {
            // SAFETY: this is of the audio class, and we have the plugin mutably.
            unsafe { programs.select(self.handle, bank, program) };
        }
    }

    /// Prepares for a call that must overlap no other, and may look at the ports.
    fn enter(&mut self, exclusive: &Exclusive) {
        assert!(std::ptr::eq(exclusive.instance, &*self.instance), "it is another plugin's");
        self.disconnect();
        self.instance.threaded.iter().for_each(Threaded::load_controls);
    }

    /// Activates or deactivates the plugin, unless it is so already.
    pub fn set_active(&mut self, exclusive: &mut Exclusive, active: bool) {
        self.enter(exclusive);
        let descriptor = self.instance.descriptor;
        let call = if active { descriptor.activate } else { descriptor.deactivate };
        if std::mem::replace(&mut *exclusive.is_active, active) != active
            && let Some(call) = call
        {
            // SAFETY: no other call is in progress, and every port is connected to our memory.
            unsafe { call(self.handle) };
        }
        self.longest_run = if active { self.max_frames } else { 0 };
        self.instance.threaded.iter().for_each(|context| context.wakeup.wake());
    }

    /// Gives the plugin a state. Relative paths start at `base`.
    pub fn restore(
        &mut self,
        exclusive: &Exclusive,
        properties: &[StateProperty],
        base: Option<&Path>,
    ) -> Status {
        self.enter(exclusive);
        // SAFETY: no other call is in progress.
        unsafe { self.instance.call_restore(properties, base) }
    }

    /// Tells an inactive plugin of another block length. False if it cannot take that.
    pub fn set_block_length(&mut self, exclusive: &Exclusive, frames: u32) -> bool {
        self.enter(exclusive);
        // SAFETY: the interface is this instance's, and no other call is in progress.
        let tell = |interface| unsafe { options::set_block_length(interface, self.handle, frames) };
        // Plugins built with DPF accept a new length and keep their old buffers, which garbles Zyn's
        // effects. So a plugin's word is taken only where a new instance would have to load again.
        let may_load = self.instance.has_state() || self.instance.has_worker();
        let accepted = self.instance.options.filter(|_| may_load).map(tell).unwrap_or_default();
        let is_bounded = accepted.maximum || frames <= self.max_frames;
        if accepted.maximum || accepted.nominal && is_bounded {
            self.max_frames = if accepted.maximum { frames } else { self.max_frames };
            self.ports.resize_signals(self.max_frames);
            self.disconnect();
        }
        is_bounded && (accepted.nominal || !self.instance.reads_nominal_length)
    }
}

impl Signal {
    /// # Safety
    /// As for [`Lv2Processor::connect`]; `handle` is the port's plugin.
    #[inline]
    unsafe fn connect(&mut self, handle: Handle, buffer: *mut f32) {
        if std::mem::replace(&mut self.connected, buffer) != buffer
            && let Some(connect) = self.connect
        {
            // SAFETY: this is the function of the port's own context.
            unsafe { connect(handle, self.port, buffer.cast()) };
        }
    }
}

impl Drop for Lv2Processor {
    fn drop(&mut self) {
        self.services = Box::default();
        let instance = self.instance.clone();
        self.set_active(&mut instance.exclusive(), false);
    }
}
