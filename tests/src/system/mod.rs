//! What the harness needs of the operating system, in a folder for each.

#[cfg_attr(target_os = "linux", path = "linux/mod.rs")]
#[cfg_attr(windows, path = "windows/mod.rs")]
mod present;

pub use present::*;
