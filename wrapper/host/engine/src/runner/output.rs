//! From the plugin's output ports to the DAW and the editor.

use super::Runner;
use crate::{Events, UiQueues};
use lv2bridge_base::{Memory, cold_path, unlikely};
use lv2bridge_lv2::{Header, Lv2Processor, Notification, Shared};
use lv2bridge_model::atom::{ObjectWriter, View};
use lv2bridge_model::{Model, Owner, ParamIndex, Target, buffer_size, patch, uris};
use std::sync::atomic::Ordering::Relaxed;

/// Output controls are read this often: faster than an eye, and far cheaper than every block.
const METER_READINGS_PER_SECOND: f64 = 50.0;

/// Past this many values in one block, the plugin's confirmation counts as a change.
const MOST_ECHOES: usize = 256;

/// The plugin's control outputs.
pub struct Meters {
    /// The runner's clock when they are next read. The main thread's reminders go out then too.
    due: u64,
    latency_port: Option<u32>,
    /// The bits that the latency port held last, and the latency in frames that they mean.
    latency: Option<(u32, u32)>,
}

impl Meters {
    pub fn new(lv2: &Lv2Processor) -> Self {
        Self {
            due: interval(lv2),
            latency_port: lv2.instance().shared.model().latency_port(),
            latency: None,
        }
    }
}

fn interval(lv2: &Lv2Processor) -> u64 {
    let has_meters = !lv2.ports.control_outputs.is_empty();
    let per_second = if has_meters { METER_READINGS_PER_SECOND } else { 1.0 };
    (lv2.instance().config.rate / per_second).ceil() as u64
}

impl Runner {
    /// Reports the control outputs, once for a whole block.
    #[inline(always)]
    pub(super) fn report_outputs(&mut self) {
        if unlikely(self.clock >= self.meters.due) {
            self.read_meters();
        }
        if let Some(port) = self.meters.latency_port {
            cold_path();
            let value = self.lv2.ports.control(port);
            match self.meters.latency {
                Some((bits, frames)) if bits == value.to_bits() => self.shared.set_latency(frames),
                _ => self.report_new_latency(value),
            }
        }
    }

    #[cold]
    fn report_new_latency(&mut self, value: f32) {
        // Until the plugin has run, its outputs hold nothing.
        if self.clock > 0 {
            let reblocking = self.reblocker.as_ref().map_or(0, |reblocker| reblocker.size);
            let frames = ((value + 0.5) as u32).saturating_add(reblocking);
            self.meters.latency = Some((value.to_bits(), frames));
            self.shared.set_latency(frames);
        }
    }

    /// Keeps the next `frames` from bringing the next reading closer.
    pub(crate) fn postpone_meters(&mut self, frames: u32) {
        self.meters.due += u64::from(frames);
    }

    #[inline(never)]
    fn read_meters(&mut self) {
        self.meters.due = self.clock + interval(&self.lv2);
        if self.shared.wants_reminders.load(Relaxed) {
            self.shared.notify(Notification::Housekeeping);
        }
        for &port in &self.lv2.ports.control_outputs {
            let value = self.lv2.ports.control(port);
            if let Some(index) = self.shared.model().by_port[port as usize]
                && self.shared.values.stored(index).to_bits() != value.to_bits()
            {
                self.shared.report(index, value);
            }
        }
    }
}

/// Reads the messages that the plugin sends.
pub struct Listening {
    /// The runner's clock at the first run after the plugin got its state. In that run, some
    /// plugins call the state a change.
    pub state_given_at: u64,
    /// For one message to or from a context's thread.
    pub scratch: Memory,
    /// The values of properties that this block has brought the plugin.
    pub sent: Vec<(ParamIndex, f32)>,
}

impl Listening {
    pub fn new(model: &Model) -> Self {
        let has_threads = model.owners.iter().any(|owner| matches!(owner, Owner::Thread(_)));
        let largest = buffer_size(model.plugin.ports.iter().max_by_key(|port| port.minimum_size));
        let scratch = Memory::zeroed(if has_threads { largest } else { 0 });
        let room = model.writable_properties().next().map_or(0, |_| MOST_ECHOES);
        Self { state_given_at: 0, scratch, sent: Vec::with_capacity(room) }
    }

