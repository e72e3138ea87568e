//! The manifest crate, from Turtle on disk to descriptions and stamps.

mod describe;
mod discovery;
mod file_forms;
mod identity;
mod limits;
mod packed;
mod presets;
mod sort;
mod stamp;
mod support;
