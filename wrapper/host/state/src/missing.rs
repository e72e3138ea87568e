//! Keeps the paths of files that were missing when a state was loaded.
//!
//! A plugin that cannot open a sample forgets it. If the song were then saved, the path would be
//! lost for good, although the disk may only have been unplugged.

use super::paths_in;
use lv2bridge_log as log;
use lv2bridge_manifest::{Atom, StateProperty};

struct Missing {
    wanted: StateProperty,
    /// What the plugin has in its place.
    stand_in: Option<Atom>,
}

#[derive(Default)]
pub struct MissingFiles(Vec<Missing>);

impl MissingFiles {
    /// Finds the properties that name missing files, and tells the user.
    pub fn find(plugin: &str, properties: &[StateProperty]) -> Self {
        let mut missing = Vec::new();
        for property in properties {
            let mut paths = paths_in(&property.value);
            paths.retain(|path| path.is_absolute() && !path.exists());
            for path in &paths {
                let remedy = "its path is kept, so put it back and load the song again";
                log::report(plugin, format_args!("{} is missing; {remedy}", path.display()));
            }
            if !paths.is_empty() {
                missing.push(Missing { wanted: property.clone(), stand_in: None });
            }
        }
        Self(missing)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Notes what the plugin saves right after it failed to find the files.
    pub fn note_stand_ins(&mut self, saved: &[StateProperty]) {
        for missing in &mut self.0 {
            let found = saved.iter().find(|property| property.key == missing.wanted.key);
            missing.stand_in = found.map(|property| property.value.clone());
        }
    }

    /// The user has given `key` a new value.
    pub fn forget(&mut self, key: &str) {
        self.0.retain(|missing| missing.wanted.key != key);
    }

    /// Puts the missing paths back into `saved`, unless other files have been chosen since.
    pub fn keep_in(&mut self, saved: &mut Vec<StateProperty>) {
        self.0.retain(|missing| {
            let Some(current) = saved.iter_mut().find(|p| p.key == missing.wanted.key) else {
                saved.push(missing.wanted.clone());
                return true;
            };
            let replaced = missing.stand_in.as_ref() != Some(&current.value)
                && paths_in(&current.value).iter().any(|path| path.exists());
            if !replaced {
                *current = missing.wanted.clone();
            }
            !replaced
        });
    }
}
