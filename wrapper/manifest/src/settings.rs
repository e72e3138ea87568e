//! The user's choices for one bridged plugin.

use serde::{Deserialize, Serialize};
use std::path::PathBuf;

/// Per-plugin settings, as stamped into a shim. Unknown keys are ignored, so that an older runtime
/// can read a newer shim.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Settings {
    /// The name to show instead of the plugin's own.
    pub name: Option<String>,
    /// The vendor to show instead of the plugin's own.
    pub vendor: Option<String>,
    /// The category to show instead of the plugin's own.
    pub category: Option<String>,
    /// Hide the plugin's editor.
    pub no_editor: bool,
    /// Always run the plugin with exactly this many frames.
    pub block_size: Option<u32>,
    /// Run the plugin and its editor in a helper process.
    pub isolate: bool,
    /// Run only the editor in a helper process, beside a twin of the plugin. `isolate` overrides it.
    pub editor_in_helper: bool,
    /// Whether automation cuts a block into several runs. By default it does, unless the plugin
    /// asks about the block length.
    pub split_blocks: Option<bool>,
    /// Store the contents of the user's files in the song.
    pub embed_files: bool,
    /// Folders in which a sample that has moved is looked for. They may start with `~`.
    pub sample_paths: Vec<PathBuf>,
    /// Give each note a MIDI channel of its own, and turn its expressions into MPE.
    pub mpe: bool,
    /// For how many seconds an effect can sound after its input has fallen silent.
    pub tail: Option<f64>,
    /// The URIs that the shim names in VST3's compatibility list: those of the plugin's
    /// `dct:replaces` that no other plugin has or claims. The generator chooses them.
    pub claims: Vec<String>,
}

impl Settings {
    /// The most that [`Self::block_size`] may be.
    pub const LARGEST_BLOCK: u32 = 65_536;
    /// The most that [`Self::tail`] may be: an hour.
    pub const LONGEST_TAIL: f64 = 3_600.0;

    /// Whether the editor's instance of the plugin is a twin of the one that is heard.
    pub fn has_twin(&self) -> bool {
        self.editor_in_helper && !self.isolate
    }
}
