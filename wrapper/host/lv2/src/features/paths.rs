//! `state:mapPath`, `state:makePath` and `state:freePath`.
//!
//! [`PathMap`] and [`MadeFolder`] hold the rules. This is their C interface.

use super::Features;
use crate::Shared;
use crate::abi::Handle;
use lv2bridge_base::{c_str, c_string, with_handle};
use lv2bridge_manifest::StateProperty;
use lv2bridge_model::uris::text as uri;
use lv2bridge_platform::{path_bytes, path_from_bytes};
use lv2bridge_state::store::Store;
use lv2bridge_state::{MadeFolder, PathMap};
use parking_lot::Mutex;
use std::ffi::c_char;
use std::path::Path;
use std::sync::Arc;

type PathFunction = unsafe extern "C" fn(Handle, *const c_char) -> *mut c_char;

/// The paths of one plugin in a song. They outlive each of its LV2 instances.
pub struct Paths {
    map: Mutex<PathMap>,
    folder: MadeFolder,
    /// Where problems are told. A trial's concern nobody.
    shared: Option<Arc<Shared>>,
}

impl Paths {
    pub fn new(shared: &Arc<Shared>) -> Arc<Self> {
        let folder = MadeFolder::new(Store::of_user(), &shared.model().plugin.uri);
        Arc::new(Self { map: Mutex::default(), folder, shared: Some(shared.clone()) })
    }

    /// For a short-lived second instance, which must not touch the files of the real one.
    pub fn for_trial() -> Arc<Self> {
        let folder = MadeFolder::for_trial(Store::of_user());
        Arc::new(Self { map: Mutex::default(), folder, shared: None })
    }

    pub(crate) fn before_restore(&self, properties: &[StateProperty], base: Option<&Path>) {
        self.map.lock().before_restore(properties, base);
    }

    pub(crate) fn before_save(&self) {
        self.map.lock().before_save();
    }

    pub(crate) fn after_save(&self, saved: Vec<StateProperty>) -> Vec<StateProperty> {
        self.map.lock().after_save(saved)
    }

    fn abstract_path(&self, path: &[u8]) -> Vec<u8> {
        self.map.lock().abstract_path(path)
    }

    fn absolute_path(&self, abstract_path: &[u8]) -> Vec<u8> {
        let path = self.map.lock().absolute_path(abstract_path);
        path_bytes(&self.folder.own(path)).into()
    }

    fn make_path(&self, wanted: &[u8]) -> Vec<u8> {
        let (path, made) = self.folder.make(&path_from_bytes(wanted));
        if let Some((shared, error)) = self.shared.as_ref().zip(made.err()) {
            let remedy = "make room there, or check who may write there";
            let path = path.display();
            shared.report_problem(format_args!("it cannot write {path} ({error}); {remedy}"));
        }
        path_bytes(&path).into()
    }
}

/// Plugins from before `freePath` release the result with `free`, so it comes from `malloc`.
///
/// # Safety
/// `paths` is the feature's handle, and `path` is a string or null.
unsafe fn answer(
    paths: Handle,
    path: *const c_char,
    convert: fn(&Paths, &[u8]) -> Vec<u8>,
) -> *mut c_char {
    // SAFETY: the caller's promise, and `strdup` gets a string.
    unsafe {
        with_handle(paths, std::ptr::null_mut(), |paths: &Paths| {
            let result = c_string(convert(paths, c_str(path).unwrap_or_default().to_bytes()));
            libc::strdup(result.as_ptr())
        })
    }
}

unsafe extern "C" fn abstract_path(paths: Handle, path: *const c_char) -> *mut c_char {
    // SAFETY: the plugin passes the feature's handle, and a string or null.
    unsafe { answer(paths, path, Paths::abstract_path) }
}

unsafe extern "C" fn absolute_path(paths: Handle, path: *const c_char) -> *mut c_char {
    // SAFETY: the plugin passes the feature's handle, and a string or null.
    unsafe { answer(paths, path, Paths::absolute_path) }
}

unsafe extern "C" fn make_path(paths: Handle, path: *const c_char) -> *mut c_char {
    // SAFETY: the plugin passes the feature's handle, and a string or null.
    unsafe { answer(paths, path, Paths::make_path) }
}

unsafe extern "C" fn free_path(_: Handle, path: *mut c_char) {
    // SAFETY: the plugin gives back a result of `answer`, or null.
    unsafe { libc::free(path.cast()) };
}

pub fn add_to(features: &mut Features, paths: &Arc<Paths>) {
    features.add_callbacks(uri::MAP_PATH, paths, [abstract_path as PathFunction, absolute_path]);
    features.add_callbacks(uri::MAKE_PATH, paths, make_path as PathFunction);
    features.add_callbacks(uri::FREE_PATH, paths, free_path as unsafe extern "C" fn(_, _));
}
