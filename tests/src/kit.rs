//! The `kit` fixture, a sampler that plays the number in its file, and the places of a song's files.

use crate::child::{self, GENEROUS};
use crate::fixture::{Fixture, write_preset};
use crate::rig::Rig;
use crate::{product, sandbox};
use lv2bridge_daw::Event;
use serde_json::Value;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

/// The sampler with one way of storing a path (see `fixtures/kit.c`).
pub fn kit(storage: &str) -> Fixture {
    Fixture::new("kit").define(storage)
}

pub fn output(rig: &mut Rig) -> f32 {
    rig.play(&[], &[], 1).channels[0][0]
}

/// Sets the sampler's level, or records the looper's take.
pub fn control(rig: &mut Rig, value: u8) {
    rig.play(&[], &[Event::midi(0, [0xB0, 20, value])], 1);
}

pub fn heard(shim: &Path, song: &[u8]) -> f32 {
    output(&mut Rig::reopened(shim, song))
}

/// Gives the sampler `sample`, which holds 40, and a level of 2.
pub fn playing(shim: &Path, uri: &str, sample: &Path) -> Rig {
    fs::create_dir_all(sample.parent().unwrap()).unwrap();
    fs::write(sample, "40").unwrap();
    let (key, path) =
        (uri.replace("#plugin", "#sample"), sample.to_str().unwrap().replace('\\', "/"));
    write_preset(uri, "Forty", &format!("state:state [ <{key}> {path:?}^^atom:Path ]"));
    let mut rig = Rig::offline(shim);
    rig.load_preset("Forty");
    control(&mut rig, 2);
    assert_eq!(output(&mut rig), 42.0);
    rig
}

/// From now on, this process and its helpers have an empty home folder.
pub fn move_home() -> PathBuf {
    let home = sandbox::folder().join("another home");
    fs::create_dir(&home).unwrap();
    for name in ["HOME", "USERPROFILE"] {
        // SAFETY: no plugin is open, so no other thread reads the environment.
        unsafe { std::env::set_var(name, &home) };
    }
    for name in ["APPDATA", "LOCALAPPDATA"] {
        // SAFETY: as above.
        unsafe { std::env::set_var(name, home.join(name)) };
    }
    home
}

/// Writes the user's settings, which a shim reads without being made again.
pub fn search_in(folder: &Path) {
    let settings = std::env::var_os("APPDATA").filter(|_| cfg!(windows)).map(PathBuf::from);
    let file = settings
        .unwrap_or(std::env::home_dir().unwrap().join(".config"))
        .join("lv2bridge/lv2bridge.toml");
    fs::create_dir_all(file.parent().unwrap()).unwrap();
    fs::write(file, format!("sample_paths = ['{}']\n", folder.display())).unwrap();
}

/// The list called `field` in what `lv2bridge COMMAND --json` prints for this process's home.
pub fn listed(command: &str, field: &str) -> Vec<Value> {
    let outcome =
        child::run(Command::new(product::command_path()).args([command, "--json"]), GENEROUS);
    let report: Value = serde_json::from_str(&outcome.stdout).expect("a report");
    report[field].as_array().expect("a list").clone()
}

/// The path and the size of each thing of this kind that lv2bridge keeps on disk.
pub fn kept(kind: &str) -> Vec<(PathBuf, u64)> {
    let items = listed("storage", "items").into_iter().filter(|item| item["kind"] == kind);
    items
        .map(|item| (item["path"].as_str().unwrap().into(), item["size"].as_u64().unwrap()))
        .collect()
}
