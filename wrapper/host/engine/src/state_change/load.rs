//! A state that is to be loaded, and what it means for the parameters' values.

use super::hidden_in;
use lv2bridge_lv2::features::state::POD_AND_PORTABLE;
use lv2bridge_manifest::{Atom, StateProperty};
use lv2bridge_model::atom::{self, Scalar};
use lv2bridge_model::{ParamIndex, Target, Values, urid};
use serde::{Deserialize, Serialize};
use std::path::{Path, PathBuf};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Source {
    /// A whole state, as a song holds it.
    Song,
    /// It changes only what it names. Its relative paths start at `folder`.
    Preset { folder: Option<PathBuf> },
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Load {
    pub source: Source,
    /// Plain values. A numeric property that is not among them is left to `properties`.
    pub controls: Vec<(ParamIndex, f32)>,
    /// What the plugin's `restore` gets.
    #[serde(with = "crate::properties_format")]
    pub properties: Vec<StateProperty>,
}

impl Load {
    pub fn set_controls(&self, values: &Values) {
        self.controls.iter().for_each(|&(index, value)| values.set(index, value));
    }

    pub(super) fn base(&self) -> Option<&Path> {
        match &self.source {
            Source::Song => None,
            Source::Preset { folder } => folder.as_deref(),
        }
    }

    /// Marks as unknown the numeric properties that only the plugin can tell after this load.
    pub(super) fn forget_unnamed(&self, values: &Values) {
        let mut is_named = vec![false; values.model().params.len()];
        self.controls.iter().for_each(|(index, _)| is_named[index.0 as usize] = true);
        let properties = values.model().writable_properties();
        properties
            .filter(|(index, _)| !is_named[index.0 as usize])
            .for_each(|(i, _)| values.forget(i));
    }
}

/// The properties that are also parameters, each with its number.
pub fn numbers_in<'a>(
    values: &'a Values,
    properties: &'a [StateProperty],
) -> impl Iterator<Item = (ParamIndex, f32)> + 'a {
    properties.iter().filter_map(|property| {
        let index = values.model().find_property(urid::map_str(&property.key))?;
        let number = atom::number_in(&property.value).filter(|number| number.is_finite())?;
        values.model().param(index).is_setting().then_some((index, number))
    })
}

/// Puts the parameters' own values in `saved` where the plugin has another: because no block has
/// brought it the value yet, or because it is modulated. A modulated value inside a blob cannot be
/// replaced, so the right one is added under the property's own key.
pub(super) fn put_values_in(saved: &mut Vec<StateProperty>, values: &Values) {
    let is_modulated = |index: ParamIndex| values.modulation(index) != 0.0;
    for index in hidden_in(saved, values).into_iter().filter(|&index| is_modulated(index)) {
        let param = values.model().param(index);
        if let Target::Property { kind, .. } = param.target {
            let body = Scalar::of_kind(kind, values.stored(index)).with_view(|v| v.body.into());
            let value = Atom::Plain { kind: urid::unmap_string(kind), body };
            let position = saved.partition_point(|property| property.key < param.key);
            let key = param.key.clone();
            saved.insert(position, StateProperty { key, value, flags: POD_AND_PORTABLE });
        }
    }
    let modulated = values.settings().filter(|(index, _)| is_modulated(*index));
    for (index, param) in values.unsent().chain(modulated) {
        let property = saved.iter_mut().find(|property| property.key == param.key);
        if let (Target::Property { .. }, Some(StateProperty { value, .. })) =
            (param.target, property)
            && atom::number_in(value).is_some_and(|number| number != values.stored(index))
            && let Atom::Plain { kind, body } = value
        {
            let number = Scalar::of_kind(urid::map_str(kind), values.stored(index));
            *body = number.with_view(|view| view.body.into());
        }
    }
}

/// Whether `saved` holds every property of `given`, unchanged. Both are sorted by key.
pub(super) fn gives_back(saved: &[StateProperty], given: &[StateProperty]) -> bool {
    given.iter().all(|given| {
        let found = saved.binary_search_by(|saved| saved.key.cmp(&given.key));
        found.is_ok_and(|position| saved[position].value == given.value)
    })
}

pub(super) fn names_files(properties: &[StateProperty]) -> bool {
    let mut paths =
        properties.iter().flat_map(|property| lv2bridge_state::paths_in(&property.value));
    paths.any(|path| path.is_absolute())
}

/// Whether it holds something that the plugin does not describe, and that may stand for any of
/// its parameters.
pub(super) fn is_opaque(properties: &[StateProperty], values: &Values) -> bool {
    let described = &values.model().plugin.properties;
    properties.iter().any(|property| !described.iter().any(|known| known.uri == property.key))
}
