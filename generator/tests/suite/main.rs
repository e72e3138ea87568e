//! The `lv2bridge` command, run as its users run it.
//!
//! Most of these need a Unix shell or file system. `tests/suite/command.rs` runs on every system.

#[cfg(unix)]
mod bad_input;
#[cfg(unix)]
mod check;
#[cfg(unix)]
mod config;
#[cfg(unix)]
mod corpus;
#[cfg(unix)]
mod docs;
mod dynamic;
#[cfg(unix)]
mod names;
#[cfg(unix)]
mod packaging;
#[cfg(unix)]
mod safety;
#[cfg(unix)]
mod select;
#[cfg(unix)]
mod self_contained;
#[cfg(unix)]
mod service;
#[cfg(unix)]
mod shims;
#[cfg(unix)]
mod storage;
#[cfg_attr(windows, allow(dead_code))]
mod support;
#[cfg(unix)]
mod targets;
#[cfg(unix)]
mod upgrades;
#[cfg(unix)]
mod upkeep;
