//! MIDI messages on their way to the plugin.

use super::Inbox;
use crate::notes::Notes;
use lv2bridge_lv2::Notification;
use lv2bridge_model::{Direction, midi};

impl Inbox<'_> {
    /// Sends one MIDI message to a note port. Bytes past the message's length are ignored.
    pub fn midi(&mut self, time: u32, port: u16, bytes: &[u8]) {
        let Some((message, length)) = midi::clean(bytes) else { return };
        self.push_midi(time, port, &[&message[..length]]);
        if message[0] & 0xF0 == midi::CONTROLLER {
            self.apply_bindings(time, message[1], message[2]);
        }
    }

    /// Sends a system exclusive message, which DAWs give with or without its first and last byte.
    pub fn system_exclusive(&mut self, time: u32, port: u16, bytes: &[u8]) {
        match bytes {
            [] => {}
            [midi::SYSTEM_EXCLUSIVE, ..] => self.push_midi(time, port, &[bytes]),
            [data @ .., midi::END_OF_EXCLUSIVE] | data => {
                self.push_midi(
                    time,
                    port,
                    &[&[midi::SYSTEM_EXCLUSIVE], data, &[midi::END_OF_EXCLUSIVE]],
                );
            }
        }
    }

    /// None only while the main thread resets them, which it does as it activates the plugin.
    pub(super) fn notes(&mut self) -> Option<&mut Notes> {
        if self.notes.is_none() {
            self.notes = self.processor.notes.try_lock();
        }
        self.notes.as_deref_mut()
    }

    pub(super) fn has_port(&self, port: u16) -> bool {
        usize::from(port) < self.processor.model().note_ports(Direction::Input).len()
    }

    /// Adds one message that is given in `parts`.
    pub(super) fn push_midi(&mut self, time: u32, port: u16, parts: &[&[u8]]) {
        if !self.has_port(port) {
            return;
        }
        let (time, processor) = (self.clamp(time), self.processor);
        let is_listed = match &mut self.state {
            Some(state) => state.input().events.push_midi(time, port, parts),
            None => {
                processor.defer();
                self.notes().is_some_and(|notes| notes.deferred.push_midi(0, port, parts))
            }
        };
        match parts {
            [message] if is_listed => self.notes().map_or((), |n| n.keyboard.follow(port, message)),
            // What was lost may have been a note-off. A long system exclusive message is just lost.
            [message] if message.len() <= 3 => processor.release_notes(),
            _ => {}
        }
    }

    /// Puts the MIDI that has waited for a block at the start of this one.
    pub(crate) fn replay_deferred(&mut self) {
        let Some(state) = self.state.take() else { return };
        match self.notes() {
            Some(notes) => {
                notes.drop_finished_notes();
                // The list has room for all of them.
                let events = &mut state.input().events;
                notes.deferred.iter().for_each(|(_, message)| _ = events.push(0, message));
                notes.deferred.clear();
            }
            None => self.processor.defer(),
        }
        self.state = Some(state);
    }

    fn apply_bindings(&mut self, time: u32, controller: u8, value: u8) {
        let shared = &self.processor.shared;
        let bindings = shared.model().midi_bindings.iter();
        for &(_, index) in bindings.filter(|(bound, _)| *bound == controller) {
            let plain = shared.values.range(index).denormalise(f64::from(value) / 127.0, f32::NAN);
            self.param(time, index, plain);
            shared.values.for_daw.mark(index.0 as usize);
            shared.notify(Notification::Bound);
        }
    }
}
