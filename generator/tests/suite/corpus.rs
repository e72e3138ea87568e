//! Real plugins.

use crate::support::*;
use std::collections::BTreeSet;
use std::fs;
use std::process::Command;

const CORPUS: &str = "/usr/lib/lv2";

#[test]
#[ignore = "needs the corpus and lilv-utils"]
fn bridges_all_that_lilv_finds_but_the_two_that_cannot_load() {
    let home = Home::new();
    let result =
        Run::of(home.command("gen --all --json").env("LV2_PATH", CORPUS)).succeeded().json();
    let skipped = column(&result["skipped"], "uri");
    assert_eq!(
        skipped,
        ["http://plugin.org.uk/swh-plugins/mbeq", "http://plugin.org.uk/swh-plugins/pitchScaleHQ"]
    );
    column(&result["skipped"], "reason")
        .iter()
        .for_each(|reason| assert_says(reason, "undefined symbol"));

    let lilv = Run::of(Command::new("lv2ls").env("LV2_PATH", CORPUS)).succeeded().out;
    let found: BTreeSet<_> =
        column(&result["generated"], "uri").into_iter().chain(skipped).collect();
    assert_eq!(found, lilv.lines().collect());
    assert!(found.len() >= 610, "only {} plugins are installed", found.len());
    assert_eq!(
        column(&result["generated"], "clap").iter().collect::<BTreeSet<_>>().len(),
        found.len() - 2
    );
}

#[test]
#[ignore = "needs naspro-bridges, cmt, ladspa-sdk and lilv-utils"]
fn lists_bridges_and_plays_the_ladspa_plugins_behind_naspro() {
    let home = Home::new();
    let folder = format!("/usr/lib/{}-linux-gnu/lv2", std::env::consts::ARCH);
    // Only these, as whatever else is installed there may bring the manifest down.
    for library in ["amp.so", "cmt.so"] {
        home.write(
            format!("ladspa/{library}"),
            fs::read(format!("/usr/lib/ladspa/{library}")).unwrap(),
        );
    }
    let run = |mut command: Command| {
        Run::of(command.env("LV2_PATH", &folder).env("LADSPA_PATH", home.join("ladspa")))
            .succeeded()
    };
    let lilv = run(home.program("/usr/bin/lv2ls")).out;
    let mut lilv: Vec<_> = lilv.lines().collect();
    lilv.sort();
    assert!(lilv.len() > 60 && lilv.contains(&"urn:ladspa:1048"), "{lilv:?}");

    let listed = run(home.command("list --json")).json();
    let mut listed = column(&listed["plugins"], "uri");
    listed.sort();
    assert_eq!(listed, lilv);
    assert_eq!(column(&run(home.command("gen --all --json")).json()["generated"], "uri"), lilv);
    assert_says(&run(home.command("check urn:ladspa:1048 urn:ladspa:1123")).out, "4 passed");
}
