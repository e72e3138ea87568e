//! Stands in for an editor that runs in another process, beside a twin of the plugin.

use crate::controller::Controller;
use lv2bridge_engine::{EditorWrite, UiQueues};
use lv2bridge_lv2::Shared;
use lv2bridge_model::atom::{self, View};
use lv2bridge_model::urid;
use std::sync::{Arc, OnceLock};

pub struct EditorProxy(Controller);

impl EditorProxy {
    pub fn new(shared: Arc<Shared>, queues: Arc<OnceLock<UiQueues>>) -> Self {
        let mut controller = Controller::new(shared, queues);
        controller.is_for_twin = false;
        Self(controller)
    }

    pub fn queues(&self) -> &UiQueues {
        self.0.queues()
    }

    /// Repeats the editor's writes, and gives the URIs of the properties that they have set.
    pub fn repeat(&self, writes: Vec<EditorWrite>) -> Vec<String> {
        for write in writes {
            match write {
                EditorWrite::Trigger { port, value } => self.0.write_control(port, value),
                EditorWrite::Message { port, message, is_automatic } => {
                    let (kind, body) = atom::flatten(&message);
                    self.0.lock().is_starting = is_automatic;
                    self.0.write_message(port, View { kind, body: &body });
                    // The editor's own controller has told echoes from edits, and made gestures.
                    let mut state = self.0.lock();
                    state.gestures.forget();
                    state.gestures.edits.clear();
                }
            }
        }
        self.0.send_backlog();
        self.0.lock().set_keys.drain(..).map(urid::unmap_string).collect()
    }
}
