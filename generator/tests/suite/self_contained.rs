//! `gen --self-contained`.

use crate::support::*;
use lv2bridge_manifest::packed::{Header, Member, Packer, header_in};
use std::fs;
use std::path::PathBuf;

const SHIMS: [&str; 2] = ["Gain.clap", "Gain.vst3"];
const CACHE: &str = ".cache/lv2bridge/plugins";

/// A home that holds the two shims of the gain fixture, and nothing else.
fn shipped(options: &str) -> Home {
    let home = Home::with(&["Gain"]);
    home.add_data("Gain", &preset("Factory"));
    home.ok(&format!("gen Gain --self-contained --out out {options}"));
    assert_eq!([home.names("out/clap"), home.names("out/vst3")], SHIMS.map(|shim| [shim]));
    home.shell("mv out/*/* .; rm -r out .lv2").succeeded();
    home
}

fn unpacked(home: &Home, name: &str) -> PathBuf {
    home.files(CACHE).find(|file| file.ends_with(name)).unwrap()
}

fn failure(player: &mut std::process::Command) -> String {
    let run = Run::of(player);
    assert_ne!(run.code, Some(0));
    run.err
}

#[test]
fn plays_with_all_else_deleted() {
    for options in ["", "--isolate"] {
        let home = shipped(options);
        SHIMS.iter().for_each(|shim| home.assert_plays(shim));
        assert_eq!(home.json("check Gain.clap Gain.vst3")["passed"], 2);
        assert_eq!(home.names(CACHE).len(), 1);
        let has_helper = home.files(CACHE).any(|file| file.ends_with("lv2bridge-helper"));
        assert_eq!(has_helper, options == "--isolate");
    }
}

#[test]
fn a_scan_unpacks_nothing() {
    let home = shipped("");
    for shim in SHIMS {
        let scan = Run::of(home.player(shim).env(SCAN_ONLY, "1")).succeeded();
        assert_says(&scan.out, "has a level, and the presets [\"Factory\"]");
    }
    assert!(!home.join(".cache").exists());
}

#[test]
fn two_runs_give_the_same_bytes_with_the_notices() {
    let [first, second] = ["", ""].map(shipped);
    assert_eq!(first.tree(""), second.tree(""));
    let notices = first.read("Gain.vst3/Contents/Resources/lv2bridge-notices.txt");
    ["Permission is hereby granted", "oxttl-", "libloading-"]
        .iter()
        .for_each(|part| assert_says(&notices, part));
    assert!(
        memchr::memmem::find(&fs::read(first.join(SHIMS[0])).unwrap(), notices.as_bytes())
            .is_some()
    );
}

#[test]
fn a_damaged_cache_is_made_again() {
    let home = shipped("--isolate");
    home.assert_plays(SHIMS[0]);
    let whole = home.tree(CACHE);
    let [binary, helper, data] =
        ["gain.so", "lv2bridge-helper", "gain.ttl"].map(|name| unpacked(&home, name));
    fs::write(&binary, vec![0; binary.metadata().unwrap().len() as usize]).unwrap();
    home.shell(&format!("chmod -x {helper:?}; rm {data:?}; mkdir -p {data:?}/x")).succeeded();
    home.assert_plays(SHIMS[1]);
    assert_eq!(home.tree(CACHE), whole);
}

#[test]
fn daws_that_start_at_once_all_play() {
    let home = &shipped("--isolate");
    std::thread::scope(|scope| {
        for shim in [SHIMS, SHIMS].concat() {
            scope.spawn(move || home.assert_plays(shim));
        }
    });
    assert_eq!(home.files(CACHE).count(), 5);
}

#[test]
fn a_cache_that_cannot_be_written_is_named_with_the_way_out() {
    let home = shipped("");
    home.write("blocked", "a file");
    let error = failure(home.player(SHIMS[0]).env("XDG_CACHE_HOME", home.join("blocked")));
    assert_says(&error, "Gain.clap cannot be unpacked into");
    assert_says(&error, "set XDG_CACHE_HOME");
}

#[test]
fn a_file_that_is_cut_short_says_so() {
    let home = shipped("");
    let file = fs::File::options().write(true).open(home.join(SHIMS[0])).unwrap();
    file.set_len(file.metadata().unwrap().len() - 100).unwrap();
    assert_says(&failure(&mut home.player(SHIMS[0])), "Gain.clap is damaged");
    assert_says(&home.run("check Gain.clap").failed().err, "is damaged");
}

#[test]
fn one_whose_description_this_release_cannot_read_is_named_and_not_pruned() {
    let home = shipped("");
    home.ok("runtime parts");
    let path = home.join(SHIMS[0]);
    let offset = header_in(&fs::read(&path).unwrap()).unwrap();
    let mut stamp = Header::read(&fs::File::open(&path).unwrap(), offset).unwrap().stamp;
    let version = memchr::memmem::find(&stamp, b"cache_version = ").unwrap();
    stamp[version + "cache_version = ".len()] = b'0';
    let runtime = fs::read(home.join("parts/lv2bridge-runtime")).unwrap();
    let member = |path, bytes| Member { path, bytes, executable: true };
    let archive = Packer::new(member("runtime", &runtime), member("helper", b""), "").finish();
    home.write(format!("{CLAP}/Gain.clap"), archive.unwrap().with_stamp(stamp).unwrap());
    home.ok("gen --prune");
    assert_eq!(home.names(CLAP), ["Gain.clap"]);
    assert_says(&home.ok("status").out, "another release of lv2bridge");
}

#[test]
fn takes_the_place_of_an_ordinary_shim_and_is_removed_like_one() {
    let home = Home::with(&["Gain"]);
    home.ok("gen Gain");
    assert_says(&home.ok("gen Gain --self-contained").out, "1 updated");
    assert_eq!(home.names(CLAP), ["Gain.clap"]);
    fs::remove_dir_all(home.join(".lv2")).unwrap();
    assert_eq!(column(&home.json("status")["bridged"], "state"), ["current"]);
    home.ok("gen --prune");
    assert_says(&home.ok("remove Gain").out, "Removed 2 shims");
    assert_eq!(home.names(VST3), [""; 0]);
}
