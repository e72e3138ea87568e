//! Windows, by way of Win32.

mod banner;
mod frame;
mod gl;
mod hwnd;
mod messages;
mod paint;
mod timer;

pub use banner::Banner;
pub use frame::{Frame, FrameEvent};
pub use gl::GlContext;
pub use messages::{run_events, serve_calls};
pub use paint::{Brush, Button};
pub use timer::Timer;

use crate::WindowHandle;
use std::ffi::CStr;
use windows_sys::Win32::UI::HiDpi::GetDpiForWindow;
use windows_sys::Win32::UI::WindowsAndMessaging::USER_DEFAULT_SCREEN_DPI;

/// The class of the LV2 editors that go straight into a [`Frame`].
pub const EDITOR_CLASS: &CStr = c"http://lv2plug.in/ns/extensions/ui#WindowsUI";
/// The window system, as users know it.
pub const SYSTEM_NAME: &str = "Windows";

pub fn has_display() -> bool {
    true
}

/// The scale of the screen that `window` is on, for a DAW that tells none. It is 1 in a DAW whose
/// windows the system stretches.
pub fn scale_of(window: WindowHandle) -> Option<f32> {
    // SAFETY: Windows checks the handle.
    let dpi = unsafe { GetDpiForWindow(window.0 as _) };
    (dpi > 0).then(|| dpi as f32 / USER_DEFAULT_SCREEN_DPI as f32)
}

/// A call on a window that is gone merely fails here, so there is nothing to forgive.
pub fn forgiving_errors<T>(call: impl FnOnce() -> T) -> T {
    call()
}

/// See [`forgiving_errors`].
#[derive(Default)]
pub struct ErrorGuard(());

impl ErrorGuard {
    pub fn new() -> Self {
        Self(())
    }

    pub fn renew(&self) {}
}
