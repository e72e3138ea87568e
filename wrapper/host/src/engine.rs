//! The main thread's side of a plugin, whether that runs in this process or in a helper.

use crate::editor::Setup;
use crate::remote::wire::properties;
use crate::{EditorView, Error, ParamIndex};
use lv2bridge_manifest::StateProperty;
use serde::{Deserialize, Serialize};

pub use lv2bridge_model::Config;

/// One step of a gesture in the editor.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Edit {
    Begin,
    Value(f32),
    End,
}

/// Something for the adapter to tell the DAW, on the main thread.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Notice {
    /// The plugin's latency is no longer what the DAW was told.
    Latency,
    /// The song has unsaved changes.
    Modified,
    /// The plugin changed parameters itself. Their values come with the next block or flush.
    Reported,
    Edit(ParamIndex, Edit),
    /// The editor wants another size, or has other limits.
    EditorResized(EditorView),
    /// The user has closed a floating editor, or the editor is lost.
    EditorClosed,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Request {
    Configure(Config),
    Activate,
    Deactivate,
    Save,
    Restore(#[serde(with = "properties")] Vec<StateProperty>),
    /// The editor that there is to be from now on.
    Editor(Option<Setup>),
}

impl Request {
    /// What a plugin is doing while it serves this.
    pub fn doing(&self) -> &'static str {
        match self {
            Self::Configure(_) | Self::Activate => "starting",
            Self::Deactivate => "stopping",
            Self::Save => "saving its state",
            Self::Restore(_) => "loading its state",
            Self::Editor(_) => "working on its editor",
        }
    }
}

#[derive(Debug, Serialize, Deserialize)]
pub enum Reply {
    Done,
    Saved(#[serde(with = "properties")] Vec<StateProperty>),
    Editor(EditorView),
}

pub trait Engine: Send {
    fn call(&mut self, request: Request) -> Result<Reply, Error>;

    /// Does what has come up since the last call, without waiting for anything.
    fn idle(&mut self, notices: &mut Vec<Notice>);
}
