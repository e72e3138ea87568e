//! From events to the plugin's input ports.

use super::Processor;
use crate::atom::View;
use crate::features::contexts::Threaded;
use crate::features::{patch, time};
use crate::model::{Driven, Owner};
use crate::{Message, ParamIndex, Target, Transport, midi, uris};

impl Processor {
    /// Hands `message` to the plugin, for frame `time` of its next run.
    pub(super) fn deliver(&mut self, time: u32, message: Message) {
        match message {
            Message::Param(index, value) => self.set_param(time, index, value),
            Message::Midi { port, bytes } => {
                let port = self.shared.model.messages.midi_inputs[usize::from(port)];
                self.lost_midi |=
                    !self.send(port, time, View { kind: uris::MIDI_EVENT, body: bytes });
            }
            Message::Transport(transport) => self.follow(time, &transport),
        }
    }

    pub(super) fn would_change(&self, index: ParamIndex, value: f32) -> bool {
        let present = match self.shared.model.param(index).target {
            _ if self.shared.model.param(index).trigger => self.shared.value(index),
            Target::Port(port) => self.read_control(port),
            Target::Property { .. } => self.plugin.believed(index),
        };
        present.to_bits() != value.to_bits()
    }

    fn set_param(&mut self, time: u32, index: ParamIndex, value: f32) {
        if !self.would_change(index, value) {
            return;
        }
        let param = self.shared.model.param(index);
        match param.target {
            Target::Port(port) if param.trigger && self.context_of(port).is_none() => {
                self.ports.pull_trigger(port, value, self.shared.value(index));
            }
            Target::Port(port) => self.write_control(port, value),
            Target::Property { key, kind } => {
                let Some(port) = self.shared.model.messages.patch_input else { return };
                if self.send(port, time, patch::set_number(key, kind, value).view()) {
                    self.plugin.believe(index, value);
                } else {
                    self.shared.to_plugin.mark(index.0 as usize);
                }
            }
        }
    }

    /// The context of a port that is not run on this thread.
    #[inline]
    fn context_of(&self, port: u32) -> Option<&Threaded> {
        let Owner::Thread(position) = self.shared.model.owners[port as usize] else { return None };
        self.plugin.threaded.iter().find(|context| context.position == position)
    }

    fn read_control(&self, port: u32) -> f32 {
        self.context_of(port)
            .map_or_else(|| self.ports.control(port), |context| context.control(port))
    }

    pub(super) fn write_control(&mut self, port: u32, value: f32) {
        match self.context_of(port) {
            Some(context) => context.set_control(port, value),
            None => self.ports.set_control(port, value),
        }
    }

    /// Adds a message to an input. False if there is no room.
    pub(super) fn send(&mut self, port: u32, time: u32, message: View) -> bool {
        if let Some(context) = self.context_of(port) {
            return context.send(port, time, message);
        }
        let buffer = self.ports.messages(port);
        let place =
            buffer.and_then(|buffer| buffer.reserve(time, message.kind, message.body.len()));
        place.map(|place| place.copy_from_slice(message.body)).is_some()
    }

    /// Moves the editor's messages into their ports. What finds no room waits for the next run.
    #[inline]
    pub(super) fn take_mail(&mut self, time: u32) {
        let Some(mail) = self.shared.mail.get() else { return };
        while !mail.to_plugin.is_empty() {
            let (ports, scratch) = (&mut self.ports, &mut self.scratch);
            let popped = mail.to_plugin.pop(|header, size| match ports.messages(header.port) {
                Some(buffer) => buffer.reserve(time, header.kind, size),
                None => Some(scratch.bytes_mut()),
            });
            let Some((header, body)) = popped else { return };
            if let Owner::Thread(position) = self.shared.model.owners[header.port as usize]
                && let Some(context) = self.plugin.threaded.iter().find(|c| c.position == position)
            {
                // A context that is a whole mailbox behind loses the message.
                let _ = context.send(header.port, time, View { kind: header.kind, body });
            }
        }
    }

    fn follow(&mut self, time: u32, transport: &Transport) {
        let rate = self.plugin.config.rate;
        self.drive(|role| match role {
            Driven::Time(key) => time::port_value(transport, rate, key),
            Driven::FreeWheeling => None,
        });
        let ports = self.shared.model.messages.time_inputs.len();
        if ports > 0 && self.follower.is_news(transport, self.clock + u64::from(time), rate) {
            let position = time::position(transport, rate);
            for number in 0..ports {
                self.send(self.shared.model.messages.time_inputs[number], time, position.view());
            }
        }
    }

    #[inline]
    pub(super) fn drive_free_wheeling(&mut self) {
        let offline = f32::from(self.shared.is_offline());
        self.drive(|role| (role == Driven::FreeWheeling).then_some(offline));
    }

    #[inline]
    fn drive(&mut self, value_for: impl Fn(Driven) -> Option<f32>) {
        for number in 0..self.shared.model.driven.len() {
            let (port, role) = self.shared.model.driven[number];
            let Some(value) = value_for(role) else { continue };
            let control = &self.shared.model.plugin.ports[port as usize].control;
            let value = value
                .max(control.minimum.unwrap_or(value))
                .min(control.maximum.unwrap_or(f32::MAX));
            if self.read_control(port) != value {
                self.write_control(port, value);
            }
        }
    }

    #[cold]
    pub(super) fn end_all_notes(&mut self) {
        self.lost_midi = false;
        for number in 0..self.shared.model.messages.midi_inputs.len() {
            for channel in 0..16 {
                let body = &[midi::CONTROLLER | channel, midi::ALL_NOTES_OFF, 0];
                let port = self.shared.model.messages.midi_inputs[number];
                self.send(port, 0, View { kind: uris::MIDI_EVENT, body });
            }
        }
    }
}
