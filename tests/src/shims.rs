//! Runs `lv2bridge gen`.

use crate::child::{self, GENEROUS};
use crate::{product, sandbox};
use lv2bridge_daw::Format;
use serde::Deserialize;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::Command;

/// Where Debian installs the corpus.
pub const CORPUS: &str = "/usr/lib/lv2";

/// What `gen --json` prints.
#[derive(Debug, Deserialize)]
pub struct Report {
    pub generated: Vec<Shims>,
    pub skipped: Vec<Skipped>,
}

/// The two shims of one plugin.
#[derive(Clone, Debug, Deserialize)]
pub struct Shims {
    pub uri: String,
    pub name: String,
    pub clap: PathBuf,
    pub vst3: PathBuf,
}

/// A plugin or a bundle that was not bridged.
#[derive(Debug, Deserialize)]
pub struct Skipped {
    pub uri: Option<String>,
    pub reason: String,
}

/// `lv2bridge gen --json`, writing into `folder/shims`, with `folder` as its home.
pub fn command(folder: &Path) -> Command {
    let mut command = Command::new(product::command_path());
    command.args(["gen", "--json", "--out"]).arg(folder.join("shims"));
    // What the generator's trial load does to a fixture is not the DAW's doing.
    child::confine(&mut command, folder).env_remove("FIXTURE_JOURNAL").env_remove("LD_PRELOAD");
    command
}

/// Runs a [`command`]. Skipped plugins are the caller's to judge.
#[track_caller]
pub fn generate(command: &mut Command) -> Report {
    let outcome = child::run(command, GENEROUS * 5);
    match serde_json::from_str(&outcome.stdout) {
        Ok(report) => report,
        Err(error) => panic!("gen printed no report ({error}): {outcome}"),
    }
}

impl Shims {
    /// Bridges, into the sandbox, the one plugin that these arguments of `gen` select.
    #[track_caller]
    pub fn of(arguments: impl IntoIterator<Item = impl AsRef<OsStr>>) -> Self {
        Self::only(generate(command(&sandbox::folder()).args(arguments)))
    }

    /// Bridges a plugin of the corpus into the sandbox.
    #[track_caller]
    pub fn installed(uri: &str) -> Self {
        Self::only(generate(command(&sandbox::folder()).arg(uri).env("LV2_PATH", CORPUS)))
    }

    /// Like [`Shims::installed`], into a folder of its own.
    #[track_caller]
    pub fn installed_in(folder: &str, uri: &str) -> Self {
        let folder = sandbox::folder().join(folder);
        std::fs::create_dir_all(&folder).expect("the folder can be made");
        Self::only(generate(command(&folder).arg(uri).env("LV2_PATH", CORPUS)))
    }

    #[track_caller]
    fn only(mut report: Report) -> Self {
        assert_eq!(report.generated.len(), 1, "{report:?}");
        report.generated.remove(0)
    }

    pub fn path(&self, format: Format) -> &Path {
        match format {
            Format::Clap => &self.clap,
            Format::Vst3 => &self.vst3,
        }
    }
}
