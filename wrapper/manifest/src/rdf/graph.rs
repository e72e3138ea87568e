//! Questions about resources, answered across several files.

use super::document::{Document, Load, Node, Statement};
use super::vocabulary::{doap, foaf, lv2, rdf, rdfs};
use crate::{Error, limits, platform, sort, text};
use std::cell::Cell;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// Files that are read together. Earlier ones come first in every answer.
///
/// A small file can link to one large node a great many times. So the graph counts what is reached
/// through links, and past the limit knows nothing more: call [`Graph::check`] after reading.
#[derive(Clone, Default)]
pub(crate) struct Graph {
    documents: Vec<Arc<Document>>,
    load: Load,
    linked_statements: Cell<usize>,
    linked_text: Cell<usize>,
}

impl Graph {
    pub fn add(&mut self, document: &Arc<Document>) {
        if !self.documents.iter().any(|known| Arc::ptr_eq(known, document)) {
            self.documents.push(document.clone());
            self.load = self.load + document.load;
        }
    }

    pub fn documents(&self) -> &[Arc<Document>] {
        &self.documents
    }

    /// The bytes of all the files.
    pub fn file_size(&self) -> usize {
        self.load.file_size
    }

    /// Whether the files together, and all that was asked of them, are within the limits.
    pub fn check(&self) -> Result<(), Error> {
        let cause = match self.load.excess() {
            Some(excess) => format!("the file and those read with it have {excess}"),
            None if self.is_exhausted() => "what its links lead to is past the limit, \
                counting each node as often as it is linked to"
                .into(),
            None => return Ok(()),
        };
        let largest = self.documents.iter().max_by_key(|document| document.load.expanded_size);
        largest.map_or(Ok(()), |document| Err(Error::invalid(document.path(), cause)))
    }

    fn is_exhausted(&self) -> bool {
        self.linked_statements.get() > limits::LINKED_STATEMENTS
            || self.linked_text.get() > limits::linked_text(self.load.file_size)
    }

    pub fn resource(&self, uri: &str) -> Resource<'_> {
        self.visit(self.documents.iter().map(|document| (&**document, document.about_uri(uri))))
    }

    fn visit<'g>(&'g self, parts: impl Iterator<Item = Part<'g>>) -> Resource<'g> {
        let parts = parts.take_while(|_| !self.is_exhausted()).filter(|(_, statements)| {
            self.linked_statements.update(|count| count + statements.len());
            !statements.is_empty()
        });
        Resource { graph: self, parts: parts.collect() }
    }

    /// The resources of which `lv2:appliesTo` names `uri`, sorted.
    pub fn applied_to(&self, uri: &str) -> Vec<Arc<str>> {
        let lists = self.documents.iter().filter_map(|document| document.applied.get(uri));
        let mut subjects: Vec<_> = lists.flatten().cloned().collect();
        sort::rising(&mut subjects);
        subjects.dedup();
        subjects
    }
}

/// What one file says about a subject.
type Part<'g> = (&'g Document, &'g [Statement]);

/// Everything that a graph says about one thing.
#[derive(Clone)]
pub(crate) struct Resource<'g> {
    graph: &'g Graph,
    parts: Vec<Part<'g>>,
}

impl<'g> Resource<'g> {
    /// Adds what is said of `other`, behind what is said of this.
    pub fn merge(&mut self, other: Resource<'g>) {
        self.parts.extend(other.parts);
    }

    /// Counts its text as reached through a link.
    pub fn counted(self) -> Self {
        let text: usize = self.statements().map(|(_, value)| value.as_str().len()).sum();
        self.graph.linked_text.update(|count| count + text);
        self
    }

    /// Whether the graph says nothing about it.
    pub fn is_unknown(&self) -> bool {
        self.parts.is_empty()
    }

    pub fn statements(&self) -> impl Iterator<Item = (&'g str, Value<'g>)> {
        let graph = self.graph;
        self.parts.iter().flat_map(move |&(document, statements)| {
            statements.iter().map(move |s| {
                (document.name(s.predicate), Value { graph, document, node: &s.object })
            })
        })
    }

