//! Choosing plugins, and looking at them.

use crate::support::*;
use serde_json::json;
use std::fs::File;
use std::io::Read;
use std::os::fd::AsRawFd;
use std::os::unix::fs::OpenOptionsExt;

#[test]
fn a_plugin_is_named_by_uri_name_bundle_or_folder() {
    let home = Home::with(&["Gain", "Other"]);
    for word in [
        "urn:test:gain",
        "Gain",
        "GAIN",
        ".lv2/gain.lv2",
        ".lv2/gain.lv2/",
        ".lv2/gain.lv2/manifest.ttl",
    ] {
        assert_eq!(
            column(&home.json(&format!("gen {word}"))["generated"], "name"),
            ["Gain"],
            "{word}"
        );
    }
    assert_eq!(column(&home.json("gen .lv2 Gain")["generated"], "name"), ["Gain", "Other"]);
}

#[test]
fn a_bundle_of_presets_may_be_named_only_with_its_plugin() {
    let home = Home::with(&["Gain", "Other"]);
    home.write(".lv2/presets.lv2/manifest.ttl", preset("Soft"));
    assert_eq!(home.json("gen .lv2/presets.lv2 Gain")["skipped"], json!([]));
    assert_says(&home.run("gen .lv2/presets.lv2 Other").failed().err, "announces an lv2:Plugin");
}

#[test]
fn json_gives_absolute_paths_in_the_chosen_formats() {
    let home = Home::with(&["Gain"]);
    let plugin = &home.json("gen Gain --out out")["generated"][0];
    assert_eq!(plugin["clap"], json!(home.join("out/clap/Gain.clap")));
    assert_eq!(plugin["vst3"], json!(home.join("out/vst3/Gain.vst3")));
    assert_eq!(home.json("gen Gain --format vst3")["generated"][0]["clap"], json!(null));
    assert_eq!(
        (home.names(".clap"), home.names(VST3)),
        (vec![], vec!["Gain.vst3".into(), "lv2bridge-support".into()])
    );
}

#[test]
fn a_bundle_given_by_path_beats_a_newer_installed_copy() {
    let home = Home::with(&["Gain"]);
    home.edit(".lv2/gain.lv2/gain.ttl", "doap:name", "lv2:minorVersion 9 ; doap:name");
    build(&home.join("work/gain.lv2"), "Gain", &[]);
    assert_eq!(
        home.json("gen work/gain.lv2")["generated"][0]["bundle"],
        json!(home.join("work/gain.lv2"))
    );
}

#[test]
fn searches_the_home_folder_when_lv2_path_is_unset() {
    let home = Home::with(&["Gain"]);
    let run = Run::of(home.command("gen urn:test:gain --json").env_remove("LV2_PATH")).succeeded();
    assert_eq!(column(&run.json()["generated"], "name"), ["Gain"]);
    Run::of(home.command("gen urn:test:gain").env("LV2_PATH", "elsewhere")).failed();
    Run::of(home.command("gen urn:test:gain").env("LV2_PATH", "elsewhere::~/.lv2")).succeeded();
}

#[test]
fn an_unknown_name_suggests_near_ones_and_the_rest_go_on() {
    let home = Home::with(&["Reverb", "Gain"]);
    let run = home.run("gen Revrb urn:test:gian no/such.lv2 Gain").failed();
    assert_says(&run.err, "did you mean \"Reverb\"?");
    assert_says(&run.err, "did you mean \"urn:test:gain\"");
    assert_says(&run.err, "\"no/such.lv2\": there is no such folder");
    assert_says(&run.out, "Bridged 1 plugin: 1 new, 0 updated, 0 unchanged; 3 skipped.");
}

#[test]
fn a_name_that_two_plugins_share_asks_for_a_uri() {
    let home = Home::with(&["Gain", "Other"]);
    home.edit(".lv2/other.lv2/gain.ttl", "\"Other\"", "\"Gain\"");
    assert_says(&home.run("gen Gain").failed().err, "give a URI: urn:test:gain, urn:test:other");
}

#[test]
fn a_machine_without_plugins_gets_a_hint_and_the_example() {
    let home = Home::new();
    assert_says(&home.ok("gen --all").err, "try `lv2bridge gen --example`");
    assert_eq!(column(&home.json("gen --example")["generated"], "name"), ["Example Tremolo"]);
    home.ok("gen --all --prune");
    assert_says(&home.ok("check").out, "2 passed, 0 failed");
}

