//! `--portable` for authors and `--destdir` for distributors.

use crate::support::*;
use std::fs;
use std::os::unix::fs::symlink;

#[track_caller]
fn assert_never_mentions(home: &Home, folder: &str, text: &str) {
    for file in home.files(folder) {
        assert!(
            !file.is_symlink()
                && memchr::memmem::find(&fs::read(&file).unwrap(), text.as_bytes()).is_none(),
            "{file:?}"
        );
    }
}

#[test]
fn a_portable_tree_refers_to_nothing_outside_itself() {
    let home = Home::new();
    build(&home.join("src/gain.lv2"), "Gain", &[]);
    home.write("src/sample.wav", "sound");
    symlink("../sample.wav", home.join("src/gain.lv2/sample.wav")).unwrap();
    home.write("src/factory.lv2/manifest.ttl", preset("Factory"));
    home.write(".lv2/private.lv2/manifest.ttl", preset("Private"));
    home.configure("name_suffix = 'Private'");
    home.ok("gen src/gain.lv2 src/factory.lv2 --portable --out out");
    assert_never_mentions(&home, "out", home.path.to_str().unwrap());
    assert_never_mentions(&home, "out/clap/Gain.clap", "Private");
    assert_eq!(home.read("out/vst3/lv2bridge-support/lv2/gain.lv2/sample.wav"), "sound");
    home.shell("rm -r src .lv2; mv out/clap a; mv out/vst3 b").succeeded();
    home.assert_plays("a/Gain.clap");
    home.assert_plays("b/Gain.vst3");
    let presets = lv2bridge_daw::load(&home.join("a/Gain.clap")).unwrap().presets().unwrap();
    assert_eq!(presets.iter().map(|preset| &*preset.name).collect::<Vec<_>>(), ["Factory"]);
}

#[test]
fn a_portable_tree_follows_its_source() {
    let home = Home::with(&["Gain"]);
    home.write(".lv2/gain.lv2/old.wav", "");
    home.ok("gen Gain --portable --out out");
    assert_says(&home.ok("gen Gain --portable --out out").out, "1 unchanged");
    fs::rename(home.join(".lv2/gain.lv2/old.wav"), home.join(".lv2/gain.lv2/new.wav")).unwrap();
    assert_says(&home.ok("gen Gain --portable --out out").out, "1 updated");
    home.ok("gen Gain --portable --out fresh");
    assert_eq!(home.tree("out"), home.tree("fresh"));
}

#[test]
fn portable_warns_of_system_libraries() {
    let home = Home::new();
    home.shell("echo 'int extra(void) { return 0; }' | $CC -shared -xc - -o libextra.so")
        .succeeded();
    build(
        &home.join("gain.lv2"),
        "Gain",
        &["-DNEEDS=extra", "-L", home.path.to_str().unwrap(), "-lextra"],
    );
    assert_says(
        &home.ok("gen gain.lv2 --portable --no-probe --out out").err,
        "a Flatpak DAW may lack: libextra.so\n",
    );
    fs::rename(home.join("libextra.so"), home.join("gain.lv2/libextra.so")).unwrap();
    assert_eq!(home.ok("gen gain.lv2 --portable --no-probe --out out").err, "");
}

#[test]
fn portable_refuses_what_it_cannot_make_whole() {
    let home = Home::new();
    build(&home.join("a/same.lv2"), "A", &[]);
    build(&home.join("b/same.lv2"), "B", &[]);
    assert_says(&home.run("gen a b --portable --out out").failed().err, "have the same name");
    assert_says(
        &home.run("gen b --portable --out out").failed().err,
        "another bundle with the same name",
    );
    fs::rename(home.join("b/same.lv2/gain.so"), home.join("b/gain.so")).unwrap();
    home.edit("b/same.lv2/gain.ttl", "<gain.so>", "<../gain.so>");
    assert_says(
        &home.run("gen b --portable --out other").failed().err,
        "b/gain.so, which is in no bundle",
    );
    home.assert_plays("out/clap/A.clap");
}

/// Stages the plugin for the prefix `<home>/usr`, and bridges it there.
fn stage(home: &Home, destdir: &str, name: &str, options: &str) -> serde_json::Value {
    let lib = format!("{}/usr/lib", home.path.display());
    build(&home.join(format!("{destdir}{lib}/lv2/{name}.lv2")), name, &[]);
    home.json(&format!("gen --all --destdir {destdir} --out {lib} {options}"))
}

fn install(home: &Home, destdir: &str) {
    home.shell(&format!("cp -r {destdir}$HOME/usr . && rm -r {destdir}")).succeeded();
}

