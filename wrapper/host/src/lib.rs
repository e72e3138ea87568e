//! One running LV2 plugin, in terms that belong to neither CLAP nor VST3.
//!
//! An adapter opens a [`Shim`], takes its [`Model`] to describe the plugin to the DAW, and makes an
//! [`Instance`] for each copy of the plugin in a song.

mod abi;
mod atom;
mod audio;
mod editor;
mod engine;
mod error;
mod features;
mod gate;
mod instance;
mod local;
pub mod log;
pub mod midi;
mod model;
mod platform;
mod remote;
mod shared;
mod shim;
pub mod state;
pub mod support;
mod sync;
mod uris;

pub use audio::{Buffers, Inbox, Message, NoBuffers, NoteFilter, Transport};
pub use editor::{EditorCall, EditorView, Offer, Size, UPDATE_INTERVAL_MS};
pub use engine::{Config, Edit, Notice};
pub use error::Error;
pub use gate::{c_slice, c_str, c_string, fill_c_field, gate};
pub use instance::Instance;
pub use model::{Bus, Direction, Model, Param, ParamIndex, Range, Scale, Speaker, Target};
pub use platform::path_from_bytes;
pub use remote::run_helper;
pub use shim::Shim;
pub use sync::Turn;
