//! Keeps the paths of files that were missing when a state was loaded.
//!
//! A plugin that cannot open a sample forgets it. If the song were then saved, the path would be
//! lost for good, although the disk may only have been unplugged.

mod merge;
#[cfg(test)]
mod tests;

use crate::mapped::{self, Table};
use crate::paths::{is_missing, paths_in};
use lv2bridge_manifest::StateProperty;
use merge::Merge;
use std::collections::BTreeSet;
use std::path::PathBuf;

#[derive(Default)]
pub struct MissingFiles {
    paths: BTreeSet<PathBuf>,
    /// The state with those paths in it.
    wanted: Vec<StateProperty>,
    /// What the plugin has made of `wanted`.
    stand_in: Vec<StateProperty>,
}

fn named(properties: &[StateProperty]) -> impl Iterator<Item = &std::path::Path> {
    properties.iter().flat_map(|property| paths_in(&property.value))
}

impl MissingFiles {
    /// Finds the missing files that `properties` name.
    pub fn of(properties: &[StateProperty]) -> Self {
        let paths: BTreeSet<_> =
            named(properties).filter(|path| is_missing(path)).map(PathBuf::from).collect();
        let wanted = if paths.is_empty() { Vec::new() } else { properties.into() };
        Self { paths, wanted, stand_in: Vec::new() }
    }

    pub fn paths(&self) -> impl Iterator<Item = &PathBuf> {
        self.paths.iter()
    }

    pub fn is_empty(&self) -> bool {
        self.paths.is_empty()
    }

    /// Notes what the plugin saves right after it failed to find the files.
    pub fn note_stand_ins(&mut self, saved: &[StateProperty]) {
        if !self.is_empty() {
            self.stand_in = saved.into();
        }
    }

    /// The user has given `key` a new value.
    pub fn forget(&mut self, key: &str) {
        self.wanted.retain(|property| property.key != key);
        self.drop_replaced();
    }

    /// Puts the missing paths back into `saved`, unless other files have been chosen since. Every
    /// other edit stays.
    pub fn keep_in(&mut self, saved: &mut Vec<StateProperty>) {
        if self.is_empty() {
            return;
        }
        let current = saved.clone();
        let (mut table, wanted_table) = (mapped::table_in(saved), mapped::table_in(&self.wanted));
        let old_table = mapped::table_in(&self.stand_in);
        let is_unedited = current == self.stand_in;
        let texts = wanted_table.iter().filter(|(_, path)| self.paths.contains(*path));
        let merge = Merge {
            paths: &self.paths,
            texts: texts.map(|(text, _)| &**text).collect(),
            has_new_text: table.keys().any(|text| !old_table.contains_key(text)),
        };
        // A path that the plugin has escaped or compressed could be in any property.
        let is_hidden = |text: &[u8]| !mapped::is_mentioned(&self.wanted, text);
        let keeps_all = is_unedited && merge.texts.iter().any(|text| is_hidden(text));
        for wanted in self.wanted.iter().filter(|property| property.key != mapped::KEY) {
            let [stand_in, current] = [&self.stand_in, &current]
                .map(|all| all.iter().find(|p| p.key == wanted.key).map(|p| &p.value));
            let merged = match keeps_all {
                true => Some(wanted.value.clone()),
                false => merge.member(&wanted.value, stand_in, current),
            };
            match (merged, saved.iter_mut().find(|property| property.key == wanted.key)) {
                (Some(value), Some(property)) => property.value = value,
                (Some(value), None) => saved.push(StateProperty { value, ..wanted.clone() }),
                (None, _) => {}
            }
        }
        saved.sort_by(|a, b| a.key.cmp(&b.key));
        let is_kept = |text: &[u8]| keeps_all || mapped::is_mentioned(saved, text);
        let kept: Table = wanted_table.into_iter().filter(|(text, _)| is_kept(text)).collect();
        for (text, path) in kept {
            table.entry(text).or_insert(path);
        }
        mapped::set_table(saved, table);
        // The next save is compared with this one, so a path that has been replaced stays so.
        (self.wanted, self.stand_in) = (saved.clone(), current);
        self.drop_replaced();
    }

    fn drop_replaced(&mut self) {
        let named: BTreeSet<_> = named(&self.wanted).collect();
        self.paths.retain(|path| named.contains(&**path));
        if self.paths.is_empty() {
            *self = Self::default();
        }
    }
}
