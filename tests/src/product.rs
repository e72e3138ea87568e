//! Where the checkout, its build folder and the `lv2bridge` command are.

use std::env;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::OnceLock;
use tempfile::TempDir;

/// Names a command to test in place of the one that Cargo builds.
pub const COMMAND_VARIABLE: &str = "LV2BRIDGE_COMMAND";

/// A path inside the `tests` folder of the checkout.
pub fn source(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// `target/<profile>`, for the profile of the running executable.
fn profile_folder() -> PathBuf {
    let executable = env::current_exe().expect("the executable has a path");
    let folder = executable.ancestors().skip(1).find(|folder| !folder.ends_with("deps"));
    folder.expect("the executable is in a build folder").into()
}

/// Cargo's `target` folder.
pub fn target_folder() -> PathBuf {
    profile_folder().parent().expect("a profile's folder has a parent").into()
}

/// A fresh folder under `target/tmp`, removed when dropped.
pub fn temporary_folder() -> TempDir {
    let parent = target_folder().join("tmp");
    std::fs::create_dir_all(&parent).expect("target/tmp can be made");
    tempfile::Builder::new().prefix("t").tempdir_in(parent).expect("a temporary folder")
}

/// The `lv2bridge` command, brought up to date on first use.
pub fn command_path() -> &'static Path {
    static PATH: OnceLock<PathBuf> = OnceLock::new();
    PATH.get_or_init(|| env::var_os(COMMAND_VARIABLE).map_or_else(build, PathBuf::from))
}

fn build() -> PathBuf {
    let folder = profile_folder();
    let profile = folder.file_name().filter(|name| *name != "debug").unwrap_or("dev".as_ref());
    let mut cargo = Command::new(env::var_os("CARGO").unwrap_or("cargo".into()));
    // The whole workspace is named so that features resolve as they did for the tests.
    cargo.args(["build", "--quiet", "--workspace", "--bin", "lv2bridge", "--profile"]).arg(profile);
    cargo.arg("--target-dir").arg(target_folder()).current_dir(source(".."));
    assert!(cargo.status().expect("Cargo runs").success(), "lv2bridge does not build");
    folder.join(format!("lv2bridge{}", env::consts::EXE_SUFFIX))
}
