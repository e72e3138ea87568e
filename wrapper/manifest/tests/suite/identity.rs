//! The IDs that songs store, and what a scan shows. The golden values come from Python's `uuid`
//! module and a separate FNV-1a.

use crate::support::*;
use lv2bridge_manifest::ids::*;
use lv2bridge_manifest::{Identity, Settings};
use proptest::prelude::*;
use std::collections::HashSet;

#[test]
fn plugin_ids_never_change() {
    let golden = [
        (
            "http://lv2plug.in/plugins/eg-amp",
            "lv2plug-in-plugins-eg-amp",
            "e3dfe50321735c6c8599c4a02c76ba46",
        ),
        ("urn:zamaudio:ZamTube", "urn-zamaudio-ZamTube", "2d063b9a63f65e14849409babe3718ac"),
        ("urn:test:é#ü", "urn-test", "850e2eb3120d527ca1c83bb7d45669fb"),
    ];
    for (uri, slug, hex) in golden {
        assert_eq!(vst3_class_id(uri), u128::from_str_radix(hex, 16).unwrap().to_be_bytes());
        assert_eq!(clap_id(uri), format!("lv2bridge.{slug}.{}", &hex[..16]));
    }
}

#[test]
fn parameter_ids_never_change() {
    let keys = ["gain", "", "http://lv2plug.in/plugins/eg-params#float"];
    assert_eq!(parameter_ids(&keys), [0x1b54_26fe, 0x012c_9dc5, 0x7c64_82a2]);
}

#[test]
fn of_colliding_keys_the_first_in_byte_order_keeps_its_id() {
    assert_eq!(parameter_ids(&["liquid"]), [0x5e4d_aa9d]);
    assert_eq!(parameter_ids(&["liquid", "costarring"]), [0x5e4d_aa9e, 0x5e4d_aa9d]);
    assert_eq!(parameter_ids(&["costarring", "liquid"]), [0x5e4d_aa9d, 0x5e4d_aa9e]);
}

proptest! {
    #![proptest_config(seeded(128))]

    #[test]
    fn parameter_ids_are_distinct_and_ignore_order(keys in prop::collection::btree_set("liquid|costarring|.{0,8}", 0..40)) {
        let mut keys: Vec<&str> = keys.iter().map(String::as_str).collect();
        let mut ids = parameter_ids(&keys);
        prop_assert_eq!(ids.iter().collect::<HashSet<_>>().len(), keys.len());
        prop_assert!(ids.iter().all(|&id| id < RESERVED_PARAMETER_IDS));
        keys.reverse();
        ids.reverse();
        prop_assert_eq!(parameter_ids(&keys), ids);
    }

    #[test]
    fn clap_ids_are_short_plain_and_distinct(uri in ".{0,300}") {
        let id = clap_id(&uri);
        prop_assert!(id.len() < 128 && id.chars().all(|c| c.is_ascii_alphanumeric() || ".-".contains(c)));
        prop_assert_ne!(id, clap_id(&format!("{uri}/")));
    }
}

const AUDIO_IN: (&str, &str) = ("lv2:InputPort, lv2:AudioPort", "");
const AUDIO_OUT: (&str, &str) = ("lv2:OutputPort, lv2:AudioPort", "");
const MIDI_IN: (&str, &str) = ("lv2:InputPort, atom:AtomPort", "atom:supports midi:MidiEvent");
const MIDI_OUT: (&str, &str) = ("lv2:OutputPort, atom:AtomPort", "atom:supports midi:MidiEvent");

fn categories(class: &str, ports: &[(&str, &str)], chosen: Option<&str>) -> String {
    let ports =
        ports.iter().enumerate().map(|(i, (kind, more))| port(i, &format!("p{i}"), kind, more));
    let plugin =
        Folder::with(&format!("t:gain a lv2:{class} . {}", ports.collect::<String>())).read();
    let identity = Identity::new(
        &plugin,
        &Settings { category: chosen.map(String::from), ..Settings::default() },
    );
    format!("{} / {}", identity.clap_features.join(" "), identity.vst3_subcategories)
}

#[test]
fn ports_and_classes_together_decide_the_category() {
    let cases: [(&str, &[_], &str); 6] = [
        (
            "ReverbPlugin",
            &[AUDIO_IN, AUDIO_OUT, AUDIO_OUT],
            "audio-effect reverb stereo / Fx|Reverb",
        ),
        ("Plugin", &[MIDI_IN, AUDIO_OUT], "instrument mono / Instrument"),
        ("InstrumentPlugin", &[MIDI_IN, AUDIO_IN, AUDIO_OUT], "instrument mono / Instrument"),
        (
            "PitchPlugin",
            &[MIDI_IN, AUDIO_IN, AUDIO_OUT],
            "audio-effect pitch-shifter mono / Fx|Pitch Shift",
        ),
        ("InstrumentPlugin", &[MIDI_IN, MIDI_OUT], "note-effect / Fx|Tools"),
        ("OscillatorPlugin", &[AUDIO_OUT], "audio-effect generator mono / Fx|Generator"),
    ];
    for (class, ports, expected) in cases {
        assert_eq!(categories(class, ports, None), expected);
    }
}

#[test]
fn a_chosen_category_replaces_the_plugins_own() {
    assert_eq!(
        categories("ReverbPlugin", &[AUDIO_IN], Some("delay")),
        "audio-effect delay / Fx|Delay"
    );
    assert_eq!(
        categories("ReverbPlugin", &[AUDIO_IN], Some("sampler")),
        "instrument sampler / Instrument|Sampler"
    );
}

#[test]
fn names_reach_the_daw_as_one_bounded_line() {
    let name = Some(format!("A\0B\n\u{1b}C {}", "é".repeat(600)));
    let identity =
        Identity::new(&Folder::with("").read(), &Settings { name, ..Settings::default() });
    assert_eq!(identity.name, format!("A B C {}", "é".repeat(124)));
    assert_eq!(identity.vendor, "LV2");
}
