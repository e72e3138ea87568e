//! Where an adapter puts a block's events.

use super::{Events, Message, NoteFilter, Stage, Transport};
use crate::{Direction, ParamIndex, midi};

/// Takes events in any order, and makes them fit for an LV2 plugin. Times are frames into the
/// block; one past its end counts as its last frame.
pub struct Inbox<'a> {
    pub(super) stage: &'a Stage,
    pub(super) events: &'a mut Events,
    pub(super) last_frame: u32,
    /// The plugin cannot run now, so values wait in the store instead of the list.
    pub(super) deferred: bool,
}

impl Inbox<'_> {
    /// Sets a parameter to a plain value.
    pub fn param(&mut self, time: u32, index: ParamIndex, plain: f32) {
        let shared = &self.stage.shared;
        let Some(param) = shared.model.params.get(index.0 as usize).filter(|p| !p.read_only) else {
            return;
        };
        let plain = shared.range(index).clamp(plain);
        let listed = !self.deferred && self.push(time, Message::Param(index, plain));
        // Storing what is shown already would lose a frequency that the sample rate has clamped.
        let kept = if plain == shared.value(index) && param.scale.follows_rate() {
            shared.stored(index)
        } else {
            plain
        };
        if !listed {
            shared.set(index, kept);
        } else if !param.trigger {
            shared.store(index, kept);
        }
        if param.trigger && plain != shared.value(index) {
            shared.to_daw.mark(index.0 as usize);
        }
    }

    /// Sends one MIDI message to a note port. Bytes past the message's length are ignored.
    pub fn midi(&mut self, time: u32, port: u16, bytes: &[u8]) {
        let Some((message, length)) = midi::clean(bytes) else { return };
        self.push_midi(time, port, &message[..length]);
        if message[0] & 0xF0 == midi::CONTROLLER {
            self.apply_bindings(time, message[1], message[2]);
        }
    }

    /// Sends a system exclusive message, which DAWs give with or without its first and last byte.
    pub fn system_exclusive(&mut self, time: u32, port: u16, bytes: &[u8]) {
        match bytes {
            [] => {}
            [midi::SYSTEM_EXCLUSIVE, ..] => self.push_midi(time, port, bytes),
            _ if !self.has_port(port) => {}
            [data @ .., midi::END_OF_EXCLUSIVE] | data => {
                let parts = [&[midi::SYSTEM_EXCLUSIVE], data, &[midi::END_OF_EXCLUSIVE]];
                // Like any other that is larger than the list, such a message is lost.
                let _ = self.events.push_midi(time.min(self.last_frame), port, &parts);
            }
        }
    }

    /// Ends the chosen notes that are down.
    pub fn notes_off(&mut self, time: u32, filter: NoteFilter) {
        let held = &self.stage.held_inputs;
        held.releases(filter, false, |port, message| self.push_midi(time, port, &message));
    }

    /// Tells where the song is. Call it for each block, unless the model has no use for it.
    pub fn transport(&mut self, time: u32, transport: Transport) {
        // One that finds no room is made up for by the next block's.
        self.push(time, Message::Transport(transport.checked()));
    }

    /// Takes any message.
    pub fn message(&mut self, time: u32, message: Message) {
        match message {
            Message::Param(index, plain) => self.param(time, index, plain),
            Message::Midi { port, bytes } => self.push_midi(time, port, bytes),
            Message::Transport(transport) => self.transport(time, transport),
        }
    }

    #[inline]
    fn push(&mut self, time: u32, message: Message) -> bool {
        self.events.push(time.min(self.last_frame), message)
    }

    fn has_port(&self, port: u16) -> bool {
        usize::from(port) < self.stage.shared.model.note_ports(Direction::Input).len()
    }

    pub(super) fn push_midi(&mut self, time: u32, port: u16, bytes: &[u8]) {
        if !self.has_port(port) {
            return;
        }
        if self.push(time, Message::Midi { port, bytes }) {
            self.stage.held_inputs.follow(port, bytes);
        } else if bytes.len() <= 3 {
            // What was lost may have been a note-off.
            self.stage.release_notes();
        }
    }

    fn apply_bindings(&mut self, time: u32, controller: u8, value: u8) {
        let shared = &self.stage.shared;
        for &(_, index) in
            shared.model.midi_bindings.iter().filter(|(bound, _)| *bound == controller)
        {
            let plain = shared.range(index).denormalise(f64::from(value) / 127.0, f32::NAN);
            self.param(time, index, plain);
            shared.to_daw.mark(index.0 as usize);
        }
    }
}
