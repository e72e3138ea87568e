//! Running `gen` again, `status`, `--prune` and `remove`.

use crate::support::*;
use std::fs;
use std::os::unix::fs::MetadataExt;

fn statuses(home: &Home, command: &str) -> String {
    column(&home.json(command)["generated"], "status").join(" ")
}

#[test]
fn unchanged_files_are_left_untouched() {
    let home = Home::with(&["A", "B"]);
    let marks = || {
        let files =
            home.files(".clap").chain(home.files(".vst3")).map(|file| file.metadata().unwrap());
        files.map(|file| (file.ino(), file.mtime(), file.mtime_nsec())).collect::<Vec<_>>()
    };
    assert_eq!(statuses(&home, "gen --all"), "new new");
    let before = marks();
    assert_says(&home.ok("gen --all").out, "0 new, 0 updated, 2 unchanged");
    assert_eq!(marks(), before);
}

#[test]
fn a_second_run_notices_each_kind_of_change() {
    let home = Home::with(&["A", "B"]);
    home.ok("gen --all");
    home.edit(".lv2/b.lv2/gain.ttl", "0.5", "0.7");
    assert_eq!(statuses(&home, "gen --all"), "unchanged updated");
    let preset = "<urn:p> a <http://lv2plug.in/ns/ext/presets#Preset> ; <http://lv2plug.in/ns/lv2core#appliesTo> <urn:test:a> .";
    home.write(".lv2/presets.lv2/manifest.ttl", preset);
    assert_eq!(statuses(&home, "gen --all"), "updated unchanged");
    home.plugin("A", "crash in load");
    assert_eq!(column(&home.json("gen --all")["skipped"], "name"), ["A"]);
}

#[test]
fn a_damaged_cache_costs_only_time() {
    let home = Home::with(&["A"]);
    home.ok("gen --all");
    assert_eq!(home.names(".cache/lv2bridge").len(), 2);
    home.files(".cache").for_each(|file| fs::write(file, [1; 100]).unwrap());
    assert_eq!(statuses(&home, "gen --all"), "unchanged");
}

#[test]
fn a_dry_run_changes_nothing() {
    let home = Home::with(&["A", "B"]);
    let before = home.tree("");
    assert_says(&home.ok("gen --all --dry-run").out, "Would bridge 2 plugins: 2 new");
    assert_eq!((home.tree(""), home.names("")), (before, vec![".lv2".into()]));
    home.ok("gen --all");
    fs::remove_dir_all(home.join(".lv2/b.lv2")).unwrap();
    home.edit(".lv2/a.lv2/gain.ttl", "0.5", "0.7");
    let before = home.tree("");
    assert_says(&home.ok("gen --all --prune --dry-run").out, "would remove");
    assert_says(&home.ok("remove --all --dry-run").out, "Would remove 4 shims");
    assert_eq!(home.tree(""), before);
}

#[test]
fn status_tells_current_from_stale_and_orphaned() {
    let home = Home::with(&["A", "B", "C", "D"]);
    home.ok("gen --all");
    home.edit(".lv2/b.lv2/gain.ttl", "0.5", "0.7");
    fs::remove_dir_all(home.join(".lv2/c.lv2")).unwrap();
    home.configure("[plugin.D]\nvendor = 'Me'");
    home.plugin("E", "");
    let status = home.json("status");
    assert_eq!(column(&status["bridged"], "state"), ["current", "stale", "orphaned", "stale"]);
    assert_eq!(column(&status["not_bridged"], "name"), ["E"]);
    assert_says(&home.ok("status").out, "1 current, 2 stale, 1 orphaned");
    home.ok("gen --all --prune");
    assert_eq!(column(&home.json("status")["bridged"], "state"), ["current"; 4]);
}

#[test]
fn an_older_or_missing_runtime_is_noticed_and_replaced() {
    let home = Home::with(&["A"]);
    home.ok("gen --all");
    let runtime = home.join(CLAP).join("lv2bridge-support/lv2bridge-runtime");
    fs::write(&runtime, [fs::read(&runtime).unwrap(), vec![0]].concat()).unwrap();
    assert_says(&home.ok("status").out, "its runtime is of another release");
    assert_says(&home.ok("gen --all").out, "runtime updated");
    fs::remove_file(&runtime).unwrap();
    assert_says(&home.ok("status").out, "its runtime is missing");
}

