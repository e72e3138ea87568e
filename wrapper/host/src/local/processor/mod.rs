//! The audio thread's side of a plugin in this process.

mod input;
mod output;
mod reblock;
mod run;

use super::running::{Quiet, Running};
use super::{Memory, Ports};
use crate::abi::{ConnectPort, Handle, Run};
use crate::audio::{Block, Events};
use crate::features::contexts::Callback;
use crate::features::time::Follower;
use crate::model::{Owner, buffer_size};
use crate::platform::FlushDenormals;
use crate::shared::Shared;
use crate::sync::{FlagSet, Service};
use crate::uris::text as uri;
use crate::{Direction, Error, Target};
use reblock::Reblocker;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

/// An audio or CV port.
struct Signal {
    port: u32,
    connect: Option<ConnectPort>,
    connected: *mut f32,
}

/// Having one of these means having the right to make audio-class calls.
pub struct Processor {
    /// Fields are dropped in order: threads, then the plugin, then the memory that it points to.
    services: Vec<Service>,
    plugin: Arc<Running>,
    ports: Ports,
    shared: Arc<Shared>,
    handle: Handle,
    run: Run,
    /// The `run` of each rolling context on this thread.
    inline_runs: Vec<Run>,
    /// In the order of [`Block::ports`].
    signals: Vec<Signal>,
    /// The plugin needs nothing from us but its audio buffers.
    is_plain: bool,
    /// The signals are connected to the last block's buffers, and nothing else is pending.
    is_primed: bool,
    splits_blocks: bool,
    reblocker: Option<Box<Reblocker>>,
    latency_port: Option<u32>,
    /// The bits of each control output when it was last reported.
    last_outputs: Vec<Option<u32>>,
    /// The clock when they were last read.
    meters_read_at: u64,
    /// Properties that the plugin has changed in this block.
    changed_properties: FlagSet,
    follower: Follower,
    /// Frames since the plugin was made.
    clock: u64,
    /// The clock when the plugin started to settle.
    settling_since: u64,
    /// A MIDI message found no room, so notes may hang.
    lost_midi: bool,
    /// For one message from a context's thread.
    scratch: Memory,
}

// SAFETY: the pointers are followed only by the thread that has the processor.
unsafe impl Send for Processor {}

impl Processor {
    /// Connects every port of a new instance, and starts its threads.
    pub fn new(plugin: Arc<Running>) -> Result<Self, Error> {
        let (shared, config) = (plugin.shared.clone(), plugin.config);
        let model = &shared.model;
        let connected = |chosen: &dyn Fn(Owner) -> bool| {
            let ports = Ports::new(model, config.rate, config.max_frames, chosen);
            for (port, &owner) in (0..).zip(&model.owners).filter(|(_, owner)| chosen(**owner)) {
                if let Some(connect) = plugin.connector(owner) {
                    // SAFETY: no other thread has the plugin yet, and the memory outlives it.
                    unsafe { connect(plugin.handle, port, ports.address(port)) };
                }
            }
            ports
        };
        let ports = connected(&Owner::on_audio_thread);
        for context in plugin.threaded.iter() {
            if let Some((callback, _)) = plugin.contexts[context.position] {
                context
                    .start(callback, connected(&|owner| owner == Owner::Thread(context.position)));
            }
        }

        let signal = |port: u32| Signal {
            port,
            connect: plugin.connector(model.owners[port as usize]),
            connected: ports.address(port).cast(),
        };
        let channels = model.channels(Direction::Input).chain(model.channels(Direction::Output));
        let inline_runs: Vec<Run> = (plugin.contexts.iter().enumerate())
            .filter_map(|(position, functions)| {
                match (Owner::of_context(&model.plugin, position), functions) {
                    (Owner::Inline(_), Some((Callback::Rolling(run), _))) => Some(*run),
                    _ => None,
                }
            })
            .collect();
        let reports_latency = |port: &u32| model.plugin.ports[*port as usize].reports_latency;
        let largest = model.plugin.ports.iter().max_by_key(|port| port.minimum_size);
        let mut processor = Self {
            services: Vec::new(),
            handle: plugin.handle,
            run: plugin.descriptor.run.ok_or(Error::Declined { rate: config.rate })?,
            signals: channels.map(signal).collect(),
            is_plain: !ports.need_upkeep()
                && ports.control_outputs.is_empty()
                && model.driven.is_empty()
                && plugin.contexts.iter().all(Option::is_none)
                && plugin.work.is_none()
                && plugin.fixed_block.is_none(),
            is_primed: false,
            inline_runs,
            splits_blocks: !model.wants(uri::COARSE_BLOCKS),
            reblocker: plugin.fixed_block.map(|size| Reblocker::new(model, size).into()),
            latency_port: ports.control_outputs.iter().copied().find(reports_latency),
            last_outputs: vec![None; ports.control_outputs.len()],
            meters_read_at: 0,
            changed_properties: FlagSet::new(model.params.len()),
            follower: Follower::default(),
            clock: 0,
            settling_since: 0,
            lost_midi: false,
            scratch: Memory::zeroed(if plugin.threaded.is_empty() {
                0
            } else {
                buffer_size(largest)
            }),
            ports,
            shared: shared.clone(),
            plugin,
        };
        processor.load_controls();
        processor.services = processor.plugin.start_threads()?;
        Ok(processor)
    }

