//! Stands in for an editor that runs in another process, beside a twin of the plugin.

use crate::controller::Controller;
use lv2bridge_engine::{EditorWrite, UiQueues};
use lv2bridge_lv2::Shared;
use lv2bridge_model::atom::{self, View};
use lv2bridge_model::{midi, urid, uris};
use parking_lot::Mutex;
use std::sync::{Arc, OnceLock};

pub struct EditorProxy {
    controller: Controller,
    /// The port and the note-off of each key that is down on the editor's keyboard.
    held: Mutex<Vec<(u32, [u8; 3])>>,
}

impl EditorProxy {
    pub fn new(shared: Arc<Shared>, queues: Arc<OnceLock<UiQueues>>) -> Self {
        let mut controller = Controller::new(shared, queues);
        controller.is_for_twin = false;
        Self { controller, held: Mutex::default() }
    }

    pub fn queues(&self) -> &UiQueues {
        self.controller.queues()
    }

    fn follow_keys(&self, port: u32, message: &[u8]) {
        let Some(([status @ 0x80..=0x9F, key, _], _)) = midi::clean(message) else { return };
        let (mut held, note) =
            (self.held.lock(), (port, [midi::NOTE_OFF | (status & 0x0F), key, 0]));
        held.retain(|&other| other != note);
        held.extend((status >= midi::NOTE_ON).then_some(note));
    }

    /// Lets go of the keys that an editor which has ended cannot let go of itself.
    pub fn release_keys(&self) {
        for (port, body) in self.held.lock().drain(..) {
            self.controller.post(port, View { kind: uris::MIDI_EVENT, body: &body });
        }
    }

    /// Repeats the editor's writes, and gives the URIs of the properties that they have set.
    pub fn repeat(&self, writes: Vec<EditorWrite>) -> Vec<String> {
        for write in writes {
            match write {
                EditorWrite::Trigger { port, value } => self.controller.write_control(port, value),
                EditorWrite::Message { port, message, is_automatic } => {
                    let (kind, body) = atom::flatten(&message);
                    if kind == uris::MIDI_EVENT {
                        self.follow_keys(port, &body);
                    }
                    self.controller.lock().is_starting = is_automatic;
                    self.controller.write_message(port, View { kind, body: &body });
                    // The editor's own controller has told echoes from edits, and made gestures.
                    let mut state = self.controller.lock();
                    state.gestures.forget();
                    state.gestures.edits.clear();
                }
            }
        }
        self.controller.send_backlog();
        self.controller.lock().set_keys.drain(..).map(urid::unmap_string).collect()
    }
}
