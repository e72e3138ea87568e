//! Linux, with X11 for windows.

use clap_sys::ext::gui::{CLAP_WINDOW_API_X11, clap_window_handle};
use libloading::os::unix::{RTLD_LOCAL, RTLD_NOW};
use std::ffi::{CStr, OsStr, c_void};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::time::Duration;
use vst3::Steinberg::Linux::IRunLoop;
use vst3::Steinberg::{FIDString, IPlugFrame, TUID, kPlatformTypeX11EmbedWindowID};

pub use libc::{POLLIN, POLLOUT};
pub use libloading::os::unix::Library;

pub const POLL_FAILURES: i16 = libc::POLLERR | libc::POLLHUP | libc::POLLNVAL;

/// Whether hosts lend plugins their main loop: VST3's `IRunLoop`, and CLAP's file descriptors.
pub const LENDS_RUN_LOOP: bool = true;
pub type FrameInterfaces = (IPlugFrame, IRunLoop);

pub const CLAP_WINDOW_API: &CStr = CLAP_WINDOW_API_X11;
pub const VST3_WINDOW_TYPE: FIDString = kPlatformTypeX11EmbedWindowID;
pub const VST3_ENTRY: &str = "ModuleEntry";
pub const VST3_EXIT: &str = "ModuleExit";
/// The value of one of VST3's C++ enumerations.
pub type Vst3Enum = u32;

/// A library, and the loader's handle for it.
///
/// # Safety
/// The library's initialisers run.
pub unsafe fn open(path: &Path) -> Result<(Library, *mut c_void), libloading::Error> {
    // SAFETY: the caller's promise.
    let handle = unsafe { Library::open(Some(path), RTLD_NOW | RTLD_LOCAL) }?.into_raw();
    // SAFETY: the handle has just come out of a `Library`.
    Ok((unsafe { Library::from_raw(handle) }, handle))
}

pub fn path_from_bytes(bytes: &[u8]) -> PathBuf {
    OsStr::from_bytes(bytes).into()
}

pub fn vst3_library(bundle: &Path) -> PathBuf {
    let mut name = bundle.file_stem().unwrap_or_default().to_owned();
    name.push(".so");
    bundle.join(format!("Contents/{}-linux", std::env::consts::ARCH)).join(name)
}

/// The bytes of a class ID in the order of its text.
pub fn vst3_class_id(id: TUID) -> [u8; 16] {
    id.map(|byte| byte.to_ne_bytes()[0])
}

pub fn clap_window(window: u32) -> clap_window_handle {
    clap_window_handle { x11: window.into() }
}

pub fn vst3_window(window: u32) -> *mut c_void {
    std::ptr::without_provenance_mut(window as usize)
}

/// Waits for the events of these descriptors, and gives those that each has had.
pub fn wait(descriptors: &[(i32, i16)], limit: Duration) -> Vec<i16> {
    let mut polled: Vec<_> =
        descriptors.iter().map(|&(fd, events)| libc::pollfd { fd, events, revents: 0 }).collect();
    let timeout = limit.as_micros().div_ceil(1000) as i32;
    // SAFETY: the pointer and the length describe `polled`.
    unsafe { libc::poll(polled.as_mut_ptr(), polled.len() as libc::nfds_t, timeout) };
    polled.iter().map(|descriptor| descriptor.revents).collect()
}
