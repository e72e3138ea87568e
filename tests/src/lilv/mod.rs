//! The oracle: an LV2 host built on lilv, which shares no code with the bridge.
//!
//! lilv is loaded at run time, so the workspace builds without it. It is meant for short-lived
//! child processes, and never frees its world.

mod api;
mod features;
mod instance;
mod messages;
mod plugin;
mod world;

pub use instance::{Instance, Loading, without_denormals};
pub use plugin::{Kind, Plugin, Port};
pub use world::World;

/// The URI of a term of LV2, given as the specification's folder and the term's name.
macro_rules! term {
    ("core", $name:literal) => {
        concat!("http://lv2plug.in/ns/lv2core#", $name)
    };
    ($specification:literal, $name:literal) => {
        concat!("http://lv2plug.in/ns/ext/", $specification, "#", $name)
    };
}
use term;