#[test]
fn a_staged_tree_plays_once_it_is_installed() {
    let home = Home::with(&["Installed"]);
    assert_eq!(column(&stage(&home, "stage-dir", "Gain", "")["generated"], "name"), ["Gain"]);
    assert_never_mentions(&home, "stage-dir", "stage-dir");
    assert!(!home.join("usr").exists() && !home.join(".cache").exists());
    install(&home, "stage-dir");
    let status = home.json("status --out usr/lib");
    assert_eq!(column(&status["bridged"], "state"), ["current"]);
    ["clap", "vst3"]
        .iter()
        .for_each(|format| home.assert_plays(column(&status["bridged"], format)[0]));
    assert_eq!(
        home.names("usr/lib/clap/lv2bridge-support"),
        ["lv2bridge-helper", "lv2bridge-runtime"]
    );
}

#[test]
fn an_empty_stage_fails_the_build_unless_a_plugin_is_named() {
    let home = Home::with(&["Installed"]);
    fs::create_dir(home.join("stage")).unwrap();
    assert_says(&home.run("gen --all --destdir stage").failed().err, "no LV2 plugin is staged");
    assert_says(&home.ok("gen Installed --destdir stage").out, "1 new");
    assert_says(&home.ok("check stage").out, "2 passed");
}

#[test]
fn packages_share_a_runtime_without_file_conflicts() {
    let home = Home::new();
    let shared = format!("--shared-runtime {}/usr/lib/lv2bridge", home.path.display());
    stage(&home, "a", "Echo", &shared);
    stage(&home, "b", "Echo_", &shared);
    assert!(home.tree("a").keys().all(|file| !home.join("b").join(file).exists()));
    install(&home, "a");
    install(&home, "b");
    let remedy = format!("run `lv2bridge runtime {}/usr/lib/lv2bridge`", home.path.display());
    assert_eq!(home.run("check --out usr/lib").failed().out.matches(&remedy).count(), 4);
    home.ok("runtime usr/lib/lv2bridge");
    assert_eq!(home.json("check --out usr/lib")["passed"], 4);
}

#[test]
fn each_kind_of_tree_ships_the_helper_that_plays_an_isolated_plugin() {
    let home = Home::with(&["Gain"]);
    home.ok("gen Gain --isolate --out plain");
    home.ok("gen Gain --isolate --portable --out out");
    fs::rename(home.join("out"), home.join("moved")).unwrap();
    let shared = format!("{}/usr/lib/lv2bridge", home.path.display());
    stage(&home, "a", "Own", "--isolate");
    stage(&home, "b", "Shared", &format!("--isolate --shared-runtime {shared}"));
    install(&home, "a");
    install(&home, "b");
    home.ok(&format!("runtime {shared}"));
    let shims = home.json("check plain moved usr");
    let shims = column(&shims["results"], "path");
    assert_eq!(shims.len(), 8);
    shims.iter().for_each(|shim| home.assert_plays(shim));

    let helpers = home.files("").filter(|file| file.ends_with("lv2bridge-helper"));
    helpers.for_each(|helper| fs::remove_file(helper).unwrap());
    let result = home.run("check plain moved usr --json").failed().json();
    column(&result["results"], "problem").iter().for_each(|problem| assert_says(problem, "helper"));
}

#[test]
fn two_runs_into_different_folders_give_identical_bytes() {
    let home = Home::with(&["Gain"]);
    for (n, options) in ["Gain", "Gain --portable", "--example"].iter().enumerate() {
        home.ok(&format!("gen {options} --out a{n}"));
        home.shell(&format!(
            "umask 077; touch .lv2/*/*; TZ=UTC-9 lv2bridge gen {options} --out deeper/b{n}"
        ))
        .succeeded();
        assert_eq!(home.tree(&format!("a{n}")), home.tree(&format!("deeper/b{n}")));
    }
    stage(&home, "x", "Staged", "");
    stage(&home, "deeper/y", "Staged", "--no-probe");
    assert_eq!(home.tree("x"), home.tree("deeper/y"));
}

#[test]
fn writes_man_pages_and_completions_for_the_visible_commands() {
    let home = Home::new();
    home.ok("man pages");
    assert_says(&home.read("pages/lv2bridge-gen.1"), "portable");
    assert!(home.names("pages").contains(&"lv2bridge.1".into()));
    for shell in ["bash", "zsh", "fish"] {
        let script = home.ok(&format!("completions {shell}")).out;
        assert!(script.contains("destdir") && !script.contains("child"), "{shell}");
    }
}
