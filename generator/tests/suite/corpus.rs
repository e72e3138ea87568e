//! Real plugins.

use crate::support::*;
use std::collections::BTreeSet;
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
