//! `urid:map` and `urid:unmap`, on the table in [`lv2bridge_model::urid`].

use super::Features;
use crate::abi::{Callbacks, Handle};
use lv2bridge_base::{c_str, gate};
use lv2bridge_model::urid::{map, unmap};
use lv2bridge_model::uris::{self, Urid, text as uri};
use std::ffi::{CStr, c_char};
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

/// The features are statics, since some plugins keep one pointer to them for all their instances.
struct Static<F>(Callbacks<F>);

// SAFETY: the handle is null, and nothing is written.
unsafe impl<F> Sync for Static<F> {}

static MAP: Static<unsafe extern "C" fn(Handle, *const c_char) -> Urid> =
    Static(Callbacks { handle: std::ptr::null_mut(), functions: c_map });
static UNMAP: Static<extern "C" fn(Handle, Urid) -> *const c_char> =
    Static(Callbacks { handle: std::ptr::null_mut(), functions: c_unmap });

static NOMINAL_LENGTH_LOOKUPS: AtomicU32 = AtomicU32::new(0);

/// How often plugins have mapped `bufsz:nominalBlockLength`. One that does not map it while it is
/// made cannot have read that option.
pub fn nominal_length_lookups() -> u32 {
    NOMINAL_LENGTH_LOOKUPS.load(Relaxed)
}

unsafe extern "C" fn c_map(_: Handle, uri: *const c_char) -> Urid {
    // SAFETY: the plugin passes a string or null.
    let urid = gate(Urid(0), || unsafe { c_str(uri) }.map_or(Urid(0), map));
    if urid == uris::BUF_NOMINAL_BLOCK_LENGTH {
        NOMINAL_LENGTH_LOOKUPS.fetch_add(1, Relaxed);
    }
    urid
}

extern "C" fn c_unmap(_: Handle, id: Urid) -> *const c_char {
    gate(None, || unmap(id)).map_or(std::ptr::null(), CStr::as_ptr)
}

pub fn add_to(features: &mut Features) {
    features.add_pointer(uri::URID_MAP, (&raw const MAP.0).cast_mut().cast());
    features.add_pointer(uri::URID_UNMAP, (&raw const UNMAP.0).cast_mut().cast());
}
