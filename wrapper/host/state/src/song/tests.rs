//! Songs that move between computers, each of which is a folder with a home and a store.

use super::{Places, SongFiles};
use crate::fingerprint::Fingerprint;
use crate::record::{Contents, FileRecord};
use crate::store::{Kind, Store};
use crate::{MadeFolder, State, format, paths_in};
use lv2bridge_manifest::{Atom, StateProperty};
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

const LARGE: &str = "more than the ten bytes that a state holds here";

struct Computer(tempfile::TempDir);

impl Computer {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn store(&self) -> Store {
        Store::at(self.path("store"))
    }

    fn instance(&self, embeds: bool) -> SongFiles {
        let places = Places {
            store: self.store(),
            home: Some(self.path("home")),
            bundle: self.path("a.lv2"),
        };
        SongFiles { made_limit: 10, ..SongFiles::new(places, embeds) }
    }

    fn file(&self, name: &str, contents: &str) -> PathBuf {
        write(self.path(name), contents)
    }

    fn take(&self, contents: &str) -> PathBuf {
        write(self.store().new_made_folder("u:p").join("take.wav"), contents)
    }

    /// The paths that the plugin gets.
    fn load(&self, files: &mut SongFiles, song: &[u8]) -> Vec<PathBuf> {
        let state = files.load(files.read(song).unwrap(), &|| vec![self.path("samples")]);
        paths_in(&state.properties[0].value).into_iter().map(PathBuf::from).collect()
    }

    /// What a new instance finds in the song's files.
    fn hears(&self, song: &[u8]) -> Vec<String> {
        let mut files = self.instance(false);
        let read = |path| fs::read_to_string(path).unwrap_or("nothing".into());
        self.load(&mut files, song).into_iter().map(read).collect()
    }
}

fn write(path: PathBuf, contents: &str) -> PathBuf {
    fs::create_dir_all(path.parent().unwrap()).unwrap();
    fs::write(&path, contents).unwrap();
    path
}

fn naming(paths: &[PathBuf]) -> State {
    let value = Atom::Tuple(paths.iter().cloned().map(Atom::Path).collect());
    State {
        properties: vec![StateProperty { key: "u:k".into(), value, flags: 0 }],
        ..State::default()
    }
}

fn save(files: &mut SongFiles, paths: &[PathBuf]) -> Vec<u8> {
    files.save(naming(paths)).unwrap()
}

/// A song from a computer that is gone.
fn song_with(samples: &[(&str, &str)], embeds: bool) -> Vec<u8> {
    let old = Computer::new();
    let paths: Vec<_> = samples.iter().map(|(name, contents)| old.file(name, contents)).collect();
    save(&mut old.instance(embeds), &paths)
}

#[test]
fn a_sample_is_found_at_home_or_by_name_and_contents() {
    let song = song_with(&[("home/k/a.wav", "1"), ("disk/b.wav", "2"), ("disk/c.wav", "3")], false);
    let new = Computer::new();
    for (name, contents) in [
        ("home/k/a.wav", "1"),
        ("samples/b.wav", "7"),
        ("samples/x/y/B.WAV", "2"),
        ("samples/c.wav", "8"),
    ] {
        new.file(name, contents);
    }
    assert_eq!(new.hears(&song), ["1", "2", "nothing"]);
}

#[test]
fn a_folder_is_found_by_the_names_in_it_and_keeps_its_final_separator() {
    let (old, new) = (Computer::new(), Computer::new());
    old.file("disk/kit/a.wav", "1");
    let song = save(&mut old.instance(true), &[old.path("disk/kit/")]);
    drop(old);
    new.file("samples/kit/b.wav", "1");
    new.file("samples/x/kit/a.wav", "1");
    let found = new.load(&mut new.instance(false), &song).remove(0);
    assert_eq!(found, new.path("samples/x/kit"));
    assert!(found.to_str().unwrap().ends_with(std::path::is_separator));
}

#[test]
fn a_sample_that_was_edited_in_its_place_is_still_used() {
    let here = Computer::new();
    let song = save(&mut here.instance(false), &[here.file("a.wav", "1")]);
    here.file("a.wav", "edited");
    assert_eq!(here.hears(&song), ["edited"]);
}

#[test]
fn a_song_from_windows_finds_its_samples() {
    let new = Computer::new();
    let record = |path: &str, from_home: &str, contents: &str| FileRecord {
        path: path.into(),
        from_home: from_home.into(),
        fingerprint: Some(Fingerprint::of_bytes(contents.as_bytes())),
        ..FileRecord::default()
    };
    let files = [record("Q:/Users/é/k/a.wav", "k/a.wav", "1"), record("Q:/k/b.wav", "", "2")];
    let state = naming(&files.clone().map(|file| file.path));
    new.file("home/k/a.wav", "1");
    new.file("samples/b.wav", "2");
    assert_eq!(new.hears(&format::encode(&state, &files, &new.path("a.lv2")).unwrap()), ["1", "2"]);
}

