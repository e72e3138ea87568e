//! Nothing breaks, and nothing of anyone else's is lost.

use crate::support::*;
use std::fs;
use std::process::Stdio;

/// A home with many plugins that share one binary, for runs with `--no-probe`.
fn crowded() -> Home {
    let home = Home::with(&["Gain"]);
    let more: String = (0..150).map(|n| turtle("gain.ttl", &format!("P{n}"))).collect();
    home.add_data("Gain", &more);
    home
}

#[test]
fn never_overwrites_or_deletes_what_is_not_ours() {
    let home = Home::with(&["Gain"]);
    home.write("out/clap/Gain.clap", "native");
    home.write("out/vst3/Other.vst3/Contents/x86_64-linux/Other.so", "native");
    let result = home.json("gen Gain --out out");
    home.assert_both_play(&result);
    let vst3 = result["generated"][0]["vst3"].as_str().unwrap();
    home.write(format!("{vst3}/Contents/Resources/notes.txt"), "native");
    home.write("out/clap/lv2bridge-support/lv2/own.lv2/manifest.ttl", "native");

    assert_says(
        &home.run("remove out/clap/Gain.clap").failed().err,
        "not a shim that lv2bridge made",
    );
    home.ok("remove --all --out out");
    assert_eq!(home.files("out").map(|file| home.read(file)).collect::<Vec<_>>(), ["native"; 4]);
}

#[test]
fn stops_when_every_name_or_the_runtimes_place_is_taken() {
    let home = Home::with(&["Gain"]);
    home.write("out/clap/Gain.clap", "native");
    let tagged = home.json("gen Gain --out out --dry-run")["generated"][0]["clap"].clone();
    home.write(tagged.as_str().unwrap(), "native");
    assert_says(&home.run("gen Gain --out out").failed().err, "files that lv2bridge did not make");
    home.write("other/clap/lv2bridge-support/lv2bridge-runtime", "native");
    assert_says(&home.run("gen Gain --out other").failed().err, "is in the way");
    assert_eq!(home.read("other/clap/lv2bridge-support/lv2bridge-runtime"), "native");
    assert_eq!(home.read(tagged.as_str().unwrap()), "native");
}

#[test]
fn a_killed_run_leaves_only_whole_shims_and_the_next_finishes() {
    let home = crowded();
    home.ok("gen --all --no-probe --out whole");
    let whole = home.tree("whole");
    for shims_before_the_kill in [0, 5, 60] {
        let mut child =
            home.command("gen --all --no-probe --out cut").stdout(Stdio::null()).spawn().unwrap();
        while home.names("cut/clap").len() <= shims_before_the_kill
            && child.try_wait().unwrap().is_none()
        {}
        child.kill().unwrap();
        child.wait().unwrap();
        let cut = home.tree("cut");
        for (path, hash) in cut.iter().filter(|(path, _)| !path.to_str().unwrap().contains("/.")) {
            assert_eq!(whole[path], *hash, "{path:?}");
        }
        for bundle in home.names("cut/vst3").iter().filter(|name| name.ends_with(".vst3")) {
            assert_eq!(home.files(&format!("cut/vst3/{bundle}")).count(), 2);
        }
    }
    home.ok("gen --all --no-probe --out cut");
    assert_eq!(home.tree("cut"), whole);
}

/// A limit on file size makes writes fail half-way, as a full disk does.
#[test]
fn a_full_disk_keeps_the_old_shims() {
    let home = Home::with(&["Gain"]);
    home.ok("gen Gain --out out");
    let before = home.tree("out");
    home.edit(".lv2/gain.lv2/gain.ttl", "0.5", "0.7");
    home.plugin("New", "");
    for out in ["out", "fresh"] {
        let run = home.shell(&format!("ulimit -f 8; lv2bridge gen --all --out {out}")).failed();
        assert_says(&run.err, "free some space and run the command again");
        assert!(!run.out.contains("DAW"), "{run:?}");
    }
    assert_eq!((home.tree("out"), home.tree("fresh").len()), (before, 0));
}

#[test]
fn two_runs_at_once_take_turns() {
    let home = crowded();
    let start = || {
        home.command("gen --all --no-probe --json --out out")
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()
            .unwrap()
    };
    let runs = [start(), start()]
        .map(|child| Run::from(child.wait_with_output().unwrap()).succeeded().json());
    let mut outcomes = runs.each_ref().map(|run| column(&run["generated"], "status"));
    outcomes.sort();
    assert_eq!(outcomes, [["new"; 151], ["unchanged"; 151]]);
}

#[test]
fn a_daw_plays_on_while_its_shims_are_replaced_and_removed() {
    let home = Home::with(&["Gain"]);
    let result = home.json("gen Gain");
    let load = |format: &str| {
        lv2bridge_daw::load(result["generated"][0][format].as_str().unwrap().as_ref()).unwrap()
    };
    let mut daws = ["clap", "vst3"].map(load);
    home.configure("name_suffix = ' (LV2)'");
    assert_says(&home.ok("gen Gain").out, "1 updated");
    daws.iter_mut().for_each(|daw| assert_halves(&mut **daw));
    home.ok("remove --all");
    daws.iter_mut().for_each(|daw| assert_halves(&mut **daw));
}

#[test]
fn an_unusable_output_folder_is_named() {
    let home = Home::with(&["Gain"]);
    fs::write(home.join("file"), "").unwrap();
    assert_says(&home.run("gen Gain --out file").failed().err, "file/clap");
}
