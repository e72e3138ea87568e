//! Gtk editors, which cannot be embedded here: Windows has no XEmbed.

use crate::WindowHandle;
use lv2bridge_base::Error;
use std::ffi::c_void;

pub const CAN_BE_EMBEDDED: bool = false;

pub enum Gtk {}

pub enum Plug {}

impl Gtk {
    pub fn start(_version: u32) -> Result<&'static Self, Error> {
        Err(Error::Editor("a Gtk widget cannot be shown on Windows".into()))
    }

    pub fn plug(&'static self, _parent: WindowHandle) -> Plug {
        match *self {}
    }
}

impl Plug {
    pub fn widget(&self) -> *mut c_void {
        match *self {}
    }

    /// # Safety
    /// No plug exists, so this cannot be called.
    pub unsafe fn show(&self, _content: *mut c_void) -> WindowHandle {
        match *self {}
    }
}
