//! Presets, and state as atoms.

use crate::support::*;
use lv2bridge_manifest::{Atom, presets};

fn plain(kind: &str, body: impl Into<Vec<u8>>) -> Atom {
    Atom::Plain { kind: atom(kind), body: body.into() }
}

fn atom(name: &str) -> String {
    format!("http://lv2plug.in/ns/ext/atom#{name}")
}

fn value_of(turtle: &str) -> Atom {
    Folder::with(&format!("t:gain state:state [ t:key {turtle} ] ."))
        .read()
        .default_state
        .remove(0)
        .value
}

fn save(folder: &Folder, name: &str, announced: &str, contents: &str) {
    let manifest = format!(
        "<{name}.ttl> a pset:Preset ; lv2:appliesTo t:gain ; rdfs:seeAlso <{name}.ttl> ; {announced} ."
    );
    folder.turtle(&format!("{name}.lv2/manifest.ttl"), &manifest);
    folder.turtle(&format!("{name}.lv2/{name}.ttl"), contents);
}

#[test]
fn literals_become_the_atoms_of_their_types() {
    let cases = [
        ("7", plain("Int", 7i32.to_ne_bytes())),
        ("\"9007199254740993\"^^xsd:long", plain("Long", 9_007_199_254_740_993i64.to_ne_bytes())),
        ("0.25", plain("Float", 0.25f32.to_ne_bytes())),
        ("\"0.1\"^^xsd:double", plain("Double", 0.1f64.to_ne_bytes())),
        ("true", plain("Bool", 1i32.to_ne_bytes())),
        ("\"hi\"", plain("String", *b"hi\0")),
        ("\"\"\"AQID\nBA==\"\"\"^^xsd:base64Binary", plain("Chunk", [1, 2, 3, 4])),
        ("t:thing", Atom::Urid("urn:test:thing".into())),
        (
            "\"x\"^^t:own",
            Atom::Literal {
                datatype: "urn:test:own".into(),
                language: String::new(),
                text: b"x\0".into(),
            },
        ),
        (
            "[ a t:Blob ; rdf:value \"AQ==\"^^xsd:base64Binary ]",
            Atom::Plain { kind: "urn:test:Blob".into(), body: vec![1] },
        ),
    ];
    for (turtle, expected) in cases {
        assert_eq!(value_of(turtle), expected, "{turtle}");
    }
}

#[test]
fn compound_values_become_compound_atoms() {
    let one = plain("Int", 1i32.to_ne_bytes());
    let note = Atom::Plain {
        kind: "http://lv2plug.in/ns/ext/midi#MidiEvent".into(),
        body: vec![0x90, 0x3C, 0x40],
    };
    let elements = [1f32.to_ne_bytes(), 2.5f32.to_ne_bytes()].concat();
    let cases = [
        ("[ a atom:Tuple ; rdf:value ( 1 1 ) ]", Atom::Tuple(vec![one.clone(), one.clone()])),
        (
            "[ a atom:Vector ; atom:childType atom:Float ; rdf:value ( 1 2.5 ) ]",
            Atom::Vector { child_kind: atom("Float"), child_size: 4, elements },
        ),
        (
            "[ a atom:Vector ; atom:childType atom:URID ; rdf:value ( t:a ) ]",
            Atom::UridVector(vec!["urn:test:a".into()]),
        ),
        (
            "[ a t:Class ; t:p 1 ]",
            Atom::Object {
                id: String::new(),
                class: "urn:test:Class".into(),
                properties: vec![("urn:test:p".into(), one)],
            },
        ),
        (
            "[ a atom:Sequence ; rdf:value ( [ atom:beatTime 1.5 ; rdf:value \"903C40\"^^midi:MidiEvent ] ) ]",
            Atom::Sequence { unit: atom("beatTime"), events: vec![(1.5f64.to_bits(), note)] },
        ),
    ];
    for (turtle, expected) in cases {
        assert_eq!(value_of(turtle), expected, "{turtle}");
    }
}

#[test]
fn reads_the_ports_and_files_of_a_preset_in_another_bundle() {
    let folder = Folder::with(&(control(0, "a", "") + &control(1, "b", "")));
    let contents = r#"<> rdfs:label "Warm" ; state:state [ t:file <my%20sample.wav> ] ; lv2:port
        [ lv2:symbol "a" ; pset:value 3 ], [ lv2:symbol "b" ; pset:value true ], [ lv2:symbol "gone" ; pset:value 1 ] ."#;
    save(&folder, "warm(1)", "pset:bank [ rdfs:label \"Pads\" ]", contents);
    let plugin = folder.read();
    assert_eq!((&*plugin.presets[0].name, &*plugin.presets[0].bank), ("Warm", "Pads"));
    let preset = presets::read(&plugin, &plugin.presets[0]).unwrap();
    assert_eq!(preset.ports, [("a".into(), 3.0), ("b".into(), 1.0)]);
    assert_eq!(preset.state[0].value, Atom::Path(folder.join("warm(1).lv2/my sample.wav")));
}

#[test]
fn a_labelled_preset_is_read_only_when_loaded() {
    let folder = Folder::with("");
    save(&folder, "big", "rdfs:label \"Big\"", "not Turtle");
    let plugin = folder.read();
    assert_eq!(plugin.presets[0].name, "Big");
    assert_says(&presets::read(&plugin, &plugin.presets[0]).unwrap_err().to_string(), "big.ttl:2");
}

#[test]
fn the_list_gains_saved_presets_and_loses_deleted_ones() {
    let (folder, user) = (Folder::with(""), Folder::new());
    save(&folder, "kept", "", "<> rdfs:label \"Kept\" .");
    save(&folder, "lost", "", "<> rdfs:label \"Lost\" .");
    let plugin = folder.read();
    std::fs::remove_dir_all(folder.join("lost.lv2")).unwrap();
    save(&user, "fresh", "", "<> rdfs:label \"Fresh\" .");
    user.turtle(
        "other.lv2/manifest.ttl",
        "t:p a pset:Preset ; lv2:appliesTo t:gain2 ; rdfs:label \"Other\" .",
    );
    let list = presets::list(&plugin, &[user.path.clone(), folder.path.clone()]);
    assert_eq!(list.iter().map(|preset| &*preset.name).collect::<Vec<_>>(), ["Fresh", "Kept"]);
}
