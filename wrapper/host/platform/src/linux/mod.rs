//! Linux, with X11 for windows.

pub mod chooser;
pub mod gtk;
pub mod helper;
pub mod library;
pub mod paths;
pub mod priority;
pub mod random;
pub mod shared_memory;
pub mod socket;
pub mod window;
