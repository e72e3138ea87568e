//! `lv2bridge.toml`.

use crate::support::*;
use lv2bridge_manifest::{Settings, Stamp};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use serde_json::json;

const FILE: &str = ".config/lv2bridge/lv2bridge.toml";

fn stamped(home: &Home, stem: &str) -> Settings {
    let path = home.join(format!("{CLAP}/{stem}.clap"));
    let bytes = std::fs::read(&path).unwrap();
    let start = memchr::memmem::find(&bytes, b"lv2bridge stamp\n").unwrap();
    Stamp::decode(&bytes[start..], &path).unwrap().settings().clone()
}

#[test]
fn chooses_plugins_formats_and_folders() {
    let home = Home::with(&["Delay", "Drive", "Gain"]);
    build(&home.join("extra/dub.lv2"), "Dub", &[]);
    let toml = "search_paths = ['../extra']\ninclude = ['d*']\nexclude = ['urn:*:dr?ve']\nformats = ['CLAP']\n[output]\nclap = '~/mine'";
    home.write("settings/own.toml", toml);
    assert_says(&home.ok("gen --all --config settings/own.toml").out, "2 excluded by the settings");
    assert_eq!(home.names("mine"), ["Delay.clap", "Dub.clap", "lv2bridge-support"]);
    assert!(!home.join(".vst3").exists());
    home.ok("gen Gain --config settings/own.toml --format vst3");
    assert_eq!(home.names(VST3)[0], "Gain.vst3");
}

#[test]
fn per_plugin_settings_reach_the_shim_and_the_daw() {
    let home = Home::with(&["Gain"]);
    home.configure(
        "name_suffix = ' (LV2)'
        [plugin.'urn:test:*']\nvendor = 'First'\nblock_size = 128
        [plugin.Gain]\nname = 'Loud'\nvendor = 'Me'\ncategory = 'delay'\neditor = false
        [plugin.Typo]\neditor = false",
    );
    assert_says(&home.ok("gen --all").err, "the settings for \"Typo\" match no installed plugin");
    let text = |text: &str| Some(text.to_owned());
    let expected = Settings {
        name: text("Loud (LV2)"),
        vendor: text("Me"),
        category: text("delay"),
        no_editor: true,
        block_size: Some(128),
        isolate: false,
        ..Settings::default()
    };
    assert_eq!(stamped(&home, "Loud"), expected);
    let daw = lv2bridge_daw::load(&home.join(VST3).join("Loud.vst3")).unwrap();
    assert_eq!(
        [&daw.info().name, &daw.info().vendor, &daw.info().categories[1]],
        ["Loud (LV2)", "Me", "Delay"]
    );
}

#[test]
fn settings_for_blocks_files_and_notes_reach_the_shim() {
    let home = Home::with(&["Gain"]);
    home.configure(
        "sample_paths = ['~/Samples', '/media/kits', 'near']
        [plugin.'*']\ntail = 4\nmpe = true
        [plugin.Gain]\nsplit_blocks = false\nembed_files = true\ntail = 2.5",
    );
    home.ok("gen Gain");
    let near = home.join(".config/lv2bridge/near");
    let expected = Settings {
        sample_paths: vec!["~/Samples".into(), "/media/kits".into(), near],
        split_blocks: Some(false),
        embed_files: true,
        mpe: true,
        tail: Some(2.5),
        ..Settings::default()
    };
    assert_eq!(stamped(&home, "Gain"), expected);
    assert_eq!(home.json("status")["bridged"][0]["state"], "current");
}

/// Runs itself again in a home of its own.
#[test]
fn the_runtime_adds_the_users_sample_paths_to_the_stamped_ones() {
    const NAME: &str = "config::the_runtime_adds_the_users_sample_paths_to_the_stamped_ones";
    if std::env::var_os("LV2BRIDGE_TEST_INNER").is_some() {
        let settings = Settings { sample_paths: vec!["~/a".into()], ..Settings::default() };
        return println!("{:?}", lv2bridge_manifest::sample_paths(&settings));
    }
    let home = Home::new();
    let cases: [(&str, &[&str]); 3] = [
        ("sample_paths = ['~/b', '~/a', 'c']\nlater = 1", &["a", "b", ".config/lv2bridge/c"]),
        ("\u{feff}sample_paths = '$HOME/b'\r\n", &["a", "b"]),
        ("not TOML", &["a"]),
    ];
    for (toml, folders) in cases {
        home.configure(toml);
        let mut inner = home.program(std::env::current_exe().unwrap());
        inner.args(["--exact", NAME, "--nocapture"]).env("LV2BRIDGE_TEST_INNER", "1");
        let expected: Vec<_> = folders.iter().map(|folder| home.join(folder)).collect();
        assert_says(&Run::of(&mut inner).succeeded().out, &format!("{expected:?}"));
    }
}

#[test]
fn mentions_the_suffix_while_a_native_build_has_the_same_name() {
    let home = Home::with(&["Gain"]);
    home.ok("gen Gain --out .vst3/elsewhere");
    assert_eq!(home.ok("gen Gain").err, "");
    home.write(".clap/maker/gain.clap", "a native build");
    let warning = home.ok("gen Gain").err;
    assert_says(&warning, "\"Gain\" has a native build of the same name");
    assert_says(&warning, "name_suffix");
    home.configure("name_suffix = ' (LV2)'");
    assert_eq!(home.ok("gen Gain").err, "");
}

