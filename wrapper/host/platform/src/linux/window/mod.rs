//! Windows, by way of the X server.

mod banner;
mod errors;
mod frame;
mod gl;
mod paint;
mod surface;

pub use banner::Banner;
pub use errors::{ErrorGuard, forgiving_errors};
pub use frame::{Frame, FrameEvent, has_display};
pub use gl::GlContext;
pub(super) use paint::{Area, Pen, Style};
pub use paint::{Brush, Button};
pub(super) use surface::Surface;

use crate::WindowHandle;
use std::ffi::CStr;

/// The class of the LV2 editors that go straight into a [`Frame`].
pub const EDITOR_CLASS: &CStr = c"http://lv2plug.in/ns/extensions/ui#X11UI";
/// The window system, as users know it.
pub const SYSTEM_NAME: &str = "X11";

/// The scale of the screen that a window is on. X11 keeps none, so editors find their own.
pub fn scale_of(_window: WindowHandle) -> Option<f32> {
    None
}

/// In a helper, handles the events of the editor's toolkit. While an editor keeps them to itself
/// with a modal dialog, `meanwhile` is called now and then.
pub fn run_events(meanwhile: &mut dyn FnMut()) {
    super::gtk::pump(meanwhile);
}

/// X11's windows never wait for each other, so a thread that waits owes them nothing.
pub fn serve_calls() {}

/// A timer in the main thread's loop, without the DAW's help. X11 has no such loop.
pub enum Timer {}

impl Timer {
    pub const IS_AVAILABLE: bool = false;

    pub fn start(_period_ms: u32, _tick: impl Fn() + 'static) -> Option<Self> {
        None
    }
}
