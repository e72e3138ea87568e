//! The events that the DAW gets from the plugin.

use crate::plugin::Plugin;
use clap_sys::events::*;
use lv2bridge_host::{Message, Note, ParamIndex, midi};

/// The DAW's list. It may refuse an event, and a method that returns false says so.
pub struct Output<'a> {
    pub plugin: &'a Plugin,
    pub list: Option<&'a clap_output_events>,
}

impl Output<'_> {
    /// `make` puts the header that it is given at the start of an event.
    fn push<T>(
        &self,
        time: u32,
        type_: clap_event_type,
        flags: u32,
        make: impl FnOnce(clap_event_header) -> T,
    ) -> bool {
        let (size, space_id) = (size_of::<T>() as u32, CLAP_CORE_EVENT_SPACE_ID);
        let event = make(clap_event_header { size, time, space_id, type_, flags });
        let Some(list @ &clap_output_events { try_push: Some(try_push), .. }) = self.list else {
            return false;
        };
        // SAFETY: the DAW's own function, with an event that starts with its header.
        unsafe { try_push(list, (&raw const event).cast()) }
    }

    pub fn send(&self, time: u32, message: Message) {
        match message {
            Message::Param(index, plain) => self.report(time, index, plain),
            Message::Midi { port: port_index, bytes }
                if bytes.first() == Some(&midi::SYSTEM_EXCLUSIVE) =>
            {
                let (buffer, size) = (bytes.as_ptr(), bytes.len() as u32);
                let event = |header| clap_event_midi_sysex { header, port_index, buffer, size };
                self.push(time, CLAP_EVENT_MIDI_SYSEX, 0, event);
            }
            Message::Midi { port: port_index, bytes } => {
                let data = std::array::from_fn(|n| bytes.get(n).copied().unwrap_or(0));
                self.push(time, CLAP_EVENT_MIDI, 0, |header| clap_event_midi {
                    header,
                    port_index,
                    data,
                });
            }
            Message::Transport(_) => {}
        }
    }

    /// A meter, a trigger's release and a MIDI controller's move are no automation.
    fn report(&self, time: u32, index: ParamIndex, plain: f32) {
        let param = self.plugin.model().param(index);
        let is_recordable = param.is_setting() && param.midi_controller.is_none();
        let flags = if is_recordable { 0 } else { CLAP_EVENT_DONT_RECORD };
        if !self.value(time, flags, index, plain) && self.list.is_some() {
            self.plugin.instance.emit_again(index);
        }
    }

    pub fn value(&self, time: u32, flags: u32, index: ParamIndex, plain: f32) -> bool {
        self.push(time, CLAP_EVENT_PARAM_VALUE, flags, |header| clap_event_param_value {
            header,
            param_id: self.plugin.model().param(index).id,
            cookie: std::ptr::null_mut(),
            note_id: -1,
            port_index: -1,
            channel: -1,
            key: -1,
            value: self.plugin.instance.range(index).to_natural(plain),
        })
    }

    pub fn gesture(&self, type_: clap_event_type, index: ParamIndex) -> bool {
        let param_id = self.plugin.model().param(index).id;
        self.push(0, type_, CLAP_EVENT_IS_LIVE, |header| clap_event_param_gesture {
            header,
            param_id,
        })
    }

    pub fn note_end(&self, time: u32, note: Note) -> bool {
        self.push(time, CLAP_EVENT_NOTE_END, 0, |header| clap_event_note {
            header,
            note_id: note.id.unwrap_or(-1),
            port_index: note.port as i16,
            channel: note.channel.into(),
            key: note.key.into(),
            velocity: 0.0,
        })
    }
}