    /// Puts every control's value in its port, for calls outside the audio class.
    pub fn load_controls(&mut self) {
        let shared = self.shared.clone();
        for (index, param) in shared.model.indexed_params().filter(|(_, param)| !param.read_only) {
            match param.target {
                Target::Port(port) => self.write_control(port, shared.value(index)),
                Target::Property { .. } if param.is_setting() => {
                    shared.to_plugin.mark(index.0 as usize)
                }
                Target::Property { .. } => {}
            }
        }
        self.drive_free_wheeling();
        self.plugin.threaded.iter().for_each(|context| context.load_controls());
    }

    /// Whether a control has changed since the plugin last ran.
    pub fn has_stale_controls(&self) -> bool {
        let mut settings =
            self.shared.model.indexed_params().filter(|(_, param)| param.is_setting());
        settings.any(|(index, _)| self.would_change(index, self.shared.value(index)))
    }

    /// Lets go of the DAW's buffers, which may be gone before the plugin's next run.
    pub fn disconnect(&mut self) {
        self.is_primed = false;
        for number in 0..self.signals.len() {
            self.connect(number, self.ports.address(self.signals[number].port).cast());
        }
    }

    /// Activates the plugin from a clean start, or deactivates it.
    pub fn set_active(&mut self, quiet: &mut Quiet, active: bool) {
        self.disconnect();
        // SAFETY: every port is connected to our own memory, and we have the audio turn.
        unsafe { self.plugin.set_active(quiet, false) };
        if active {
            self.load_controls();
            self.follower = Follower::default();
            if let Some(reblocker) = &mut self.reblocker {
                reblocker.clear();
            }
            // SAFETY: as above.
            unsafe { self.plugin.set_active(quiet, true) };
        }
    }

    /// Plays `block` on the active plugin, and adds its MIDI to `output`.
    #[inline(always)]
    pub fn process(&mut self, block: &Block, output: &mut Events) {
        let _denormals = FlushDenormals::new();
        if block.ports_moved || block.frames == 0 || !block.events.is_empty() || !self.is_routine()
        {
            self.process_fully(block, output);
        } else {
            self.run_again(block.frames);
        }
    }

    /// Whether a block without events, on the last block's buffers, needs only [`Self::run_again`].
    #[inline(always)]
    pub fn is_routine(&self) -> bool {
        self.is_plain
            && self.is_primed
            && !self.shared.editor_open.load(Relaxed)
            && self.plugin.progress.load(Relaxed) == super::running::progress::SETTLED
    }

    #[inline(always)]
    pub fn run_again(&mut self, frames: u32) {
        // SAFETY: the ports are connected to this block's buffers, and we have the audio turn.
        unsafe { (self.run)(self.handle, frames) };
    }
}

impl Drop for Processor {
    fn drop(&mut self) {
        self.services.clear();
        let plugin = self.plugin.clone();
        self.set_active(&mut plugin.quiet(), false);
    }
}
