//! The `lv2bridge` command, run as its users run it.

mod bad_input;
mod check;
mod config;
mod corpus;
mod docs;
mod dynamic;
mod names;
mod packaging;
mod safety;
mod select;
mod self_contained;
mod service;
mod shims;
mod storage;
mod support;
mod targets;
mod upgrades;
mod upkeep;
