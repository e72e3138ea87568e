//! One running LV2 plugin, in terms that belong to neither CLAP nor VST3.
//!
//! An adapter opens a [`Shim`], takes its [`Model`] to describe the plugin to the DAW, and makes an
//! [`Instance`] for each copy of the plugin in a song. This crate is the top layer of the host, and
//! exports what an adapter needs of the layers below. `docs/architecture.md` describes them.

mod instance;
mod preset_list;
mod shim;

pub use instance::Instance;
pub use preset_list::PresetList;
pub use shim::Shim;

pub use lv2bridge_base::sync::{Service, TryLock, Wakeup};
pub use lv2bridge_base::{
    Error, c_slice, c_str, c_string, cold_path, fill_c_field, gate, unlikely,
};
pub use lv2bridge_editor::{Edit, EditorCall, Notice, Offer, UPDATE_INTERVAL_MS};
pub use lv2bridge_engine::{Buffers, Expression, Inbox, Message, NoBuffers, Note, NoteFilter};
pub use lv2bridge_isolation::run_helper;
pub use lv2bridge_log as log;
pub use lv2bridge_lv2::features::midnam::NoteName;
pub use lv2bridge_lv2::support;
pub use lv2bridge_model::{
    BYPASS_ID, Bus, Config, Direction, Model, Param, ParamIndex, Range, Scale, Speaker, Target,
    Transport, midi,
};
pub use lv2bridge_platform::{EditorView, Size, WindowHandle, path_from_bytes, window};
pub use lv2bridge_state as state;

/// The former name of [`TryLock`].
#[deprecated(note = "use `TryLock`")]
pub type Turn<T> = TryLock<T>;
