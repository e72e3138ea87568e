//! The commands that write a file of lv2bridge's own: `init`, `runtime`, `completions`, `man`.

use crate::cli::Cli;
use crate::output::files;
use crate::{config, embedded, terminal};
use anyhow::{Context, Result, ensure};
use clap::CommandFactory;
use std::path::{Path, PathBuf};

pub fn init(given: Option<&Path>) -> Result<bool> {
    let path = given.map(PathBuf::from).or_else(config::default_path);
    let path =
        std::path::absolute(path.context("there is no home folder; set HOME, or give --config")?)?;
    ensure!(
        path.symlink_metadata().is_err(),
        "{} already exists; edit it, or move it away to start afresh",
        path.display()
    );
    files::write(&path, embedded::STARTER_CONFIG.as_bytes(), false)?;
    terminal::line(format_args!(
        "Wrote {}. Edit it, then run `lv2bridge gen --all`.",
        path.display()
    ))?;
    Ok(true)
}

pub fn runtime(folder: &Path) -> Result<bool> {
    embedded::PARTS.write(&std::path::absolute(folder)?)?;
    terminal::line(format_args!("The runtime is in {}.", folder.display()))?;
    Ok(true)
}

/// The command line without its hidden part, which the generators would show.
fn documented() -> clap::Command {
    let whole = Cli::command();
    clap::Command::new("lv2bridge")
        .version(env!("CARGO_PKG_VERSION"))
        .about(whole.get_about().cloned().unwrap_or_default())
        .after_help(whole.get_after_help().cloned().unwrap_or_default())
        .args(whole.get_arguments().cloned())
        .subcommands(whole.get_subcommands().filter(|command| !command.is_hide_set()).cloned())
}

pub fn completions(shell: clap_complete::Shell) -> Result<bool> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut documented(), "lv2bridge", &mut script);
    terminal::raw(&script)?;
    Ok(true)
}

pub fn man_pages(folder: &Path) -> Result<bool> {
    std::fs::create_dir_all(folder)
        .and_then(|()| clap_mangen::generate_to(documented(), folder))
        .map_err(|error| files::cannot("write to", folder, &error))?;
    terminal::line(format_args!("The man pages are in {}.", folder.display()))?;
    Ok(true)
}
