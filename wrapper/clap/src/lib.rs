//! Translates CLAP calls for the LV2 host.

mod daw;
mod events;
mod factory;
mod gui;
mod params;
mod plugin;
mod ports;
mod presets;
mod process;
mod state;

pub use factory::Factories;
