//! The golden sample of the format, and seeded properties of the decoder and the atom walkers.

use crate::fingerprint::Fingerprint;
use crate::record::{Contents, FileRecord};
use crate::{MAX_DEPTH, State, format, laws};
use lv2bridge_manifest::{Atom, StateProperty};
use lv2bridge_model::atom::{self, View};
use lv2bridge_model::uris::{self, PREMAPPED};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::RngSeed;
use std::path::Path;

const BUNDLE: &str = "/usr/lib/lv2/sample.lv2";

fn encode(state: &State) -> Vec<u8> {
    state.encode(BUNDLE.as_ref()).unwrap()
}

fn decode(bytes: &[u8]) -> Option<State> {
    State::decode(bytes, BUNDLE.as_ref()).ok()
}

fn holding(value: Atom) -> State {
    let properties = vec![StateProperty { key: "u:k".into(), value, flags: 3 }];
    State { properties, ..State::default() }
}

fn golden_state() -> State {
    let urid = || Atom::Urid("u:x".into());
    State {
        plugin: "u:p".into(),
        preset: "u:s".into(),
        controls: vec![("gain".into(), -1.5)],
        ..holding(Atom::Tuple(vec![
            Atom::Plain { kind: "u:t".into(), body: vec![7, 8] },
            Atom::Path("/a.wav".into()),
            Atom::Path(Path::new(BUNDLE).join("b.wav")),
            urid(),
            Atom::Literal { datatype: "u:d".into(), language: "".into(), text: b"hi\0".into() },
            Atom::Vector { child_kind: "u:c".into(), child_size: 2, elements: vec![1, 2] },
            Atom::UridVector(vec!["u:x".into()]),
            Atom::Object {
                id: "".into(),
                class: "u:o".into(),
                properties: vec![("u:y".into(), urid())],
            },
            Atom::Sequence { unit: "u:f".into(), events: vec![(258, urid())] },
        ]))
    }
}

/// Songs hold these bytes and those of format 2 below. They follow `docs/state.md`, and may never change.
const GOLDEN_1: &[&[u8]] = &[
    b"LV2BRDGE\x01\0\0\0\xC9\0\0\0\x4C\x87\x92\x55",
    b"\x03\0\0\0u:p\x03\0\0\0u:s",
    b"\x01\0\0\0\x04\0\0\0gain\0\0\xC0\xBF",
    b"\x01\0\0\0\x03\0\0\0u:k\x03\0\0\0\x05\x09\0\0\0",
    b"\x00\x03\0\0\0u:t\x02\0\0\0\x07\x08",
    b"\x01\x06\0\0\0/a.wav",
    b"\x02\x05\0\0\0b.wav",
    b"\x03\x03\0\0\0u:x",
    b"\x04\x03\0\0\0u:d\0\0\0\0\x03\0\0\0hi\0",
    b"\x06\x03\0\0\0u:c\x02\0\0\0\x01\x02\x02\0\0\0",
    b"\x07\x01\0\0\0\x03\0\0\0u:x",
    b"\x08\0\0\0\0\x03\0\0\0u:o\x01\0\0\0\x03\0\0\0u:y\x03\x03\0\0\0u:x",
    b"\x09\x03\0\0\0u:f\x01\0\0\0\x02\x01\0\0\0\0\0\0\x03\x03\0\0\0u:x",
];

const GOLDEN_2_HEADER: &[u8] = b"LV2BRDGE\x02\0\0\0\x7A\x01\0\0\x28\xBD\xDF\x02";
/// It follows the fields of format 1.
const GOLDEN_2_TAIL: &[&[u8]] = &[b"\x02\0\0\0\x01\0\0\0\x08\x07\x06\x05\x04\x03\x02\x01\0\0\0\0", b"\x80\x02\0\0\xE0\x01\0\0", b"\x04\0\0\0", b"\x01\x0A\0\0\0/h/k/a.wav\x07\0\0\0k/a.wav\x04\x02\0\0\0\0\0\0\0\x09\x01\0\0\0\0\0\0\0\0\0\0\0\0\0\0", b"\x01\x03\0\0\0\x30/t\0\0\0\0\x0D\x02\0\0\0\0\0\0\0\x09\x01\0\0\0\0\0\0\0\0\0\0\0\0\0\0\x02\0\0\0hi", b"\x01\x03\0\0\0\x30/u\0\0\0\0\x15\x02\0\0\0\0\0\0\0\x09\x01\0\0\0\0\0\0\0\0\0\0\0\0\0\0", b"\x02\x04\0\0\0kits\0\0\0\0\x02"];

