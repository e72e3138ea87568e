//! Records the files that a state names.

use super::{SongFiles, number_of};
use crate::fingerprint::{self, Fingerprint};
use crate::paths::{is_missing, is_rooted, paths_in, replace_paths};
use crate::record::{Contents, FileRecord};
use crate::store::copy_durably;
use crate::{MAX_SIZE, State, format};
use lv2bridge_base::Error;
use std::collections::{BTreeMap, BTreeSet};
use std::io;
use std::path::{Path, PathBuf};
use walkdir::WalkDir;

/// A file on this computer, and what the song will say about it.
pub(super) type Recorded = (PathBuf, FileRecord);

/// The bytes that a record takes beyond its paths and contents, rounded up.
const RECORD_SIZE: usize = 64;

impl SongFiles {
    /// The bytes to store in a song. A file that cannot be kept as it should is recorded by its
    /// path, which is a problem but no error.
    pub fn save(&mut self, mut state: State) -> Result<Vec<u8>, Error> {
        let files = self.record_with_contents(&state)?;
        let names: BTreeMap<_, _> =
            files.iter().map(|(path, record)| (&**path, &record.path)).collect();
        let name = |path: &Path| names.get(path).map(PathBuf::from);
        state.properties.iter_mut().for_each(|property| replace_paths(&mut property.value, &name));
        let records: Vec<_> = files.into_iter().map(|(_, record)| record).collect();
        format::encode(&state, &records, &self.places.bundle)
    }

    pub(super) fn record_with_contents(&mut self, state: &State) -> Result<Vec<Recorded>, Error> {
        let mut files = self.record(state);
        if files.iter().any(|(path, record)| record.is_made || self.wants_embedded(path)) {
            let paths = files.iter().map(|(path, _)| 2 * path.as_os_str().len() + RECORD_SIZE);
            let taken = state.encode(&self.places.bundle)?.len() + paths.sum::<usize>();
            self.keep_contents(&mut files, MAX_SIZE.saturating_sub(taken) as u64);
        }
        for (path, record) in &files {
            if !record.is_made && record.fingerprint.is_some() && !is_missing(path) {
                self.remember(path, record);
            }
        }
        self.resources.note_used(files.iter().map(|(_, record)| record));
        Ok(files)
    }

    /// A record for each file that `state` names, with no new contents yet.
    fn record(&self, state: &State) -> Vec<Recorded> {
        let named = state.properties.iter().flat_map(|property| paths_in(&property.value));
        let named: Vec<_> = named.filter(|path| is_rooted(path)).collect();
        let (mut files, mut seen, mut folders) = (Vec::new(), BTreeSet::new(), BTreeMap::new());
        let mut names: BTreeSet<_> = named.iter().map(PathBuf::from).collect();
        for path in named.into_iter().flat_map(|path| self.with_what_is_inside(path)) {
            if !seen.insert(path.clone()) {
                continue;
            }
            let known = self.known.get(&path);
            let made = self.places.store.split_made(&path);
            let record = match (made, known) {
                (Some((folder, name)), None | Some(FileRecord { is_made: true, .. })) => {
                    let lost = known.filter(|_| is_missing(&path)).cloned();
                    let found = FileRecord {
                        is_made: true,
                        is_folder: path.is_dir(),
                        ..FileRecord::default()
                    };
                    FileRecord {
                        path: number_of(folder, &mut folders).join(name),
                        ..lost.unwrap_or(found)
                    }
                }
                (_, Some(known)) if is_missing(&path) => known.clone(),
                _ if path.starts_with(&self.places.bundle) && !self.resources.has_factory_files => {
                    continue;
                }
                // A copy stands for the file that the song first named, if that name is free.
                (_, Some(known))
                    if (made.is_some() || self.resources.holds(&path))
                        && names.insert(known.path.clone()) =>
                {
                    FileRecord {
                        path: known.path.clone(),
                        from_home: known.from_home.clone(),
                        ..self.users(&path)
                    }
                }
                _ => self.users(&path),
            };
            files.push((path, record));
        }
        files
    }

