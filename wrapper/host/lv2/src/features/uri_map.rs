//! The older `uri-map` feature, and the event feature that comes with it.

use super::Features;
use crate::abi::Handle;
use lv2bridge_base::{c_str, gate};
use lv2bridge_model::urid;
use lv2bridge_model::uris::{Urid, text as uri};
use std::ffi::{c_char, c_void};
use std::sync::Arc;

unsafe extern "C" fn uri_to_id(_: Handle, context: *const c_char, name: *const c_char) -> Urid {
    // SAFETY: the plugin passes strings or null.
    gate(Urid(0), || match unsafe { (c_str(context), c_str(name)) } {
        (_, None) => Urid(0),
        (Some(context), Some(name)) if context == uri::EVENT => urid::map_short(name),
        (_, Some(name)) => urid::map(name),
    })
}

/// `lv2_event_ref` and `lv2_event_unref` concern events of type zero, which refer to memory of the
/// host's. We send none, so there is nothing to count.
extern "C" fn count_reference(_: Handle, _event: *mut c_void) -> u32 {
    0
}

pub fn add_to(features: &mut Features) {
    let nothing = Arc::new(());
    features.add_callbacks(uri::URI_MAP, &nothing, uri_to_id as unsafe extern "C" fn(_, _, _) -> _);
    features.add_callbacks(uri::EVENT, &nothing, [count_reference as extern "C" fn(_, _) -> _; 2]);
}
