//! Where LV2 bundles live on this system, and how its files are named and opened.

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, percent_encode};
use std::env;
use std::ffi::OsString;
use std::fs::{File, OpenOptions};
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::os::unix::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};

const ESCAPED: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'/').remove(b'-').remove(b'.').remove(b'_').remove(b'~');

/// The folders that hold bundles, in order: those of `LV2_PATH`, or else the standard ones.
pub fn search_path() -> Vec<PathBuf> {
    match env::var_os("LV2_PATH").filter(|path| !path.is_empty()) {
        Some(path) => env::split_paths(&path)
            .filter(|folder| !folder.as_os_str().is_empty())
            .map(expand_home)
            .collect(),
        None => env::home_dir()
            .map(|home| home.join(".lv2"))
            .into_iter()
            .chain(system_folders())
            .collect(),
    }
}

/// The standard folders that a package manager or `make install` fills.
pub fn system_folders() -> Vec<PathBuf> {
    let multiarch = format!("lib/{}-linux-gnu", env::consts::ARCH);
    let libraries = ["lib", "lib64", &multiarch];
    ["/usr/local", "/usr"]
        .iter()
        .flat_map(|prefix| libraries.map(|library| Path::new(prefix).join(library).join("lv2")))
        .collect()
}

/// The entries of the search path that are not system folders: where users save presets.
pub fn user_folders() -> Vec<PathBuf> {
    let system = system_folders();
    search_path().into_iter().filter(|folder| !system.contains(folder)).collect()
}

/// Replaces a leading `~` or `$HOME`, as no shell has.
pub fn expand_home(folder: PathBuf) -> PathBuf {
    let rest = folder.strip_prefix("~").or_else(|_| folder.strip_prefix("$HOME"));
    match (rest, env::home_dir()) {
        (Ok(rest), Some(home)) => home.join(rest),
        _ => folder,
    }
}

/// Opens a file without waiting for a writer, should it be a pipe.
pub(crate) fn open_without_blocking(path: &Path) -> std::io::Result<File> {
    OpenOptions::new().read(true).custom_flags(libc::O_NONBLOCK | libc::O_NOCTTY).open(path)
}

pub(crate) fn file_uri(path: &Path) -> String {
    format!("file://{}", percent_encode(path.as_os_str().as_bytes(), ESCAPED))
}

/// The path that a `file:` URI names. A `#` stays part of the name, as it does in other hosts.
pub(crate) fn file_path(uri: &str) -> Option<PathBuf> {
    let rest = uri.strip_prefix("file:")?;
    let path = match rest.strip_prefix("//") {
        Some(with_host) => &with_host[with_host.find('/')?..],
        None => rest,
    };
    Some(OsString::from_vec(percent_decode_str(path).collect()).into())
}