#[test]
fn prune_spares_plugins_that_are_only_broken_or_off_the_path() {
    let home = Home::with(&["Broken", "Excluded", "Gone"]);
    build(&home.join("work/own.lv2"), "Own", &[]);
    home.ok("gen --all work");
    home.write(".lv2/broken.lv2/manifest.ttl", "cut");
    fs::remove_dir_all(home.join(".lv2/gone.lv2")).unwrap();
    home.configure("exclude = 'Excluded'");
    assert_eq!(column(&home.json("gen --all")["removed"], "name"), [""; 0]);
    home.ok("gen --all --prune");
    assert_eq!(home.names(CLAP), ["Broken.clap", "Own.clap", "lv2bridge-support"]);
}

#[test]
fn remove_takes_a_name_a_uri_or_a_shim() {
    let home = Home::with(&["A", "B", "C", "D"]);
    home.ok("gen --all --example");
    home.ok("remove A urn:test:b .clap/lv2bridge/C.clap example");
    assert_eq!(home.names(CLAP), ["D.clap", "lv2bridge-support"]);
    assert_eq!(home.names(VST3), ["C.vst3", "D.vst3", "lv2bridge-support"]);
    assert_eq!(
        home.names(".clap/lv2bridge/lv2bridge-support"),
        ["lv2bridge-helper", "lv2bridge-runtime"]
    );
    assert_says(&home.run("remove A").failed().err, "there is no shim for \"A\"");
    home.ok("remove --all");
    assert_eq!([home.names(CLAP), home.names(VST3)].concat(), [""; 0]);
}

#[test]
fn a_run_that_undoes_an_earlier_option_says_so() {
    let home = Home::with(&["A", "B"]);
    home.ok("gen --all --isolate");
    home.ok("gen A --isolate --portable");
    let warnings = home.ok("gen --all").err;
    assert_says(&warnings, "\"A\" and 1 more are no longer isolated");
    assert_says(&warnings, "\"A\" is no longer portable");
    home.ok("gen A --isolate");
    assert_eq!(home.ok("gen A --no-isolate").err, "");
}

#[test]
fn the_settings_keep_a_plugin_portable() {
    let home = Home::with(&["A"]);
    home.ok("gen --all");
    home.configure("[plugin.A]\nportable = true");
    assert_eq!(column(&home.json("status")["bridged"], "state"), ["stale"]);
    let result = home.json("gen --all");
    assert_eq!(column(&home.json("status")["bridged"], "state"), ["current"]);
    fs::remove_dir_all(home.join(".lv2")).unwrap();
    home.assert_both_play(&result);
}

#[test]
fn the_advice_of_status_also_serves_shims_that_gen_all_leaves_out() {
    let home = Home::new();
    build(&home.join("work/own.lv2"), "Own", &[]);
    home.ok("gen work");
    fs::remove_dir_all(home.join(CLAP).join("lv2bridge-support")).unwrap();
    home.ok("gen --all");
    assert_eq!(column(&home.json("status")["bridged"], "state"), ["current"]);
    home.edit("work/own.lv2/gain.ttl", "0.5", "0.7");
    assert_says(&home.ok("status").out, "give `gen` its name or bundle");
}

#[test]
fn damaged_shims_are_reported_and_then_mended_in_place() {
    let home = Home::with(&["A", "B"]);
    home.ok("gen --all --out out");
    let whole = home.tree("out");
    let damage = || {
        home.shell("truncate -s -4000 out/clap/A.clap; rm out/vst3/B.vst3/Contents/*/B.so")
            .succeeded()
    };
    damage();
    assert_eq!(home.run("check --out out --json").failed().json()["failed"], 2);
    assert_says(&home.run("check out/clap/A.clap").failed().err, "A.clap is damaged");
    assert_says(&home.ok("status --out out").err, "B.vst3 is damaged");
    assert_eq!(statuses(&home, "gen --all --out out"), "updated updated");
    assert_eq!(home.tree("out"), whole);
    damage();
    home.ok("remove --all --out out");
    assert_eq!(home.files("out").count(), 0);
}

#[test]
fn a_plugin_that_must_change_its_file_name_is_not_left_there_twice() {
    let home = Home::with(&["A"]);
    home.ok("gen A");
    home.write(format!("{CLAP}/A.clap"), "native");
    let result = home.json("gen A");
    assert_eq!(column(&result["removed"], "format"), ["vst3"]);
    assert_eq!((home.names(VST3).len(), home.read(format!("{CLAP}/A.clap"))), (2, "native".into()));
    home.assert_both_play(&result);
    fs::rename(result["generated"][0]["clap"].as_str().unwrap(), home.join(CLAP).join("Mine.clap"))
        .unwrap();
    home.ok("gen A");
    assert_eq!(home.names(VST3), ["Mine.vst3", "lv2bridge-support"]);
}
