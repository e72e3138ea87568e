//! What one run learnt, kept for the next. Losing it costs only time.

use crate::output::files;
use crate::platform;
use lv2bridge_manifest::{Described, Source, World};
use serde::Serialize;
use serde::de::DeserializeOwned;
use std::collections::{BTreeMap, HashSet};
use std::path::PathBuf;
use xxhash_rust::xxh3::xxh3_128;

/// A file of values by URI, which hold only under the conditions in which they were found.
pub struct Cache<T> {
    path: Option<PathBuf>,
    conditions: u128,
    entries: BTreeMap<String, T>,
    changed: bool,
}

impl<T: Serialize + DeserializeOwned> Cache<T> {
    /// Without a name, the cache starts empty and is never saved. Another build of this program
    /// counts as other conditions.
    pub fn load(name: Option<&str>, conditions: impl Serialize) -> Self {
        let path = name.and_then(|name| Some(lv2bridge_manifest::cache_folder()?.join(name)));
        let conditions = (platform::file_version(&platform::own_executable()), conditions);
        let conditions = xxh3_128(&postcard::to_stdvec(&conditions).unwrap_or_default());
        let bytes = path.as_ref().and_then(|path| std::fs::read(path).ok()).unwrap_or_default();
        let body =
            bytes.split_last_chunk().filter(|(body, seal)| **seal == self::seal(body, conditions));
        let entries =
            body.and_then(|(body, _)| postcard::from_bytes(body).ok()).unwrap_or_default();
        Self { path, conditions, entries, changed: false }
    }

    pub fn get(&self, uri: &str) -> Option<&T> {
        self.entries.get(uri)
    }

    pub fn insert(&mut self, uri: &str, value: T) {
        self.entries.insert(uri.into(), value);
        self.changed = true;
    }

    pub fn save(&self) {
        let Some(path) = self.path.as_ref().filter(|_| self.changed) else { return };
        if let Ok(mut bytes) = postcard::to_stdvec(&self.entries) {
            bytes.extend(seal(&bytes, self.conditions));
            let _ = files::write(path, &bytes, false);
        }
    }
}

fn seal(body: &[u8], conditions: u128) -> [u8; 16] {
    (xxh3_128(body) ^ conditions).to_le_bytes()
}

/// Encoded descriptions. Any manifest can add to any plugin, so they hold while no manifest
/// changes, and each while its own files do not.
pub struct Descriptions {
    pub cache: Cache<Vec<u8>>,
}

impl Descriptions {
    pub fn load(name: Option<&str>, world: &World) -> Self {
        Self { cache: Cache::load(name, world.manifests().collect::<Vec<_>>()) }
    }

    /// `fresh` remembers the files already compared, which plugins of a bundle share.
    pub fn get(&self, uri: &str, fresh: &mut HashSet<Source>) -> Option<Described> {
        let described: Described = postcard::from_bytes(self.cache.get(uri)?).ok()?;
        let mut sources = described.sources.iter().chain(&described.preset_sources);
        let is_fresh =
            sources.all(|s| fresh.contains(s) || s.is_fresh() && fresh.insert(s.clone()));
        (is_fresh && described.plugin.binary.exists()).then_some(described)
    }

    /// What a dynamic manifest says can change with no file changing, so that is not kept.
    pub fn insert(&mut self, described: &Described) {
        if self.cache.path.is_some()
            && described.dynamic.is_none()
            && let Ok(bytes) = postcard::to_stdvec(described)
        {
            self.cache.insert(&described.plugin.uri, bytes);
        }
    }
}
