//! `state:mapPath`, `state:makePath` and `state:freePath`.
//!
//! Neither CLAP nor VST3 gives a plugin a folder in the song, so an abstract path is the absolute
//! one, and files that a plugin makes go to a folder of the instance's own in the user's data.

use super::Features;
use crate::abi::Handle;
use lv2bridge_base::with_handle;
use lv2bridge_base::{c_str, c_string};
use lv2bridge_manifest::StateProperty;
use lv2bridge_model::Model;
use lv2bridge_model::uris::text as uri;
use lv2bridge_platform::{data_folder, path_bytes, path_from_bytes};
use std::ffi::{CStr, c_char};
use std::path::{Component, Path, PathBuf};
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};
use std::time::{SystemTime, UNIX_EPOCH};

type PathFunction = unsafe extern "C" fn(Handle, *const c_char) -> *mut c_char;

/// One instance's paths, which is made when the plugin first asks for a path.
pub struct Paths {
    plugin_id: String,
    path: OnceLock<PathBuf>,
}

impl Paths {
    pub fn new(model: &Model) -> Arc<Self> {
        let plugin_id = lv2bridge_manifest::ids::clap_id(&model.plugin.uri);
        Arc::new(Self { plugin_id, path: OnceLock::new() })
    }

    /// For a short-lived second instance, which must not touch the files of the real one.
    pub fn for_trial(model: &Model) -> Arc<Self> {
        Self::new(model)
    }

    pub(crate) fn before_restore(&self, _: &[StateProperty], _base: Option<&Path>) {}

    pub(crate) fn before_save(&self) {}

    pub(crate) fn after_save(&self, saved: Vec<StateProperty>) -> Vec<StateProperty> {
        saved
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
            lv2bridge_log::report(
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

unsafe extern "C" fn make_path(paths: Handle, path: *const c_char) -> *mut c_char {
    // SAFETY: the plugin passes the feature's handle, and a string or null.
    unsafe {
        with_handle(paths, std::ptr::null_mut(), |paths: &Paths| {
            let wanted = path_from_bytes(c_str(path).unwrap_or_default().to_bytes());
            for_plugin(&c_string(path_bytes(&paths.make(&wanted))))
        })
    }
}

unsafe extern "C" fn free_path(_: Handle, path: *mut c_char) {
    // SAFETY: the plugin gives back a result of `for_plugin`, or null.
    unsafe { libc::free(path.cast()) };
}

pub fn add_to(features: &mut Features, paths: &Arc<Paths>) {
    features.add_callbacks(uri::MAP_PATH, paths, [same_path as PathFunction; 2]);
    features.add_callbacks(uri::MAKE_PATH, paths, make_path as PathFunction);
    features.add_callbacks(uri::FREE_PATH, paths, free_path as unsafe extern "C" fn(_, _));
}
