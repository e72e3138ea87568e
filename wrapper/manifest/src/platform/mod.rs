//! Where LV2 bundles live on this system, and how its files are named and opened.

#[cfg_attr(target_os = "linux", path = "linux.rs")]
#[cfg_attr(windows, path = "windows.rs")]
mod system;

pub use system::system_folders;
pub(crate) use system::{create_new, file_path, file_uri, may_run, open_without_blocking};

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC};
use std::path::{Path, PathBuf};
use std::{env, io};

/// The bytes that are escaped in the path of a `file:` URI.
const ESCAPED: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'/').remove(b'-').remove(b'.').remove(b'_').remove(b'~');

/// The folders that hold bundles, in order: those of `LV2_PATH`, or else the standard ones.
pub fn search_path() -> Vec<PathBuf> {
    match env::var_os("LV2_PATH").filter(|path| !path.is_empty()) {
        Some(path) => env::split_paths(&path)
            .filter(|folder| !folder.as_os_str().is_empty())
            .map(expand_home)
            .collect(),
        None => system::user_folder().into_iter().chain(system_folders()).collect(),
    }
}

/// The entries of the search path that are not system folders: where users save presets.
pub fn user_folders() -> Vec<PathBuf> {
    let system = system_folders();
    search_path().into_iter().filter(|folder| !system.contains(folder)).collect()
}

/// Replaces a leading `~` or `$HOME`, as no shell has. On Windows, a leading `%VARIABLE%` too.
pub fn expand_home(folder: PathBuf) -> PathBuf {
    let mut components = folder.components();
    let start = components.next().and_then(|first| match first.as_os_str().to_str()? {
        "~" | "$HOME" => env::home_dir(),
        other => system::folder_in_variable(other),
    });
    start.map(|start| start.join(components.as_path())).unwrap_or(folder)
}

/// The absolute path with all links resolved.
///
/// On Windows, [`Path::canonicalize`] gives a `\\?\` path, in which `/` and `..` have no meaning.
/// Plugins append both to their bundle's path, so this gives the ordinary form.
pub fn real_path(path: impl AsRef<Path>) -> io::Result<PathBuf> {
    system::real_path(path.as_ref())
}

/// A path as every system reads it. Only one that is UTF-8 can be stamped.
pub fn with_slashes(path: &Path) -> std::ffi::OsString {
    match path.to_str() {
        Some(text) => text.replace(std::path::MAIN_SEPARATOR, "/").into(),
        None => path.into(),
    }
}
