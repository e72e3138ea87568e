//! File names as C sees them, which is in UTF-8, and where our own files go.

use lv2bridge_base::c_string;
use std::ffi::CString;
use std::path::{Path, PathBuf};

pub fn path_bytes(path: &Path) -> &[u8] {
    path.as_os_str().as_encoded_bytes()
}

pub fn path_from_bytes(bytes: &[u8]) -> PathBuf {
    String::from_utf8_lossy(bytes).into_owned().into()
}

/// A bundle's path as LV2 wants it: with a separator at the end.
pub fn bundle_argument(bundle: &Path) -> CString {
    c_string(path_bytes(&bundle.join("")))
}

/// The user's folder for files that must last.
pub fn data_folder() -> PathBuf {
    let local = std::env::var_os("LOCALAPPDATA").map(PathBuf::from).filter(|p| p.is_absolute());
    local.unwrap_or_else(std::env::temp_dir).join("lv2bridge")
}
