//! Linux's folders and file names.

use super::ESCAPED;
use percent_encoding::{percent_decode_str, percent_encode};
use std::ffi::OsString;
use std::fs::{File, OpenOptions};
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::os::unix::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};
use std::{env, io};

pub fn user_folder() -> Option<PathBuf> {
    Some(env::home_dir()?.join(".lv2"))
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

/// Only `$HOME` stands for a folder here.
pub fn folder_in_variable(_word: &str) -> Option<PathBuf> {
    None
}

pub fn real_path(path: &Path) -> io::Result<PathBuf> {
    path.canonicalize()
}

/// Opens a file without waiting for a writer, should it be a pipe.
pub fn open_without_blocking(path: &Path) -> io::Result<File> {
    OpenOptions::new().read(true).custom_flags(libc::O_NONBLOCK | libc::O_NOCTTY).open(path)
}

pub fn file_uri(path: &Path) -> String {
    format!("file://{}", percent_encode(path.as_os_str().as_bytes(), ESCAPED))
}

/// The path that a `file:` URI names. A `#` stays part of the name, as it does in other hosts.
pub fn file_path(uri: &str) -> Option<PathBuf> {
    let rest = uri.strip_prefix("file:")?;
    let path = match rest.strip_prefix("//") {
        Some(with_host) => &with_host[with_host.find('/')?..],
        None => rest,
    };
    Some(OsString::from_vec(percent_decode_str(path).collect()).into())
}

pub(crate) fn create_new(path: &Path, executable: bool) -> std::io::Result<File> {
    let mode = if executable { 0o755 } else { 0o644 };
    OpenOptions::new().write(true).create_new(true).mode(mode).open(path)
}

pub(crate) fn may_run(file: &std::fs::Metadata) -> bool {
    std::os::unix::fs::MetadataExt::mode(file) & 0o100 != 0
}