#[test]
fn list_and_info_describe_a_plugin() {
    let home = Home::with(&["Gain"]);
    assert_eq!(home.ok("list").out, "Gain  urn:test:gain\n");
    assert_eq!(column(&home.json("list")["plugins"], "uri"), ["urn:test:gain"]);
    assert_says(&home.ok("info gain").out, "Level   0 to 2   default 0.5");
    let info = home.json("info gain");
    assert_eq!(
        (&info["parameters"][0]["id"], &info["problem"]),
        (&json!(0x1b54_26fe), &json!(null))
    );
    assert_eq!(column(&info["buses"], "direction"), ["in", "out"]);
    home.plugin("Crash", "crash in load");
    assert_says(&home.ok("info crash").out, "cannot be bridged");
}

#[test]
fn the_example_answers_to_its_name_and_uri() {
    let home = Home::new();
    let example = &home.json("gen --example")["generated"][0];
    for field in ["name", "uri"] {
        let word = example[field].as_str().unwrap();
        let run = |command| Run::of(home.command(command).arg(word)).succeeded();
        assert_says(&run("gen --example").out, "Bridged 1 plugin: 0 new, 0 updated, 1 unchanged");
        assert_eq!(run("info --json").json()["uri"], example["uri"]);
    }
}

#[test]
fn a_terminal_gets_a_progress_bar_and_a_pipe_gets_none() {
    let home = Home::with(&["Gain"]);
    let (mut screen, terminal) = pseudo_terminal();
    Run::of(home.command("gen --all").env("TERM", "xterm").stderr(terminal)).succeeded();
    let mut shown = Vec::new();
    // The end of a terminal's output is an error.
    let _ = screen.read_to_end(&mut shown);
    assert_says(&String::from_utf8_lossy(&shown), "Writing [");
    assert_eq!(Run::of(home.command("gen --all").env("TERM", "xterm")).succeeded().err, "");
}

fn pseudo_terminal() -> (File, File) {
    let open = |path: &str| {
        File::options().read(true).write(true).custom_flags(libc::O_NOCTTY).open(path).unwrap()
    };
    let (screen, mut number) = (open("/dev/ptmx"), 0u32);
    // SAFETY: the descriptor is open, and the request writes one number.
    unsafe {
        libc::unlockpt(screen.as_raw_fd());
        libc::ioctl(screen.as_raw_fd(), libc::TIOCGPTN, &mut number);
    }
    (screen, open(&format!("/dev/pts/{number}")))
}

#[test]
fn info_tells_which_editor_the_daw_will_show() {
    let home = Home::new();
    for (class, kind) in
        [("X11UI", json!("X11")), ("GtkUI", json!("Gtk 2")), ("Qt5UI", json!(null))]
    {
        home.plugin("Gain", "");
        home.add_editor("Gain", class);
        assert_eq!(home.json("info Gain")["editor_kind"], kind);
        let cause = if kind.is_null() { "lv2bridge cannot show" } else { "no X11 display" };
        assert_says(&home.ok("info Gain").out, cause);
    }
}

#[test]
fn info_tells_of_the_panel_for_a_plugin_with_files_and_no_editor() {
    let home = Home::with(&["Gain"]);
    assert_eq!(home.json("info Gain")["file_panel"], false);
    home.add_data(
        "Gain",
        "@prefix atom: <http://lv2plug.in/ns/ext/atom#> . @prefix patch: <http://lv2plug.in/ns/ext/patch#> .
        <urn:test:file> rdfs:range atom:Path . <urn:test:gain> patch:writable <urn:test:file> ; lv2:port [
            a lv2:InputPort, atom:AtomPort ; lv2:index 3 ; lv2:symbol 'control' ; atom:supports patch:Message ] .",
    );
    assert_says(&home.ok("info Gain").out, "none; a panel of buttons chooses its files");
}

#[test]
fn info_shows_the_bypass_of_an_enabled_plugin_as_off() {
    let home = Home::with(&["Gain"]);
    home.edit(".lv2/gain.lv2/gain.ttl", "0.5", "1 ; lv2:designation lv2:enabled");
    let line = home.ok("info Gain").out.lines().last().unwrap().to_owned();
    assert_says(&line, "Bypass");
    assert_says(&line, "default Off");
}
