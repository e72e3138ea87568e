//! `lv2bridge check`.

use crate::support::*;
use std::fs;

#[track_caller]
fn assert_both_fail(home: &Home, cause: &str) {
    let limit = if cause.starts_with("hung") { "--timeout 3" } else { "" };
    let result = home.run(&format!("check --json {limit}")).failed().json();
    assert_eq!((&result["passed"], &result["failed"]), (&0.into(), &2.into()), "{result:#}");
    column(&result["results"], "problem").iter().for_each(|problem| assert_says(problem, cause));
}

fn bridged(fault: &str, options: &str) -> Home {
    let home = Home::new();
    home.plugin("Gain", fault);
    home.ok(&format!("gen Gain {options}"));
    home
}

#[test]
fn passes_good_shims_however_they_are_named() {
    let home = Home::with(&["Gain", "Other"]);
    home.ok("gen --all");
    home.ok("gen Gain --out out");
    let cases = [
        ("", 4),
        ("Gain", 2),
        (".lv2/gain.lv2", 2),
        ("--format clap", 2),
        ("out", 2),
        ("--out out", 2),
        ("out/vst3/Gain.vst3/", 1),
    ];
    for (arguments, shims) in cases {
        assert_eq!(home.json(&format!("check {arguments}"))["passed"], shims, "{arguments}");
    }
}

#[test]
fn catches_a_crash() {
    assert_both_fail(&bridged("crash in run", ""), "crashed (Aborted) while playing");
}

#[test]
fn isolation_hides_no_fault() {
    assert_eq!(bridged("", "--isolate").json("check")["passed"], 2);
    for (fault, cause) in [
        ("crash in run", "its helper process"),
        ("hang in run", "hung"),
        ("nan", "NaN"),
        ("decline", "declined to start"),
        ("no display", "it seems to need a display"),
    ] {
        assert_both_fail(&bridged(fault, "--isolate"), cause);
    }
}

#[test]
fn tells_when_a_crash_is_for_want_of_a_display() {
    assert_both_fail(&bridged("no display", ""), "it seems to need a display");
}

#[test]
fn catches_a_hang() {
    assert_both_fail(&bridged("hang in run", ""), "hung (no answer within 3 s) while playing");
}

#[test]
fn catches_nan() {
    assert_both_fail(&bridged("nan", ""), "NaN");
}

#[test]
fn catches_a_state_that_reopens_with_another_sound() {
    assert_both_fail(&bridged("bad restore", ""), "and reopened, it sounds different");
}

#[test]
fn a_plugin_that_does_not_repeat_raises_no_alarm() {
    let result = bridged("noise", "").json("check");
    assert_eq!((&result["passed"], column(&result["results"], "advice")), (&2.into(), vec![""; 2]));
}

#[test]
fn advises_a_block_size_until_the_plugin_has_one() {
    assert_eq!(column(&bridged("", "").json("check")["results"], "advice"), [""; 2]);
    let home = bridged("partitions", "");
    assert_says(&home.ok("check").out, "advice for \"Gain\" (VST3): blocks of uneven length");
    assert_says(column(&home.json("check")["results"], "advice")[0], "`block_size = 256`");
    home.configure("[plugin.Gain]\nblock_size = 256");
    home.ok("gen Gain");
    assert_eq!(column(&home.json("check")["results"], "advice"), [""; 2]);
}

#[test]
fn catches_a_plugin_that_declines_to_start() {
    assert_both_fail(&bridged("decline", ""), "declined to start");
}

#[test]
fn names_a_missing_library() {
    let home = Home::new();
    home.shell("echo 'int extra(void) { return 0; }' | $CC -shared -xc - -o libextra.so")
        .succeeded();
    let folder = home.path.to_str().unwrap();
    build(
        &home.join(".lv2/gain.lv2"),
        "Gain",
        &["-DNEEDS=extra", "-L", folder, "-lextra", &format!("-Wl,-rpath,{folder}")],
    );
    home.ok("gen Gain");
    fs::remove_file(home.join("libextra.so")).unwrap();
    assert_both_fail(&home, "libextra.so");
}

#[test]
fn names_a_removed_plugin() {
    let home = bridged("", "");
    fs::remove_dir_all(home.join(".lv2/gain.lv2")).unwrap();
    assert_both_fail(&home, "is no longer in");
}

#[test]
fn nothing_to_check_is_a_failure() {
    assert_says(&Home::new().run("check").failed().err, "run `lv2bridge gen` first");
}
