//! The main thread's interface to a plugin, wherever that runs.
//!
//! [`InProcess`] is an engine together with its editor. An isolated plugin is the same
//! [`InProcess`] in a helper process, which gets the same [`Request`]s over a channel.

mod in_process;

pub use in_process::InProcess;

use lv2bridge_base::Error;
use lv2bridge_editor::{Notice, Setup};
use lv2bridge_engine::{Load, properties_format};
use lv2bridge_lv2::features::midnam::NoteName;
use lv2bridge_manifest::StateProperty;
use lv2bridge_model::Config;
use lv2bridge_platform::EditorView;
use lv2bridge_platform::window::Frame;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Request {
    Configure(Config),
    Activate,
    Deactivate,
    Save,
    Load(Load),
    NoteNames,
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
            Self::Load(_) => "loading its state",
            Self::NoteNames => "naming its keys",
            Self::Editor(_) => "working on its editor",
        }
    }
}

#[derive(Debug, Serialize, Deserialize)]
pub enum Reply {
    Done,
    Saved(#[serde(with = "properties_format")] Vec<StateProperty>),
    NoteNames(Vec<NoteName>),
    Editor(EditorView),
}

pub trait Backend: Send {
    fn call(&mut self, request: Request) -> Result<Reply, Error>;

    /// False while requests are answered from what was last known of the plugin.
    fn is_running(&self) -> bool;

    /// The window of this process that holds the open editor.
    fn frame(&self) -> Option<&Frame>;

    /// Does what has come up since the last call, without waiting for anything.
    fn idle(&mut self, notices: &mut Vec<Notice>);
}
