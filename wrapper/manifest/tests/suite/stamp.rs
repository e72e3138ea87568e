//! A stamp keeps giving the installed plugin, whatever happens to its files.

use crate::support::*;
use lv2bridge_manifest::*;
use proptest::prelude::*;
use std::fs;
use std::path::Path;

const GOLDEN_HEADER: &str = r#"uri = "urn:test:gain"
bundle = "support/gain.lv2"
cache_version = 3

[identity]
name = "Loud"
vendor = "LV2"
homepage = ""
email = ""
version = "0.0.0"
description = ""
clap_features = ["audio-effect"]
vst3_subcategories = "Fx"

[settings]
name = "Loud"
no_editor = false
block_size = 64
isolate = true
editor_in_helper = false
embed_files = false
sample_paths = []
mpe = false
claims = []
"#;

fn golden_settings() -> Settings {
    Settings {
        name: Some("Loud".into()),
        block_size: Some(64),
        isolate: true,
        ..Settings::default()
    }
}

fn framed(sections: [&[u8]; 3]) -> Vec<u8> {
    let framed = sections.map(|section| [&(section.len() as u32).to_le_bytes(), section].concat());
    [b"lv2bridge stamp\n".to_vec(), framed.concat()].concat()
}

fn stamp_of(folder: &Folder) -> Stamp {
    let bytes =
        Stamp::encode(&folder.describe().unwrap(), &Settings::default(), Location::Absolute)
            .unwrap();
    Stamp::decode(&bytes, Path::new("/nowhere/Gain.clap")).unwrap()
}

fn portable_bytes(folder: &Folder) -> Vec<u8> {
    Stamp::encode(
        &folder.describe().unwrap(),
        &golden_settings(),
        Location::Relative("support".as_ref()),
    )
    .unwrap()
}

#[test]
fn the_header_never_changes() {
    let expected = framed([GOLDEN_HEADER.as_bytes(), b"", b""]);
    assert!(portable_bytes(&Folder::with("")).starts_with(&expected[..expected.len() - 8]));
}

/// When this fails, the description's types have changed: raise `CACHE_VERSION` and record anew.
#[test]
fn the_cache_changes_only_with_its_version() {
    let data = "t:gain ui:ui t:ui ; patch:writable t:p ; ctx:optionalContext t:c ; state:state [ t:k 1 ] .
        t:ui ui:binary <ui.so> ; ui:portNotification [ ui:portIndex 0 ] . t:q a pset:Preset ; lv2:appliesTo t:gain .";
    let bytes = portable_bytes(&Folder::with(
        &(control(0, "a", "pg:group t:g ; lv2:scalePoint [ rdf:value 1 ]") + data),
    ));
    assert_eq!(xxhash_rust::xxh3::xxh3_64(&bytes), 1_315_139_340_248_623_447);
}

#[test]
fn reads_a_stamp_of_another_release_from_the_turtle() {
    let folder = Folder::new();
    folder.plugin("support/gain.lv2", &control(0, "a", ""));
    let header =
        GOLDEN_HEADER.replace("cache_version = 3", "cache_version = 99\nlater = 1") + "later = 1\n";
    let bytes =
        [framed([header.as_bytes(), b"another layout", b""]), b"a later section".into()].concat();
    let stamp = Stamp::decode(&bytes, &folder.join("Gain.clap")).unwrap();
    assert_eq!((stamp.settings(), &*stamp.identity().name), (&golden_settings(), "Loud"));
    assert_eq!(stamp.identity().clap_id, ids::clap_id(URI));
    assert_eq!(stamp.cached(), None);
    assert_eq!(stamp.plugin().unwrap().ports[0].symbol, "a");
}

#[test]
fn a_stamp_of_the_first_release_opens() {
    let folder = Folder::new();
    folder.plugin("lv2bridge-support/lv2/gain.lv2", &control(0, "gain", "lv2:maximum 7"));
    let stamp =
        Stamp::decode(include_bytes!("../golden/stamp-1"), &folder.join("Loud.clap")).unwrap();
    assert_eq!((stamp.settings(), &*stamp.identity().name), (&golden_settings(), "Loud"));
    assert_eq!(stamp.identity().clap_id, ids::clap_id(URI));
    let maximum = |plugin: Plugin| {
        plugin.ports.into_iter().find(|port| port.symbol == "gain").unwrap().control.maximum
    };
    assert_eq!(maximum(stamp.plugin().unwrap()), Some(7.0));
    assert_eq!(maximum(stamp.original().unwrap()), Some(2.0));
}

