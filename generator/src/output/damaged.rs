//! What is left of shims that were cut short or lost their library.

use super::installed::library_of;
use super::{Folder, Shim, files, moduleinfo};
use lv2bridge_daw::Format;
use lv2bridge_manifest::{packed, text};
use std::collections::HashSet;
use std::path::{Path, PathBuf};

/// From templates/shim.c. It lies before the stamp, so it outlasts it when a file is cut short.
const MARK: &str = "lv2bridge: %s cannot load its runtime";

pub const ADVICE: &str = "is damaged; run `lv2bridge gen` for its plugin, or delete it";

/// The shims in `folders` that are ours, but are not among the readable `installed` ones.
pub fn damaged_in(folders: &[Folder], installed: &[Shim]) -> Vec<PathBuf> {
    let whole: HashSet<&Path> = installed.iter().map(|shim| &*shim.path).collect();
    let has_known_class = |bundle: &Path| {
        let info = text::read_bytes(&bundle.join(moduleinfo::PLACE)).unwrap_or_default();
        let info = String::from_utf8_lossy(&info);
        installed.iter().any(|shim| info.contains(&moduleinfo::class_id(shim.stamp.identity())))
    };
    let is_ours = |path: &Path| match Format::of(path).map(|format| library_of(path, format)) {
        Some(library) if library.symlink_metadata().is_ok() => is_marked(&library),
        _ => has_known_class(path),
    };
    let mut paths: Vec<_> = folders.iter().flat_map(Folder::candidates).collect();
    paths.retain(|path| !whole.contains(&**path) && is_ours(path));
    paths
}

pub(super) fn is_marked(library: &Path) -> bool {
    files::read_head(library).is_ok_and(|head| {
        memchr::memmem::find(&head, MARK.as_bytes()).is_some() || packed::header_in(&head).is_some()
    })
}

/// Like [`Shim::to_json`], with what is not known empty.
pub fn to_json(path: &Path) -> serde_json::Value {
    let (format, path) = (Format::of(path).map(Format::extension), path.to_string_lossy());
    serde_json::json!({ "uri": "", "name": "", "format": format, "path": path })
}
