//! A plugin's ports.

use super::control;
use super::groups::Groups;
use crate::rdf::vocabulary::{atom, ctx, ev, lv2, morph, old_pg, pg, rdf, rsz};
use crate::rdf::{Resource, Value};
use crate::{Error, Port, PortKind, limits, sort};
use foldhash::{HashMap, HashSet};
use std::collections::BTreeMap;
use std::path::Path;

/// All that is said of one index, which several nodes may share.
struct Declared<'g> {
    symbol: &'g str,
    file: &'g Path,
    resource: Resource<'g>,
}

pub(super) fn read<'g>(
    plugin: &Resource<'g>,
    groups: &mut Groups<'g>,
    warnings: &mut Vec<String>,
) -> Result<Vec<Port>, Error> {
    let declared = by_index(plugin)?;
    let mut ports = Vec::with_capacity(declared.len());
    for (&index, port) in &declared {
        if index != ports.len() {
            return Err(Error::invalid(
                port.file,
                format!("no port has the index {}", ports.len()),
            ));
        }
        ports.push(read_port(port, groups, warnings)?);
    }
    apply_as_large_as(&declared, &mut ports);
    make_symbols_distinct(&declared, &mut ports, warnings)?;
    Ok(ports)
}

/// Songs store an input's value by its symbol, so two inputs cannot share one. An output is not
/// stored, and gets a number added instead. EQ10Q's stereo equalisers need this for their meters.
fn make_symbols_distinct(
    declared: &BTreeMap<usize, Declared>,
    ports: &mut [Port],
    warnings: &mut Vec<String>,
) -> Result<(), Error> {
    let written: HashSet<&str> = declared.values().map(|port| port.symbol).collect();
    let mut last_numbers = HashMap::<&str, usize>::default();
    let (inputs, outputs): (Vec<_>, Vec<_>) =
        ports.iter_mut().zip(declared.values()).partition(|(port, _)| port.is_input);
    for (port, &Declared { symbol, file, .. }) in inputs.into_iter().chain(outputs) {
        let number = last_numbers.entry(symbol).and_modify(|last| *last += 1).or_insert(1);
        if *number == 1 {
            continue;
        }
        let cause = format!("two ports have the symbol \"{symbol}\"");
        if port.is_input {
            return Err(Error::invalid(file, cause));
        }
        while written.contains(&*format!("{symbol}#{number}")) {
            *number += 1;
        }
        port.symbol = format!("{symbol}#{number}");
        warnings.push(format!(
            "{}: {cause}, so the output \"{}\" is known as \"{}\"; report it to the plugin's author",
            file.display(),
            port.name,
            port.symbol,
        ));
    }
    Ok(())
}

fn by_index<'g>(plugin: &Resource<'g>) -> Result<BTreeMap<usize, Declared<'g>>, Error> {
    let mut ports = BTreeMap::<usize, Declared>::new();
    let mut additions = Vec::new();
    for node in plugin.values(lv2!("port")) {
        let (resource, file) = (node.resource(), node.file());
        let symbol = resource.text(lv2!("symbol")).filter(|symbol| !symbol.is_empty());
        let symbol = symbol.ok_or_else(|| Error::invalid(file, "a port has no lv2:symbol"))?;
        let port = Declared { symbol, file, resource };
        let Some(index) = index_of(&port)? else {
            additions.push(port);
            continue;
        };
        match ports.get_mut(&index) {
            None => drop(ports.insert(index, port)),
            Some(same) if same.symbol == symbol => same.resource.merge(port.resource),
            Some(other) => {
                let cause = format!(
                    "the ports \"{}\" and \"{symbol}\" both have the index {index}",
                    other.symbol
                );
                return Err(Error::invalid(file, cause));
            }
        }
    }
    // Further data may name a port by its symbol alone.
    let mut by_symbol: HashMap<_, _> = ports.values_mut().map(|port| (port.symbol, port)).collect();
    for addition in additions {
        match by_symbol.get_mut(addition.symbol) {
            Some(port) => port.resource.merge(addition.resource),
            None => return Err(fault(&addition, "has no lv2:index")),
        }
    }
    Ok(ports)
}

