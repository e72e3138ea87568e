//! One parsed Turtle file, indexed by subject.

use super::nesting;
use super::vocabulary::{lv2, rdf};
use crate::{Error, Source, limits, platform, text};
use foldhash::{HashMap, HashSet};
use oxrdf::{BlankNode, NamedOrBlankNode, Term, Triple};
use oxttl::TurtleParser;
use std::path::Path;
use std::sync::Arc;

#[derive(Debug)]
pub(super) enum Node {
    Iri(Arc<str>),
    /// A position in [`Document::blanks`].
    Blank(usize),
    Literal(oxrdf::Literal),
}

#[derive(Debug)]
pub(super) struct Statement {
    pub predicate: Arc<str>,
    pub object: Node,
}

#[derive(Debug)]
pub(crate) struct Document {
    pub source: Source,
    /// Says that the encoding was guessed.
    pub warning: Option<String>,
    pub(super) named: HashMap<Arc<str>, Vec<Statement>>,
    pub(super) blanks: Vec<Vec<Statement>>,
    /// For each target of `lv2:appliesTo`, the resources that apply to it.
    pub applied: HashMap<Arc<str>, Vec<Arc<str>>>,
}

impl Document {
    pub fn read(path: &Path) -> Result<Self, Error> {
        Self::parse(&text::read_bytes(path)?, path, &platform::file_uri(path))
    }

    /// Parses `bytes`, which messages attribute to `path`. Relative URIs start from `base`.
    pub fn parse(bytes: &[u8], path: &Path, base: &str) -> Result<Self, Error> {
        let syntax = |line, cause| Error::Syntax { path: path.into(), line, cause };
        let decoded = text::decode(bytes);
        if let Some(line) = nesting::too_deep(&decoded.text) {
            let limit = limits::NESTING;
            return Err(syntax(line, format!("brackets are nested past the limit of {limit}")));
        }
        // Lenient, because real bundles have URIs with spaces and stray percent signs.
        let parser = TurtleParser::new().lenient().with_base_iri(base);
        let parser = parser.map_err(|error| Error::file(path, format!("has no URI: {error}")))?;
        let mut builder = Builder {
            document: Self {
                source: Source::new(path.into(), Some(bytes)),
                warning: decoded.warning(path),
                named: HashMap::default(),
                blanks: Vec::new(),
                applied: HashMap::default(),
            },
            iris: HashSet::default(),
            blanks: HashMap::default(),
        };
        for triple in parser.for_slice(&decoded.text) {
            builder.add(triple.map_err(|error| {
                let line = error.location().start.line;
                let mut cause = format!("bad Turtle ({})", text::shortened(error.message(), 200));
                if let Some(hint) =
                    decoded.text.lines().nth(line as usize).and_then(text::look_alike)
                {
                    cause += &format!("; {hint}");
                }
                syntax(line + 1, cause)
            })?);
        }
        Ok(builder.document)
    }

    pub fn path(&self) -> &Path {
        &self.source.path
    }

    /// The URIs that this file says something about, in no particular order.
    pub fn subjects(&self) -> impl Iterator<Item = &Arc<str>> {
        self.named.keys()
    }

    pub fn describes(&self, uri: &str) -> bool {
        self.named.contains_key(uri)
    }

    /// Whether this file gives `uri` a value for `predicate`.
    pub fn says(&self, uri: &str, predicate: &str) -> bool {
        self.named.get(uri).is_some_and(|all| all.iter().any(|s| &*s.predicate == predicate))
    }

    /// Whether this file gives `uri` the type `class`.
    pub fn declares(&self, uri: &str, class: &str) -> bool {
        self.named.get(uri).into_iter().flatten().any(|statement| {
            &*statement.predicate == rdf!("type")
                && matches!(&statement.object, Node::Iri(iri) if &**iri == class)
        })
    }
}

struct Builder {
    document: Document,
    iris: HashSet<Arc<str>>,
    blanks: HashMap<BlankNode, usize>,
}

impl Builder {
    fn add(&mut self, triple: Triple) {
        let predicate = self.iri(triple.predicate.as_str());
        let object = match triple.object {
            Term::NamedNode(node) => Node::Iri(self.iri(node.as_str())),
            Term::BlankNode(node) => Node::Blank(self.blank(node)),
            Term::Literal(literal) => Node::Literal(literal),
        };
        let statements = match triple.subject {
            NamedOrBlankNode::NamedNode(node) => {
                let subject = self.iri(node.as_str());
                if let (lv2!("appliesTo"), Node::Iri(target)) = (&*predicate, &object) {
                    self.document.applied.entry(target.clone()).or_default().push(subject.clone());
                }
                self.document.named.entry(subject).or_default()
            }
            NamedOrBlankNode::BlankNode(node) => {
                let position = self.blank(node);
                &mut self.document.blanks[position]
            }
        };
        statements.push(Statement { predicate, object });
    }

    fn iri(&mut self, iri: &str) -> Arc<str> {
        if let Some(known) = self.iris.get(iri) {
            return known.clone();
        }
        let new: Arc<str> = iri.into();
        self.iris.insert(new.clone());
        new
    }

    fn blank(&mut self, node: BlankNode) -> usize {
        *self.blanks.entry(node).or_insert_with(|| {
            self.document.blanks.push(Vec::new());
            self.document.blanks.len() - 1
        })
    }
}
