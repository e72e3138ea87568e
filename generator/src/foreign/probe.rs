//! The trial load, which finds a plugin that cannot work before a DAW does.

use super::{Job, Replies};
use crate::{platform, terminal};
use anyhow::Result;
use lv2bridge_host::support;
use lv2bridge_manifest::Plugin;
use rayon::prelude::*;
use std::collections::BTreeMap;
use std::path::Path;
use xxhash_rust::xxh3::xxh3_128;

type Verdict = Result<(), String>;

/// The reason for each plugin that fails, by URI. Each binary gets a process of its own, so that
/// none is blamed for another.
pub fn failures(plugins: &[&Plugin], seconds: u32) -> BTreeMap<String, String> {
    let mut by_binary = BTreeMap::<&Path, Vec<&Plugin>>::new();
    for plugin in plugins {
        by_binary.entry(&plugin.binary).or_default().push(plugin);
    }
    let bar = terminal::progress("Loading", plugins.len());
    let batches: Vec<_> = by_binary.into_values().collect();
    let results = batches.par_iter().with_max_len(1).flat_map_iter(|batch| {
        let failed = probe(batch, seconds);
        bar.inc(batch.len() as u64);
        failed
    });
    results.collect()
}

fn probe(batch: &[&Plugin], seconds: u32) -> Vec<(String, String)> {
    let request: Vec<_> = batch.iter().map(|plugin| outline(plugin)).collect();
    let outcome = super::run::<Verdict>(Job::Probe, &request, seconds);
    let unanswered = Err(format!(
        "{} {} while loading{}; reinstall it or report it to its packager",
        batch[0].binary.display(),
        outcome.failure.as_deref().unwrap_or("gave no answer"),
        outcome.last_words(),
    ));
    let verdicts = outcome.replies.into_iter().chain(std::iter::repeat(unanswered));
    batch
        .iter()
        .zip(verdicts)
        .filter_map(|(plugin, verdict)| Some((plugin.uri.clone(), verdict.err()?)))
        .collect()
}

/// As much of a plugin as it takes to find its code.
fn outline(plugin: &Plugin) -> Plugin {
    Plugin {
        uri: plugin.uri.clone(),
        bundle: plugin.bundle.clone(),
        binary: plugin.binary.clone(),
        dynamic_manifest: plugin.dynamic_manifest.clone(),
        ..Plugin::default()
    }
}

pub(super) fn serve(plugins: Vec<Plugin>, replies: &mut Replies<Verdict>) -> Result<()> {
    plugins.iter().try_for_each(|plugin| {
        replies.send(support::probe(plugin).map_err(|error| error.to_string()))
    })
}

/// Stands for all that a trial load depends on: while it stays the same, so does the verdict.
pub fn fingerprint(plugin: &Plugin) -> u128 {
    let files = [&plugin.binary, &plugin.bundle, Path::new(platform::LOADER_CACHE)]
        .map(platform::file_version);
    let variables = platform::LOADER_VARIABLES.map(std::env::var_os);
    xxh3_128(format!("{:?}", (&plugin.uri, &plugin.binary, files, variables)).as_bytes())
}
