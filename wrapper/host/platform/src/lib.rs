//! All that the host needs of an operating system or a processor.
//!
//! Each system has a folder that defines the names which are exported here. No type of a system
//! shows in them, so the layers above need no `cfg`.

mod denormals;
mod geometry;

#[cfg_attr(target_os = "linux", path = "linux/mod.rs")]
#[cfg_attr(windows, path = "windows/mod.rs")]
mod system;

pub use denormals::FlushDenormals;
pub use geometry::{EditorView, Size, WindowHandle};
pub use system::chooser::Chooser;

pub use system::library::{Library, clear_errno, own_library};
pub use system::paths::{bundle_argument, data_folder, path_bytes, path_from_bytes};
pub use system::shared_memory::{Mapping, SharedFile};
pub use system::socket::{Closed, Doorbell, Socket};
pub use system::{gtk, helper, priority, random, window};
