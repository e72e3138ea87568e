//! What differs between operating systems and processors.

mod chooser;
mod denormals;
pub mod gtk;
pub mod helper;
mod library;
mod paths;
pub mod priority;
mod shared_memory;
mod socket;
pub mod x11;

pub use chooser::Chooser;
pub use denormals::FlushDenormals;
pub use library::{Library, clear_errno};
pub use paths::{bundle_argument, data_folder, path_bytes, path_from_bytes};
pub use shared_memory::{Mapping, SharedFile, wait_while, wake};
pub use socket::{Closed, Doorbell, Socket};
