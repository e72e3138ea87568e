//! The plugin's file properties: what they hold, and the chooser that changes them.

use super::link::Link;
use crate::atom::View;
use crate::features::{patch, urid};
use crate::platform::{Chooser, path_from_bytes};
use crate::uris::{self, Urid};
use crate::{Error, log};
use lv2bridge_manifest::printable;
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::task::Poll;

#[derive(Default)]
pub struct Files {
    known: HashMap<Urid, PathBuf>,
    chooser: Option<Chooser>,
    /// No chooser could be started.
    pub lacks_chooser: bool,
    /// Something has changed that a panel shows.
    pub has_news: bool,
}

impl Files {
    pub fn get(&self, key: Urid) -> Option<&Path> {
        self.known.get(&key).map(PathBuf::as_path)
    }

    /// Notes the files that a message names.
    pub fn overhear(&mut self, message: View) {
        let Some(object) = message.object() else { return };
        patch::read(object, |key, value| {
            if value.kind == uris::ATOM_PATH {
                self.known.insert(key, path_from_bytes(value.text()));
                self.has_news = true;
            }
        });
    }

    /// Opens and watches the chooser. A choice goes to the plugin, and its message to `on_choice`.
    pub fn idle(&mut self, link: &Link, on_choice: impl FnOnce(View)) {
        let Some(key) = link.lock().wanted_file else { return };
        let model = &link.shared.model;
        let choice = match self.poll(link, key) {
            Ok(Poll::Pending) => return,
            Ok(Poll::Ready(choice)) => choice,
            Err(error) => {
                log::report(model.name(), error);
                (self.lacks_chooser, self.has_news) = (true, true);
                None
            }
        };
        (self.chooser, link.lock().wanted_file) = (None, None);
        if let Some((path, port)) = choice.zip(model.messages.patch_input) {
            let (kind, body) = patch::set_path(key, &path);
            let message = View { kind, body: &body };
            link.write_message(port, message);
            self.overhear(message);
            on_choice(message);
        }
    }

    fn poll(&mut self, link: &Link, key: Urid) -> Result<Poll<Option<PathBuf>>, Error> {
        if let Some(chooser) = &mut self.chooser {
            return Ok(chooser.poll());
        }
        let model = &link.shared.model;
        let property = model.plugin.properties.iter().find(|p| urid::map_str(&p.uri) == key);
        let name = property.map(|p| &*p.name).filter(|name| !name.is_empty()).unwrap_or("File");
        let title = printable(&format!("{}: {name}", model.name()));
        self.chooser = Some(Chooser::open(&title, self.get(key))?);
        Ok(Poll::Pending)
    }
}
