//! Handles, events, strings and lengths of time as Windows takes them.

use std::ffi::OsStr;
use std::io;
use std::os::windows::ffi::OsStrExt;
use std::os::windows::io::{AsRawHandle, FromRawHandle, OwnedHandle};
use std::ptr::null;
use std::time::Duration;
use windows_sys::Win32::Foundation::{HANDLE, INVALID_HANDLE_VALUE, WAIT_OBJECT_0};
use windows_sys::Win32::System::Threading::{
    CreateEventW, INFINITE, SetEvent, WaitForSingleObject,
};

/// Takes over what a call that makes a handle has just returned.
///
/// # Safety
/// `handle` stands for a failure, or is open and has no other owner.
pub unsafe fn owned(handle: HANDLE) -> io::Result<OwnedHandle> {
    if handle.is_null() || handle == INVALID_HANDLE_VALUE {
        return Err(io::Error::last_os_error());
    }
    // SAFETY: the caller's promise.
    Ok(unsafe { OwnedHandle::from_raw_handle(handle) })
}

/// Terminated UTF-16.
pub fn wide(text: impl AsRef<OsStr>) -> Vec<u16> {
    text.as_ref().encode_wide().chain([0]).collect()
}

/// Rounded up, so that a short wait does not become a busy loop.
pub fn milliseconds(limit: Option<Duration>) -> u32 {
    limit.and_then(|limit| limit.as_micros().div_ceil(1000).try_into().ok()).unwrap_or(INFINITE)
}

/// Whether the object behind `handle` was signalled within `limit`.
pub fn wait_for(handle: &impl AsRawHandle, limit: Option<Duration>) -> bool {
    // SAFETY: the handle is open.
    unsafe { WaitForSingleObject(handle.as_raw_handle(), milliseconds(limit)) == WAIT_OBJECT_0 }
}

pub struct Event(pub OwnedHandle);

impl Event {
    /// Each signal ends one wait.
    pub fn automatic() -> io::Result<Self> {
        // SAFETY: the event is new.
        unsafe { owned(CreateEventW(null(), 0, 0, null())).map(Self) }
    }

    /// It is signalled, except while a transfer that was given it is under way.
    pub fn for_transfers() -> io::Result<Self> {
        // SAFETY: the event is new.
        unsafe { owned(CreateEventW(null(), 1, 1, null())).map(Self) }
    }

    /// Real-time safe.
    pub fn signal(&self) {
        // SAFETY: the handle is open.
        unsafe { SetEvent(self.0.as_raw_handle()) };
    }
}
