//! Windows.

mod files;
mod folders;
mod process;

pub use files::*;
pub use folders::*;
pub use process::*;

/// Changes whenever a system library is installed or removed.
pub const LOADER_CACHE: &str = r"C:\Windows\System32";
pub const LOADER_VARIABLES: [&str; 1] = ["PATH"];

pub fn has_display() -> bool {
    true
}