#[test]
fn a_gtk_editor_gets_a_helper_unless_told_otherwise() {
    let home = Home::with(&["Gtk", "Plain"]);
    home.add_editor("Gtk", "GtkUI");
    let (nothing, editor, whole) = ((false, false), (false, true), (true, false));
    let cases = [
        ("", "", [editor, nothing]),
        ("", "--isolate", [whole, whole]),
        ("", "--no-isolate", [nothing, nothing]),
        ("[plugin.Gtk]\neditor = false", "", [nothing, nothing]),
        ("[plugin.Gtk]\nisolate = false\n[plugin.Plain]\nisolate = true", "", [nothing, whole]),
        ("[plugin.Plain]\nisolate = true", "--no-isolate", [nothing, nothing]),
    ];
    for (toml, option, expected) in cases {
        home.configure(toml);
        home.ok(&format!("gen --all {option}"));
        assert_eq!(
            ["Gtk", "Plain"]
                .map(|stem| stamped(&home, stem))
                .map(|s| (s.isolate, s.editor_in_helper)),
            expected,
            "{toml} {option}"
        );
    }
}

#[test]
fn a_fault_is_named_with_its_line_and_the_way_out() {
    let cases = [
        ("\nexclud = []", ":2: unknown key \"exclud\"; did you mean \"exclude\"?"),
        (
            "[plugin.x]\n\nblock-size = 1",
            ":3: unknown key \"block-size\"; did you mean \"block_size\"?",
        ),
        ("[plugins.x]", ":1: unknown key \"plugins\"; did you mean \"plugin\"?"),
        ("[output]\nformats = []", ":2: \"formats\" must be above the first [table]"),
        ("formats = [\n'clap',\n'vst']", ":3: unknown format \"vst\"; did you mean \"vst3\"?"),
        (
            "[plugin.x]\ncategory = 'reverbs'",
            ":2: unknown category \"reverbs\"; did you mean \"reverb\"?",
        ),
        ("[plugin.x]\nblock_size = 0", ":2: \"block_size\" must be a whole number from 1 to 65536"),
        ("[plugin.x]\ntail = -1", ":2: \"tail\" must be a number of seconds from 0 to 3600"),
        ("[plugin.x]\ntail = nan", ":2: \"tail\" must be a number of seconds"),
        ("[plugin.x]\ntail = '2,5'", "such as 2.5"),
        ("[plugin.x]\nsample_paths = []", ":2: \"sample_paths\" must be above the first [table]"),
        ("[plugin.x]\neditor = 'maybe'", ":2: \"editor\" must be true or false"),
        ("\nname_suffix = LV2", ":2: bad TOML"),
        ("```toml", ":1: bad TOML (key with no value, expected `=`); correct ````toml`"),
        ("name_suffix =\u{a0}'x'", "column 14 holds U+00A0, a special space"),
        ("name_suffix = \u{201c}x\u{201d}", "column 15 holds U+201C, a curly quote"),
        (&format!("include = {}", "[".repeat(100_000)), ":1: bad TOML"),
    ];
    let home = Home::new();
    for (toml, message) in cases {
        home.configure(toml);
        let error = home.run("gen --example").failed().err;
        assert_says(&error, "lv2bridge.toml:");
        assert_says(&error, message);
    }
    home.configure(format!("include = [{}]", "1,".repeat(200_000)));
    assert_says(&home.run("list").failed().err, "lv2bridge.toml is past the limit of 250000");
    assert_says(&home.run("list --config absent.toml").failed().err, "absent.toml is missing");
    assert_says(&home.run("list --config /dev/zero").failed().err, "not a regular file");
}

#[test]
fn every_encoding_and_line_end_reads_alike() {
    let (home, text) = (
        Home::with(&["Gain"]),
        "[plugin.Gain]\nvendor = 'Café'\nblock_size = 64\neditor = false\n",
    );
    let windows = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    let forms: [Vec<u8>; 6] = [
        text.into(),
        windows.clone().into(),
        windows.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        windows.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        text.chars().map(|c| c as u8).collect(),
        text.replace("64", "'64'").replace("false", "'False'").into(),
    ];
    for form in forms {
        home.configure(form);
        home.ok("gen Gain");
        let settings = stamped(&home, "Gain");
        assert_eq!(
            (settings.vendor.as_deref(), settings.block_size, settings.no_editor),
            (Some("Café"), Some(64), true)
        );
    }
}

#[test]
fn the_starter_is_valid_with_and_without_its_comment_marks() {
    let home = Home::with(&["Gain"]);
    home.ok("init");
    assert_eq!(home.json("gen --all")["generated"][0]["name"], json!("Gain"));
    let starter = home.read(FILE);
    let lines = starter
        .lines()
        .map(|line| line.strip_prefix('#').filter(|rest| !rest.starts_with(' ')).unwrap_or(line));
    home.configure(lines.collect::<Vec<_>>().join("\n"));
    assert_says(&home.run("init").failed().err, "already exists");
    assert_eq!(home.json("gen --all")["generated"][0]["name"], json!("Gain (LV2)"));
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 64, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn any_settings_are_accepted_or_refused_with_a_line(lines in prop::collection::vec(
        r#"\[(output|plugin|plugin\.x|é)\]|(formats|include|plugin|name|block_size|clap|é) = (-?[0-9]{1,12}|true|'[^\r\n]{0,4}'|\[1, 'clap'\]|\{\})|[^\r\n]{0,6}"#, 1..4)
    ) {
        let home = Home::new();
        home.configure(lines.join("\n"));
        let run = home.run("list");
        let names_a_line = (1..=lines.len()).any(|line| run.err.contains(&format!("lv2bridge.toml:{line}: ")));
        prop_assert_eq!(run.code, Some(i32::from(names_a_line)), "{:?}", run);
    }
}
