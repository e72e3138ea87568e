//! A plugin's editors.

use super::plugin::binary;
use crate::rdf::vocabulary::{lv2, opts, rdf, ui};
use crate::rdf::{Graph, Resource, Value};
use crate::{Editor, Plugin, PortNotification, sort};
use foldhash::HashMap;
use std::cell::LazyCell;

/// Describes those of `uris` that have a binary.
pub(super) fn read(
    graph: &Graph,
    uris: &[String],
    plugin: &Plugin,
    extension: &str,
) -> Vec<Editor> {
    let describe = |uri: &String| {
        let editor = graph.resource(uri);
        let binary =
            binary(editor.values(lv2!("binary")).chain(editor.values(ui!("binary"))), extension)?;
        let bundle =
            if binary.starts_with(&plugin.bundle) { &plugin.bundle } else { binary.parent()? };
        Some(Editor {
            uri: uri.clone(),
            classes: editor.iri_set(&[rdf!("type")]),
            bundle: bundle.into(),
            required_features: editor.iri_set(&[lv2!("requiredFeature"), ui!("requiredFeature")]),
            optional_features: editor.iri_set(&[lv2!("optionalFeature"), ui!("optionalFeature")]),
            required_options: editor.iri_set(&[opts!("requiredOption")]),
            extension_data: editor.iri_set(&[lv2!("extensionData")]),
            notifications: notifications(&editor, plugin),
            binary,
        })
    };
    uris.iter().filter_map(describe).collect()
}

fn notifications(editor: &Resource, plugin: &Plugin) -> Vec<PortNotification> {
    let indices: LazyCell<HashMap<&str, u32>, _> =
        LazyCell::new(|| plugin.ports.iter().map(|port| &*port.symbol).zip(0..).collect());
    let describe = |node: Value| {
        let notification = node.resource();
        let mut plugins = notification.iris(ui!("plugin")).peekable();
        if plugins.peek().is_some() && !plugins.any(|uri| uri == plugin.uri) {
            return None;
        }
        let port = match notification.text(lv2!("symbol")).and_then(|symbol| indices.get(symbol)) {
            Some(&index) => index,
            None => notification.value(ui!("portIndex"))?.whole_number()?,
        };
        let protocol = notification.iris(ui!("protocol")).next().map(String::from);
        ((port as usize) < plugin.ports.len()).then_some(PortNotification { port, protocol })
    };
    let mut all: Vec<_> = editor.values(ui!("portNotification")).filter_map(describe).collect();
    sort::by(&mut all, |a, b| (a.port, &a.protocol).cmp(&(b.port, &b.protocol)));
    all.dedup();
    all
}
