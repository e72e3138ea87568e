//! `state:mapPath`, `state:makePath` and `state:freePath`.
//!
//! Neither CLAP nor VST3 gives a plugin a folder in the song, so an abstract path is the absolute
//! one, and files that a plugin makes go to a folder of the instance's own in the user's data.

use super::Features;
use crate::abi::Handle;
use crate::platform::{data_folder, path_bytes, path_from_bytes};
use crate::uris::text as uri;
use crate::{c_str, c_string};
use lv2bridge_base::with_handle;
use std::ffi::{CStr, c_char};
use std::path::{Component, Path, PathBuf};
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};
use std::time::{SystemTime, UNIX_EPOCH};

type PathFunction = unsafe extern "C" fn(Handle, *const c_char) -> *mut c_char;

/// One instance's folder, which is made when the plugin first asks for a path.
pub struct Folder {
    plugin_id: String,
    path: OnceLock<PathBuf>,
}

impl Folder {
    pub fn new(plugin_uri: &str) -> Self {
        Self { plugin_id: lv2bridge_manifest::ids::clap_id(plugin_uri), path: OnceLock::new() }
    }

    fn make(&self, wanted: &Path) -> PathBuf {
        static MADE: AtomicU32 = AtomicU32::new(0);
        let folder = self.path.get_or_init(|| {
            let seconds =
                SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default().as_secs();
            let name = format!("{seconds}-{}-{}", std::process::id(), MADE.fetch_add(1, Relaxed));
            data_folder().join("files").join(&self.plugin_id).join(name)
        });
        let inside: PathBuf =
            wanted.components().filter(|c| matches!(c, Component::Normal(_))).collect();
        let parent = folder.join(inside.parent().unwrap_or(Path::new("")));
        if let Err(error) = std::fs::create_dir_all(&parent) {
            crate::log::report(
                &self.plugin_id,
                format_args!("cannot make {}: {error}", parent.display()),
            );
        }
        folder.join(inside)
    }
}

/// Plugins from before `freePath` release the result with `free`, so it comes from `malloc`.
fn for_plugin(path: &CStr) -> *mut c_char {
    // SAFETY: `path` is a valid string.
    unsafe { libc::strdup(path.as_ptr()) }
}

unsafe extern "C" fn same_path(_: Handle, path: *const c_char) -> *mut c_char {
    // SAFETY: the plugin passes a string or null.
    for_plugin(unsafe { c_str(path) }.unwrap_or_default())
}

unsafe extern "C" fn make_path(folder: Handle, path: *const c_char) -> *mut c_char {
    // SAFETY: the plugin passes the feature's handle, and a string or null.
    unsafe {
        with_handle(folder, std::ptr::null_mut(), |folder: &Folder| {
            let wanted = path_from_bytes(c_str(path).unwrap_or_default().to_bytes());
            for_plugin(&c_string(path_bytes(&folder.make(&wanted))))
        })
    }
}

unsafe extern "C" fn free_path(_: Handle, path: *mut c_char) {
    // SAFETY: the plugin gives back a result of `for_plugin`, or null.
    unsafe { libc::free(path.cast()) };
}

pub fn add_to(features: &mut Features, folder: &Arc<Folder>) {
    features.add_callbacks(uri::MAP_PATH, folder, [same_path as PathFunction; 2]);
    features.add_callbacks(uri::MAKE_PATH, folder, make_path as PathFunction);
    features.add_callbacks(uri::FREE_PATH, folder, free_path as unsafe extern "C" fn(_, _));
}
