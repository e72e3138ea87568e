//! The contexts extension of 2007: callbacks besides `run`, each with ports of its own.
//!
//! This module holds the contexts that have a thread. The audio thread leaves their input in a
//! queue and collects their output later, so a slow one never holds it up.

use super::Features;
use crate::Ports;
use crate::Shared;
use crate::abi::{self, BlockingRun, ConnectPort, ContextInterface, ExtensionData, Handle, Run};
use crate::{Header, Ring};
use lv2bridge_base::sync::{FlagSet, Wakeup};
use lv2bridge_base::with_handle;
use lv2bridge_base::{Error, c_str, c_string};
use lv2bridge_manifest::{Context, ContextKind};
use lv2bridge_model::atom::View;
use lv2bridge_model::uris::text as uri;
use lv2bridge_model::{Owner, buffer_size, is_message_port};
use parking_lot::Mutex;
use std::ffi::{CString, c_char};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::*};

/// In a queue, the "port" of the mark that ends a block. Its time is the block's length.
const END_OF_BLOCK: u32 = u32::MAX;

#[derive(Clone, Copy)]
pub enum Callback {
    Blocking(BlockingRun),
    Rolling(Run),
}

/// The functions of `context`, or nothing if it is optional and the plugin has none.
///
/// # Safety
/// `extension_data` is the plugin's, and may be called now.
pub unsafe fn functions(
    context: &Context,
    extension_data: Option<ExtensionData>,
) -> Result<Option<(Callback, ConnectPort)>, Error> {
    let uri = c_string(&context.uri);
    // SAFETY: the context's class says which of the two layouts its URI names.
    let found = unsafe {
        match context.kind {
            ContextKind::Blocking => {
                abi::extension::<ContextInterface<BlockingRun>>(extension_data, &uri)
                    .and_then(|found| found.run.map(Callback::Blocking).zip(found.connect_port))
            }
            ContextKind::Rolling => abi::extension::<ContextInterface<Run>>(extension_data, &uri)
                .and_then(|found| found.run.map(Callback::Rolling).zip(found.connect_port)),
            ContextKind::Audio | ContextKind::Unknown => return Ok(None),
        }
    };
    if found.is_none() && context.required {
        return Err(Error::NoContext(context.uri.clone()));
    }
    Ok(found)
}

/// One context with a thread of its own.
pub struct Threaded {
    /// Its position in the plugin's list of contexts.
    pub position: usize,
    uri: CString,
    is_rolling: bool,
    shared: Arc<Shared>,
    requested: AtomicBool,
    /// The latest value for each control input, by port, and which of them are news.
    controls: Box<[AtomicU32]>,
    news: FlagSet,
    inbox: Ring,
    pub outbox: Ring,
    /// Whoever holds this runs the context, so that its calls never overlap.
    runner: Mutex<Option<Runner>>,
    pub wakeup: Wakeup,
}

struct Runner {
    callback: Callback,
    ports: Ports,
    valid_inputs: Vec<u8>,
    valid_outputs: Vec<u8>,
    /// The last run left messages in the inbox, for lack of room in a port's buffer.
    backlog: bool,
}

impl Threaded {
    /// Every context of the plugin that gets a thread.
    pub fn all(shared: &Arc<Shared>) -> Arc<Vec<Self>> {
        let plugin = &shared.model().plugin;
        let positions = (0..plugin.contexts.len())
            .filter(|&p| Owner::of_context(plugin, p) == Owner::Thread(p));
        Arc::new(positions.map(|position| Self::new(shared, position)).collect())
    }

    fn new(shared: &Arc<Shared>, position: usize) -> Self {
        let plugin = &shared.model().plugin;
        let ports = plugin.ports.iter().zip(&shared.model().owners);
        let own = ports
            .filter(|(port, owner)| **owner == Owner::Thread(position) && is_message_port(port));
        let capacity =
            2 * buffer_size(own.map(|(port, _)| port).max_by_key(|port| port.minimum_size));
        Self {
            position,
            uri: c_string(&plugin.contexts[position].uri),
            is_rolling: plugin.contexts[position].kind == ContextKind::Rolling,
            shared: shared.clone(),
            requested: false.into(),
            controls: plugin.ports.iter().map(|_| 0.into()).collect(),
            news: FlagSet::new(plugin.ports.len()),
            inbox: Ring::new(capacity),
            outbox: Ring::new(capacity),
            runner: Mutex::new(None),
            wakeup: Wakeup::default(),
        }
    }

    /// Takes over `ports`, which have been connected.
    pub fn start(&self, callback: Callback, ports: Ports) {
        // Whole words, for plugins that read the sets in them.
        let set = vec![0; self.controls.len().div_ceil(64).max(1) * 8];
        let (valid_inputs, valid_outputs) = (set.clone(), set);
        *self.runner.lock() =
            Some(Runner { callback, ports, valid_inputs, valid_outputs, backlog: false });
    }

    pub fn control(&self, port: u32) -> f32 {
        f32::from_bits(self.controls[port as usize].load(Relaxed))
    }

    pub fn set_control(&self, port: u32, value: f32) {
        self.controls[port as usize].store(value.to_bits(), Relaxed);
        self.news.mark(port as usize);
    }

