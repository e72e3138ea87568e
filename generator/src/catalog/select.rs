//! From a request to the plugins that it means.

use super::{Catalog, Request, Skipped};
use crate::config::Config;
use crate::suggest::did_you_mean;
use crate::terminal;
use lv2bridge_manifest::{Described, Plugin, is_bundle};
use std::collections::BTreeSet;
use std::path::Path;

/// The plugins to work on, and those that fell out.
#[derive(Default)]
pub struct Selection {
    /// Sorted by URI.
    pub plugins: Vec<Described>,
    pub skipped: Vec<Skipped>,
    /// The URIs that the settings keep out of `--all`.
    pub excluded: BTreeSet<String>,
    /// Something that was asked for by name fell out.
    pub failed: bool,
    named: BTreeSet<String>,
    seen: BTreeSet<String>,
}

impl Selection {
    /// Whether nothing at all was found.
    pub fn is_empty(&self) -> bool {
        self.seen.is_empty() && self.excluded.is_empty()
    }

    /// Skips each plugin for which there is a `reason`.
    pub fn skip_where(&mut self, mut reason: impl FnMut(&Plugin) -> Option<String>) {
        self.plugins.retain(|Described { plugin, .. }| {
            let Some(reason) = reason(plugin) else { return true };
            self.failed |= self.named.contains(&plugin.uri);
            self.skipped.push(Skipped::plugin(plugin, reason));
            false
        });
    }

    /// Whether `folder` holds presets, an editor or other data of a chosen plugin.
    fn draws_on(&self, folder: &Path) -> bool {
        let mut files = self.plugins.iter().flat_map(|d| d.sources.iter().chain(&d.preset_sources));
        files.any(|file| file.path.starts_with(folder))
    }

    fn add(&mut self, entry: Result<Described, Skipped>, named: bool) {
        let key = match &entry {
            Ok(described) => &described.plugin.uri,
            Err(skipped) => [&skipped.uri, &skipped.bundle, &skipped.name]
                .into_iter()
                .find(|k| !k.is_empty())
                .unwrap_or(&skipped.reason),
        };
        if named {
            self.named.insert(key.clone());
            self.failed |= entry.is_err();
        }
        if self.seen.insert(key.clone()) {
            match entry {
                Ok(described) => self.plugins.push(described),
                Err(skipped) => self.skipped.push(skipped),
            }
        }
    }
}

/// How well `word` names a plugin: 3 for its URI, 2 for its name, 1 for its name in another case,
/// and 0 for the end of its URI or the name of its bundle.
pub fn answers_to(word: &str, uri: &str, name: &str, bundle: &Path) -> Option<u8> {
    let lower = word.trim().to_lowercase();
    let mut short = [
        uri.rsplit(['/', '#', ':']).next(),
        bundle.file_stem()?.to_str(),
        bundle.file_name()?.to_str(),
    ]
    .into_iter()
    .flatten();
    match word {
        _ if word.trim_matches(['<', '>']) == uri => Some(3),
        _ if lower.is_empty() => None,
        _ if word == name => Some(2),
        _ if lower == name.to_lowercase() => Some(1),
        _ => short.any(|short| short.to_lowercase() == lower).then_some(0),
    }
}

type Entry = Result<Described, Skipped>;

/// The URI, name and bundle of an entry.
fn facts(entry: &Entry) -> (&str, &str, &Path) {
    match entry {
        Ok(Described { plugin, .. }) => (&plugin.uri, &plugin.name, &plugin.bundle),
        Err(skipped) => (&skipped.uri, &skipped.name, skipped.bundle.as_ref()),
    }
}

