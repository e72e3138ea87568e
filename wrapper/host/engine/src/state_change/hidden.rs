//! Numeric properties that a plugin does not save under their own keys.
//!
//! It may keep them in a blob, as plugins built with JUCE do, or not at all. The song has a number
//! for each, which is stale if the plugin changed the property without saying so. So after a load
//! the plugin is asked, and the song's number is sent only if the state has not set the property.

use super::load::{Load, is_opaque, numbers_in};
use lv2bridge_manifest::StateProperty;
use lv2bridge_model::{ParamIndex, Values};
use std::collections::{BTreeMap, BTreeSet};

/// The writable properties that `state` may hold under another key.
pub fn hidden_in(state: &[StateProperty], values: &Values) -> BTreeSet<ParamIndex> {
    if !is_opaque(state, values) {
        return BTreeSet::new();
    }
    let mut hidden: BTreeSet<_> = values.model().writable_properties().map(|(i, _)| i).collect();
    numbers_in(values, state).for_each(|(index, _)| _ = hidden.remove(&index));
    hidden
}

#[derive(Default)]
pub struct HiddenProperties {
    /// What the plugin had of each before the last song was restored.
    before: BTreeMap<ParamIndex, f32>,
    /// Those that a state has been seen to set.
    in_state: BTreeSet<ParamIndex>,
}

impl HiddenProperties {
    /// Sets the controls of a song, and holds back those of its hidden properties.
    pub fn set_controls(&mut self, song: &Load, values: &Values) {
        let hidden = hidden_in(&song.properties, values);
        self.before.clear();
        for &index in &hidden {
            let had = Some(values.in_plugin(index)).filter(|value| !value.is_nan());
            self.before.insert(index, had.unwrap_or(values.range(index).default));
            // One that is known and that the song does not name is an edit, for a new instance.
            values.set_in_plugin(index, f32::NAN);
        }
        for &(index, value) in &song.controls {
            match hidden.contains(&index) {
                true => values.doubt(index, value),
                false => values.set(index, value),
            }
        }
    }

    /// Chooses between the song's number and the plugin's answer, if it has given one.
    pub fn resolve(&mut self, index: ParamIndex, values: &Values) {
        let (song, told) = (values.stored(index), values.in_plugin(index));
        let before = self.before.get(&index).copied();
        if !told.is_nan() && before != Some(told) {
            self.in_state.insert(index);
        }
        match told.is_nan() {
            false if self.in_state.contains(&index) => values.adopt(index, told),
            true if before == Some(song) => values.adopt(index, song),
            _ => values.set(index, song),
        }
    }
}
