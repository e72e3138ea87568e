//! `lv2bridge watch`.
//!
//! It polls, since that also sees folders that do not exist yet, and costs a few `stat`s a bundle.

use crate::config::Config;
use crate::{platform, terminal};
use anyhow::{Context, Result};
use lv2bridge_manifest::{bundles_in, config_file};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::{Duration, SystemTime};

/// The size and date of each file and folder whose change can change the shims.
type Snapshot = Vec<(PathBuf, Option<(u64, Option<SystemTime>)>)>;

pub fn run(interval: u32, settings: Option<&Path>) -> Result<bool> {
    // Taken now, since after an upgrade the system no longer tells where the program was.
    let program = std::env::current_exe().context("cannot find this program's file")?;
    let mut own_files = vec![program.clone(), platform::LOADER_CACHE.into()];
    own_files.extend(settings.map(PathBuf::from).or_else(config_file));
    let mut folders = Config::load(settings)?.search_path();
    let mut handled = None;
    let mut previous = snapshot(&folders, &own_files);
    loop {
        std::thread::sleep(Duration::from_secs(interval.into()));
        let now = snapshot(&folders, &own_files);
        // A package manager that is still at work may have removed what it is about to put back.
        if now == previous && handled.as_ref() != Some(&now) {
            update(&program, settings);
            handled = Some(now.clone());
            // `gen` has reported settings that are faulty.
            folders = Config::load(settings).map_or(folders, |config| config.search_path());
        }
        previous = now;
    }
}

fn snapshot(folders: &[PathBuf], own_files: &[PathBuf]) -> Snapshot {
    let bundles =
        folders.iter().flat_map(|folder| bundles_in(folder).into_iter().chain([folder.clone()]));
    let paths = bundles.flat_map(|bundle| [bundle.join("manifest.ttl"), bundle]);
    let version = |path: PathBuf| {
        let version = path.metadata().ok().map(|file| (file.len(), file.modified().ok()));
        (path, version)
    };
    paths.chain(own_files.iter().cloned()).map(version).collect()
}

/// In a process of its own, so that an upgraded program takes over and memory is given back.
fn update(program: &Path, settings: Option<&Path>) {
    let mut command = Command::new(program);
    command.args(["gen", "--all", "--prune", "--unattended"]);
    if let Some(settings) = settings {
        command.arg("--config").arg(settings);
    }
    if let Err(error) = command.status() {
        terminal::warn(format_args!("cannot run {}: {error}", program.display()));
    }
}
