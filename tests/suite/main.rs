//! Tests of the whole bridge: from `lv2bridge gen` to the samples that a DAW gets.

mod any_track;
#[cfg(target_os = "linux")]
mod ardour;
mod automation;
mod blocks;
mod buses;
mod bypass;
#[cfg(target_os = "linux")]
mod chooser;
mod command;
mod contexts;
mod daw_calls;
mod daw_features;
mod dead_helper;
mod editor_sizes;
mod editor_traffic;
mod editors;
mod exactness;
mod failed_states;
mod files;
#[cfg(target_os = "linux")]
mod gtk_editors;
mod instances;
mod isolation;
mod lifecycle;
mod metres;
mod midi;
mod modulation;
#[cfg(target_os = "linux")]
mod moved_songs;
mod mpe;
mod native_builds;
#[cfg(target_os = "linux")]
mod other_hosts;
mod own_moves;
mod parameters;
mod portability;
mod preset_parameter;
mod presets;
mod problems;
mod process;
mod properties;
mod real_editors;
mod real_plugins;
#[cfg(target_os = "linux")]
mod real_songs;
#[cfg(target_os = "linux")]
mod realtime;
mod shipping;
mod song_model;
mod songs;
mod state;
mod stress;
mod transport;
mod typed_values;
mod unusual_ports;
mod upgrades;
mod uri_map;
mod voices;
#[cfg(windows)]
mod windows_editors;
#[cfg(windows)]
mod windows_shipping;
mod worker;
