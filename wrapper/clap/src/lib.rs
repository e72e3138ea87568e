//! Translates CLAP calls for the LV2 host.

mod daw;
mod events;
mod factory;
mod gui;
mod last_values;
mod log;
mod note_names;
mod notes;
mod output;
mod params;
mod plugin;
mod ports;
mod presets;
mod process;
mod remote_controls;
mod resource_directory;
mod state;
mod unavailable;

pub use factory::Factories;
