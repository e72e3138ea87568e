//! Packs the parser's statements into a [`Document`], and counts what they take.

use super::document::{Document, Id, Load, Node, Statement};
use super::vocabulary::lv2;
use crate::Source;
use foldhash::HashMap;
use oxrdf::{BlankNode, Literal, NamedOrBlankNode, Term, Triple};
use std::sync::Arc;
use xxhash_rust::xxh3::xxh3_128;

/// The bytes that a new URI or blank node takes in the tables, at the moment that they grow.
const URI_OVERHEAD: usize = 192;
const BLANK_OVERHEAD: usize = 64;
/// The length of the labels that the parser gives to `[]`.
const MADE_UP_LABEL: usize = 32;

pub(super) struct Builder {
    document: Document,
    uris: HashMap<Arc<str>, Id>,
    /// By the hash of the node's label, which takes less room than the label.
    blanks: HashMap<[u8; 16], Id>,
}

impl Builder {
    pub fn new(source: Source, file_size: usize) -> Self {
        let (names, literals, statements, named, applied) = Default::default();
        let load = Load { file_size, ..Load::default() };
        let document =
            Document { source, warning: None, load, names, literals, statements, named, applied };
        Self { document, uris: HashMap::default(), blanks: HashMap::default() }
    }

    pub fn load(&self) -> Load {
        self.document.load
    }

    pub fn add(&mut self, triple: Triple) {
        let subject = match &triple.subject {
            NamedOrBlankNode::NamedNode(node) => self.uri(node.as_str()),
            NamedOrBlankNode::BlankNode(node) => self.blank(node),
        };
        let predicate = self.uri(triple.predicate.as_str());
        let object = match &triple.object {
            Term::NamedNode(node) => Node::Resource(self.uri(node.as_str())),
            Term::BlankNode(node) => Node::Resource(self.blank(node)),
            Term::Literal(literal) => self.literal(literal),
        };
        let Document { names, named, applied, statements, load, .. } = &mut self.document;
        if let Some(uri) = &names[subject as usize] {
            if statements.last().is_none_or(|last| last.subject != subject) {
                named.insert(uri.clone(), subject);
            }
            if let (lv2!("appliesTo"), Node::Resource(id)) = (triple.predicate.as_str(), &object)
                && let Some(target) = &names[*id as usize]
            {
                applied.entry(target.clone()).or_default().push(uri.clone());
                load.expanded_size += URI_OVERHEAD;
            }
        }
        statements.push(Statement { subject, predicate, object });
        load.statements += 1;
        load.expanded_size += size_of::<Statement>();
    }

    pub fn finish(self) -> Document {
        let Self { mut document, uris, blanks } = self;
        drop((uris, blanks));
        document.statements.sort_by_key(|statement| statement.subject);
        document
    }

    fn uri(&mut self, uri: &str) -> Id {
        self.document.load.expanded_size += uri.len();
        self.intern(uri)
    }

    fn intern(&mut self, name: &str) -> Id {
        if let Some(&known) = self.uris.get(name) {
            return known;
        }
        let (id, name) = (self.document.names.len() as Id, Arc::<str>::from(name));
        self.document.names.push(Some(name.clone()));
        self.uris.insert(name, id);
        self.document.load.expanded_size += URI_OVERHEAD;
        id
    }

    fn blank(&mut self, node: &BlankNode) -> Id {
        // A long label takes no room, but is read again with each statement about the node.
        let label = node.as_str();
        self.document.load.expanded_size += label.len().saturating_sub(MADE_UP_LABEL);
        *self.blanks.entry(xxh3_128(label.as_bytes()).to_ne_bytes()).or_insert_with(|| {
            self.document.load.expanded_size += BLANK_OVERHEAD;
            self.document.names.push(None);
            self.document.names.len() as Id - 1
        })
    }

    fn literal(&mut self, literal: &Literal) -> Node {
        let literals = &mut self.document.literals;
        let start = literals.len() as u32;
        literals.push_str(literal.value());
        let text = start..literals.len() as u32;
        self.document.load.expanded_size += text.len();
        match literal.language() {
            Some(language) => Node::Tagged { text, language: self.uri(language) },
            None => Node::Typed { text, datatype: self.uri(literal.datatype().as_str()) },
        }
    }
}
