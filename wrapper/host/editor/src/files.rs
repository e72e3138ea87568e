//! The plugin's file properties: what they hold, and the chooser that changes them.

use crate::controller::Controller;
use lv2bridge_base::Error;
use lv2bridge_manifest::printable;
use lv2bridge_model::atom::View;
use lv2bridge_model::uris::{self, Urid};
use lv2bridge_model::{patch, urid};
use lv2bridge_platform::{Chooser, path_from_bytes};
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::task::Poll;

#[derive(Default)]
pub struct Files {
    known: HashMap<Urid, PathBuf>,
    chooser: Option<Chooser>,
    /// Something has changed that a panel shows.
    pub needs_repaint: bool,
}

impl Files {
    pub fn get(&self, key: Urid) -> Option<&Path> {
        self.known.get(&key).map(PathBuf::as_path)
    }

    /// Notes the files that a message names.
    pub fn note_files(&mut self, message: View, plugin: Urid) {
        let Some(object) = message.object().filter(|&object| patch::is_about(object, plugin))
        else {
            return;
        };
        patch::read(object, |key, value| {
            if value.kind == uris::ATOM_PATH {
                self.known.insert(key, path_from_bytes(value.text()));
                self.needs_repaint = true;
            }
        });
    }

    /// Opens and watches the chooser. A choice goes to the plugin, and its message to `on_choice`.
    pub fn idle(&mut self, controller: &Controller, on_choice: impl FnOnce(View)) {
        let Some(key) = controller.lock().wanted_file else { return };
        let model = controller.shared.model();
        let choice = match self.poll(controller, key) {
            Ok(Poll::Pending) => return,
            Ok(Poll::Ready(choice)) => choice,
            Err(error) => {
                controller.shared.report_problem(error);
                None
            }
        };
        (self.chooser, controller.lock().wanted_file) = (None, None);
        if let Some((path, port)) = choice.zip(model.messages.patch_input) {
            let (kind, body) = patch::set_path(key, &path);
            let message = View { kind, body: &body };
            controller.write_message(port, message);
            self.note_files(message, model.urid);
            on_choice(message);
        }
    }

    fn poll(&mut self, controller: &Controller, key: Urid) -> Result<Poll<Option<PathBuf>>, Error> {
        if let Some(chooser) = &mut self.chooser {
            return Ok(chooser.poll());
        }
        let model = controller.shared.model();
        let property = model.plugin.properties.iter().find(|p| urid::map_str(&p.uri) == key);
        let name = property.map(|p| &*p.name).filter(|name| !name.is_empty()).unwrap_or("File");
        let title = printable(&format!("{}: {name}", model.name()));
        self.chooser = Some(Chooser::open(&title, self.get(key))?);
        Ok(Poll::Pending)
    }
}
