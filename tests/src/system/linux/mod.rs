//! Linux, with X11 for windows.

pub mod chooser;
pub mod compiler;
pub mod display;
pub mod process;
pub mod resources;
pub mod screen;

/// The class of the editors that this system embeds, as fixtures write it.
pub const EDITOR_CLASS: &str = "ui:X11UI";
