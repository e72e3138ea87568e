//! From events to the plugin's input ports.

use super::{Pending, Runner};
use crate::ui_queues::END_OF_EDITOR;
use crate::{Block, Message};
use lv2bridge_base::unlikely;
use lv2bridge_model::atom::View;
use lv2bridge_model::uris::Urid;
use lv2bridge_model::{Driven, Owner, ParamIndex, Target, midi, patch, uris};

impl Runner {
    /// Hands `message` to the plugin, for frame `time` of its next run.
    #[inline(always)]
    pub(super) fn deliver(&mut self, time: u32, message: Message) {
        if time > 0 || !matches!(message, Message::Transport(_)) {
            self.send_requested_position();
        }
        match message {
            Message::Param(index, value) => self.set_param(time, index, value),
            Message::Midi { port, bytes } => self.send_midi(time, port, bytes),
            Message::Transport(transport) => self.follow_transport(time, transport),
        }
    }

    /// A position for the run's first frame must come before its other messages.
    #[inline(always)]
    fn send_requested_position(&mut self) {
        if unlikely(self.pending.contains(Pending::POSITION)) {
            self.send_position_again();
        }
    }

    #[inline(always)]
    fn set_param(&mut self, time: u32, index: ParamIndex, value: f32) {
        let values = &self.shared.values;
        let param = values.model().param(index);
        match param.target {
            Target::Port(port) if unlikely(param.trigger) => {
                self.lv2.pull_trigger(port, value, values.get(index));
            }
            Target::Port(port) => self.lv2.set_control(port, value),
            Target::Property { key, kind } => self.set_property(time, index, [key, kind], value),
            Target::Bypass => {}
        }
    }

    #[inline(never)]
    fn set_property(&mut self, time: u32, index: ParamIndex, [key, kind]: [Urid; 2], value: f32) {
        let Some(port) = self.shared.model().messages.patch_input else { return };
        if !self.lv2.send(port, time, patch::set_number(key, kind, value).view()) {
            self.shared.values.resend(index);
        }
        self.listening.expect_echo(index, value);
        self.pending |= Pending::ECHOES;
    }

    fn send_midi(&mut self, time: u32, port: u16, bytes: &[u8]) {
        let port = self.shared.model().messages.midi_inputs[usize::from(port)];
        if !self.lv2.send(port, time, View { kind: uris::MIDI_EVENT, body: bytes })
            && bytes.len() <= 3
        {
            self.pending |= Pending::ALL_NOTES_OFF;
        }
        match (bytes.first().map(|status| status & 0xF0), bytes) {
            (Some(midi::CONTROLLER), &[_, midi::BANK_SELECT, bank]) => self.bank[0] = bank,
            (Some(midi::CONTROLLER), &[_, midi::BANK_SELECT_LOW, bank]) => self.bank[1] = bank,
            (Some(midi::PROGRAM_CHANGE), &[_, program]) if self.lv2.has_programs() => {
                self.select_program(program);
            }
            _ => {}
        }
    }

    /// The plugin puts the program's values into its own control inputs.
    fn select_program(&mut self, program: u8) {
        let bank = u32::from(self.bank[0]) << 7 | u32::from(self.bank[1]);
        self.lv2.select_program(bank, program.into());
        self.has_new_program = true;
    }

    /// Tells the DAW of a new program's values. That waits for the last event of the DAW's block,
    /// since until then the ports lack its later automation.
    #[inline(always)]
    pub(super) fn report_program(&mut self, block: &Block) {
        if !unlikely(self.has_new_program) || block.is_followed {
            return;
        }
        self.has_new_program = false;
        for (index, param) in self.shared.values.settings() {
            let Target::Port(port) = param.target else { continue };
            let value = self.lv2.control(port);
            if value.is_finite() && value != self.shared.values.in_plugin(index) {
                self.shared.report(index, value);
            }
        }
    }

    #[inline(never)]
    pub(super) fn take_main_thread_messages(&mut self, time: u32) {
        if self.shared.take_request_for_properties() {
            self.pending |= Pending::PROPERTIES;
            self.listening.state_given_at = self.clock;
        }
        self.shared.forget_gone_editor();
        self.take_editor_messages(time);
    }

    /// Moves the editor's messages into their ports. They may fill half of a port's buffer, so
    /// that the DAW's events still find room. The rest waits for the next run.
    fn take_editor_messages(&mut self, time: u32) {
        let Some(queues) = self.queues.get() else { return };
        while let Some(port) = queues.to_plugin.peek().map(|header| header.port) {
            if port == END_OF_EDITOR {
                queues.to_plugin.pop_into(&mut []);
                break;
            }
            let (lv2, scratch) = (&mut self.lv2, &mut self.listening.scratch);
            let popped = queues.to_plugin.pop(|header, size| match lv2.ports.input(port) {
                Some(buffer) if buffer.is_half_full() => None,
                Some(buffer) => buffer.reserve(time, header.kind, size),
                None => Some(scratch.bytes_mut()),
            });
            let Some((header, body)) = popped else { break };
            if matches!(self.shared.model().owners[port as usize], Owner::Thread(_)) {
                let size = body.len();
                let body = &self.listening.scratch.bytes()[..size];
                // A context that is a whole queue behind loses the message.
                let _ = self.lv2.send(port, time, View { kind: header.kind, body });
            }
        }
        self.pending.set(Pending::EDITOR_MESSAGES, !queues.to_plugin.is_empty());
    }

    /// The host's own messages go last, so that the answer to `patch:Get` takes in this run's
    /// automation.
    #[inline(always)]
    pub(super) fn send_pending_messages(&mut self) {
        self.send_requested_position();
        if unlikely(self.pending.contains(Pending::PROPERTIES)) {
            self.ask_for_properties();
        }
        if unlikely(self.pending.contains(Pending::ALL_NOTES_OFF)) {
            self.send_all_notes_off();
        }
    }

    #[cold]
    fn ask_for_properties(&mut self) {
        let model = self.shared.model();
        let port = model.writable_properties().next().and(model.messages.patch_input);
        if port.is_none_or(|port| self.lv2.send(port, 0, patch::get_all().view())) {
            self.pending -= Pending::PROPERTIES;
        }
    }

    #[cold]
    fn send_all_notes_off(&mut self) {
        self.pending -= Pending::ALL_NOTES_OFF;
        for &port in &self.shared.model().messages.midi_inputs {
            for channel in 0..16 {
                let body = &[midi::CONTROLLER | channel, midi::ALL_NOTES_OFF, 0];
                if !self.lv2.send(port, 0, View { kind: uris::MIDI_EVENT, body }) {
                    self.pending |= Pending::ALL_NOTES_OFF;
                }
            }
        }
    }

    /// Writes the control inputs that the host drives, within their ranges.
    pub(super) fn drive(&mut self, value_for: impl Fn(Driven) -> Option<f32>) {
        let model = self.shared.model();
        for &(port, role) in &model.driven {
            let Some(value) = value_for(role) else { continue };
            let control = &model.plugin.ports[port as usize].control;
            let value = value
                .max(control.minimum.unwrap_or(value))
                .min(control.maximum.unwrap_or(f32::MAX));
            if self.lv2.control(port) != value {
                self.lv2.set_control(port, value);
            }
        }
    }
}
