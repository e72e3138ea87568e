//! Files as people have them give what the clean file gives.

use crate::support::*;
use lv2bridge_manifest::{printable, text};
use proptest::prelude::*;

fn sample() -> String {
    let port = control(0, "level", "lv2:name \"Höhe €\" ;\n lv2:default 0.5");
    format!("{PREFIXES}t:gain doap:name \"Café\" ;\n rdfs:comment \"\"\"one\ntwo\"\"\" .\n{port}")
}

fn utf16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(unit).collect()
}

#[test]
fn every_encoding_and_line_end_reads_alike() {
    let (folder, text) = (Folder::with(""), sample());
    folder.write("gain.lv2/gain.ttl", text.as_bytes());
    let clean = folder.read();
    assert_eq!([&clean.name, &clean.comment, &clean.ports[0].name], ["Café", "one\ntwo", "Höhe €"]);
    let marked = format!("\u{feff}{text}");
    let forms = [
        ("byte-order mark", marked.clone().into_bytes()),
        ("CRLF", text.replace('\n', "\r\n").into_bytes()),
        ("CR", text.replace('\n', "\r").into_bytes()),
        ("UTF-16LE", utf16(&marked.replace('\n', "\r\n"), u16::to_le_bytes)),
        ("UTF-16BE", utf16(&marked, u16::to_be_bytes)),
        ("unmarked UTF-16", utf16(&text, u16::to_le_bytes)),
        ("UTF-32", marked.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect()),
        ("Latin-1", text.chars().map(|c| if c == '€' { 0x80 } else { c as u8 }).collect()),
        (
            "numbers in quotes",
            text.replace("0.5", "\" 0.5\"").replace("index 0", "index \"0\"").into_bytes(),
        ),
    ];
    for (form, bytes) in forms {
        folder.write("gain.lv2/gain.ttl", &bytes);
        let described = folder.describe().unwrap();
        assert_eq!(described.plugin, clean, "{form}");
        let guessed =
            described.warnings.iter().any(|w| w.contains("gain.ttl:2: the text is not UTF-8"));
        assert_eq!(guessed, form == "Latin-1", "{form}");
    }
}

#[test]
fn a_carriage_return_inside_a_string_of_a_unix_file_is_data() {
    assert_eq!(Folder::with("t:gain rdfs:comment \"\"\"a\r\nb\"\"\" .").read().comment, "a\r\nb");
}

#[test]
fn a_decimal_comma_is_named_and_not_guessed() {
    assert_says(
        &Folder::with(&control(0, "a", "lv2:default \"0,5\"")).error(),
        "lv2:default of \"a\" is \"0,5\"",
    );
    let unquoted = Folder::with(&control(0, "a", "lv2:default 0,5")).describe().unwrap();
    assert_says(&unquoted.warnings[0], "needs a point, not a comma");
}

#[test]
fn a_character_that_passes_for_ascii_is_named() {
    for (written, cause) in [
        ("lv2:default\u{a0}1", "U+00A0, a special space"),
        ("lv2:default \u{2212}1", "U+2212, a dash"),
        ("lv2:name \u{201c}Level\u{201d}", "U+201C, a curly quote"),
    ] {
        assert_says(&Folder::with(&control(0, "a", written)).error(), cause);
    }
}

#[test]
fn odd_characters_in_paths_are_only_characters() {
    for name in ["my plugins", "c#", "100%", "a%20b", "Müll", "what?", "q\"'<>\\"] {
        let folder = Folder::new();
        folder.plugin(&format!("{name}.lv2"), &control(0, "a", ""));
        let plugin = folder.read();
        assert_eq!(
            (plugin.binary, plugin.ports.len()),
            (folder.join(format!("{name}.lv2/gain.so")), 1)
        );
    }
}

#[test]
fn file_uris_may_be_escaped_or_not() {
    for (written, file) in [
        ("a%20b", "a b"),
        ("a b", "a b"),
        ("caf%C3%A9", "café"),
        ("café", "café"),
        ("5%", "5%"),
        ("c#", "c#"),
    ] {
        let folder = Folder::with(&format!("t:gain rdfs:seeAlso <{written}.ttl> ."));
        folder.turtle(&format!("gain.lv2/{file}.ttl"), &control(0, "a", ""));
        assert_eq!(folder.read().ports.len(), 1, "{written}");
    }
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn text_survives_each_unicode_encoding(text in "[a-z][^\r\0\u{1a}]*") {
        for bytes in [text.clone().into_bytes(), utf16(&text, u16::to_be_bytes), utf16(&format!("\u{feff}{text}"), u16::to_le_bytes)] {
            prop_assert_eq!(&text::decode(&bytes).text, &text);
        }
    }

    #[test]
    fn any_bytes_become_printable_text(bytes: Vec<u8>) {
        prop_assert!(!printable(&text::decode(&bytes).text).contains(char::is_control));
    }

    #[test]
    fn a_number_keeps_its_bits(value in prop::num::f32::NORMAL | prop::num::f32::SUBNORMAL) {
        let plugin = Folder::with(&control(0, "a", &format!("lv2:default {value:e} ; lv2:minimum \"{value}\""))).read();
        prop_assert_eq!([plugin.ports[0].control.default, plugin.ports[0].control.minimum], [Some(value); 2]);
    }

    #[test]
    fn damaged_turtle_is_read_or_refused_by_name(edits in prop::collection::vec((any::<prop::sample::Index>(), any::<u8>()), 1..4)) {
        let (folder, mut bytes) = (Folder::with(""), sample().into_bytes());
        for (at, byte) in edits {
            *at.get_mut(&mut bytes[PREFIXES.len()..]) = byte;
        }
        folder.write("gain.lv2/gain.ttl", &bytes);
        match folder.describe() {
            Ok(described) => prop_assert!(described.plugin.ports.len() <= 1),
            Err(error) => prop_assert!(error.to_string().contains("gain.lv2/"), "{}", error),
        }
    }
}
