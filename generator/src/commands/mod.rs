//! One module for each subcommand. Each returns whether all that was asked for was done.

mod check;
mod controls;
mod generate;
mod health;
mod info;
mod list;
mod problems;
mod remove;
mod service;
mod setup;
mod status;
mod storage;
mod watch;

use crate::cli::{Cli, Command};
use crate::config::Config;
use crate::foreign;
use anyhow::Result;

pub fn run(cli: Cli) -> Result<bool> {
    let path = cli.config.as_deref();
    let config = || Config::load(path);
    match cli.command {
        Command::Gen(options) if path.is_none() && options.is_build() => {
            generate::run(&options, &Config::default())
        }
        Command::Gen(options) => generate::run(&options, &config()?),
        Command::List(options) => list::run(&options, &config()?),
        Command::Info(options) => info::run(&options, &config()?),
        Command::Status(options) => status::run(&options, &config()?),
        Command::Check(options) => check::run(&options, &config()?),
        Command::Remove(options) => remove::run(&options, &config()?),
        Command::Storage(options) => storage::run(&options),
        Command::Watch { interval } => watch::run(interval, path),
        Command::Service { switch } => service::run(switch, path),
        Command::Init => setup::init(path),
        Command::Runtime { dir } => setup::runtime(&dir),
        Command::Completions { shell } => setup::completions(shell),
        Command::Man { dir } => setup::man_pages(&dir),
        Command::Child { job } => foreign::serve(job),
    }
}
