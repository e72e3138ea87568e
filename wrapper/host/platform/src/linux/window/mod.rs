//! Windows, by way of the X server.

mod errors;
mod frame;
mod gl;
mod paint;

pub use errors::{ErrorGuard, forgiving_errors};
pub use frame::{Frame, FrameEvent, has_display};
pub use gl::GlContext;
pub use paint::{Brush, Button};
