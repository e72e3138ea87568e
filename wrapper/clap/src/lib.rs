//! Translates CLAP calls for the LV2 host.

mod daw;
mod events;
mod factory;
mod gui;
mod note_names;
mod notes;
mod output;
mod params;
mod plugin;
mod ports;
mod presets;
mod process;
mod remote_controls;
mod state;

pub use factory::Factories;
