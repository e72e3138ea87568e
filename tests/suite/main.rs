//! Tests of the whole bridge: from `lv2bridge gen` to the samples that a DAW gets.

mod blocks;
mod buses;
#[cfg(target_os = "linux")]
#[cfg(target_os = "linux")]
mod chooser;
mod contexts;
mod editors;
mod exactness;
mod isolation;
mod lifecycle;
mod midi;
mod other_hosts;
mod parameters;
mod presets;
mod process;
mod properties;
mod real_editors;
mod real_plugins;
#[cfg(target_os = "linux")]
mod realtime;
mod state;
mod stress;
mod transport;
mod upgrades;
mod uri_map;
mod worker;