#[test]
fn the_golden_sample_of_format_1_opens_whole() {
    assert_eq!(decode(&GOLDEN_1.concat()), Some(golden_state()));
}

#[test]
fn the_format_is_that_of_the_golden_sample() {
    let preset_lists = vec![vec![0x0102_0304_0506_0708], vec![]];
    let state = State { preset_lists, editor_size: Some((640, 480)), ..golden_state() };
    let file = |path: &str| FileRecord {
        path: path.into(),
        fingerprint: Some(Fingerprint { size: 2, hash: 0x109 }),
        ..FileRecord::default()
    };
    let files = vec![
        FileRecord { from_home: Path::new("k").join("a.wav"), ..file("/h/k/a.wav") },
        FileRecord { is_made: true, contents: Contents::Embedded(b"hi".into()), ..file("0/t") },
        FileRecord { is_made: true, contents: Contents::Frozen, ..file("0/u") },
        FileRecord {
            path: Path::new(BUNDLE).join("kits"),
            is_folder: true,
            ..FileRecord::default()
        },
    ];
    let golden = [&[GOLDEN_2_HEADER], &GOLDEN_1[1..], GOLDEN_2_TAIL].concat().concat();
    assert_eq!(format::encode(&state, &files, BUNDLE.as_ref()).unwrap(), golden);
    assert_eq!(format::decode(&golden[..], BUNDLE.as_ref()).unwrap(), (state, files));
}

/// The value is the one that xxHash publishes for no input.
#[test]
fn a_fingerprint_is_xxh3_128() {
    assert_eq!(Fingerprint::of_bytes(b"").name(), "99aa06d3014798d86001c324468d497f");
}

#[test]
fn paths_in_the_bundle_follow_it_and_keep_their_spelling() {
    for (saved, loaded) in [
        ("/usr/lib/lv2/sample.lv2/kits/", "/opt/sample.lv2/kits/"),
        ("/usr/lib/lv2/sample.lv2.old/a.wav", "/usr/lib/lv2/sample.lv2.old/a.wav"),
    ] {
        let bytes = encode(&holding(Atom::Path(saved.into())));
        let state = State::decode(&bytes[..], "/opt/sample.lv2".as_ref()).unwrap();
        assert_eq!(
            crate::paths_in(&state.properties[0].value)[0].to_str().unwrap().replace('\\', "/"),
            loaded
        );
    }
}

#[test]
fn nesting_is_limited_but_any_preset_and_any_atom_in_memory_fit() {
    let nested = |depth| (1..depth).fold(Atom::Tuple(vec![]), |inner, _| Atom::Tuple(vec![inner]));
    assert!(decode(&encode(&holding(nested(lv2bridge_manifest::limits::NESTING + 1)))).is_some());
    assert!(decode(&encode(&holding(nested(MAX_DEPTH + 1)))).is_none());
    let (kind, body) = atom::flatten(&nested(2 * MAX_DEPTH));
    laws::check_atom(kind.0, &body);
}

fn uri() -> impl Strategy<Value = String> {
    "urn:[a-dé]{1,3}"
}

fn any_atom() -> impl Strategy<Value = Atom> {
    let bytes = || vec(any::<u8>(), 0..20);
    let leaf = prop_oneof![
        (uri(), bytes()).prop_map(|(kind, body)| Atom::Plain { kind, body }),
        "(/usr/lib/lv2/sample[.]lv2)?/[a-c é./]{0,8}".prop_map(|path| Atom::Path(path.into())),
        uri().prop_map(Atom::Urid),
        (uri(), uri(), bytes())
            .prop_map(|(datatype, language, text)| { Atom::Literal { datatype, language, text } }),
        (uri(), 0..9u32, bytes()).prop_map(|(child_kind, child_size, elements)| {
            Atom::Vector { child_kind, child_size, elements }
        }),
        vec(uri(), 0..4).prop_map(Atom::UridVector),
    ];
    leaf.prop_recursive(5, 40, 4, |inner| {
        prop_oneof![
            vec(inner.clone(), 0..4).prop_map(Atom::Tuple),
            (uri(), uri(), vec((uri(), inner.clone()), 0..4))
                .prop_map(|(id, class, properties)| Atom::Object { id, class, properties }),
            (uri(), vec((any::<u64>(), inner), 0..4))
                .prop_map(|(unit, events)| Atom::Sequence { unit, events }),
        ]
    })
}

