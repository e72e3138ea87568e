//! A bad plugin is skipped with its cause, and the rest go on.

use crate::support::*;
use std::fs;

/// The reason why the bundle `bad.lv2` is skipped, beside a good plugin.
#[track_caller]
fn reason(home: &Home) -> String {
    home.plugin("Good", "");
    let result = home.json("gen --all --timeout 2");
    assert_eq!(column(&result["generated"], "name"), ["Good"]);
    assert_eq!(column(&result["skipped"], "bundle"), [home.join(".lv2/bad.lv2").to_str().unwrap()]);
    column(&result["skipped"], "reason").concat()
}

#[test]
fn bad_turtle_is_named_by_file_and_line() {
    let home = Home::with(&["Bad"]);
    home.edit(".lv2/bad.lv2/gain.ttl", "doap:name", "dope:name");
    assert_says(&reason(&home), "bad.lv2/gain.ttl:6: bad Turtle");
    home.write(".lv2/bad.lv2/manifest.ttl", "\n<urn:test:bad> a <");
    assert_says(&reason(&home), "bad.lv2/manifest.ttl:2: bad Turtle");
}

#[test]
fn a_missing_or_damaged_binary_is_named() {
    let home = Home::with(&["Bad"]);
    home.write(".lv2/bad.lv2/gain.so", "not a library");
    assert_says(&reason(&home), "gain.so cannot be loaded");
    fs::remove_file(home.join(".lv2/bad.lv2/gain.so")).unwrap();
    assert_says(&reason(&home), "gain.so is missing");
}

#[test]
fn a_required_feature_that_we_lack_is_named() {
    let home = Home::with(&["Bad"]);
    home.edit(
        ".lv2/bad.lv2/gain.ttl",
        "doap:name",
        "lv2:requiredFeature <urn:test:teleport> ; doap:name",
    );
    assert_says(&reason(&home), "<urn:test:teleport>");
}

#[test]
fn an_undefined_symbol_is_named() {
    let home = Home::new();
    build(&home.join(".lv2/bad.lv2"), "Bad", &["-DNEEDS=absent_function"]);
    assert_says(&reason(&home), "undefined symbol: absent_function");
}

#[test]
fn a_binary_that_crashes_exits_or_hangs_costs_only_itself() {
    for (fault, cause) in
        [("crash", "crashed (Aborted)"), ("exit", "ended the process"), ("hang", "hung")]
    {
        let home = Home::new();
        home.plugin("Bad", &format!("{fault} in load"));
        assert_says(&reason(&home), &format!("gain.so {cause}"));
    }
}

#[test]
fn only_a_plugin_that_was_asked_for_fails_the_run() {
    let home = Home::with(&["Good"]);
    home.plugin("Bad", "crash in load");
    home.ok("gen .lv2");
    for word in ["Bad", "urn:test:bad", ".lv2/bad.lv2", "Bad --all"] {
        let result = home.run(&format!("gen Good {word} --json")).failed().json();
        assert_eq!(column(&result["skipped"], "uri"), ["urn:test:bad"]);
        assert_eq!(column(&result["generated"], "uri"), ["urn:test:good"]);
    }
}

#[test]
fn what_a_plugin_prints_stays_out_of_the_json() {
    let home = Home::new();
    home.plugin("Loud", "chatter");
    assert_eq!(column(&home.json("gen --all")["generated"], "name"), ["Loud"]);
}

#[test]
fn a_path_that_is_not_utf8_is_refused_with_the_cause() {
    use std::os::unix::ffi::OsStrExt;
    let home = Home::new();
    build(&home.join(std::ffi::OsStr::from_bytes(b".lv2/caf\xe9.lv2")), "Gain", &[]);
    assert_says(
        &column(&home.json("gen --all")["skipped"], "reason").concat(),
        "not UTF-8; rename",
    );
}

#[test]
fn a_preset_whose_path_is_not_utf8_costs_only_itself() {
    use std::os::unix::ffi::OsStrExt;
    let home = Home::with(&["Gain"]);
    home.write(std::ffi::OsStr::from_bytes(b".lv2/caf\xe9.lv2/manifest.ttl"), preset("Latin"));
    let result = home.json("gen --all");
    assert_eq!(column(&result["generated"], "name"), ["Gain"]);
    assert_says(column(&result["skipped"], "reason")[0], "not UTF-8; rename");
}
