//! Windows. Its main loop is the thread's message queue, which plugins use without asking.

use clap_sys::ext::gui::{CLAP_WINDOW_API_WIN32, clap_window_handle};
use libloading::os::windows::LOAD_WITH_ALTERED_SEARCH_PATH;
use std::ffi::{CStr, c_void};
use std::path::{Path, PathBuf};
use std::ptr::{null, null_mut};
use std::time::Duration;
use vst3::Steinberg::{FIDString, IPlugFrame, TUID, kPlatformTypeHWND};
use windows_sys::Win32::UI::WindowsAndMessaging::*;

pub use libloading::os::windows::Library;

/// A plugin that always has another message must not keep a turn from ending.
const MESSAGES_PER_TURN: usize = 100;

pub const POLLIN: i16 = 1;
pub const POLLOUT: i16 = 2;
pub const POLL_FAILURES: i16 = 4;

/// Whether hosts lend plugins their main loop: VST3's `IRunLoop`, and CLAP's file descriptors.
pub const LENDS_RUN_LOOP: bool = false;
pub type FrameInterfaces = (IPlugFrame,);

pub const CLAP_WINDOW_API: &CStr = CLAP_WINDOW_API_WIN32;
pub const VST3_WINDOW_TYPE: FIDString = kPlatformTypeHWND;
pub const VST3_ENTRY: &str = "InitDll";
pub const VST3_EXIT: &str = "ExitDll";
/// The value of one of VST3's C++ enumerations.
pub type Vst3Enum = i32;

/// A library, and the loader's handle for it.
///
/// # Safety
/// The library's initialisers run.
pub unsafe fn open(path: &Path) -> Result<(Library, *mut c_void), libloading::Error> {
    // SAFETY: the caller's promise.
    let handle =
        unsafe { Library::load_with_flags(path, LOAD_WITH_ALTERED_SEARCH_PATH) }?.into_raw();
    // SAFETY: the handle has just come out of a `Library`.
    Ok((unsafe { Library::from_raw(handle) }, handle as *mut c_void))
}

pub fn path_from_bytes(bytes: &[u8]) -> PathBuf {
    String::from_utf8_lossy(bytes).into_owned().into()
}

/// Older plugins are a single file.
pub fn vst3_library(bundle: &Path) -> PathBuf {
    let machine = if cfg!(target_arch = "aarch64") { "arm64" } else { std::env::consts::ARCH };
    let folder = bundle.join("Contents").join(format!("{machine}-win"));
    if bundle.is_file() {
        bundle.into()
    } else {
        folder.join(bundle.file_name().unwrap_or_default())
    }
}

/// The bytes of a class ID in the order of its text. In memory it is a COM GUID, which starts with
/// three little-endian numbers.
pub fn vst3_class_id(id: TUID) -> [u8; 16] {
    let mut bytes = id.map(|byte| byte.to_ne_bytes()[0]);
    [0..4, 4..6, 6..8].into_iter().for_each(|number| bytes[number].reverse());
    bytes
}

pub fn clap_window(window: u32) -> clap_window_handle {
    clap_window_handle { win32: vst3_window(window) }
}

/// Only 32 bits of an `HWND` count. The rest repeat its sign.
pub fn vst3_window(window: u32) -> *mut c_void {
    std::ptr::without_provenance_mut(window as i32 as usize)
}

/// Waits for the thread's window messages, and handles them. There are no descriptors.
pub fn wait(_descriptors: &[(i32, i16)], limit: Duration) -> Vec<i16> {
    let (timeout, mut message) = (limit.as_micros().div_ceil(1000) as u32, MSG::default());
    // SAFETY: no handle is waited for, and Windows fills in the message.
    unsafe {
        MsgWaitForMultipleObjectsEx(0, null(), timeout, QS_ALLINPUT, MWMO_INPUTAVAILABLE);
        for _ in 0..MESSAGES_PER_TURN {
            if PeekMessageW(&mut message, null_mut(), 0, 0, PM_REMOVE) == 0 {
                break;
            }
            TranslateMessage(&message);
            DispatchMessageW(&message);
        }
    }
    Vec::new()
}
