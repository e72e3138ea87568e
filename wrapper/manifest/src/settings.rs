//! The user's choices for one bridged plugin.

use serde::{Deserialize, Serialize};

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
}

impl Settings {
    /// The most that [`Self::block_size`] may be.
    pub const LARGEST_BLOCK: u32 = 65_536;
}
