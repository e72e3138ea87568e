//! The C layouts of LV2 editors. Every function pointer that an editor supplies may be null.

use lv2bridge_lv2::abi::{ExtensionData, FeatureArray, Handle};
use lv2bridge_model::uris::Urid;
use std::ffi::{c_char, c_int, c_void};

/// `write_function` and `port_event`: a port, a size, a protocol and the data.
pub type Transfer = unsafe extern "C" fn(Handle, u32, u32, Urid, *const c_void);
pub type Resize = unsafe extern "C" fn(Handle, c_int, c_int) -> c_int;
/// `idle`, `show` and `hide`.
pub type Call = unsafe extern "C" fn(Handle) -> c_int;

#[repr(C)]
pub struct Descriptor {
    pub uri: *const c_char,
    pub instantiate: Option<
        unsafe extern "C" fn(
            descriptor: *const Descriptor,
            plugin_uri: *const c_char,
            bundle: *const c_char,
            write: Transfer,
            controller: Handle,
            widget: *mut *mut c_void,
            features: FeatureArray,
        ) -> Handle,
    >,
    pub cleanup: Option<unsafe extern "C" fn(Handle)>,
    pub port_event: Option<Transfer>,
    pub extension_data: Option<ExtensionData>,
}

pub type GetDescriptor = unsafe extern "C" fn(u32) -> *const Descriptor;

#[repr(C)]
#[derive(Clone, Copy)]
pub struct ShowInterface {
    pub show: Option<Call>,
    pub hide: Option<Call>,
}

/// `ui:resize` as an editor offers it. Its function takes the editor, not the handle.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct ResizeInterface {
    pub handle: Handle,
    pub resize: Option<Resize>,
}

/// The widget of a KXStudio external editor.
#[repr(C)]
pub struct ExternalWidget {
    pub run: Option<unsafe extern "C" fn(*mut ExternalWidget)>,
    pub show: Option<unsafe extern "C" fn(*mut ExternalWidget)>,
    pub hide: Option<unsafe extern "C" fn(*mut ExternalWidget)>,
}

#[repr(C)]
pub struct ExternalHost {
    pub closed: unsafe extern "C" fn(Handle),
    pub title: *const c_char,
}

/// What `ui:requestValue` answers.
pub mod request {
    pub const ACCEPTED: u32 = 0;
    pub const BUSY: u32 = 1;
    pub const UNSUPPORTED: u32 = 3;
}