#[test]
fn a_missing_sample_is_a_problem_and_can_still_be_found_after_a_save() {
    let (song, new) = (song_with(&[("disk/a.wav", "1")], false), Computer::new());
    let mut files = new.instance(false);
    let paths = new.load(&mut files, &song);
    let problems = files.take_problems();
    assert!(matches!(&problems[..], [only] if only.contains("a.wav is missing; ")), "{problems:?}");
    assert_eq!(save(&mut files, &paths), song);
}

#[test]
fn a_sample_that_goes_while_the_song_is_open_keeps_its_record_and_contents() {
    for embeds in [false, true] {
        let here = Computer::new();
        let paths = [here.file("a.wav", "1")];
        let (mut saver, mut loader) = (here.instance(embeds), here.instance(embeds));
        let song = save(&mut saver, &paths);
        assert_eq!(here.load(&mut loader, &song), paths);
        fs::remove_file(&paths[0]).unwrap();
        assert_eq!([save(&mut saver, &paths), save(&mut loader, &paths)], [&song[..]; 2]);
    }
}

#[test]
fn embedded_samples_need_nothing_else_and_stay_embedded() {
    let (song, new) = (song_with(&[("x/a.wav", "1"), ("y/a.wav", LARGE)], true), Computer::new());
    assert_eq!(new.hears(&song), ["1", LARGE]);
    let mut files = new.instance(false);
    let paths = new.load(&mut files, &song);
    assert_eq!(save(&mut files, &paths), song);
    assert_eq!(new.load(&mut files, &song), paths, "an undo unpacks nothing again");
}

#[test]
fn names_from_a_song_stay_inside_our_folder() {
    let new = Computer::new();
    let outside = new.path("outside").display().to_string();
    for name in ["0/../../../../../outside", &outside, r"..\..\..\..\outside", "x/..", "NUL", "/"] {
        for is_made in [false, true] {
            let (fingerprint, contents) =
                (Some(Fingerprint::of_bytes(b"1")), Contents::Embedded(b"1".into()));
            let file = FileRecord {
                path: name.into(),
                is_made,
                fingerprint,
                contents,
                ..FileRecord::default()
            };
            let song =
                format::encode(&naming(&[name.into()]), &[file], &new.path("a.lv2")).unwrap();
            let mut files = new.instance(false);
            let path = new.load(&mut files, &song).remove(0);
            assert!(path.starts_with(new.path("store/unpacked")), "{path:?}");
            assert!(
                path.iter().all(|name| name != "..") && !Path::new(&outside).exists(),
                "{path:?}"
            );
        }
    }
}

#[test]
fn each_save_keeps_the_take_of_its_own_time() {
    for (first, second) in [("1", "2"), (LARGE, &*LARGE.to_uppercase())] {
        let here = Computer::new();
        let (mut files, take) = (here.instance(false), here.take(first));
        let song = save(&mut files, std::slice::from_ref(&take));
        let later = save(&mut files, &[write(take, second)]);
        let restored = here.load(&mut files, &song).remove(0);
        assert_eq!(save(&mut files, std::slice::from_ref(&restored)), song);
        write(restored, "overdub");
        assert_eq!(fs::read_to_string(&here.load(&mut files, &song)[0]).unwrap(), first);
        assert_eq!([here.hears(&song), here.hears(&later)], [[first], [second]]);
        assert_eq!(Computer::new().hears(&song) == [first], first != LARGE);
    }
}

#[test]
fn a_folder_that_the_plugin_made_travels_whole() {
    let (old, new) = (Computer::new(), Computer::new());
    let folder = old.take("1").with_file_name("");
    write(folder.join("more/b.wav"), "2");
    let song = save(&mut old.instance(false), &[folder.clone(), folder.join("not/yet.wav")]);
    let mut files = new.instance(false);
    let paths = new.load(&mut files, &song);
    assert_eq!(fs::read_to_string(paths[0].join("more/b.wav")).unwrap(), "2");
    assert!(paths[1].parent().unwrap().is_dir() && files.take_problems().is_empty());
}

