//! Which plugin stands in for one that is gone, by `dct:replaces`.

use crate::rdf::vocabulary::local_name;
use crate::{Described, Plugin, Reader, World, text};
use foldhash::HashSet;
use std::path::Path;
use walkdir::WalkDir;

/// How far below a bundle its Turtle files are looked for.
const DEEPEST_FILE: usize = 4;

/// The one of `plugins` that takes over the songs of `uri`. Of several, that is the first in URI
/// order which none of the others replaces in turn.
pub fn choose<'a>(uri: &str, plugins: impl IntoIterator<Item = &'a Plugin>) -> Option<&'a Plugin> {
    let replaces = |plugin: &Plugin, old: &str| plugin.replaces.iter().any(|uri| uri == old);
    let rivals: Vec<_> = plugins.into_iter().filter(|plugin| replaces(plugin, uri)).collect();
    let is_replaced = |plugin: &Plugin| rivals.iter().any(|other| replaces(other, &plugin.uri));
    rivals.iter().copied().min_by_key(|plugin| (is_replaced(plugin), &plugin.uri))
}

/// The plugin of `world` that takes over the songs of `uri`.
pub(crate) fn find(world: &World, uri: &str) -> Option<Described> {
    let bundles = world.bundles.iter().map(|bundle| &*bundle.path);
    let likely: HashSet<&Path> = bundles.filter(|bundle| may_replace(bundle, uri)).collect();
    let mut reader = Reader::new(world);
    let mut found: Vec<Described> = world
        .plugins()
        .filter(|plugin| world.mentioning(plugin).any(|bundle| likely.contains(&*bundle.path)))
        .filter_map(|plugin| reader.describe(plugin)?.ok())
        .filter(|described| described.plugin.replaces.iter().any(|old| old == uri))
        .collect();
    let chosen = choose(uri, found.iter().map(|described| &described.plugin))?;
    let position = found.iter().position(|described| described.plugin.uri == chosen.uri)?;
    Some(found.swap_remove(position))
}

/// A search of the text, since parsing every installed plugin would hold the DAW up for seconds.
/// A prefix can stand for the start of a URI, so only the last part is looked for.
fn may_replace(bundle: &Path, uri: &str) -> bool {
    let entries = WalkDir::new(bundle).max_depth(DEEPEST_FILE).into_iter().flatten();
    entries
        .filter(|entry| entry.path().extension().is_some_and(|e| e.eq_ignore_ascii_case("ttl")))
        .filter_map(|entry| text::read_bytes(entry.path()).ok())
        .map(|bytes| text::decode(&bytes).text)
        .any(|turtle| turtle.contains("replaces") && turtle.contains(local_name(uri)))
}
