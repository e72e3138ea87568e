//! The LV2 extensions that the host supplies, one module each.

pub mod contexts;
pub mod log;
pub mod midnam;
pub mod options;
pub mod paths;
pub mod port_change;
pub mod programs;
pub mod state;
pub mod time;
pub mod uri_map;
pub mod urid;
pub mod worker;

use crate::abi::{Callbacks, Feature, FeatureArray};
use lv2bridge_model::uris::text::*;
use std::any::Any;
use std::ffi::{CStr, c_void};
use std::sync::Arc;

/// Promises that the host keeps for every plugin. They carry no data.
pub const PROMISES: &[&CStr] = &[
    BOUNDED_BLOCKS,
    HARD_RT,
    IN_PLACE_BROKEN,
    IS_LIVE,
    LOAD_DEFAULT_STATE,
    STRICT_BOUNDS,
    THREAD_SAFE_RESTORE,
];

/// Every feature that a plugin may require.
pub const SUPPORTED: &[&CStr] = &[
    BOUNDED_BLOCKS,
    COARSE_BLOCKS,
    CONTEXTS,
    EVENT,
    FIXED_BLOCKS,
    FREE_PATH,
    HARD_RT,
    IN_PLACE_BROKEN,
    IS_LIVE,
    LOAD_DEFAULT_STATE,
    LOG,
    MAKE_PATH,
    MAP_PATH,
    MIDNAM_UPDATE,
    OPTIONS,
    PORT_CHANGE_REQUEST,
    POWER_OF_2_BLOCKS,
    PROGRAMS_HOST,
    SCHEDULE,
    STRICT_BOUNDS,
    THREAD_SAFE_RESTORE,
    URID_MAP,
    URID_UNMAP,
    URI_MAP,
];

/// Every feature that an editor may require.
pub const SUPPORTED_FOR_EDITORS: &[&CStr] = &[
    DATA_ACCESS,
    EXTERNAL_UI,
    EXTERNAL_UI_HOST,
    INSTANCE_ACCESS,
    LOG,
    OLD_EXTERNAL_UI,
    OPTIONS,
    UI_FIXED_SIZE,
    UI_IDLE_INTERFACE,
    UI_MAKE_RESIDENT,
    UI_MAKE_SONAME_RESIDENT,
    UI_NO_USER_RESIZE,
    UI_PARENT,
    UI_PORT_MAP,
    UI_PORT_SUBSCRIBE,
    UI_REQUEST_VALUE,
    UI_RESIZE,
    UI_SHOW_INTERFACE,
    UI_TOUCH,
    URID_MAP,
    URID_UNMAP,
    URI_MAP,
];

/// A null-terminated feature array, which keeps alive all that it points to.
pub struct Features {
    pointers: Vec<*const Feature>,
    kept: Vec<Arc<dyn Any>>,
}

// SAFETY: the array is only read once built, and every feature's functions are thread-safe.
unsafe impl Send for Features {}
// SAFETY: as above.
unsafe impl Sync for Features {}

impl Default for Features {
    fn default() -> Self {
        Self { pointers: vec![std::ptr::null()], kept: Vec::new() }
    }
}

impl Features {
    pub fn as_ptr(&self) -> FeatureArray {
        self.pointers.as_ptr()
    }

    /// Gives `value` an address for as long as the array lives.
    pub fn keep<T: 'static>(&mut self, value: impl Into<Arc<T>>) -> *mut c_void {
        let value: Arc<T> = value.into();
        let address = Arc::as_ptr(&value).cast_mut().cast();
        self.kept.push(value);
        address
    }

    pub fn add_pointer(&mut self, uri: &'static CStr, data: *mut c_void) {
        let feature = self.keep::<Feature>(Feature { uri: uri.as_ptr(), data });
        self.pointers.insert(self.pointers.len() - 1, feature.cast());
    }

    pub fn add_promise(&mut self, uri: &'static CStr) {
        self.add_pointer(uri, std::ptr::null_mut());
    }

    pub fn add<T: 'static>(&mut self, uri: &'static CStr, data: T) {
        let data = self.keep::<T>(data);
        self.add_pointer(uri, data);
    }

    /// Adds a feature that is a handle to `target`, then `functions`.
    pub fn add_callbacks<T: 'static, F: 'static>(
        &mut self,
        uri: &'static CStr,
        target: &Arc<T>,
        functions: F,
    ) {
        let handle = self.keep::<T>(target.clone());
        self.add(uri, Callbacks { handle, functions });
    }
}
