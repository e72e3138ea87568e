//! Windows, or Wine.

pub mod chooser;
pub mod compiler;
pub mod display;
pub mod process;
pub mod resources;
pub mod screen;

use std::ffi::OsStr;
use std::os::windows::ffi::OsStrExt;

/// The class of the editors that this system embeds, as fixtures write it.
pub const EDITOR_CLASS: &str = "ui:WindowsUI";

fn wide(text: impl AsRef<OsStr>) -> Vec<u16> {
    text.as_ref().encode_wide().chain([0]).collect()
}
