//! The presets as the steps of one parameter, which is how VST3 chooses among them.
//!
//! A song stores that parameter as a number from 0 to 1: with *n* presets, step *k* is *k*/*n*. One
//! more preset would change what each number means. So the state keeps every list that the song
//! has seen, and a number is read by the oldest list that has a step there. A new list is laid out
//! so that none of its steps falls on an older list's, except at 1, where all have the same preset.

use lv2bridge_manifest::PresetRef;
use lv2bridge_model::Model;
use std::path::Path;
use std::sync::Arc;
use std::time::SystemTime;

/// Stands for a step that holds no preset.
const EMPTY: u64 = 0;
/// Past this many lists, the oldest but one is dropped.
const MOST_LISTS: usize = 32;

pub struct PresetList {
    /// Each with its key.
    installed: Arc<[(u64, PresetRef)]>,
    /// The keys of the presets that were there when the shim was made.
    stamped: Vec<u64>,
    /// Oldest first. The last is the one that the DAW shows.
    lists: Vec<Vec<u64>>,
}

impl PresetList {
    pub(crate) fn new(model: &Model) -> Self {
        let installed: Arc<[_]> =
            model.presets().into_iter().map(|preset| (key_of(&preset), preset)).collect();
        let lists = vec![installed.iter().map(|(key, _)| *key).collect()];
        Self { installed, stamped: model.plugin.presets.iter().map(key_of).collect(), lists }
    }

    /// The list for a song that has seen `lists`.
    pub(crate) fn for_song(&self, mut lists: Vec<Vec<u64>>) -> Self {
        lists.retain(|list| !list.is_empty());
        if lists.is_empty() {
            lists.extend(Some(self.list_of_format_1()).filter(|list| !list.is_empty()));
        }
        let installed: Vec<u64> = self.installed.iter().map(|(key, _)| *key).collect();
        if lists.len() >= MOST_LISTS {
            lists.drain(1..=lists.len() + 1 - MOST_LISTS);
        }
        if lists.last().is_none_or(|last| !installed.iter().all(|key| last.contains(key))) {
            lists.push(laid_out_after(&lists, installed));
        }
        Self { installed: self.installed.clone(), stamped: self.stamped.clone(), lists }
    }

    /// A state of format 1 holds no list. Its song had all that were installed then, and so none
    /// that the user has saved since this runtime took the older one's place.
    fn list_of_format_1(&self) -> Vec<u64> {
        let written = |path: &Path| -> Option<SystemTime> {
            let file = path.metadata().ok()?;
            file.modified().ok().max(file.created().ok())
        };
        let upgrade = written(&lv2bridge_platform::own_library());
        let was_there = |(key, preset): &&(u64, PresetRef)| {
            self.stamped.contains(key)
                || upgrade.is_none()
                || preset.files.iter().any(|file| written(file) <= upgrade)
        };
        self.installed.iter().filter(was_there).map(|(key, _)| *key).collect()
    }

    /// What a song stores of it.
    pub(crate) fn history(&self) -> Vec<Vec<u64>> {
        self.lists.iter().filter(|list| !list.is_empty()).cloned().collect()
    }

    fn shown(&self) -> &[u64] {
        self.lists.last().filter(|_| !self.installed.is_empty()).map_or(&[], |list| list)
    }

    /// The parameter's number of steps. Step 0 stands for no preset.
    pub fn steps(&self) -> usize {
        self.shown().len()
    }

    /// Whether a DAW that shows `other` shows this too.
    pub fn is_shown_as(&self, other: &Self) -> bool {
        self.shown() == other.shown()
    }

    /// None for a step whose preset is gone, or that was left empty.
    pub fn at(&self, step: usize) -> Option<&PresetRef> {
        let wanted = self.shown().get(step.checked_sub(1)?)?;
        self.installed.iter().find(|(key, _)| key == wanted).map(|(_, preset)| preset)
    }

    /// The step of the preset `uri`, or 0.
    pub fn step_of(&self, uri: &str) -> usize {
        let found = self.installed.iter().find(|(_, preset)| preset.uri == uri);
        found.map_or(0, |(key, _)| self.step_of_key(*key))
    }

