//! Which bundles and files describe a plugin.

use crate::support::*;
use lv2bridge_manifest::{World, read_plugin};
#[cfg(unix)]
use std::os::unix::fs::symlink;

#[test]
fn junk_beside_a_bundle_is_reported_and_passed_over() {
    let folder = Folder::with("");
    folder.turtle("cut.lv2/manifest.ttl", "t:cut a lv2:Plugin .\nt:cut lv2:binary <cu");
    folder.write("empty.lv2/readme", b"");
    folder.write("loose.so", b"");
    let world = World::scan(&[folder.path.clone(), folder.join("missing")]);
    assert_eq!(world.plugins().collect::<Vec<_>>(), [URI]);
    let problems: Vec<_> =
        world.problems().iter().map(|problem| problem.error.to_string()).collect();
    assert_eq!(problems.len(), 2);
    assert_says(&problems[0], "cut.lv2/manifest.ttl:3: bad Turtle");
    assert_says(&problems[1], "empty.lv2/manifest.ttl is missing");
}

#[test]
fn a_plugin_whose_data_only_half_parses_is_refused() {
    let folder = Folder::with(&(control(0, "a", "") + "t:gain nope:port 1 ."));
    assert_says(&folder.error(), "gain.ttl:4: bad Turtle");
}

#[test]
fn the_newer_copy_wins_and_else_the_first() {
    let folder = Folder::new();
    folder.plugin(
        "a.lv2",
        &(control(0, "old", "") + "t:gain lv2:minorVersion 2 ; lv2:microVersion 9 ."),
    );
    folder.plugin("b.lv2", &(control(0, "new", "") + "t:gain lv2:minorVersion 10 ."));
    folder.plugin("c.lv2", &(control(0, "tie", "") + "t:gain lv2:minorVersion 10 ."));
    assert_eq!(folder.read().ports[0].symbol, "new");
    assert_eq!(read_plugin(&folder.join("a.lv2"), URI).unwrap().ports[0].symbol, "old");
}

#[test]
#[cfg(unix)]
fn a_linked_bundle_is_the_same_bundle() {
    let (real, links) = (Folder::with(&control(0, "a", "")), Folder::new());
    symlink(real.join("gain.lv2"), links.join("link.lv2")).unwrap();
    assert_eq!(links.read(), real.read());
    assert_eq!(World::scan(&[links.path.clone(), real.path.clone()]).copies(URI).count(), 1);
}

#[test]
fn inherits_from_prototypes_in_other_bundles() {
    let folder = Folder::with(&(control(1, "own", "") + "t:gain lv2:prototype t:base ."));
    assert_says(&folder.error(), "prototype <urn:test:base>, which is not installed");
    folder
        .turtle("base.lv2/manifest.ttl", "t:base rdfs:seeAlso <base.ttl> ; lv2:prototype t:gain .");
    folder.turtle(
        "base.lv2/base.ttl",
        &(control(0, "inherited", "").replace("t:gain", "t:base") + "t:base doap:name \"Base\" ."),
    );
    let plugin = folder.read();
    assert_eq!(
        [&plugin.name, &plugin.ports[0].symbol, &plugin.ports[1].symbol],
        ["Gain", "inherited", "own"]
    );
}

#[test]
fn other_bundles_can_add_data_and_editors() {
    let folder = Folder::with(&control(0, "a", ""));
    let manifest = "t:gain rdfs:seeAlso <more.ttl> . t:ui a ui:X11UI ; lv2:appliesTo t:gain ; lv2:binary <ui.so> .";
    folder.turtle("more.lv2/manifest.ttl", manifest);
    folder.turtle(
        "more.lv2/more.ttl",
        "t:gain lv2:port [ lv2:symbol \"a\" ; units:unit units:hz ] .",
    );
    let plugin = folder.read();
    assert_eq!(plugin.ports[0].control.unit, "Hz");
    assert_eq!(plugin.editors[0].bundle, folder.join("more.lv2"));

    folder.turtle("more.lv2/more.ttl", "broken");
    assert_says(&folder.describe().unwrap().warnings[0], "more.ttl:2");
}

#[test]
fn blank_nodes_of_one_name_in_two_files_stay_apart() {
    let labelled = |index, symbol| {
        format!(
            "t:gain lv2:port _:p . _:p a lv2:InputPort, lv2:AudioPort ; lv2:index {index} ; lv2:symbol \"{symbol}\" ."
        )
    };
    let folder = Folder::with(
        &(labelled(0, "a")
            + "t:gain rdfs:seeAlso <more.ttl>, <manual.html>, <https://example.org/a.ttl> ."),
    );
    folder.turtle("gain.lv2/more.ttl", &labelled(1, "b"));
    assert_eq!(folder.read().ports.len(), 2);
}
