//! What a song stores for one plugin. `docs/state.md` describes the format.

mod format;
#[cfg(any(test, feature = "fuzzing"))]
pub mod laws;
mod missing;
#[cfg(test)]
mod tests;

pub use lv2bridge_model::atom::MAX_DEPTH;
pub use missing::MissingFiles;

use lv2bridge_manifest::{Atom, StateProperty};
use std::path::Path;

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

/// Every path in `atom`, at any depth.
pub fn paths_in(atom: &Atom) -> Vec<&Path> {
    match atom {
        Atom::Path(path) => vec![path],
        Atom::Tuple(items) => items.iter().flat_map(paths_in).collect(),
        Atom::Object { properties, .. } => properties.iter().flat_map(|p| paths_in(&p.1)).collect(),
        Atom::Sequence { events, .. } => events.iter().flat_map(|e| paths_in(&e.1)).collect(),
        _ => Vec::new(),
    }
}