    /// Puts the controls' values in their ports at once. No call of the plugin is in progress.
    pub fn load_controls(&self) {
        if let Some(runner) = &mut *self.runner.lock() {
            for port in runner.ports.control_inputs.clone() {
                runner.ports.set_control(port, self.control(port));
            }
        }
    }

    #[must_use]
    pub fn send(&self, port: u32, time: u32, message: View) -> bool {
        self.inbox.push(Header { port, time, kind: message.kind }, message.body)
    }

    /// Tells the context that the audio has moved on by `frames`.
    pub fn end_block(&self, frames: u32) {
        if self.is_rolling && frames > 0 {
            // A context that is a whole queue behind skips blocks rather than hold up the audio.
            let _ = self
                .inbox
                .push(Header { port: END_OF_BLOCK, time: frames, ..Header::default() }, &[]);
        }
    }

    pub fn has_work(&self) -> bool {
        !self.inbox.is_empty()
            || !self.is_rolling && (self.requested.load(Acquire) || self.news.any())
    }

    /// Runs the context once if it has work, after waiting for a run in progress.
    ///
    /// # Safety
    /// `handle` is the active instance, and no call of the instantiation class is in progress.
    pub unsafe fn step(&self, handle: Handle) -> bool {
        let mut runner = self.runner.lock();
        let Some(runner) = runner.as_mut().filter(|_| self.has_work()) else { return false };
        let frames = self.take_messages(runner);
        if self.is_rolling && frames.is_none() && !runner.backlog {
            return false;
        }
        self.requested.swap(false, AcqRel);
        self.news.drain(|port| {
            let (model, value) = (&self.shared.model(), self.control(port as u32));
            match model.by_port[port].filter(|&param| model.param(param).trigger) {
                Some(param) => {
                    runner.ports.pull_trigger(port as u32, value, self.shared.values.get(param))
                }
                None => runner.ports.set_control(port as u32, value),
            }
            runner.valid_inputs[port / 8] |= 1 << (port % 8);
        });
        runner.ports.before_run();
        runner.valid_outputs.fill(if self.is_rolling { 0xFF } else { 0 });
        let (inputs, outputs) =
            (runner.valid_inputs.as_mut_ptr(), runner.valid_outputs.as_mut_ptr());
        // SAFETY: the caller's promise; the ports are connected, and the sets have a bit for each.
        let wrote = unsafe {
            match (runner.callback, frames) {
                (Callback::Blocking(run), _) => run(handle, inputs, outputs) != 0,
                (Callback::Rolling(run), Some(frames)) => (run(handle, frames), true).1,
                (Callback::Rolling(_), None) => false,
            }
        };
        if wrote {
            self.pass_on_output(runner);
        }
        runner.ports.after_run();
        runner.valid_inputs.fill(0);
        true
    }

    /// Moves messages into their ports, up to the end of a block, whose length is the result.
    fn take_messages(&self, runner: &mut Runner) -> Option<u32> {
        let Runner { ports, valid_inputs, backlog, .. } = runner;
        loop {
            let popped = self.inbox.pop(|header, size| match header.port {
                END_OF_BLOCK => Some(&mut []),
                port => {
                    let time = if self.is_rolling { header.time } else { 0 };
                    let place = ports.input(port)?.reserve(time, header.kind, size);
                    *backlog = place.is_none();
                    place
                }
            });
            match popped?.0 {
                Header { port: END_OF_BLOCK, time, .. } => return Some(time),
                Header { port, .. } => valid_inputs[port as usize / 8] |= 1 << (port % 8),
            }
        }
    }

    fn pass_on_output(&self, runner: &Runner) {
        let is_valid =
            |port: &&u32| runner.valid_outputs[**port as usize / 8] & (1 << (**port % 8)) != 0;
        for &port in runner.ports.control_outputs.iter().filter(is_valid) {
            let value = runner.ports.control(port);
            let param = self.shared.model().by_port[port as usize];
            if let Some(param) =
                param.filter(|&p| self.shared.values.stored(p).to_bits() != value.to_bits())
            {
                self.shared.report(param, value);
            }
        }
        for (port, buffer) in runner.ports.outputs.iter().filter(|(port, _)| is_valid(&port)) {
            let port = *port;
            for (_, message) in buffer.output() {
                // Nobody collects output while the DAW is not processing; then the newest is lost.
                let _ =
                    self.outbox.push(Header { port, time: 0, kind: message.kind }, message.body);
            }
        }
    }
}

unsafe extern "C" fn request_run(contexts: Handle, context: *const c_char) {
    // SAFETY: the plugin passes the feature's handle, and a string or null.
    unsafe {
        with_handle(contexts, (), |contexts: &Vec<Threaded>| {
            let uri = c_str(context).unwrap_or_default();
            if let Some(context) = contexts.iter().find(|context| *context.uri == *uri) {
                context.requested.store(true, Release);
                if !context.shared.is_offline() {
                    context.wakeup.wake();
                }
            }
        });
    }
}

pub fn add_to(features: &mut Features, contexts: &Arc<Vec<Threaded>>) {
    features.add_callbacks(uri::CONTEXTS, contexts, request_run as unsafe extern "C" fn(_, _));
}
