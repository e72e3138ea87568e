//! The desktop's file chooser: a stand-in for zenity.

use super::screen::Screen;
use crate::sandbox;
use std::fs;
use std::os::unix::fs::PermissionsExt;

/// Puts a chooser first on `PATH`. Call it before the sandbox has another thread.
pub fn install() {
    let (folder, program) = (sandbox::folder(), sandbox::folder().join("zenity"));
    let script = "#!/bin/sh\necho \"$@\" >arguments\n\
        until mv chosen taken 2>/dev/null; do sleep 0.01; done\ncat taken\n";
    fs::write(&program, script).expect("the chooser can be written");
    fs::set_permissions(&program, fs::Permissions::from_mode(0o755)).expect("it can be run");
    let path = format!("{}:{}", folder.display(), std::env::var("PATH").unwrap_or_default());
    // SAFETY: the sandbox has no other thread yet.
    unsafe { std::env::set_var("PATH", path) };
}

pub fn is_open(_screen: &Screen, title: &str) -> bool {
    fs::read_to_string("arguments").is_ok_and(|words| words.contains(&format!("--title={title}")))
}

pub fn answer(_screen: &Screen, _title: &str, file: &str) {
    fs::remove_file("arguments").expect("the chooser is open");
    fs::write("choice", format!("{file}\n")).expect("the answer can be written");
    fs::rename("choice", "chosen").expect("the answer can be given");
}
