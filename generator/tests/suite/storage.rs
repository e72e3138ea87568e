//! What lv2bridge keeps on disk, and the problems that `status` shows.

use crate::support::*;
use serde_json::json;
use std::fs;

const DATA: &str = ".local/share/lv2bridge";

#[test]
fn status_shows_what_went_wrong_in_a_daw_and_the_remedy() {
    let home = Home::with(&["Gain"]);
    home.ok("gen Gain");
    assert_eq!(home.json("status")["problems"], json!([]));
    fs::remove_file(home.join(".lv2/gain.lv2/gain.so")).unwrap();
    assert_ne!(Run::of(&mut home.player(format!("{CLAP}/Gain.clap"))).code, Some(0));
    let problem = &home.json("status")["problems"][0];
    assert_eq!(
        [&problem["plugin"], &problem["remedy"]],
        ["Gain", "reinstall the LV2 plugin \"Gain\""]
    );
    let shown = home.ok("status").out;
    assert_says(&shown, "gain.so is missing\n    Remedy: reinstall the LV2 plugin");
    home.ok("storage --clear");
    assert_eq!(home.json("status")["problems"], json!([]));
}

#[test]
fn clearing_spares_what_songs_cannot_make_again_unless_told() {
    let home = Home::with(&["Gain"]);
    home.ok("gen --all");
    home.write(".cache/lv2bridge/plugins/0123/lv2/gain.lv2/gain.so", "code");
    for file in ["unpacked/1/kick.wav", "frozen/abc", "files/plugin/1/take.wav"] {
        home.write(format!("{DATA}/{file}"), "sound");
    }
    let kinds = || column(&home.json("storage")["items"], "kind").join(" ");
    let all = "cache cache plugins unpacked frozen made";
    assert_eq!(kinds(), all);
    assert_eq!(home.json("storage")["items"][5]["size"], 5);
    assert_says(&home.ok("storage --clear --dry-run").out, "Would remove 4 items");
    assert_eq!(kinds(), all);
    assert_says(&home.ok("storage --clear").out, "Only `--clear --including frozen,made`");
    assert_eq!(kinds(), "frozen made");
    home.ok("storage --clear --including frozen");
    assert_eq!(home.read(format!("{DATA}/files/plugin/1/take.wav")), "sound");
    assert_eq!(kinds(), "made");
    home.assert_plays(format!("{CLAP}/Gain.clap"));
}
