//! One parsed Turtle file, indexed by subject.

use super::builder::Builder;
use super::prescan;
use super::vocabulary::rdf;
use crate::{Error, Source, limits, platform, text};
use foldhash::HashMap;
use oxttl::TurtleParser;
use std::ops::{Add, Range};
use std::path::Path;
use std::sync::Arc;

/// A URI or a blank node, as a position in [`Document::names`].
pub(super) type Id = u32;

/// Each literal is a range of [`Document::literals`].
#[derive(Debug)]
pub(super) enum Node {
    Resource(Id),
    Typed { text: Range<u32>, datatype: Id },
    Tagged { text: Range<u32>, language: Id },
}

#[derive(Debug)]
pub(super) struct Statement {
    pub subject: Id,
    pub predicate: Id,
    pub object: Node,
}

/// What one or more files take.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Load {
    pub file_size: usize,
    pub statements: usize,
    /// Bytes with all URIs spelt out in every statement. This bounds both memory and time.
    pub expanded_size: usize,
}

impl Add for Load {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            file_size: self.file_size + other.file_size,
            statements: self.statements + other.statements,
            expanded_size: self.expanded_size + other.expanded_size,
        }
    }
}

impl Load {
    /// The limit that is passed, worded to follow "has".
    pub fn excess(self) -> Option<String> {
        if self.statements > limits::STATEMENTS {
            return Some(format!("more statements than the limit of {}", limits::STATEMENTS));
        }
        let limit = limits::expanded_size(self.file_size);
        (self.expanded_size > limit).then(|| {
            format!("statements that, spelt out, are past the limit of {} MiB", limit >> 20)
        })
    }
}

#[derive(Debug)]
pub(crate) struct Document {
    pub source: Source,
    /// Says that the encoding was guessed.
    pub warning: Option<String>,
    pub load: Load,
    /// The text of each URI and language tag; None for a blank node.
    pub(super) names: Vec<Option<Arc<str>>>,
    pub(super) literals: String,
    /// Sorted by subject, and then in the order of the file.
    pub(super) statements: Vec<Statement>,
    /// The URIs that are subjects.
    pub(super) named: HashMap<Arc<str>, Id>,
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
        prescan::check(&decoded.text).map_err(|(line, cause)| syntax(line, cause))?;
        // Lenient, because real bundles have URIs with spaces and stray percent signs.
        let parser = TurtleParser::new().lenient().with_base_iri(base);
        let parser = parser.map_err(|error| Error::file(path, format!("has no URI: {error}")))?;
        let mut builder = Builder::new(Source::new(path.into(), Some(bytes)), bytes.len());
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
            if let Some(excess) = builder.load().excess() {
                return Err(Error::invalid(path, format!("the file has {excess}")));
            }
        }
        Ok(Self { warning: decoded.warning(path), ..builder.finish() })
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
        self.about_uri(uri).iter().any(|statement| self.name(statement.predicate) == predicate)
    }

    /// Whether this file gives `uri` the type `class`.
    pub fn declares(&self, uri: &str, class: &str) -> bool {
        self.about_uri(uri).iter().any(|statement| {
            self.name(statement.predicate) == rdf!("type")
                && matches!(statement.object, Node::Resource(id) if self.name(id) == class)
        })
    }

    /// Empty for a blank node.
    pub(super) fn name(&self, id: Id) -> &str {
        self.names[id as usize].as_deref().unwrap_or_default()
    }

    pub(super) fn literal(&self, text: &Range<u32>) -> &str {
        &self.literals[text.start as usize..text.end as usize]
    }

    pub(super) fn about(&self, subject: Id) -> &[Statement] {
        let rest = &self.statements[self.statements.partition_point(|s| s.subject < subject)..];
        &rest[..rest.partition_point(|s| s.subject == subject)]
    }

    pub(super) fn about_uri(&self, uri: &str) -> &[Statement] {
        self.named.get(uri).map_or(&[], |&subject| self.about(subject))
    }
}
