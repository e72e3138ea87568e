//! `lv2bridge service`: a systemd user unit that runs `lv2bridge watch`.

use crate::cli::Switch;
use crate::config::Config;
use crate::output::files;
use crate::{embedded, terminal};
use anyhow::{Context, Result, ensure};
use lv2bridge_manifest::{config_file, text};
use std::env;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::Command;

const UNIT: &str = "lv2bridge.service";
const MARK: &str = "# Written by `lv2bridge service on`.";
const PACKAGED_START: &str = "ExecStart=/usr/bin/lv2bridge watch";
/// A service does not see what the user's shell sets.
const VARIABLES: [&str; 3] = ["LV2_PATH", "XDG_CONFIG_HOME", "XDG_CACHE_HOME"];
const WITHOUT_SYSTEMD: &str = "have your desktop start `lv2bridge watch` at login instead";

pub fn run(switch: Switch, settings: Option<&Path>) -> Result<bool> {
    ensure!(cfg!(target_os = "linux"), "the service needs systemd; {WITHOUT_SYSTEMD}");
    let path = unit_file().context("there is no home folder; set HOME")?;
    let is_ours = files::holds_any(&path, &[MARK]);
    match switch {
        Switch::On => {
            Config::load(settings)?;
            ensure!(
                is_ours || path.symlink_metadata().is_err(),
                "{} is in the way, and lv2bridge did not make it; move it away",
                path.display()
            );
            files::write(&path, unit(settings)?.as_bytes(), false)?;
            let steps: [&[&str]; 3] = [&["daemon-reload"], &["enable", UNIT], &["restart", UNIT]];
            if let Err(error) = steps.into_iter().try_for_each(systemctl) {
                if !is_ours {
                    files::remove_file(&path)?;
                }
                return Err(error);
            }
            terminal::line(format_args!(
                "The service is on, and bridges every plugin that the settings include. `journalctl --user -u {UNIT}` shows what it does."
            ))?;
        }
        Switch::Off => {
            // A package's unit may be on without a file of ours.
            let stopped = systemctl(&["disable", "--now", UNIT]);
            if is_ours {
                stopped?;
                files::remove_file(&path)?;
            }
            terminal::line("The service is off. The shims stay as they are.")?;
        }
    }
    Ok(true)
}

fn unit_file() -> Option<PathBuf> {
    Some(config_file()?.parent()?.with_file_name("systemd").join("user").join(UNIT))
}

fn unit(settings: Option<&Path>) -> Result<String> {
    let mut start = format!("ExecStart={} watch", quoted(env::current_exe()?.as_ref())?);
    if let Some(settings) = settings {
        // Only in an argument does `$` start a variable.
        let file = quoted(std::path::absolute(settings)?.as_ref())?.replace('$', "$$");
        start += &format!(" --config {file}");
    }
    for (name, value) in VARIABLES.into_iter().filter_map(|name| Some((name, env::var_os(name)?))) {
        let setting = [name.into(), value].join(OsStr::new("="));
        start += &format!("\nEnvironment={}", quoted(&setting)?);
    }
    Ok(format!("{MARK}\n{}", embedded::SERVICE_UNIT.replace(PACKAGED_START, &start)))
}

/// One word of a unit file.
fn quoted(word: &OsStr) -> Result<String> {
    let plain = word.to_str().filter(|word| !word.contains(char::is_control));
    let plain =
        plain.with_context(|| format!("a service cannot name {word:?}; use a plainer path"))?;
    Ok(format!("\"{}\"", plain.replace('\\', r"\\").replace('"', "\\\"").replace('%', "%%")))
}

fn systemctl(arguments: &[&str]) -> Result<()> {
    let output = Command::new("systemctl").arg("--user").args(arguments).output();
    let output = output.with_context(|| format!("systemctl cannot be run; {WITHOUT_SYSTEMD}"))?;
    ensure!(
        output.status.success(),
        "`systemctl --user {}` failed ({}); if this session has no systemd, {WITHOUT_SYSTEMD}",
        arguments.join(" "),
        text::one_line(&String::from_utf8_lossy(&output.stderr))
    );
    Ok(())
}
