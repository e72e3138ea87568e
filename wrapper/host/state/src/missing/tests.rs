//! Each test gives what a song held, what the plugin made of it, and what it saves after an edit.

use super::MissingFiles;
use crate::PathMap;
use lv2bridge_manifest::{Atom, StateProperty};

const GONE: &str = "/nowhere/kick.wav";

fn path(path: &str) -> Atom {
    Atom::Path(path.into())
}

fn there() -> Atom {
    path(env!("CARGO_MANIFEST_DIR"))
}

fn number(number: u8) -> Atom {
    Atom::Plain { kind: "u:n".into(), body: vec![number] }
}

fn object<const N: usize>(members: [(&str, Atom); N]) -> Atom {
    let properties = members.map(|(key, value)| (key.into(), value)).into();
    Atom::Object { id: String::new(), class: "u:c".into(), properties }
}

fn state(value: Atom) -> Vec<StateProperty> {
    vec![StateProperty { key: "u:k".into(), value, flags: 0 }]
}

/// The state of a plugin that maps each path in `text` and stores the text.
fn text(text: &str) -> Vec<StateProperty> {
    let mut map = PathMap::default();
    for path in text.split('"').filter(|part| part.starts_with('/') && part.ends_with(".wav")) {
        map.abstract_path(path.as_bytes());
    }
    let kind = "http://lv2plug.in/ns/ext/atom#String".into();
    map.after_save(state(Atom::Plain { kind, body: format!("{text}\0").into() }))
}

fn loaded(wanted: &[StateProperty], stand_in: &[StateProperty]) -> MissingFiles {
    let mut missing = MissingFiles::of(wanted);
    assert!(!missing.is_empty());
    missing.note_stand_ins(stand_in);
    missing
}

fn saved(missing: &mut MissingFiles, mut current: Vec<StateProperty>) -> Vec<StateProperty> {
    missing.keep_in(&mut current);
    current
}

#[track_caller]
fn check(wanted: Atom, stand_in: Atom, current: Atom, merged: Atom) {
    let mut missing = loaded(&state(wanted), &state(stand_in));
    for _ in 0..2 {
        assert_eq!(saved(&mut missing, state(current.clone())), state(merged.clone()));
    }
}

#[test]
fn a_path_stays_until_another_file_takes_its_place() {
    for stand_in in [vec![], state(path("")), state(there())] {
        let mut missing = loaded(&state(path(GONE)), &stand_in);
        assert_eq!(saved(&mut missing, stand_in.clone()), state(path(GONE)));
        assert_eq!(saved(&mut missing, state(path("/other.wav"))), state(path("/other.wav")));
        assert_eq!(saved(&mut missing, stand_in.clone()), stand_in);
        assert!(missing.is_empty());
    }
}

#[test]
fn a_path_that_the_plugin_kept_can_be_cleared() {
    check(path(GONE), path(GONE), path(""), path(""));
}

#[test]
fn a_path_from_another_system_counts_as_missing() {
    check(path("C:/Samples/kick.wav"), path(""), path(""), path("C:/Samples/kick.wav"));
}

#[test]
fn a_path_goes_back_into_an_edited_object_at_any_depth() {
    let kit = |pad| object([("pads", Atom::Tuple(vec![object([("file", there())]), pad]))]);
    let whole = |level| kit(object([("file", path(GONE)), ("level", number(level))]));
    let without = |level| kit(object([("level", number(level))]));
    check(whole(3), without(3), without(5), whole(5));
    let replaced = kit(object([("file", there()), ("level", number(5))]));
    check(whole(3), without(3), replaced.clone(), replaced);
}

#[test]
fn an_item_that_the_plugin_dropped_returns_to_its_place_in_an_edited_list() {
    let pad = |file, level| object([("file", file), ("level", number(level))]);
    let list = |items: &[&Atom]| Atom::Tuple(items.iter().copied().cloned().collect());
    let (gone, old, new) = (pad(path(GONE), 1), pad(there(), 2), pad(there(), 9));
    let (first, added) = (number(0), pad(path("/added.wav"), 4));
    let (wanted, stand_in) = (list(&[&first, &gone, &old]), list(&[&first, &old]));
    check(wanted.clone(), stand_in.clone(), list(&[&first, &new]), list(&[&first, &gone, &new]));
    check(wanted, stand_in, list(&[&first, &new, &added]), list(&[&first, &gone, &new, &added]));
}

#[test]
fn an_item_that_the_user_removed_stays_removed() {
    let wanted = Atom::Tuple(vec![path(GONE), there()]);
    let current = Atom::Tuple(vec![there()]);
    check(wanted, Atom::Tuple(vec![path(""), there()]), current.clone(), current);
}

#[test]
fn a_path_goes_back_into_the_plugins_own_edited_text() {
    let xml = |a, file: &str, b| {
        text(&format!(
            r#"<kit gain="{a}" name="drums"><pad file="{file}" choke="no" pan="{b}"/></kit>"#
        ))
    };
    for (a, b) in [(1, 2), (50, 2), (1, 60), (50, 60)] {
        let mut missing = loaded(&xml(1, GONE, 2), &xml(1, "", 2));
        assert_eq!(saved(&mut missing, xml(a, "", b)), xml(a, GONE, b));
        assert_eq!(saved(&mut missing, xml(a, "/other.wav", b)), xml(a, "/other.wav", b));
        assert!(missing.is_empty());
    }
}

#[test]
fn a_state_with_a_compressed_path_is_kept_until_it_is_edited() {
    let mut map = PathMap::default();
    map.abstract_path(GONE.as_bytes());
    let wanted = map.after_save(state(number(1)));
    let mut missing = loaded(&wanted, &state(number(2)));
    assert_eq!(saved(&mut missing, state(number(2))), wanted);
    assert_eq!(saved(&mut missing, state(number(3))), state(number(3)));
}