impl Catalog {
    pub fn select(&mut self, request: &Request, config: &Config) -> Selection {
        let mut selection = Selection::default();
        let mut without_plugins = Vec::new();
        for (folder, bundles) in &request.folders {
            let entries = self.entries(&|bundle| bundles.iter().any(|given| given == bundle));
            if entries.is_empty() {
                without_plugins.push(folder);
            } else {
                selection.failed |= entries.iter().all(Result::is_err);
                entries.into_iter().for_each(|entry| selection.add(entry, is_bundle(folder)));
            }
        }
        let (uris, names): (Vec<_>, Vec<_>) = request.words.iter().partition(|word| self.has(word));
        for uri in uris {
            let staged = self.describe(&[uri], &|bundle| request.is_staged(bundle)).pop();
            let entry = staged.or_else(|| self.describe(&[uri], &|_| true).pop());
            entry.into_iter().for_each(|entry| selection.add(entry, true));
        }
        if request.all || !names.is_empty() {
            let entries = self.entries(&|bundle| request.is_staged(bundle));
            for name in names {
                let entry = find(name, &entries).or_else(|skipped| match request.stage {
                    Some(_) if skipped.uri.is_empty() => find(name, &self.entries(&|_| true)),
                    _ => Err(skipped),
                });
                selection.add(entry, true);
            }
            if request.all {
                select_included(entries, config, &mut selection);
            }
        }
        without_plugins.retain(|folder| !selection.draws_on(folder));
        for folder in without_plugins {
            let reason = "no manifest.ttl there announces an lv2:Plugin, or adds to a chosen one";
            selection.add(Err(Skipped::new("", folder, reason)), true);
        }
        selection.plugins.sort_by(|a, b| a.plugin.uri.cmp(&b.plugin.uri));
        selection
    }

    /// All that the bundles which `admits` accepts have to offer, good and bad.
    fn entries(&mut self, admits: &(dyn Fn(&Path) -> bool + Sync)) -> Vec<Entry> {
        self.run_dynamic_manifests(admits);
        let uris: Vec<_> = self.world.plugins().map(String::from).collect();
        let mut entries = self.describe(&uris, admits);
        entries.extend(
            self.faults.iter().filter(|fault| admits(fault.bundle.as_ref())).cloned().map(Err),
        );
        entries
    }
}

fn select_included(entries: Vec<Entry>, config: &Config, selection: &mut Selection) {
    for pattern in config.unused_tables(entries.iter().flatten().map(|described| &described.plugin))
    {
        terminal::warn(format_args!("the settings for \"{pattern}\" match no installed plugin"));
    }
    for entry in entries {
        let (uri, name, _) = facts(&entry);
        if uri.is_empty() || config.includes(uri, name) {
            selection.add(entry, false);
        } else if entry.is_ok() && !selection.seen.contains(uri) {
            selection.excluded.insert(uri.into());
        }
    }
}

fn find(word: &str, entries: &[Entry]) -> Entry {
    let rank = |entry| {
        let (uri, name, bundle) = facts(entry);
        answers_to(word, uri, name, bundle)
    };
    let best = entries.iter().filter_map(rank).max();
    let matches: Vec<_> =
        entries.iter().filter(|entry| best.is_some() && rank(entry) == best).collect();
    let reason = match matches[..] {
        [only] => return only.clone(),
        [] => unknown(word, entries),
        _ => {
            let uris: Vec<_> = matches.iter().take(6).map(|entry| facts(entry).0).collect();
            let more = if matches.len() > uris.len() { ", ..." } else { "" };
            format!(
                "{} plugins answer to that; give a URI: {}{more}",
                matches.len(),
                uris.join(", ")
            )
        }
    };
    Err(Skipped { name: word.into(), reason, ..Skipped::default() })
}

fn unknown(word: &str, entries: &[Entry]) -> String {
    if word.contains('/') && !word.contains(':') || word.ends_with(".lv2") {
        return match Path::new(word).exists() {
            true => "it holds no manifest.ttl and no folder that does; give an LV2 bundle".into(),
            false => "there is no such folder; give an LV2 bundle or a folder of bundles".into(),
        };
    }
    let known =
        entries.iter().map(facts).map(|(uri, name, _)| if word.contains(':') { uri } else { name });
    let advice = did_you_mean(word, known, 3).unwrap_or("`lv2bridge list` shows them all".into());
    let broken = entries.iter().filter_map(|entry| entry.as_ref().err());
    match broken.filter(|skipped| skipped.uri.is_empty()).count() {
        0 => format!("no installed LV2 plugin has that name or URI; {advice}"),
        _ => format!(
            "no readable LV2 plugin has that name or URI (`lv2bridge list` names the bundles that cannot be read); {advice}"
        ),
    }
}