#[test]
fn a_plugin_that_is_gone_gives_way_to_the_last_of_its_successors() {
    let folder = Folder::with("");
    let stamp = stamp_of(&folder);
    for (name, old) in [("a", "t:other"), ("b", "t:gain"), ("c", "t:gain, t:b")] {
        let manifest = MANIFEST.replace("t:gain", &format!("t:{name}"));
        let data = format!("t:{name} doap:name 'N' ; <http://purl.org/dc/terms/replaces> {old} .");
        folder.turtle(&format!("{name}.lv2/manifest.ttl"), &manifest);
        folder.turtle(&format!("{name}.lv2/gain.ttl"), &data);
        folder.write(&format!("{name}.lv2/gain.so"), b"");
    }
    for (name, uri) in [("gain", URI), ("c", "urn:test:c"), ("b", "urn:test:b")] {
        assert_eq!(stamp.plugin().unwrap().uri, uri);
        fs::remove_dir_all(folder.join(format!("{name}.lv2"))).unwrap();
    }
    assert!(matches!(stamp.plugin(), Err(Error::Removed { .. })));
}

#[test]
fn follows_an_upgrade_that_moves_ports() {
    let folder = Folder::with(&(control(0, "a", "") + &control(1, "b", "")));
    let stamp = stamp_of(&folder);
    assert_eq!(stamp.cached(), Some(folder.read()));
    folder.plugin("gain.lv2", &(control(1, "a", "") + &control(0, "b", "")));
    assert_eq!(stamp.cached(), None);
    assert_eq!(stamp.plugin().unwrap().ports[0].symbol, "b");
}

#[test]
fn follows_a_renamed_bundle() {
    let folder = Folder::with("");
    let stamp = stamp_of(&folder);
    fs::rename(folder.join("gain.lv2"), folder.join("gain-2.lv2")).unwrap();
    assert_eq!(stamp.plugin().unwrap().binary, folder.join("gain-2.lv2/gain.so"));
}

#[test]
fn tells_a_removed_plugin_from_a_broken_one() {
    let folder = Folder::with("");
    let stamp = stamp_of(&folder);
    let error = || stamp.plugin().unwrap_err().to_string();
    fs::remove_file(folder.join("gain.lv2/gain.so")).unwrap();
    assert_says(&error(), "gain.so is missing; reinstall the LV2 plugin \"Gain\"");
    folder.turtle("gain.lv2/manifest.ttl", "broken");
    assert_says(&error(), "manifest.ttl:2");
    fs::remove_dir_all(folder.join("gain.lv2")).unwrap();
    assert_says(&error(), "\"Gain\" <urn:test:gain> is no longer in");
    assert_eq!(stamp.identity().name, "Gain");
}

#[test]
fn a_portable_stamp_finds_its_files_after_a_move() {
    let (folder, moved) = (Folder::with("t:gain state:state [ t:file <a.wav> ] ."), Folder::new());
    let bytes = portable_bytes(&folder);
    fs::rename(&folder.path, moved.join("support")).unwrap();
    let plugin = Stamp::decode(&bytes, &moved.join("Gain.clap")).unwrap().cached().unwrap();
    assert_eq!(plugin.binary, moved.join("support/gain.lv2/gain.so"));
    assert_eq!(plugin.default_state[0].value, Atom::Path(moved.join("support/gain.lv2/a.wav")));
}

#[test]
fn a_dynamic_plugin_is_read_again_without_running_its_manifest() {
    let folder = Folder::with("");
    folder.turtle("gain.lv2/manifest.ttl", "");
    let mut world = World::scan(std::slice::from_ref(&folder.path));
    let turtle =
        format!("{PREFIXES}t:gain lv2:binary <gain.so> . {}", control(0, "a", "")).into_bytes();
    world.add_dynamic(
        &folder.join("gain.lv2"),
        URI,
        DynamicData { library: folder.join("gain.lv2/gain.so"), turtle },
    );
    let described = Reader::new(&world).describe(URI).unwrap().unwrap();
    let bytes = Stamp::encode(&described, &Settings::default(), Location::Absolute).unwrap();
    folder.turtle("gain.lv2/manifest.ttl", "# changed");
    let stamp = Stamp::decode(&bytes, Path::new("/nowhere/Gain.clap")).unwrap();
    assert_eq!((stamp.cached(), stamp.plugin()), (None, Ok(described.plugin)));
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn a_damaged_stamp_never_gives_a_wrong_description(at: prop::sample::Index, byte: u8, cut: bool) {
        let folder = Folder::with(&control(0, "a", "lv2:default 1"));
        let described = folder.describe().unwrap();
        let mut bytes = Stamp::encode(&described, &Settings::default(), Location::Absolute).unwrap();
        *at.get_mut(&mut bytes) = byte;
        if cut {
            bytes.truncate(at.index(bytes.len()));
        }
        match Stamp::decode(&bytes, Path::new("/Gain.clap")) {
            Ok(stamp) => prop_assert!(stamp.cached().is_none_or(|plugin| plugin.ports == described.plugin.ports)),
            Err(error) => prop_assert!(error.to_string().contains("/Gain.clap is damaged")),
        }
    }

    #[test]
    fn any_name_stays_text_in_the_header(name in "(?s).*") {
        let settings = Settings { name: Some(name), ..Settings::default() };
        let bytes = Stamp::encode(&Described::default(), &settings, Location::Absolute).unwrap();
        let stamp = Stamp::decode(&bytes, Path::new("/Gain.clap")).unwrap();
        prop_assert_eq!(stamp.settings(), &settings);
    }
}
