//! Finding and reading `pset:Preset`s.

use crate::describe::Files;
use crate::rdf::vocabulary::{local_name, lv2, pset, rdfs, state};
use crate::rdf::{Document, Graph, Resource, Value, read_state};
use crate::world::{MANIFEST, bundles_in};
use crate::{Error, Plugin, Preset, PresetRef, limits, packed, platform, sort, text};
use foldhash::HashSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

const BANK_NAME_LENGTH: usize = 255;

/// The plugin's described presets that still exist, and those now in bundles under `folders`,
/// sorted by bank and name.
pub fn list(plugin: &Plugin, folders: &[PathBuf]) -> Vec<PresetRef> {
    let bundles = folders.iter().flat_map(|folder| bundles_in(folder));
    let mut presets: Vec<_> = bundles.flat_map(|bundle| in_bundle(&bundle, &plugin.uri)).collect();
    let exists = |preset: &&PresetRef| preset.files.iter().all(|file| packed::exists(file));
    presets.extend(plugin.presets.iter().filter(exists).cloned());
    let mut seen = HashSet::default();
    presets.retain(|preset| seen.insert(preset.uri.clone()));
    sort(&mut presets);
    presets
}

/// Reads a preset. Values for ports that the plugin no longer has are left out.
pub fn read(plugin: &Plugin, preset: &PresetRef) -> Result<Preset, Error> {
    packed::unpack()?;
    let mut graph = Graph::default();
    for file in &preset.files {
        graph.add(&Arc::new(Document::read(file)?));
        graph.check()?;
    }
    let contents = read_from(&graph, plugin, preset);
    graph.check().and(contents)
}

fn read_from(graph: &Graph, plugin: &Plugin, preset: &PresetRef) -> Result<Preset, Error> {
    let resource = subject_of(graph, &preset.uri).ok_or_else(|| {
        let file = preset.files.first().unwrap_or(&plugin.bundle);
        Error::file(file, format!("no longer holds the preset \"{}\"", preset.name))
    })?;
    let mut symbols: HashSet<&str> = plugin.ports.iter().map(|port| &*port.symbol).collect();
    let mut ports = Vec::new();
    for port in resource.values(lv2!("port")).map(Value::resource) {
        let value = port.first_of(&[pset!("value"), lv2!("default")]);
        let (Some(symbol), Some(value)) = (port.text(lv2!("symbol")), value) else { continue };
        let number = value.number().ok_or_else(|| {
            let written = text::shortened(value.as_str(), 40);
            Error::invalid(
                value.file(),
                format!("the value of \"{symbol}\" is \"{written}\", not a number"),
            )
        })?;
        if symbols.remove(symbol) {
            ports.push((symbol.to_owned(), number as f32));
        }
    }
    Ok(Preset { ports, state: read_state(&resource)? })
}

/// A preset that is named by its file may have that name escaped in more than one way.
fn subject_of<'g>(graph: &'g Graph, uri: &str) -> Option<Resource<'g>> {
    let exact = graph.resource(uri);
    if !exact.is_unknown() {
        return Some(exact);
    }
    let path = platform::file_path(uri)?;
    let mut subjects = graph.documents().iter().flat_map(|document| document.subjects());
    let same = subjects.find(|subject| platform::file_path(subject).as_ref() == Some(&path))?;
    Some(graph.resource(same))
}

fn in_bundle(bundle: &Path, plugin: &str) -> Vec<PresetRef> {
    let Some(manifest) = manifest_naming(bundle, plugin) else { return Vec::new() };
    let (mut graph, mut files) = (Graph::default(), Files::default());
    graph.add(&Arc::new(manifest));
    let applied = graph.applied_to(plugin);
    let presets = applied.iter().filter(|uri| graph.resource(uri).is_a(pset!("Preset")));
    let presets = presets.take(limits::PORTS);
    presets.filter_map(|uri| locate(&graph, uri, &mut |path| files.get(path)).ok()).collect()
}

/// Parses a manifest only if it could apply something to `plugin`. A prefix can stand for the
/// start of a URI, so only the last part is looked for.
fn manifest_naming(bundle: &Path, plugin: &str) -> Option<Document> {
    let bytes = text::read_bytes(&bundle.join(MANIFEST)).ok()?;
    let turtle = text::decode(&bytes).text;
    if !turtle.contains("appliesTo") || !turtle.contains(local_name(plugin)) {
        return None;
    }
    let path = platform::real_path(bundle).ok()?.join(MANIFEST);
    Document::parse(&bytes, &path, &platform::file_uri(&path)).ok()
}

/// Finds the name and files of a preset. Its files are parsed only if `graph` lacks its label.
pub(crate) fn locate(
    graph: &Graph,
    uri: &str,
    parse: &mut dyn FnMut(&Path) -> Result<Arc<Document>, Error>,
) -> Result<PresetRef, Error> {
    let announced = graph.resource(uri);
    let mut files: Vec<PathBuf> = announced.see_also().into_iter().map(|(file, _)| file).collect();
    let mut own = Graph::default();
    if announced.value(rdfs!("label")).is_none() {
        for file in &files {
            own.add(&parse(file)?);
            own.check()?;
        }
    }
    let inline = [lv2!("port"), state!("state")].into_iter().flat_map(|p| announced.values(p));
    let inline: HashSet<&Path> = inline.map(Value::file).collect();
    files.extend(inline.into_iter().filter(|file| file.is_absolute()).map(PathBuf::from));
    if files.is_empty() {
        files.extend(announced.value(lv2!("appliesTo")).map(|value| value.file().to_owned()));
    }
    sort::rising(&mut files);
    files.dedup();
    let mut preset = announced.clone();
    subject_of(&own, uri).into_iter().for_each(|more| preset.merge(more));
    let bank = preset.value(pset!("bank")).map(|bank| {
        let name = bank.resource().name().or_else(|| graph.resource(bank.iri()?).name());
        short(name.unwrap_or_else(|| name_from(bank.as_str())))
    });
    Ok(PresetRef {
        uri: uri.into(),
        name: preset.name().unwrap_or_else(|| name_from(uri)),
        bank: bank.unwrap_or_default(),
        files,
    })
}

/// Every preset of a bank holds a copy of its name.
fn short(name: String) -> String {
    text::shortened(&name, BANK_NAME_LENGTH).into()
}

fn name_from(uri: &str) -> String {
    let name = percent_encoding::percent_decode_str(local_name(uri)).decode_utf8_lossy();
    text::one_line(name.trim_end_matches(".ttl"))
}

pub(crate) fn sort(presets: &mut [PresetRef]) {
    sort::by(presets, |a, b| (&a.bank, &a.name, &a.uri).cmp(&(&b.bank, &b.name, &b.uri)));
}
