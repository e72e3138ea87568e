//! Text from a manifest stays text.

use crate::support::*;
use serde_json::Value;

fn named(home: &Home, plugin: &str, name: &str) {
    let bundle = home.plugin(plugin, "");
    home.edit(bundle.join("gain.ttl"), &format!("\"{plugin}\""), &format!("\"{name}\""));
}

#[test]
fn odd_names_get_safe_file_names() {
    let long = "n".repeat(600);
    let cases = [
        ("../../etc/x", "etc_x"),
        ("v1.2 \\\"Tape\\\" $(id) `x`", "v1_2_Tape_id_x"),
        ("\\u001b[31mRed\\u0000\\n\\u009b", "31mRed"),
        ("...", "Plugin"),
        ("--help", "help"),
        ("Müll 音", "Müll_音"),
        (&long, &long[..64]),
    ];
    let home = Home::new();
    cases.iter().enumerate().for_each(|(n, (name, _))| named(&home, &format!("P{n}"), name));
    let result = home.json("gen --all");
    for (plugin, (_, stem)) in result["generated"].as_array().unwrap().iter().zip(cases) {
        assert_eq!(plugin["clap"].as_str(), home.join(format!("{CLAP}/{stem}.clap")).to_str());
        let info = home.read(format!("{VST3}/{stem}.vst3/Contents/Resources/moduleinfo.json"));
        let class = &serde_json::from_str::<Value>(&info).unwrap()["Classes"][0];
        assert!(plugin["name"].as_str().unwrap().starts_with(class["Name"].as_str().unwrap()));
    }
    assert_says(&home.ok("check").out, "14 passed");
}

#[test]
fn control_characters_never_reach_the_terminal() {
    let home = Home::new();
    named(&home, "Gain", "\\u001b]0;title\\u0007");
    home.write(".lv2/\u{1b}[2J\u{9b}.lv2/manifest.ttl", "\u{1b}[2J");
    for command in ["list", "list --json", "gen --all", "status", "info urn:test:gain"] {
        let run = home.ok(command);
        assert!(!(run.out + &run.err).contains(|c: char| c.is_control() && c != '\n'), "{command}");
    }
}

#[test]
fn two_plugins_with_one_name_keep_distinct_files() {
    let home = Home::new();
    named(&home, "B", "Echo");
    home.ok("gen --all");
    named(&home, "A", "echo");
    let first = home.json("gen --all");
    let files = column(&first["generated"], "clap");
    assert!(files[0].contains("/echo__") && files[1].ends_with("/Echo.clap"), "{files:?}");
    home.ok("remove urn:test:b");
    assert_eq!(column(&home.json("gen urn:test:a")["generated"], "clap"), files[..1]);

    let together = home.json("gen --all --out fresh");
    assert!(column(&together["generated"], "clap").iter().all(|file| file.contains("__")));
}

#[test]
fn odd_characters_in_folders_are_only_characters() {
    let (home, folder) = (Home::new(), "my plugins #1 100%25 café 'q'");
    build(&home.join(folder).join("a b#%.lv2"), "Gain", &[]);
    std::os::unix::fs::symlink(home.join(folder).join("a b#%.lv2"), home.join("link.lv2")).unwrap();
    for arguments in ["gen link.lv2 --json", "gen link.lv2 --json --portable"] {
        let run = Run::of(home.command(arguments).arg("--out").arg(format!("{folder}/out")));
        home.assert_both_play(&run.succeeded().json());
    }
}
