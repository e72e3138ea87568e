//! What a song stores for one plugin. `docs/state.md` describes the format.

mod fingerprint;
mod format;
#[cfg(any(test, feature = "fuzzing"))]
pub mod laws;
mod made;
mod mapped;
mod missing;
mod paths;
mod record;
mod song;
pub mod store;
#[cfg(test)]
mod tests;

pub use lv2bridge_model::atom::MAX_DEPTH;
pub use made::MadeFolder;
pub use mapped::PathMap;
pub use missing::MissingFiles;
pub use paths::{is_missing, paths_in};
pub use song::{Places, Song, SongFiles};

use lv2bridge_manifest::StateProperty;

/// The most bytes that a state may have, header aside.
pub const MAX_SIZE: usize = 512 << 20;

/// All of a plugin's settings.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct State {
    /// The plugin's URI.
    pub plugin: String,
    /// The URI of the preset that was loaded last; empty for none.
    pub preset: String,
    /// Plain values by port symbol or property URI.
    pub controls: Vec<(String, f32)>,
    /// What the plugin's state interface stored.
    pub properties: Vec<StateProperty>,
    /// The lists of presets that the song's preset parameter has referred to, oldest first, with
    /// each preset as a hash.
    pub preset_lists: Vec<Vec<u64>>,
    /// The width and height that the user gave the editor.
    pub editor_size: Option<(u32, u32)>,
}