    /// Some plugins confirm each `patch:Set` with one of their own, which is no change of theirs.
    pub fn expect_echo(&mut self, index: ParamIndex, value: f32) {
        if self.sent.len() < self.sent.capacity() {
            self.sent.push((index, value));
        }
    }

    /// Passes on what a run wrote, and what contexts have written meanwhile.
    ///
    /// # Safety
    /// This is called from the `read` of a run of `frames`.
    #[inline(never)]
    pub unsafe fn read(
        &mut self,
        lv2: &Lv2Processor,
        queues: Option<&UiQueues>,
        (clock, frames): (u64, u32),
        offset: u32,
        output: &mut Events,
    ) {
        let shared = &*lv2.instance().shared;
        let queues =
            queues.filter(|queues| shared.has_open_editor() && queues.twin_feed.get().is_none());
        let (is_restoring, is_state_new) = (shared.is_restoring(), clock == self.state_given_at);
        let sent = &self.sent;
        let mut listener = Listener { shared, queues, output, sent, is_restoring, is_state_new };
        for (port, buffer) in &lv2.ports.outputs {
            for (time, message) in buffer.output() {
                listener.hear(*port, offset + time.clamp(0, i64::from(frames) - 1) as u32, message);
            }
        }
        for context in lv2.instance().threaded.iter() {
            while let Some((header, body)) = context.outbox.pop_into(self.scratch.bytes_mut()) {
                listener.hear(header.port, offset, View { kind: header.kind, body });
            }
        }
        let Some(queues) = queues else { return };
        // SAFETY: the caller's promise.
        for (port, samples) in unsafe { lv2.signals(frames) } {
            let peak = &queues.peaks[port as usize];
            if peak.wanted.load(Relaxed) {
                peak.measure(samples);
            }
        }
        for (shown, &(port, _)) in queues.driven.iter().zip(&shared.model().driven) {
            shown.store(lv2.control(port).to_bits(), Relaxed);
        }
    }
}

struct Listener<'a> {
    shared: &'a Shared,
    queues: Option<&'a UiQueues>,
    output: &'a mut Events,
    sent: &'a [(ParamIndex, f32)],
    is_restoring: bool,
    is_state_new: bool,
}

impl Listener<'_> {
    fn hear(&mut self, port: u32, time: u32, message: View) {
        let (model, values) = (self.shared.model(), &self.shared.values);
        if let Some(queues) = self.queues {
            let unmodulated = self.without_modulation(message);
            let View { kind, body } = unmodulated.as_ref().map_or(message, ObjectWriter::view);
            // An editor that is many full buffers behind has stopped listening.
            let _ = queues.to_editor.push(Header { port, time, kind }, body);
        }
        if message.kind == uris::MIDI_EVENT
            && let Some(port) = model.messages.midi_outputs.iter().position(|&p| p == port)
        {
            return self.output.push_plugins_midi(time, port as u16, message.body);
        }
        let Some(object) = message.object() else { return };
        if object.class == uris::STATE_CHANGED && !(self.is_restoring || self.is_state_new) {
            self.shared.notify(Notification::Modified);
        }
        let is_patch = matches!(object.class, uris::PATCH_SET | uris::PATCH_PUT);
        if !is_patch || !patch::is_about(object, model.urid) {
            return;
        }
        patch::read(object, |key, value| {
            let number = value.number().filter(|number| number.is_finite());
            match model.find_property(key).zip(number) {
                Some((index, value)) if self.is_restoring && model.param(index).is_setting() => {
                    values.set_in_plugin(index, value);
                }
                Some((index, _)) if values.modulation(index) != 0.0 => {}
                Some(echo) if self.sent.contains(&echo) => {}
                Some((index, value)) if value != values.in_plugin(index) => {
                    self.shared.report(index, value);
                }
                _ => {}
            }
        });
    }

    /// For a `patch:Set` of a modulated property, the same with the value of its knob.
    fn without_modulation(&self, message: View) -> Option<ObjectWriter> {
        let (model, values) = (self.shared.model(), &self.shared.values);
        let set = message.object().filter(|object| object.class == uris::PATCH_SET)?;
        let mut found = None;
        patch::read(set, |key, _| found = model.find_property(key));
        let index = found.filter(|&index| values.modulation(index) != 0.0)?;
        let Target::Property { key, kind } = model.param(index).target else { return None };
        patch::is_about(set, model.urid).then(|| patch::set_number(key, kind, values.get(index)))
    }
}
