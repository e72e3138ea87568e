//! All that is particular to the system that this program runs on: folders, locks and child
//! processes. How shims for a system look is in `output::Target`.

#[cfg_attr(target_os = "linux", path = "linux.rs")]
#[cfg_attr(windows, path = "windows/mod.rs")]
mod system;

pub use system::*;