    fn step_of_key(&self, key: u64) -> usize {
        self.shown()
            .iter()
            .position(|&other| other == key && key != EMPTY)
            .map_or(0, |position| position + 1)
    }

    /// The step that a value of the parameter stands for.
    pub fn step_for(&self, normalised: f64) -> usize {
        let older = self.lists.split_last().map_or(&[][..], |(_, older)| older);
        let on_older_step = older.iter().find_map(|list| {
            let step = (normalised * list.len() as f64).round();
            // DAWs keep the value as a 32-bit float.
            let is_exact = (normalised - step / list.len() as f64).abs() <= f64::from(f32::EPSILON);
            list.get((step as usize).checked_sub(1)?).filter(|_| is_exact)
        });
        let nearest = ((normalised * (self.steps() + 1) as f64) as usize).min(self.steps());
        on_older_step.map_or(nearest, |&key| self.step_of_key(key))
    }
}

/// A preset that is named by its file has another URI on another computer, so its name counts.
fn key_of(preset: &PresetRef) -> u64 {
    let file = preset.uri.strip_prefix("file:").and_then(|path| path.rsplit('/').next());
    let parts = file.map_or([&*preset.uri, "", ""], |file| [file, &preset.bank, &preset.name]);
    let mix = |hash: u64, byte: u8| (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01B3);
    parts.join("\n").bytes().fold(0xCBF2_9CE4_8422_2325, mix)
}

/// `keys` with the last preset of the older lists at the end, and with empty steps before that
/// until its length shares no factor with any of theirs.
fn laid_out_after(older: &[Vec<u64>], mut keys: Vec<u64>) -> Vec<u64> {
    let Some(&last) = older.first().and_then(|list| list.last()) else { return keys };
    keys.retain(|&key| key != last);
    while older.iter().any(|list| common_divisor(list.len(), keys.len() + 1) > 1) {
        keys.push(EMPTY);
    }
    keys.push(last);
    keys
}

fn common_divisor(a: usize, b: usize) -> usize {
    if b == 0 { a } else { common_divisor(b, a % b) }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;
    use std::collections::BTreeSet;

    fn installed(names: &BTreeSet<u8>) -> PresetList {
        let presets = names
            .iter()
            .map(|name| PresetRef { uri: format!("urn:{name}"), ..PresetRef::default() });
        let installed: Arc<[_]> = presets.map(|preset| (key_of(&preset), preset)).collect();
        let keys: Vec<_> = installed.iter().map(|(key, _)| *key).collect();
        PresetList { installed, stamped: keys.clone(), lists: vec![keys] }
    }

    #[test]
    fn keys_are_fixed_and_do_not_depend_on_a_presets_folder() {
        let key = |uri: &str| {
            key_of(&PresetRef { uri: uri.into(), name: "Mine".into(), ..PresetRef::default() })
        };
        assert_eq!(key("file:///home/a/mine.ttl"), key("file:///C:/Users/b/mine.ttl"));
        assert_eq!(key("urn:preset"), 0x235E_60F4_0C46_B7C5);
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: proptest::test_runner::RngSeed::Fixed(1),
            failure_persistence: None,
            ..ProptestConfig::default()
        })]

        #[test]
        fn a_value_keeps_its_preset_as_presets_come_and_go(
            sessions in prop::collection::vec(prop::collection::btree_set(0..40_u8, 1..30), 1..8),
        ) {
            let (mut history, mut recorded) = (Vec::new(), Vec::new());
            for names in &sessions {
                let list = installed(names).for_song(history);
                for uri in names.iter().map(|name| format!("urn:{name}")) {
                    recorded.push((list.step_of(&uri) as f32 / list.steps() as f32, uri));
                }
                for (value, uri) in &recorded {
                    let is_installed = names.iter().any(|name| *uri == format!("urn:{name}"));
                    let chosen = list.at(list.step_for(f64::from(*value))).map(|preset| &preset.uri);
                    prop_assert_eq!(chosen, is_installed.then_some(uri));
                }
                history = list.history();
            }
        }
    }
}
