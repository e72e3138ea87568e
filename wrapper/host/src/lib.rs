//! One running LV2 plugin, in terms that belong to neither CLAP nor VST3.
//!
//! An adapter opens a [`Shim`], takes its [`Model`] to describe the plugin to the DAW, and makes an
//! [`Instance`] for each copy of the plugin in a song.

mod abi;
mod audio;
mod editor;
mod engine;
mod features;
mod instance;
mod local;
mod remote;
mod ring;
mod shared;
mod shim;
pub mod support;

pub use lv2bridge_log as log;
use lv2bridge_model as model;
pub use lv2bridge_model::midi;
use lv2bridge_model::{atom, uris};
use lv2bridge_platform as platform;
pub use lv2bridge_state as state;

mod sync {
    pub use crate::ring::{Header, Ring};
    pub use lv2bridge_base::sync::*;
}

pub use audio::{Buffers, Inbox, Message, NoBuffers, NoteFilter, Transport};
pub use editor::{EditorCall, EditorView, Offer, Size, UPDATE_INTERVAL_MS};
pub use engine::{Config, Edit, Notice};
pub use instance::Instance;
pub use lv2bridge_base::{Error, c_slice, c_str, c_string, fill_c_field, gate};
pub use model::{Bus, Direction, Model, Param, ParamIndex, Range, Scale, Speaker, Target};
pub use platform::WindowHandle;
pub use platform::path_from_bytes;
pub use remote::run_helper;
pub use shim::Shim;
pub use sync::TryLock;

/// The former name of [`TryLock`].
#[deprecated(note = "use `TryLock`")]
pub type Turn<T> = TryLock<T>;