    pub fn values(&self, predicate: &str) -> impl Iterator<Item = Value<'g>> {
        self.statements().filter(move |(said, _)| *said == predicate).map(|(_, value)| value)
    }

    pub fn value(&self, predicate: &str) -> Option<Value<'g>> {
        self.values(predicate).next()
    }

    /// The value of the first of `predicates` that has one.
    pub fn first_of(&self, predicates: &[&str]) -> Option<Value<'g>> {
        predicates.iter().find_map(|predicate| self.value(predicate))
    }

    pub fn iris(&self, predicate: &str) -> impl Iterator<Item = &'g str> {
        self.values(predicate).filter_map(Value::iri)
    }

    /// The distinct URIs that are values of any of `predicates`, sorted.
    pub fn iri_set(&self, predicates: &[&str]) -> Vec<String> {
        let iris = predicates.iter().flat_map(|predicate| self.iris(predicate));
        let mut iris: Vec<String> = iris.map(String::from).collect();
        sort::rising(&mut iris);
        iris.dedup();
        iris
    }

    pub fn is_a(&self, class: &str) -> bool {
        self.iris(rdf!("type")).any(|iri| iri == class)
    }

    /// A text value. The locale plays no part, so that output is the same everywhere: no language
    /// comes first, then English.
    pub fn text(&self, predicate: &str) -> Option<&'g str> {
        let literals = self.values(predicate).filter_map(Value::literal);
        let best = literals.min_by_key(|literal| match literal.language {
            None => 0,
            Some("en") => 1,
            Some(language) if language.starts_with("en-") => 2,
            Some(_) => 3,
        });
        best.map(|literal| literal.text)
    }

    /// The first of `predicates` that has some text, on one line.
    pub fn label(&self, predicates: &[&str]) -> Option<String> {
        let texts = predicates.iter().filter_map(|predicate| self.text(predicate));
        texts.map(text::one_line).find(|label| !label.is_empty())
    }

    /// What the resource is called, in any of the usual vocabularies.
    pub fn name(&self) -> Option<String> {
        self.label(&[lv2!("name"), doap!("name"), foaf!("name"), rdfs!("label")])
    }

    /// The local Turtle files that `rdfs:seeAlso` names, each with the file that names it. Other
    /// links lead to manuals and headers.
    pub fn see_also(&self) -> Vec<(PathBuf, PathBuf)> {
        let links = self.values(rdfs!("seeAlso"));
        let files = links.filter_map(|link| Some((link.path()?, link.file().to_owned())));
        files
            .filter(|(path, _)| path.extension().is_some_and(|e| e.eq_ignore_ascii_case("ttl")))
            .take(limits::FILES + 1)
            .collect()
    }
}

/// A text or a number, as written.
#[derive(Clone, Copy)]
pub(crate) struct Literal<'g> {
    pub text: &'g str,
    /// Empty for a text in a language.
    pub datatype: &'g str,
    pub language: Option<&'g str>,
}

/// The object of a statement.
#[derive(Clone, Copy)]
pub(crate) struct Value<'g> {
    graph: &'g Graph,
    document: &'g Document,
    node: &'g Node,
}

impl<'g> Value<'g> {
    pub fn iri(self) -> Option<&'g str> {
        match self.node {
            Node::Resource(id) => self.document.names[*id as usize].as_deref(),
            _ => None,
        }
    }

    pub fn literal(self) -> Option<Literal<'g>> {
        let name = |id: &u32| self.document.name(*id);
        let (text, datatype, language) = match self.node {
            Node::Typed { text, datatype } => (text, name(datatype), None),
            Node::Tagged { text, language } => (text, "", Some(name(language))),
            Node::Resource(_) => return None,
        };
        Some(Literal { text: self.document.literal(text), datatype, language })
    }

    /// The URI or the literal as written; empty for a blank node.
    pub fn as_str(self) -> &'g str {
        self.iri().or_else(|| Some(self.literal()?.text)).unwrap_or_default()
    }

    pub fn path(self) -> Option<PathBuf> {
        platform::file_path(self.iri()?)
    }

    /// A number of any type, in quotes or not. A truth value counts as 0 or 1.
    pub fn number(self) -> Option<f64> {
        match self.literal()?.text.trim() {
            "true" => Some(1.0),
            "false" => Some(0.0),
            digits => digits.parse().ok(),
        }
    }

    pub fn whole_number(self) -> Option<u32> {
        let number = self.number()?;
        (f64::from(number as u32) == number).then_some(number as u32)
    }

    /// The file that holds the statement.
    pub fn file(self) -> &'g Path {
        self.document.path()
    }

    /// Tells nodes apart within one graph.
    pub fn key(self) -> (&'g str, usize) {
        match (self.node, self.iri()) {
            (Node::Resource(blank), None) => {
                ("", std::ptr::from_ref(&self.document.names[*blank as usize]).addr())
            }
            _ => (self.as_str(), 0),
        }
    }

    /// Follows the link.
    pub fn resource(self) -> Resource<'g> {
        match (self.node, self.iri()) {
            (_, Some(uri)) => self.graph.resource(uri).counted(),
            (Node::Resource(blank), None) => {
                let part = (self.document, self.document.about(*blank));
                self.graph.visit([part].into_iter()).counted()
            }
            _ => Resource { graph: self.graph, parts: Vec::new() },
        }
    }
}
