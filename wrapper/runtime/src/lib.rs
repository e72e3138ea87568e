//! The shared library that every shim loads: entry points only.
//!
//! Shims outlive releases, so these names and signatures never change. All shims in a process
//! share the library, so nothing here belongs to a "current" plugin.

mod self_contained;

use lv2bridge_clap::Factories;
use lv2bridge_host::{Shim, c_slice, c_str, gate, log, path_from_bytes};
use std::ffi::{CStr, c_char, c_int, c_void};
use std::path::Path;
use std::ptr::{null, null_mut};
use std::sync::OnceLock;

/// What a shim keeps of us. It is never freed: shims and runtime stay loaded.
pub struct Opened {
    shim: Shim,
    clap: OnceLock<Factories>,
}

impl Opened {
    /// None after telling the user why.
    fn new(stamp: &[u8], path: &Path) -> Option<Self> {
        let shim = Shim::open(stamp, path)
            .inspect_err(|error| log::report(&path.to_string_lossy(), error));
        Some(Self { shim: shim.ok()?, clap: OnceLock::new() })
    }

    fn clap_factory(&'static self, id: &CStr) -> *const c_void {
        gate(null(), || self.clap.get_or_init(|| Factories::new(&self.shim)).get(id))
    }

    fn vst3_factory(&'static self) -> *mut c_void {
        gate(null_mut(), || lv2bridge_vst3::new_factory(&self.shim))
    }
}

/// Reads a shim's stamped data. Gives null after telling the user why.
///
/// # Safety
/// `path` is the shim's own path as a string, and `data` has `size` bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lv2bridge_open_v1(
    path: *const c_char,
    data: *const u8,
    size: usize,
) -> *mut Opened {
    gate(null_mut(), || {
        // SAFETY: the caller's promise.
        let (path, data) = unsafe { (c_str(path).unwrap_or_default(), c_slice(data, size)) };
        let opened = Opened::new(data, &path_from_bytes(path.to_bytes()));
        opened.map_or(null_mut(), |opened| Box::into_raw(Box::new(opened)))
    })
}

/// The CLAP factory called `id`, or null.
///
/// # Safety
/// `id` is a string or null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lv2bridge_clap_factory_v1(
    opened: Option<&'static Opened>,
    id: *const c_char,
) -> *const c_void {
    // SAFETY: the caller's promise.
    opened.zip(unsafe { c_str(id) }).map_or(null(), |(opened, id)| opened.clap_factory(id))
}

/// An `IPluginFactory` with one reference for the caller.
#[unsafe(no_mangle)]
pub extern "C" fn lv2bridge_vst3_factory_v1(opened: Option<&'static Opened>) -> *mut c_void {
    opened.map_or(null_mut(), Opened::vst3_factory)
}

/// The whole of the helper executable.
///
/// # Safety
/// These are the arguments of C's `main`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lv2bridge_helper_main_v1(
    count: c_int,
    words: *const *const c_char,
) -> c_int {
    // SAFETY: the caller's promise.
    let version = unsafe { c_slice(words, count as usize).get(1).and_then(|&word| c_str(word)) };
    lv2bridge_host::run_helper(version.and_then(|version| version.to_str().ok()))
}
