//! Plugins that a dynamic manifest describes.

use crate::support::*;

const ABORTED: &str = if cfg!(windows) { "crashed (aborted)" } else { "crashed (Aborted)" };

/// Its library offers no descriptor until the manifest is opened.
fn install(home: &Home, name: &str, fault: &str) {
    let bundle = format!(".lv2/{}.lv2", name.to_lowercase());
    let data = format!("-DDYNAMIC={:?}", turtle("gain.ttl", name));
    build(&home.join(&bundle), name, &[&data, &format!("-DFAULT=\"{fault}\"")]);
    std::fs::remove_file(home.join(&bundle).join("gain.ttl")).unwrap();
    let manifest = "<urn:test:manifest> a <http://lv2plug.in/ns/ext/dynmanifest#DynManifest> ;
        <http://lv2plug.in/ns/lv2core#binary> <gain.so> .";
    home.write(format!("{bundle}/manifest.ttl"), manifest);
}

#[test]
fn its_plugins_are_listed_bridged_and_played() {
    let home = Home::new();
    install(&home, "Live", "chatter");
    assert_eq!(home.ok("list").out, "Live  urn:test:live\n");
    assert_eq!(home.json("info urn:test:live")["parameters"][0]["name"], "Level");
    for word in ["urn:test:live", "Live", ".lv2/live.lv2"] {
        assert_eq!(column(&home.json(&format!("gen {word}"))["generated"], "name"), ["Live"]);
    }
    home.assert_both_play(&home.json("gen --all"));
}

#[test]
fn each_kind_of_failure_is_reported_and_the_rest_finish() {
    let faults = [
        ("crash in open", ABORTED),
        ("crash in data", ABORTED),
        ("crash in close", ABORTED),
        ("exit in load", "ended the process"),
        ("hang in data", "hung (no answer within 2 s)"),
        ("error in open", "error 3 from lv2_dyn_manifest_open"),
        ("error in subjects", "error 4 from lv2_dyn_manifest_get_subjects"),
        ("error in data", "error 5 from lv2_dyn_manifest_get_data"),
        ("bad subjects", "wrote bad Turtle"),
        ("bad data", "gain.so:2: bad Turtle"),
    ];
    let home = Home::with(&["Static"]);
    install(&home, "Live", "");
    faults.iter().enumerate().for_each(|(n, (fault, _))| install(&home, &format!("Bad{n}"), fault));
    for (command, list) in [("list", "plugins"), ("gen --all", "generated")] {
        let result = home.json(&format!("{command} --timeout 2"));
        assert_eq!(column(&result[list], "name"), ["Live", "Static"]);
        let (bundles, reasons) =
            (column(&result["skipped"], "bundle"), column(&result["skipped"], "reason"));
        for (n, (_, cause)) in faults.iter().enumerate() {
            let at =
                bundles.iter().position(|bundle| bundle.ends_with(&format!("bad{n}.lv2"))).unwrap();
            assert_says(reasons[at], cause);
        }
    }
}

#[test]
fn its_shims_are_pruned_only_when_it_answers_without_them() {
    let home = Home::new();
    install(&home, "Live", "");
    home.ok("gen --all");
    assert_eq!(column(&home.json("gen --all --prune --no-probe")["removed"], "name"), [""; 0]);
    install(&home, "Live", "crash in open");
    assert_eq!(column(&home.json("gen --all --prune")["removed"], "name"), [""; 0]);
    install(&home, "Live", "");
    let run = Run::of(home.command("gen --prune --json").env("FIXTURE_EMPTY", "1")).succeeded();
    assert_eq!(column(&run.json()["removed"], "name"), ["Live"; 2]);
}

#[test]
fn no_probe_runs_no_code_of_any_plugin() {
    let home = Home::with(&["Static"]);
    install(&home, "Live", "");
    let witness = home.join("loaded");
    let run =
        |arguments| Run::of(home.command(arguments).env("FIXTURE_WITNESS", &witness)).succeeded();
    let result = run("gen --all --no-probe --json").json();
    assert_eq!(column(&result["generated"], "name"), ["Static"]);
    assert_says(column(&result["skipped"], "reason")[0], "--no-probe");
    assert!(!witness.exists());
    run("gen Static");
    assert!(witness.exists());
}
