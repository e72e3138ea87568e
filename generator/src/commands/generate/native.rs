//! Tells the user when a DAW will list a bridged plugin and its native build under one name.

use super::plan::Planned;
use crate::output::{Layout, Shim};
use lv2bridge_daw::Format;
use std::collections::HashMap;
use std::env;
use std::path::{Path, PathBuf};
use walkdir::WalkDir;

/// Enough for `<vendor>/<product>/NAME.clap`.
const DEEPEST_PLUGIN: usize = 3;

/// A native build is known by its file name, since asking it would run its code.
pub fn warning(plan: &[Planned], layout: &Layout) -> Option<String> {
    let mut files = HashMap::<String, Vec<PathBuf>>::new();
    let others = layout.folders.iter().flat_map(|folder| installed(folder.format, &folder.path));
    for path in others {
        let stem = path.file_stem().unwrap_or_default().to_string_lossy();
        files.entry(letters(&stem)).or_default().push(path);
    }
    let mut twins = plan.iter().filter_map(|Planned { blueprint, .. }| {
        let name = blueprint.settings.name.as_ref().unwrap_or(&blueprint.described.plugin.name);
        let native = files.get(&letters(name))?.iter().find(|path| !Shim::is_at(path))?;
        Some((name, native))
    });
    let (name, native) = twins.next()?;
    let others = match twins.count() {
        0 => String::new(),
        more => format!(", and so have {more} more"),
    };
    Some(format!(
        "\"{name}\" has a native build of the same name ({}){others}; to tell them apart in a DAW, \
         put `name_suffix = \" (LV2)\"` in the settings (`lv2bridge init`)",
        native.display()
    ))
}

fn letters(name: &str) -> String {
    name.to_lowercase().chars().filter(|c| c.is_alphanumeric()).collect()
}

/// The plugins of `format` in the folders that DAWs scan, but for those right in `own_folder`.
fn installed(format: Format, own_folder: &Path) -> impl Iterator<Item = PathBuf> {
    let is_own = move |path: &Path| path.parent() == Some(own_folder) && Format::of(path).is_some();
    let entries = scanned_folders(format).into_iter().flat_map(move |folder| {
        let entries = WalkDir::new(folder).max_depth(DEEPEST_PLUGIN).sort_by_file_name();
        entries.into_iter().filter_entry(move |entry| !is_own(entry.path())).flatten()
    });
    entries.map(|entry| entry.into_path()).filter(move |path| Format::of(path) == Some(format))
}

fn scanned_folders(format: Format) -> Vec<PathBuf> {
    let extension = format.extension();
    let listed = env::var_os(format!("{format}_PATH")).unwrap_or_default();
    let mut folders: Vec<_> = env::split_paths(&listed).collect();
    if cfg!(windows) {
        for (variable, rest) in [("COMMONPROGRAMFILES", ""), ("LOCALAPPDATA", "Programs/Common")] {
            let root = env::var_os(variable).map(PathBuf::from);
            folders.extend(root.map(|root| root.join(rest).join(format.to_string())));
        }
    } else {
        folders.extend(env::home_dir().map(|home| home.join(format!(".{extension}"))));
        let libraries = ["/usr/local/lib", "/usr/lib", "/usr/lib64"];
        folders.extend(libraries.map(|folder| PathBuf::from(folder).join(extension)));
    }
    folders
}
