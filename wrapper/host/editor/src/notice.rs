//! What the DAW is told on the main thread.

use lv2bridge_model::ParamIndex;
use lv2bridge_platform::EditorView;
use serde::{Deserialize, Serialize};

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
    /// A MIDI controller has moved the parameter that is bound to it.
    Bound,
    /// The plugin has other names for its keys.
    NoteNames,
}
