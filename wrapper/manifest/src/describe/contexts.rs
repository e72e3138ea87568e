//! The execution contexts that a plugin names.

use crate::rdf::vocabulary::{ctx, lv2, rdf, rdfs};
use crate::rdf::{Graph, Resource};
use crate::{Context, ContextKind};
use foldhash::HashSet;
use std::collections::{BTreeMap, VecDeque};

pub(super) fn read(graph: &Graph, plugin: &Resource) -> Vec<Context> {
    let optional = plugin.iris(ctx!("optionalContext")).map(|uri| (uri, false));
    let required = plugin.iris(ctx!("requiredContext")).map(|uri| (uri, true));
    let all: BTreeMap<&str, bool> = optional.chain(required).collect();
    let describe = |(uri, required): (&str, bool)| Context {
        uri: uri.into(),
        kind: kind(graph, uri),
        required,
        real_time: is_real_time(&graph.resource(uri)),
    };
    all.into_iter().map(describe).collect()
}

/// The nearest base class, through `rdf:type` and `rdfs:subClassOf`.
fn kind<'g>(graph: &'g Graph, uri: &'g str) -> ContextKind {
    let mut seen = HashSet::default();
    let mut pending = VecDeque::from([uri]);
    while let Some(class) = pending.pop_front() {
        match class {
            ctx!("AudioContext") | ctx!("StatelessAudioContext") => return ContextKind::Audio,
            ctx!("BlockingContext") | ctx!("MessageContext") => return ContextKind::Blocking,
            ctx!("RollingContext") => return ContextKind::Rolling,
            _ if seen.insert(class) => {
                let class = graph.resource(class);
                pending.extend(class.iris(rdf!("type")).chain(class.iris(rdfs!("subClassOf"))));
            }
            _ => {}
        }
    }
    ContextKind::Unknown
}

/// The extension names the property but not how it is attached, so either way counts: as a
/// feature of the context, or as a predicate that is not false.
fn is_real_time(context: &Resource) -> bool {
    let is_term = |uri: &str| matches!(uri, lv2!("hardRTCapable") | ctx!("hardRTCapable"));
    context.statements().any(|(predicate, value)| {
        value.iri().is_some_and(is_term) || is_term(predicate) && value.number() != Some(0.0)
    })
}