fn index_of(port: &Declared) -> Result<Option<usize>, Error> {
    let Some(value) = port.resource.value(lv2!("index")) else { return Ok(None) };
    match value.whole_number().map(|index| index as usize) {
        Some(index) if index < limits::PORTS => Ok(Some(index)),
        Some(_) => Err(fault(port, &format!("is past the limit of {} ports", limits::PORTS))),
        None => Err(fault(
            port,
            &format!("has the index \"{}\", which is no whole number", value.as_str()),
        )),
    }
}

fn fault(port: &Declared, cause: &str) -> Error {
    Error::invalid(port.file, format!("the port \"{}\" {cause}", port.symbol))
}

fn read_port<'g>(
    declared: &Declared<'g>,
    groups: &mut Groups<'g>,
    warnings: &mut Vec<String>,
) -> Result<Port, Error> {
    let port = &declared.resource;
    let has = |property| port.iris(lv2!("portProperty")).any(|iri| iri == property);
    let optional = has(lv2!("connectionOptional"));
    let is_input = port.is_a(lv2!("InputPort"));
    if !is_input && !port.is_a(lv2!("OutputPort")) && !optional {
        return Err(fault(declared, "is neither an lv2:InputPort nor an lv2:OutputPort"));
    }
    let designation = port
        .first_of(&[lv2!("designation"), pg!("role")])
        .or_else(|| port.value(old_pg!("membership"))?.resource().value(old_pg!("role")));
    let designation = designation.and_then(Value::iri);
    Ok(Port {
        symbol: declared.symbol.into(),
        name: port.name().unwrap_or_else(|| crate::text::one_line(declared.symbol)),
        is_input,
        kind: kind(port),
        control: control::read(port, declared.symbol, warnings)?,
        designation: designation.map(String::from),
        group: groups.of(port),
        context: port.iris(ctx!("context")).next().map(String::from),
        supports: port.iri_set(&[atom!("supports"), ev!("supportsEvent")]),
        minimum_size: port
            .values(rsz!("minimumSize"))
            .filter_map(Value::whole_number)
            .max()
            .unwrap_or(0),
        optional,
        side_chain: has(lv2!("isSideChain")),
        reports_latency: has(lv2!("reportsLatency")) || designation == Some(lv2!("latency")),
    })
}

fn kind(port: &Resource) -> PortKind {
    let known = port.iris(rdf!("type")).find_map(|class| match class {
        lv2!("ControlPort") => Some(PortKind::Control),
        lv2!("AudioPort") => Some(PortKind::Audio),
        lv2!("CVPort") => Some(PortKind::Cv),
        ev!("EventPort") => Some(PortKind::Event),
        atom!("AtomPort") => Some(atom_kind(port)),
        _ => None,
    });
    known.unwrap_or_else(|| {
        let is_general = |class: &&str| {
            matches!(*class, lv2!("Port") | lv2!("InputPort") | lv2!("OutputPort"))
                || class.starts_with(morph!(""))
        };
        PortKind::Unknown(
            port.iris(rdf!("type")).find(|class| !is_general(class)).unwrap_or(lv2!("Port")).into(),
        )
    })
}

fn atom_kind(port: &Resource) -> PortKind {
    let types = port.iri_set(&[atom!("bufferType")]);
    match types.first() {
        Some(first) if !types.iter().any(|t| t == atom!("Sequence")) => {
            PortKind::AtomValue(first.clone())
        }
        _ => PortKind::Atom,
    }
}

/// Gives each port the size of the largest that its `rsz:asLargeAs` leads to, in any number of steps.
fn apply_as_large_as(declared: &BTreeMap<usize, Declared>, ports: &mut [Port]) {
    let mut followers = HashMap::<&str, Vec<usize>>::default();
    for (&index, port) in declared {
        for model in port.resource.values(rsz!("asLargeAs")) {
            followers.entry(model.as_str()).or_default().push(index);
        }
    }
    let mut pending: Vec<usize> = (0..ports.len()).collect();
    sort::by(&mut pending, |&a, &b| ports[a].minimum_size.cmp(&ports[b].minimum_size));
    while let Some(model) = pending.pop() {
        for follower in followers.remove(declared[&model].symbol).unwrap_or_default() {
            if ports[follower].minimum_size < ports[model].minimum_size {
                ports[follower].minimum_size = ports[model].minimum_size;
                pending.push(follower);
            }
        }
    }
}
