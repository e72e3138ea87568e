//! The shim as a library, and how it finds the runtime.

use crate::support::*;
use serde_json::Value;
use std::fs;

fn library(stem: &str) -> String {
    format!("{stem}.vst3/Contents/{}-linux/{stem}.so", std::env::consts::ARCH)
}

#[test]
fn exports_only_its_entry_points() {
    let home = Home::with(&["Gain"]);
    home.ok("gen Gain");
    let exports =
        |file: String| home.shell(&format!("nm -D --defined-only -j {file}")).succeeded().out;
    assert_eq!(exports(format!("{CLAP}/Gain.clap")), "clap_entry\n");
    assert_eq!(
        exports(format!("{VST3}/{}", library("Gain"))),
        "GetPluginFactory\nModuleEntry\nModuleExit\n"
    );
}

#[test]
fn survives_being_stripped() {
    let home = Home::with(&["Gain"]);
    let result = home.json("gen Gain");
    home.shell(&format!(
        "$($CC -print-prog-name=strip) --strip-unneeded -R .comment -R .note {CLAP}/Gain.clap {VST3}/{}",
        library("Gain")
    ))
    .succeeded();
    home.assert_both_play(&result);
    assert_eq!(column(&home.json("status")["bridged"], "state"), ["current"]);
}

#[test]
fn each_formats_folder_works_when_moved_alone() {
    let home = Home::with(&["Gain"]);
    home.ok("gen Gain --out out");
    fs::rename(home.join("out/clap"), home.join("a")).unwrap();
    fs::rename(home.join("out/vst3"), home.join("b")).unwrap();
    home.assert_plays("a/Gain.clap");
    home.assert_plays("b/Gain.vst3");
}

#[test]
fn a_copy_or_link_of_an_installed_shim_finds_the_runtime() {
    let home = Home::with(&["Gain"]);
    home.ok("gen Gain");
    fs::copy(home.join(CLAP).join("Gain.clap"), home.join("Copy.clap")).unwrap();
    home.assert_plays("Copy.clap");
    home.ok("gen Gain --portable --out out");
    std::os::unix::fs::symlink("out/vst3/Gain.vst3", home.join("Gain.vst3")).unwrap();
    home.assert_plays("Gain.vst3");
}

#[test]
fn without_a_runtime_it_fails_to_load_and_names_the_remedy() {
    let home = Home::with(&["Gain"]);
    home.ok("gen Gain --format clap");
    fs::remove_dir_all(home.join(CLAP).join("lv2bridge-support")).unwrap();
    let run = Run::of(&mut home.player(format!("{CLAP}/Gain.clap")));
    assert_ne!(run.code, Some(0));
    assert_says(
        &run.err,
        "Gain.clap cannot load its runtime: the file lv2bridge-runtime was not found. Run `lv2bridge gen`",
    );
    assert_says(&home.run("check").failed().out, "its runtime is missing");
}

#[test]
fn both_formats_share_one_runtime_in_a_process() {
    let home = Home::with(&["Gain"]);
    home.ok("gen Gain");
    let _daws = [format!("{CLAP}/Gain.clap"), format!("{VST3}/Gain.vst3")]
        .map(|shim| lv2bridge_daw::load(&home.join(shim)).unwrap());
    let maps = fs::read_to_string("/proc/self/maps").unwrap();
    let runtimes =
        maps.lines().filter(|line| line.contains("/lv2bridge-runtime") && line.contains(" r-xp "));
    assert_eq!(runtimes.count(), 1);
}

#[test]
fn moduleinfo_says_what_the_factory_says() {
    let home = Home::with(&["Gain"]);
    home.ok("gen Gain");
    let file: Value = serde_json::from_str(
        &home.read(format!("{VST3}/Gain.vst3/Contents/Resources/moduleinfo.json")),
    )
    .unwrap();
    let daw = lv2bridge_daw::load(&home.join(VST3).join("Gain.vst3")).unwrap();
    let (class, info) = (&file["Classes"][0], daw.info());
    assert_eq!(class["CID"], info.id.to_uppercase());
    assert_eq!(
        [&class["Name"], &class["Vendor"], &class["Version"]],
        [&*info.name, &info.vendor, &info.version]
    );
    assert_eq!(class["Sub Categories"], serde_json::json!(info.categories));
}

#[test]
fn the_log_variable_turns_on_a_log() {
    let home = Home::with(&["Gain"]);
    home.ok("gen Gain");
    Run::of(home.command("check").env("LV2BRIDGE_LOG", home.join("log"))).succeeded();
    assert_says(&home.read("log"), "Gain");
}

#[test]
#[ignore = "needs the locales package"]
fn reads_turtle_in_a_daw_with_a_decimal_comma() {
    let home = Home::with(&["Gain"]);
    let result = home.json("gen Gain");
    home.edit(".lv2/gain.lv2/gain.ttl", "2.0", "2.5");
    home.shell("mkdir locales; localedef -i de_DE -f UTF-8 locales/de_DE.UTF-8").succeeded();
    for format in ["clap", "vst3"] {
        let mut daw = home.player(result["generated"][0][format].as_str().unwrap());
        assert_says(
            &Run::of(daw.env("LOCPATH", home.join("locales")).env("LC_ALL", "de_DE.UTF-8"))
                .succeeded()
                .out,
            "decimal point ,",
        );
    }
}
