//! The shared library that every shim loads: entry points only.
//!
//! Shims outlive releases, so these names and signatures never change. All shims in a process
//! share the library, so nothing here belongs to a "current" plugin.

use lv2bridge_clap::Factories;
use lv2bridge_host::{Shim, c_slice, c_str, gate, log, path_from_bytes};
use std::ffi::{c_char, c_int, c_void};
use std::ptr::{null, null_mut};
use std::sync::OnceLock;

/// What a shim keeps of us. It is never freed: shims and runtime stay loaded.
pub struct Opened {
    shim: Shim,
    clap: OnceLock<Factories>,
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
        let path = path_from_bytes(path.to_bytes());
        let shim = Shim::open(data, &path)
            .inspect_err(|error| log::report(&path.to_string_lossy(), error));
        shim.map_or(null_mut(), |shim| {
            Box::into_raw(Box::new(Opened { shim, clap: OnceLock::new() }))
        })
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
    let Some((opened, id)) = opened.zip(unsafe { c_str(id) }) else { return null() };
    gate(null(), || opened.clap.get_or_init(|| Factories::new(&opened.shim)).get(id))
}

/// An `IPluginFactory` with one reference for the caller.
#[unsafe(no_mangle)]
pub extern "C" fn lv2bridge_vst3_factory_v1(opened: Option<&'static Opened>) -> *mut c_void {
    gate(null_mut(), || {
        opened.map_or(null_mut(), |opened| lv2bridge_vst3::new_factory(&opened.shim))
    })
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