    /// A folder that the plugin made stands for all that is in it.
    fn with_what_is_inside(&self, path: &Path) -> Vec<PathBuf> {
        let mut all = BTreeSet::from([path.to_owned()]);
        if self.places.store.split_made(path).is_some() {
            let inside = WalkDir::new(path).follow_root_links(false).into_iter().flatten();
            all.extend(inside.map(|entry| entry.into_path()));
        }
        all.into_iter().collect()
    }

    fn users(&self, path: &Path) -> FileRecord {
        let from_home = self.places.home.as_ref().and_then(|home| path.strip_prefix(home).ok());
        FileRecord {
            path: path.into(),
            from_home: from_home.map(PathBuf::from).unwrap_or_default(),
            is_folder: path.is_dir(),
            fingerprint: Fingerprint::of(path).ok(),
            ..FileRecord::default()
        }
    }

    /// A file that had to be unpacked stays embedded, since this computer has no other copy.
    fn wants_embedded(&self, path: &Path) -> bool {
        self.places.store.split_made(path).is_some()
            || self.embeds && !path.starts_with(&self.places.bundle)
    }

    /// Embeds up to `room` bytes: first the plugin's own files, which exist nowhere else.
    fn keep_contents(&mut self, files: &mut [Recorded], mut room: u64) {
        let mut made_room = self.made_limit;
        for is_made in [true, false] {
            for (path, record) in files.iter_mut().filter(|(_, record)| record.is_made == is_made) {
                if let Contents::Embedded(contents) = &record.contents {
                    room = room.saturating_sub(contents.len() as u64);
                } else if let Some(fingerprint) =
                    record.fingerprint.filter(|_| self.embeds && is_missing(path))
                {
                    let _ =
                        self.spare(fingerprint).and_then(|spare| embed(&spare, record, &mut room));
                }
                let Some(size) = path.metadata().ok().filter(|m| m.is_file()).map(|m| m.len())
                else {
                    continue;
                };
                let outcome = if !is_made && !self.wants_embedded(path) {
                    continue;
                } else if is_made && size > made_room.min(room) {
                    // With the disk full, the song is the only place left.
                    self.freeze(path, record)
                        .or_else(|error| embed(path, record, &mut room).or(Err(error)))
                } else {
                    made_room = made_room.saturating_sub(size);
                    embed(path, record, &mut room)
                };
                if let Err(error) = outcome {
                    let remedy = "the song holds only its path, so keep that file or copy it along";
                    self.problems.push(format!(
                        "{} cannot be stored with the song ({error}); {remedy}",
                        path.display()
                    ));
                    *record = self.users(path);
                }
            }
        }
    }

    fn freeze(&mut self, path: &Path, record: &mut FileRecord) -> io::Result<()> {
        let store = self.places.store.clone();
        let mut fingerprint = Fingerprint::of(path)?;
        if !store.frozen(fingerprint).metadata().is_ok_and(|copy| copy.len() == fingerprint.size) {
            fingerprint = copy_durably(path, &self.scratch()?, &|copied| store.frozen(copied))?;
        }
        (record.fingerprint, record.contents) = (Some(fingerprint), Contents::Frozen);
        self.copy_to_resources(&store.frozen(fingerprint), record);
        Ok(())
    }
}

fn embed(path: &Path, record: &mut FileRecord, room: &mut u64) -> io::Result<()> {
    let size = path.metadata()?.len();
    if size > *room {
        return Err(io::Error::other(format!("a state holds at most {} MiB", MAX_SIZE >> 20)));
    }
    let mut contents = Vec::with_capacity(size as usize);
    record.fingerprint = Some(fingerprint::copy(path, &mut contents)?);
    *room = room.saturating_sub(contents.len() as u64);
    record.contents = Contents::Embedded(contents);
    Ok(())
}
