//! The C layouts of LV2. Every function pointer that a plugin supplies may be null.

use lv2bridge_model::uris::Urid;
use std::ffi::{c_char, c_int, c_void};

pub type Handle = *mut c_void;
pub type FeatureArray = *const *const Feature;
pub type ConnectPort = unsafe extern "C" fn(Handle, u32, *mut c_void);
pub type Run = unsafe extern "C" fn(Handle, u32);
pub type ExtensionData = unsafe extern "C" fn(*const c_char) -> *const c_void;

#[repr(C)]
pub struct Feature {
    pub uri: *const c_char,
    pub data: *mut c_void,
}

/// The layout of most features: an opaque handle, then functions that take it.
#[repr(C)]
pub struct Callbacks<Functions> {
    pub handle: Handle,
    pub functions: Functions,
}

#[repr(C)]
pub struct Descriptor {
    pub uri: *const c_char,
    pub instantiate:
        Option<unsafe extern "C" fn(*const Descriptor, f64, *const c_char, FeatureArray) -> Handle>,
    pub connect_port: Option<ConnectPort>,
    pub activate: Option<unsafe extern "C" fn(Handle)>,
    pub run: Option<Run>,
    pub deactivate: Option<unsafe extern "C" fn(Handle)>,
    pub cleanup: Option<unsafe extern "C" fn(Handle)>,
    pub extension_data: Option<ExtensionData>,
}

#[repr(C)]
pub struct LibDescriptor {
    pub handle: Handle,
    pub size: u32,
    pub cleanup: Option<unsafe extern "C" fn(Handle)>,
    pub get_plugin: Option<unsafe extern "C" fn(Handle, u32) -> *const Descriptor>,
}

pub type GetDescriptor = unsafe extern "C" fn(u32) -> *const Descriptor;
pub type GetLibDescriptor =
    unsafe extern "C" fn(*const c_char, FeatureArray) -> *const LibDescriptor;
pub type OpenDynamicManifest = unsafe extern "C" fn(*mut Handle, FeatureArray) -> c_int;

#[repr(C)]
pub struct OptionEntry {
    pub context: u32,
    pub subject: u32,
    pub key: Urid,
    pub size: u32,
    pub kind: Urid,
    pub value: *const c_void,
}

/// `respond` and `schedule_work`.
pub type PostWork = unsafe extern "C" fn(Handle, u32, *const c_void) -> u32;

pub type EndRun = unsafe extern "C" fn(Handle) -> u32;

#[repr(C)]
#[derive(Clone, Copy, Default)]
pub struct WorkerInterface {
    pub work: Option<unsafe extern "C" fn(Handle, PostWork, Handle, u32, *const c_void) -> u32>,
    pub work_response: Option<PostWork>,
    pub end_run: Option<EndRun>,
}

pub type Store = unsafe extern "C" fn(Handle, Urid, *const c_void, usize, Urid, u32) -> u32;
pub type Retrieve =
    unsafe extern "C" fn(Handle, Urid, *mut usize, *mut Urid, *mut u32) -> *const c_void;

#[repr(C)]
#[derive(Clone, Copy, Default)]
pub struct StateInterface {
    pub save: Option<unsafe extern "C" fn(Handle, Store, Handle, u32, FeatureArray) -> u32>,
    pub restore: Option<unsafe extern "C" fn(Handle, Retrieve, Handle, u32, FeatureArray) -> u32>,
}

#[repr(C)]
#[derive(Clone, Copy)]
pub struct ContextInterface<Run> {
    pub run: Option<Run>,
    pub connect_port: Option<ConnectPort>,
}

/// The result is C's `bool`; it is read as a byte so that any value is sound.
pub type BlockingRun = unsafe extern "C" fn(Handle, *mut u8, *mut u8) -> u8;

/// Asks `extension_data` for the interface `uri`, and copies it.
///
/// # Safety
/// `extension_data` is callable now, and `T` is the layout that `uri` names.
pub unsafe fn extension<T: Copy>(
    extension_data: Option<ExtensionData>,
    uri: &std::ffi::CStr,
) -> Option<T> {
    // SAFETY: the caller's promise.
    unsafe { extension_data?(uri.as_ptr()).cast::<T>().as_ref().copied() }
}
