//! File names as C sees them, and where our own files go.

use lv2bridge_base::c_string;
use std::ffi::{CString, OsStr};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

pub fn path_bytes(path: &Path) -> &[u8] {
    path.as_os_str().as_bytes()
}

pub fn path_from_bytes(bytes: &[u8]) -> PathBuf {
    OsStr::from_bytes(bytes).into()
}

/// A bundle's path as LV2 wants it: with a separator at the end.
pub fn bundle_argument(bundle: &Path) -> CString {
    c_string(path_bytes(&bundle.join("")))
}

/// The user's folder for files that must last.
pub fn data_folder() -> PathBuf {
    let absolute =
        |name: &str| std::env::var_os(name).map(PathBuf::from).filter(|p| p.is_absolute());
    absolute("XDG_DATA_HOME")
        .or_else(|| Some(absolute("HOME")?.join(".local/share")))
        .unwrap_or_else(std::env::temp_dir)
        .join("lv2bridge")
}
