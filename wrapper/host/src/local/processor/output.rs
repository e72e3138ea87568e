//! From the plugin's output ports to the DAW and the editor.

use super::Processor;
use crate::atom::View;
use crate::audio::Events;
use crate::features::patch;
use crate::local::running::{Running, progress};
use crate::shared::News;
use crate::sync::{FlagSet, Header};
use crate::{ParamIndex, uris};
use std::sync::atomic::Ordering::Relaxed;

/// Output controls are read this often: faster than an eye, and far cheaper than every block.
const METER_READINGS_PER_SECOND: f64 = 50.0;

impl Processor {
    /// Passes on what a run of `frames` wrote, and what contexts have written meanwhile.
    #[inline]
    pub(super) fn read_messages(&mut self, frames: u32, offset: u32, output: &mut Events) {
        let mut listener =
            Listener { plugin: &self.plugin, changed: &self.changed_properties, output };
        for &port in &self.ports.message_outputs {
            if let Some(buffer) = self.ports.written(port) {
                for (time, message) in buffer.output() {
                    listener.hear(
                        port,
                        offset + time.clamp(0, i64::from(frames) - 1) as u32,
                        message,
                    );
                }
            }
        }
        for context in self.plugin.threaded.iter() {
            while let Some((header, body)) = context.outbox.pop_into(self.scratch.bytes_mut()) {
                listener.hear(header.port, offset, View { kind: header.kind, body });
            }
        }
    }

    /// Reports the outputs and properties that have changed, once for a whole block.
    #[inline]
    pub(super) fn report_values(&mut self) {
        // Until the plugin has run, its outputs hold nothing.
        if self.clock == 0 {
            return;
        }
        let waited = (self.clock - self.meters_read_at) as f64;
        if waited * METER_READINGS_PER_SECOND >= self.plugin.config.rate {
            self.read_meters();
        }
        if let Some(port) = self.latency_port {
            let own = self.ports.control(port).round() as u32;
            self.shared.set_latency(own.saturating_add(self.plugin.fixed_block.unwrap_or(0)));
        }
        if self.changed_properties.any() {
            self.changed_properties.drain(|index| {
                let index = ParamIndex(index as u32);
                self.shared.report(index, self.plugin.believed(index));
            });
        }
    }

    fn read_meters(&mut self) {
        self.meters_read_at = self.clock;
        for (&port, last) in self.ports.control_outputs.iter().zip(&mut self.last_outputs) {
            let value = self.ports.control(port);
            if last.replace(value.to_bits()) != Some(value.to_bits())
                && let Some(index) = self.shared.model.by_port[port as usize]
            {
                self.shared.report(index, value);
            }
        }
    }
}

struct Listener<'a> {
    plugin: &'a Running,
    changed: &'a FlagSet,
    output: &'a mut Events,
}

impl Listener<'_> {
    fn hear(&mut self, port: u32, time: u32, message: View) {
        let shared = &self.plugin.shared;
        if shared.editor_open.load(Relaxed)
            && let Some(mail) = shared.mail.get()
        {
            // An editor that is many full buffers behind has stopped listening.
            let _ = mail.to_editor.push(Header { port, time, kind: message.kind }, message.body);
        }
        if message.kind == uris::MIDI_EVENT
            && let Some(port) = shared.model.messages.midi_outputs.iter().position(|&p| p == port)
        {
            return self.output.push_plugins_midi(time, port as u16, message.body);
        }
        let Some(object) = message.object() else { return };
        // A plugin may call the state that it was just given a change.
        if object.class == uris::STATE_CHANGED
            && self.plugin.progress.load(Relaxed) == progress::SETTLED
        {
            shared.announce(News::Modified);
        }
        patch::read(object, |key, value| {
            let Some((index, value)) = shared.model.find_property(key).zip(value.number()) else {
                return;
            };
            if value.is_finite() && value != self.plugin.believed(index) {
                self.plugin.believe(index, value);
                self.changed.mark(index.0 as usize);
            }
        });
    }
}
