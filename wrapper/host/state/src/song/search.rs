//! Looks under the user's `sample_paths` for files that have moved, by name and fingerprint.

use crate::paths::{confined, last_name};
use crate::record::FileRecord;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use walkdir::WalkDir;

/// The DAW waits for the search, so it gives up on a folder after this many names.
const MOST_NAMES: usize = 1_000_000;

/// Windows and its disks do not keep names apart by case.
fn folded(name: &Path) -> String {
    name.to_string_lossy().to_lowercase()
}

/// Fills in the place of each file that it finds. `roots` is called only if there is one to look for.
pub fn search(
    mut lost: Vec<(&FileRecord, &mut Option<PathBuf>)>,
    roots: &dyn Fn() -> Vec<PathBuf>,
) {
    lost.retain(|(record, _)| record.fingerprint.is_some());
    if lost.is_empty() {
        return;
    }
    let roots = roots();
    let is_it = |record: &FileRecord, path: &Path| {
        path.is_dir() == record.is_folder
            && record.fingerprint.is_some_and(|known| known.matches(path))
    };
    let mut by_name: BTreeMap<String, Vec<_>> = BTreeMap::new();
    for (record, found) in lost {
        // A tree that was moved whole needs no walk. Its longest match keeps a file with its kit.
        let old = confined(&record.path);
        let tails =
            (0..old.iter().count()).map(|start| old.iter().skip(start).collect::<PathBuf>());
        let mut guesses = tails.flat_map(|tail| roots.iter().map(move |root| root.join(&tail)));
        *found = guesses.find(|path| is_it(record, path));
        if found.is_none() {
            by_name.entry(folded(&last_name(&record.path))).or_default().push((record, found));
        }
    }
    let walk = |root| WalkDir::new(root).follow_links(true).into_iter().take(MOST_NAMES).flatten();
    let mut entries = roots.iter().flat_map(walk);
    while !by_name.is_empty()
        && let Some(entry) = entries.next()
    {
        let name = folded(entry.file_name().as_ref());
        let Some(wanted) = by_name.get_mut(&name) else { continue };
        wanted.retain_mut(|(record, found)| {
            **found = is_it(record, entry.path()).then(|| entry.path().into());
            found.is_none()
        });
        if wanted.is_empty() {
            by_name.remove(&name);
        }
    }
}
