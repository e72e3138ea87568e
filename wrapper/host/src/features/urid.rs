//! `urid:map` and `urid:unmap`.

use super::Features;
use crate::abi::Handle;
use crate::uris::{Urid, text as uri};
use crate::{c_str, gate};
pub use lv2bridge_model::urid::*;
use std::ffi::{CStr, c_char};
use std::sync::Arc;

pub fn add_to(features: &mut Features) {
    unsafe extern "C" fn c_map(_: Handle, uri: *const c_char) -> Urid {
        // SAFETY: the plugin passes a string or null.
        gate(Urid(0), || unsafe { c_str(uri) }.map_or(Urid(0), map))
    }
    extern "C" fn c_unmap(_: Handle, id: Urid) -> *const c_char {
        gate(None, || unmap(id)).map_or(std::ptr::null(), CStr::as_ptr)
    }
    let nothing = Arc::new(());
    features.add_callbacks(uri::URID_MAP, &nothing, c_map as unsafe extern "C" fn(_, _) -> _);
    features.add_callbacks(uri::URID_UNMAP, &nothing, c_unmap as extern "C" fn(_, _) -> _);
}