#[test]
fn a_frozen_copy_that_is_absent_is_named_and_stays_in_the_song() {
    let (old, new) = (Computer::new(), Computer::new());
    let song = save(&mut old.instance(false), &[old.take(LARGE)]);
    let name = Fingerprint::of_bytes(LARGE.as_bytes()).name();
    let mut files = new.instance(false);
    let paths = new.load(&mut files, &song);
    assert!(matches!(&files.take_problems()[..], [only] if only.contains(&name)));
    assert_eq!(save(&mut files, &paths), song);
    new.file(&format!("samples/frozen/{name}"), LARGE);
    assert_eq!(new.hears(&song), [LARGE]);
}

#[test]
fn a_store_that_cannot_be_written_loses_nothing() {
    let (old, new) = (Computer::new(), Computer::new());
    old.file("store/frozen", "in the way");
    let song = save(&mut old.instance(false), &[old.take(LARGE)]);
    assert_eq!(Computer::new().hears(&song), [LARGE]);
    new.file("store", "in the way");
    let mut files = new.instance(false);
    let paths = new.load(&mut files, &song);
    assert!(matches!(&files.take_problems()[..], [only] if only.contains("cannot be unpacked")));
    assert_eq!(save(&mut files, &paths), song);
}

#[test]
fn the_store_tells_what_is_in_use_and_what_can_be_made_again() {
    let here = Computer::new();
    let mut files = here.instance(false);
    let song = save(&mut files, &[here.take(LARGE)]);
    here.load(&mut files, &song);
    here.file("store/unpacked/0-crashed/0/0/take.wav", LARGE);
    let entries = here.store().list();
    let seen: Vec<_> = entries.iter().map(|entry| (entry.kind, entry.in_use)).collect();
    assert_eq!(
        seen,
        [
            (Kind::Unpacked, false),
            (Kind::Unpacked, true),
            (Kind::Frozen, false),
            (Kind::Made, false)
        ]
    );
    assert!(entries.iter().all(|entry| entry.size == LARGE.len() as u64));
    for entry in entries.iter().filter(|entry| entry.kind.can_be_made_again()) {
        assert_eq!(entry.remove().is_err(), entry.in_use);
    }
    assert_eq!(here.hears(&song), [LARGE]);
    drop(files);
    here.store().list().iter().for_each(|entry| entry.remove().unwrap());
    assert_eq!((here.store().list(), here.hears(&song)), (vec![], vec!["nothing".into()]));
}

#[test]
fn the_resource_folder_carries_samples_and_frozen_copies() {
    for (all, factory) in [(false, "nothing"), (true, "2")] {
        let (old, new) = (Computer::new(), Computer::new());
        let paths = [old.file("a.wav", "1"), old.file("a.lv2/b.wav", "2"), old.take(LARGE)];
        let mut files = old.instance(false);
        files.set_resource_folder(Some(old.path("song")));
        files.collect(&naming(&paths), all);
        let song = save(&mut files, &paths);
        assert_eq!(files.resource_files().len(), 2 + usize::from(all));
        fs::rename(old.path("song"), new.path("song")).unwrap();
        drop((files, old));
        let mut files = new.instance(false);
        files.set_resource_folder(Some(new.path("song")));
        let paths = new.load(&mut files, &song);
        let heard: Vec<_> =
            paths.iter().map(|path| fs::read_to_string(path).unwrap_or("nothing".into())).collect();
        assert_eq!(heard, ["1", factory, LARGE]);
        assert_eq!(save(&mut files, &paths), song);
    }
}

/// A change that keeps the size and the time can only be seen by reading the file again.
#[test]
fn a_file_is_read_again_only_when_it_has_changed() {
    let here = Computer::new();
    let hash = |contents, time| {
        let path = here.file("a.wav", contents);
        File::options().write(true).open(&path).unwrap().set_modified(time).unwrap();
        Fingerprint::of(&path).unwrap()
    };
    let earlier = SystemTime::now() - Duration::from_secs(60);
    assert_eq!([hash("1", earlier), hash("2", earlier)], [Fingerprint::of_bytes(b"1"); 2]);
    assert_eq!(hash("2", earlier + Duration::from_secs(5)), Fingerprint::of_bytes(b"2"));
}

#[test]
fn a_trial_gets_a_copy_of_a_take_and_leaves_nothing() {
    let here = Computer::new();
    let (take, sample, trial) =
        (here.take("1"), here.file("a.wav", "2"), MadeFolder::for_trial(here.store()));
    let copy = trial.own(take.clone());
    assert!(copy != take && fs::read_to_string(copy).unwrap() == "1");
    assert_eq!(trial.own(sample.clone()), sample);
    assert!(
        write(trial.make("../../take.wav".as_ref()).0, "3")
            .starts_with(here.path("store/unpacked"))
    );
    drop(trial);
    assert_eq!(here.store().list().len(), 1);
}
