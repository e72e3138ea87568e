//! The `lv2bridge` command: find plugins, plan their shims, write them, and check them.

mod catalog;
mod cli;
mod commands;
mod config;
mod embedded;
mod foreign;
mod output;
mod platform;
mod suggest;
mod terminal;

use clap::Parser;
use std::process::ExitCode;

fn main() -> ExitCode {
    platform::prepare_process();
    match commands::run(cli::Cli::parse()) {
        Ok(true) => ExitCode::SUCCESS,
        Ok(false) => ExitCode::FAILURE,
        Err(error) => {
            terminal::note(format_args!("error: {error:#}"));
            ExitCode::FAILURE
        }
    }
}
