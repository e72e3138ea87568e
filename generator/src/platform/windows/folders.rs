//! The standard folders.

use lv2bridge_daw::Format;
use std::env;
use std::fs::OpenOptions;
use std::os::windows::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};
use windows_sys::Win32::Storage::FileSystem::{FILE_ADD_SUBDIRECTORY, FILE_FLAG_BACKUP_SEMANTICS};

/// Our own folder in one that DAWs scan for `format`.
///
/// Every DAW scans the folder for all users, and only newer ones the user's own. So the first is
/// taken by whoever may write there, unless their own already holds shims.
pub fn user_shim_folder(format: Format) -> Option<PathBuf> {
    let ours = |root: PathBuf| root.join(format.extension().to_uppercase()).join("lv2bridge");
    let own = folder("LOCALAPPDATA").map(|local| ours(local.join(r"Programs\Common")));
    let is_in_use = |own: &PathBuf| own.read_dir().is_ok_and(|mut files| files.next().is_some());
    let common = folder("COMMONPROGRAMFILES").filter(|common| may_add_to(common)).map(ours);
    own.clone().filter(is_in_use).or(common).or(own)
}

fn folder(variable: &str) -> Option<PathBuf> {
    env::var_os(variable).map(PathBuf::from).filter(|folder| folder.is_absolute())
}

/// Asks for the right, and changes nothing.
fn may_add_to(folder: &Path) -> bool {
    let mut options = OpenOptions::new();
    options.access_mode(FILE_ADD_SUBDIRECTORY).custom_flags(FILE_FLAG_BACKUP_SEMANTICS);
    options.open(folder).is_ok()
}