fn any_state() -> impl Strategy<Value = State> {
    let property = (uri(), any_atom(), any::<u32>())
        .prop_map(|(key, value, flags)| StateProperty { key, value, flags });
    let controls = vec(("[a-z_]{1,6}", any::<f32>()), 0..5);
    let lists = vec(vec(any::<u64>(), 0..3), 0..3);
    let size = proptest::option::of((1..9000u32, 1..9000u32));
    (uri(), uri(), controls, vec(property, 0..4), lists, size).prop_map(
        |(plugin, preset, controls, properties, preset_lists, editor_size)| State {
            plugin,
            preset,
            controls,
            properties,
            preset_lists,
            editor_size,
        },
    )
}

fn any_file() -> impl Strategy<Value = FileRecord> {
    let path = || r"[a/.\\:C ]{0,9}";
    let contents = prop_oneof![
        Just(Contents::Elsewhere),
        Just(Contents::Frozen),
        vec(any::<u8>(), 0..9).prop_map(Contents::Embedded)
    ];
    (path(), path(), any::<(bool, bool, u64, u128)>(), contents).prop_map(
        |(path, from_home, (is_made, is_folder, size, hash), contents)| {
            let fingerprint = Some(Fingerprint { size, hash });
            FileRecord {
                path: path.into(),
                from_home: from_home.into(),
                is_made,
                is_folder,
                fingerprint,
                contents,
            }
        },
    )
}

/// Places to overwrite, with small numbers that pass for sizes, tags and URIDs, or with any byte.
fn damage() -> impl Strategy<Value = Vec<(Index, u8)>> {
    vec((any::<Index>(), prop_oneof![0..24u8, any::<u8>()]), 1..4)
}

fn damaged(mut bytes: Vec<u8>, damage: Vec<(Index, u8)>) -> Vec<u8> {
    if !bytes.is_empty() {
        damage.into_iter().for_each(|(at, byte)| *at.get_mut(&mut bytes) = byte);
    }
    bytes
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 300,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn a_state_comes_back_and_what_follows_it_stays_unread(state in any_state()) {
        let stream = [encode(&state), b"rest".into()].concat();
        let mut rest = &stream[..];
        prop_assert_eq!(State::decode(&mut rest, BUNDLE.as_ref()).ok(), Some(state));
        prop_assert_eq!(rest, b"rest");
    }

    #[test]
    fn a_cut_or_damaged_state_is_refused(state in any_state(), cut: Index, damage in damage()) {
        let bytes = encode(&state);
        prop_assert_eq!(decode(&bytes[..cut.index(bytes.len())]), None);
        let other = damaged(bytes.clone(), damage);
        prop_assert_eq!(decode(&other).is_some(), other == bytes);
    }

    #[test]
    fn damage_behind_a_correct_checksum_does_no_harm(state in any_state(), damage in damage()) {
        let payload = encode(&state).split_off(20);
        prop_assert!(laws::check_payload(&payload));
        laws::check_payload(&damaged(payload, damage));
    }

    #[test]
    fn records_of_files_come_back_and_damage_to_them_does_no_harm(
        files in vec(any_file(), 0..4),
        damage in damage(),
    ) {
        let bytes = format::encode(&State::default(), &files, BUNDLE.as_ref()).unwrap();
        prop_assert_eq!(format::decode(&bytes[..], BUNDLE.as_ref()).unwrap().1, files);
        prop_assert!(laws::check_payload(&bytes[20..]));
        laws::check_payload(&damaged(bytes[20..].into(), damage));
    }

    #[test]
    fn an_atom_comes_back_from_memory(value in any_atom()) {
        let (kind, body) = atom::flatten(&value);
        prop_assert_eq!(atom::unflatten(View { kind, body: &body }), value);
    }

    #[test]
    fn a_damaged_atom_is_walked_within_its_bounds(
        value in any_atom(),
        damage in damage(),
        other_kind in 0..=PREMAPPED.len() as u32,
    ) {
        let (kind, body) = atom::flatten(&value);
        let body = damaged(body, damage);
        laws::check_atom(kind.0, &body);
        laws::check_atom(other_kind, &body);
    }

    #[test]
    fn a_damaged_output_port_is_read_within_its_bounds(
        events in vec((0..9u64, any_atom()), 0..4),
        damage in damage(),
        size in prop_oneof![0..400u32, any::<u32>()],
        is_atom: bool,
    ) {
        let (kind, body) = atom::flatten(&Atom::Sequence { unit: String::new(), events });
        prop_assert_eq!(kind, uris::ATOM_SEQUENCE);
        laws::check_output_port(is_atom, size, &damaged(body[8..].into(), damage));
    }
}
