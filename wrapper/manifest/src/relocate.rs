//! Moving a description along with its files.

use crate::{Atom, Described, platform};
use std::path::{Path, PathBuf};

impl Described {
    /// Rewrites every path under `from`, in `file:` URIs too, to lie under `to`.
    pub fn relocate(&mut self, from: &Path, to: &Path) {
        self.visit_paths(&mut |path| {
            if let Ok(rest) = path.strip_prefix(from) {
                *path = to.components().chain(rest.components()).collect();
            }
        });
    }

    /// Forgets the presets that have a file which `travels` rejects.
    pub fn retain_presets(&mut self, travels: impl Fn(&Path) -> bool) {
        self.plugin.presets.retain(|preset| preset.files.iter().all(|file| travels(file)));
        self.preset_sources.retain(|source| travels(&source.path));
    }

    /// Shows `visit` every path in the description.
    pub fn visit_paths(&mut self, visit: &mut dyn FnMut(&mut PathBuf)) {
        let plugin = &mut self.plugin;
        visit(&mut plugin.bundle);
        visit(&mut plugin.binary);
        plugin.dynamic_manifest.iter_mut().for_each(&mut *visit);
        for editor in &mut plugin.editors {
            visit(&mut editor.bundle);
            visit(&mut editor.binary);
            visit_uri(&mut editor.uri, visit);
        }
        for preset in &mut plugin.presets {
            preset.files.iter_mut().for_each(&mut *visit);
            visit_uri(&mut preset.uri, visit);
        }
        for property in &mut plugin.default_state {
            visit_atom(&mut property.value, visit);
        }
        for source in self.sources.iter_mut().chain(&mut self.preset_sources) {
            visit(&mut source.path);
        }
        self.dynamic.iter_mut().for_each(|data| visit(&mut data.library));
    }
}

fn visit_uri(uri: &mut String, visit: &mut dyn FnMut(&mut PathBuf)) {
    let (file, fragment) = uri.split_at(uri.find('#').unwrap_or(uri.len()));
    let Some(old) = platform::file_path(file) else { return };
    let mut path = old.clone();
    visit(&mut path);
    if path != old {
        *uri = platform::file_uri(&path) + fragment;
    }
}

fn visit_atom(atom: &mut Atom, visit: &mut dyn FnMut(&mut PathBuf)) {
    match atom {
        Atom::Path(path) => visit(path),
        Atom::Tuple(items) => items.iter_mut().for_each(|item| visit_atom(item, visit)),
        Atom::Object { properties, .. } => {
            properties.iter_mut().for_each(|(_, value)| visit_atom(value, visit))
        }
        Atom::Sequence { events, .. } => {
            events.iter_mut().for_each(|(_, event)| visit_atom(event, visit))
        }
        _ => {}
    }
}
