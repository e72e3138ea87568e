//! The facts about a plugin as a whole.

use super::groups::Groups;
use super::{contexts, control, ports};
use crate::rdf::vocabulary::{dct, doap, foaf, local_name, lv2, opts, patch, pg, rdf, rdfs, units};
use crate::rdf::{Graph, Resource, Value, read_state};
use crate::world::Bundle;
use crate::{Error, Plugin, Property, limits, text};
use foldhash::HashSet;
use std::path::{Path, PathBuf};

/// Describes `subjects[0]`, which inherits from the rest.
pub(super) fn read(
    graph: &Graph,
    subjects: &[String],
    bundle: &Bundle,
    extension: &str,
    warnings: &mut Vec<String>,
) -> Result<Plugin, Error> {
    let uri = &subjects[0];
    let mut plugin = graph.resource(uri);
    subjects[1..].iter().for_each(|prototype| plugin.merge(graph.resource(prototype)));
    let invalid = |cause: &str| Error::invalid(bundle.manifest.path(), cause);
    if uri.chars().any(char::is_control) {
        return Err(invalid("the plugin's URI holds a control character"));
    }
    let name = plugin.label(&[doap!("name")]).or_else(|| plugin.name());
    if name.is_none() && plugin.value(lv2!("port")).is_none() {
        return Err(invalid(
            "the plugin has neither a name nor ports (is an rdfs:seeAlso missing, or its file empty?)",
        ));
    }
    let mut groups = Groups::default();
    let ports = ports::read(&plugin, &mut groups, warnings)?;
    let properties = properties(graph, &plugin, &mut groups, warnings)?;
    let version = |predicate| plugin.value(predicate).and_then(Value::whole_number).unwrap_or(0);
    let mut classes = plugin.iri_set(&[rdf!("type")]);
    classes.retain(|class| class != lv2!("Plugin") && class != lv2!("PluginBase"));
    let mut replaces = plugin.iri_set(&[dct!("replaces")]);
    replaces.retain(|old| old != uri);
    let (vendor, homepage, email) = maker(&plugin);
    Ok(Plugin {
        uri: uri.clone(),
        name: name.unwrap_or_else(|| local_name(uri).into()),
        vendor,
        homepage,
        email,
        comment: plugin.text(rdfs!("comment")).unwrap_or_default().trim().into(),
        minor_version: version(lv2!("minorVersion")),
        micro_version: version(lv2!("microVersion")),
        classes,
        bundle: bundle.path.clone(),
        binary: binary(plugin.values(lv2!("binary")), extension)
            .ok_or_else(|| invalid("the plugin has no lv2:binary that is a local file"))?,
        required_features: plugin.iri_set(&[lv2!("requiredFeature")]),
        optional_features: plugin.iri_set(&[lv2!("optionalFeature")]),
        required_options: plugin.iri_set(&[opts!("requiredOption")]),
        extension_data: plugin.iri_set(&[lv2!("extensionData")]),
        contexts: contexts::read(graph, &plugin),
        ports,
        main_input: plugin.value(pg!("mainInput")).map(|group| groups.position(group)),
        main_output: plugin.value(pg!("mainOutput")).map(|group| groups.position(group)),
        groups: groups.finish(),
        properties,
        default_state: read_state(&plugin)?,
        replaces,
        coefficients: coefficients(&plugin),
        ..Plugin::default()
    })
}

fn coefficients(plugin: &Resource) -> Vec<String> {
    let controls = [lv2!("port"), patch!("writable"), patch!("readable")]
        .into_iter()
        .flat_map(|kind| plugin.values(kind));
    let key = |control: Value| {
        let described = control.resource();
        let is_coefficient = described.iris(units!("unit")).any(|unit| unit == units!("coef"));
        let is_port = described.value(lv2!("index")).is_some();
        let key = if is_port { described.value(lv2!("symbol"))? } else { control };
        is_coefficient.then(|| key.as_str().to_owned())
    };
    let mut keys: Vec<String> = controls.filter_map(key).collect();
    keys.sort_unstable();
    keys
}

/// Of the binaries of a bundle made for several systems, the one that ends in `extension`.
pub(super) fn binary<'g>(
    values: impl Iterator<Item = Value<'g>>,
    extension: &str,
) -> Option<PathBuf> {
    let is_native = |path: &PathBuf| path.extension().is_some_and(|e| e == extension);
    values.filter_map(Value::path).min_by_key(|path| (!is_native(path), !path.is_file()))
}

/// The name, home page and e-mail address of whoever stands behind the plugin.
fn maker(plugin: &Resource) -> (String, String, String) {
    let project = plugin.value(lv2!("project")).map(Value::resource);
    let owners = || std::iter::once(plugin).chain(&project);
    let people = [doap!("maintainer"), doap!("developer"), doap!("vendor")]
        .into_iter()
        .flat_map(|role| owners().flat_map(move |owner| owner.values(role)));
    let mut named = people.filter_map(|person| {
        let name = person.literal().map(|name| text::one_line(name.text));
        Some((name.or_else(|| person.resource().name())?, person.resource()))
    });
    let (name, person) = named.next().unzip();
    let link = |value: Option<Value>| value.map(|value| text::one_line(value.as_str()));
    let personal = |predicate| link(person.as_ref()?.value(predicate));
    let homepage = personal(foaf!("homepage"))
        .or_else(|| link(owners().find_map(|owner| owner.value(doap!("homepage")))));
    // An address written without its scheme resolves against the file, and ends that path.
    let email = personal(foaf!("mbox")).map(|mbox| local_name(&mbox).to_owned());
    (
        name.or_else(|| project.as_ref()?.name()).unwrap_or_default(),
        homepage.filter(|url| !url.starts_with("file:")).unwrap_or_default(),
        email.filter(|address| address.contains('@')).unwrap_or_default(),
    )
}

fn properties<'g>(
    graph: &'g Graph,
    plugin: &Resource<'g>,
    groups: &mut Groups<'g>,
    warnings: &mut Vec<String>,
) -> Result<Vec<Property>, Error> {
    let writable: HashSet<&str> = plugin.iris(patch!("writable")).collect();
    let mut seen = HashSet::default();
    // A property that is both stands where it is listed as writable, among the other knobs.
    let all = plugin.statements().filter_map(|(predicate, value)| {
        let uri = value.iri()?;
        let is_writable = writable.contains(uri);
        let listing = if is_writable { patch!("writable") } else { patch!("readable") };
        (predicate == listing && seen.insert(uri)).then_some((uri, is_writable, value.file()))
    });
    let describe = |(count, (uri, writable, file)): (usize, (&str, bool, &Path))| {
        if count == limits::PORTS {
            let cause = format!("the plugin is past the limit of {count} properties");
            return Err(Error::invalid(file, cause));
        }
        let property = graph.resource(uri);
        Ok(Property {
            uri: uri.into(),
            name: property.name().unwrap_or_else(|| local_name(uri).into()),
            range: property.iris(rdfs!("range")).next().unwrap_or_default().into(),
            writable,
            control: control::read(&property, uri, warnings)?,
            designation: property.iris(lv2!("designation")).next().map(String::from),
            group: groups.of(&property),
        })
    };
    all.enumerate().map(describe).collect()
}
