//! What lies behind `state:mapPath`.
//!
//! An abstract path is the file's absolute path at the time of the save. Where a plugin stores it
//! as an `atom:Path`, we see it and can change it. Where it keeps it inside a text of its own, a
//! property of ours lists it beside an `atom:Path`, which then follows the file like any other.

use crate::paths::{is_rooted, leaves, paths_in, replace_paths};
use lv2bridge_manifest::{Atom, StateProperty};
use lv2bridge_platform::{path_bytes, path_from_bytes};
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

/// Our property: a tuple in which each abstract path, as a chunk, is followed by its file's path.
pub const KEY: &str = "urn:lv2bridge:mappedPaths";
const CHUNK: &str = "http://lv2plug.in/ns/ext/atom#Chunk";

/// Files by abstract path.
pub type Table = BTreeMap<Vec<u8>, PathBuf>;

pub fn table_in(properties: &[StateProperty]) -> Table {
    let entry = |pair: &[Atom]| match pair {
        [Atom::Plain { body, .. }, Atom::Path(path)] => Some((body.clone(), path.clone())),
        _ => None,
    };
    match properties.iter().find(|property| property.key == KEY).map(|property| &property.value) {
        Some(Atom::Tuple(items)) => items.chunks(2).filter_map(entry).collect(),
        _ => Table::new(),
    }
}

/// Makes `table` the one of `properties`, which are sorted by key.
pub fn set_table(properties: &mut Vec<StateProperty>, table: Table) {
    properties.retain(|property| property.key != KEY);
    if !table.is_empty() {
        let pair = |(body, path)| [Atom::Plain { kind: CHUNK.into(), body }, Atom::Path(path)];
        let value = Atom::Tuple(table.into_iter().flat_map(pair).collect());
        let place = properties.partition_point(|property| *property.key < *KEY);
        properties.insert(place, StateProperty { key: KEY.into(), value, flags: 0 });
    }
}

/// Whether `text` stands in a part of `atom` that only the plugin understands.
pub fn mentions(atom: &Atom, text: &[u8]) -> bool {
    leaves(atom).into_iter().any(|leaf| match leaf {
        Atom::Plain { body, .. } | Atom::Literal { text: body, .. } => {
            !text.is_empty() && memchr::memmem::find(body, text).is_some()
        }
        _ => false,
    })
}

/// Whether any of the plugin's own properties [`mentions`] `text`.
pub fn is_mentioned(properties: &[StateProperty], text: &[u8]) -> bool {
    properties.iter().any(|property| property.key != KEY && mentions(&property.value, text))
}

/// The abstract paths that one instance of a plugin knows.
#[derive(Default)]
pub struct PathMap {
    known: Table,
    /// Those that it has asked for in this save.
    asked: BTreeSet<Vec<u8>>,
    /// The folder of the preset that was restored last.
    base: Option<PathBuf>,
}

impl PathMap {
    pub fn abstract_path(&mut self, path: &[u8]) -> Vec<u8> {
        if is_rooted(&path_from_bytes(path)) {
            self.known.insert(path.into(), path_from_bytes(path));
            self.asked.insert(path.into());
        }
        path.into()
    }

    pub fn absolute_path(&mut self, abstract_path: &[u8]) -> PathBuf {
        let path = path_from_bytes(abstract_path);
        match (self.known.get(abstract_path), &self.base) {
            (Some(known), _) => known.clone(),
            (None, Some(base)) if !abstract_path.is_empty() && !is_rooted(&path) => {
                self.known.insert(abstract_path.into(), base.join(&path));
                base.join(path)
            }
            (None, _) => path,
        }
    }

    /// Relative paths will start from `base`.
    pub fn before_restore(&mut self, properties: &[StateProperty], base: Option<&Path>) {
        *self =
            Self { known: table_in(properties), base: base.map(Path::to_owned), ..Self::default() };
    }

    pub fn before_save(&mut self) {
        self.asked.clear();
    }

    /// Adds our property to what the plugin has stored, which is sorted by key.
    pub fn after_save(&mut self, mut saved: Vec<StateProperty>) -> Vec<StateProperty> {
        let resolve =
            |path: &Path| self.known.get(path_bytes(path)).filter(|_| !is_rooted(path)).cloned();
        saved.iter_mut().for_each(|property| replace_paths(&mut property.value, &resolve));
        let seen = saved.iter().flat_map(|property| paths_in(&property.value));
        let seen: BTreeSet<_> = seen.map(path_bytes).collect();
        // A path that was asked for and is nowhere to be seen may be escaped or compressed. One
        // that was not asked for counts if the plugin has kept the text that it was given.
        let is_hidden = |text: &[u8]| {
            self.asked.contains(text) && !seen.contains(text) || is_mentioned(&saved, text)
        };
        let hidden = self.known.iter().filter(|(text, _)| is_hidden(text));
        let table = hidden.map(|(text, path)| (text.clone(), path.clone())).collect();
        set_table(&mut saved, table);
        self.asked.clear();
        saved
    }
}
