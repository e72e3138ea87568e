//! Plugins that change, or give way to others, after their shims were made.

use crate::support::*;
use serde_json::{Value, json};
use std::fs;

fn declare_successor(home: &Home, new: &str, old: &str) {
    let (new_uri, old_uri) = (uri(new), uri(old));
    home.add_data(new, &format!("<{new_uri}> <http://purl.org/dc/terms/replaces> <{old_uri}> ."));
}

fn module_info(home: &Home, stem: &str) -> Value {
    let file = format!("{VST3}/{stem}.vst3/Contents/Resources/moduleinfo.json");
    serde_json::from_str(&home.read(file)).unwrap()
}

#[test]
fn the_shim_of_a_replaced_plugin_is_kept_and_plays_its_successor() {
    let home = Home::with(&["Old", "New"]);
    declare_successor(&home, "New", "Old");
    home.ok("gen --all");
    fs::remove_dir_all(home.join(".lv2/old.lv2")).unwrap();
    assert_eq!(home.json("gen --all --prune")["removed"], json!([]));
    home.assert_plays(format!("{CLAP}/Old.clap"));
    home.assert_plays(format!("{VST3}/Old.vst3"));
    let old = &home.json("status")["bridged"][1];
    assert_eq!([&old["state"], &old["replaced_by"]], ["current", "urn:test:new"]);
    fs::remove_dir_all(home.join(".lv2/new.lv2")).unwrap();
    assert_eq!(column(&home.json("gen --prune")["removed"], "name"), ["New", "Old", "New", "Old"]);
}

#[test]
fn one_plugin_at_most_claims_a_class_id() {
    let home = Home::with(&["Old", "New", "Rival"]);
    declare_successor(&home, "New", "Old");
    declare_successor(&home, "Rival", "Old");
    let class = |stem| module_info(&home, stem)["Classes"][0]["CID"].clone();
    let lists = || ["New", "Rival"].map(|stem| module_info(&home, stem)["Compatibility"].clone());
    home.ok("gen --all");
    assert_eq!(lists(), [Value::Null, Value::Null]);

    fs::rename(home.join(".lv2/old.lv2"), home.join("old.lv2")).unwrap();
    for command in ["gen --all", "gen Rival"] {
        home.ok(command);
        assert_eq!(lists(), [json!([{ "New": class("New"), "Old": [class("Old")] }]), Value::Null]);
    }

    fs::rename(home.join("old.lv2"), home.join(".lv2/old.lv2")).unwrap();
    assert_eq!(column(&home.json("status")["bridged"], "state"), ["stale", "current", "current"]);
    home.ok("gen --all");
    assert_eq!(lists(), [Value::Null, Value::Null]);
}

#[test]
fn warns_of_controls_whose_automation_an_upgrade_moves() {
    let cases = [
        (
            "maximum 2.0",
            "maximum 4.0",
            "the range of \"Level\" (gain) was 0 to 2 and is now 0 to 4",
        ),
        ("symbol \"gain\"", "symbol \"level\"", "\"Level\" (gain) was removed"),
        ("lv2:default 0.5", "lv2:portProperty lv2:integer", "\"Level\" (gain) has other steps"),
        ("lv2:default 0.5", "lv2:default 1.0", ""),
        ("\"Level\"", "\"Volume\"", ""),
    ];
    let home = Home::with(&["Gain"]);
    for (from, to, message) in cases {
        home.write(".lv2/gain.lv2/gain.ttl", turtle("gain.ttl", "Gain"));
        home.ok("gen Gain");
        home.edit(".lv2/gain.lv2/gain.ttl", from, to);
        for command in ["status", "gen Gain --dry-run", "gen Gain"] {
            let warnings = home.ok(command).err;
            assert_eq!(warnings.lines().count(), usize::from(!message.is_empty()), "{warnings}");
            assert_says(&warnings, message);
        }
        assert_eq!(home.json("status")["warnings"], json!([]));
    }
}

#[test]
fn warns_of_a_control_that_a_successor_lacks() {
    let home = Home::with(&["Old", "New"]);
    declare_successor(&home, "New", "Old");
    home.edit(".lv2/new.lv2/gain.ttl", "symbol \"gain\"", "symbol \"level\"");
    assert_eq!(home.ok("gen --all").err, "");
    fs::remove_dir_all(home.join(".lv2/old.lv2")).unwrap();
    for command in ["status", "gen --all"] {
        assert_says(&home.ok(command).err, "an upgrade of \"Old\" has changed its controls");
    }
}
