//! The desktop, which all tests share, and so take in turns.

use super::wide;
use std::os::windows::io::{AsRawHandle, FromRawHandle, OwnedHandle};
use windows_sys::Win32::System::Threading::*;

/// No other test opens a window or moves the mouse until this is dropped, or its thread ends.
pub struct Display {
    /// The value for `DISPLAY`, which only Wine reads.
    pub name: String,
    turn: OwnedHandle,
}

impl Display {
    pub fn start() -> Self {
        // SAFETY: the name is terminated, and the handle is ours alone.
        let turn = unsafe {
            let mutex =
                CreateMutexW(std::ptr::null(), 0, wide("lv2bridge tests' desktop").as_ptr());
            assert!(!mutex.is_null(), "a mutex can be made");
            WaitForSingleObject(mutex, INFINITE);
            OwnedHandle::from_raw_handle(mutex)
        };
        Self { name: std::env::var("DISPLAY").unwrap_or_default(), turn }
    }
}

impl Drop for Display {
    fn drop(&mut self) {
        // SAFETY: the handle is open.
        unsafe { ReleaseMutex(self.turn.as_raw_handle()) };
    }
}
