//! A `state:state` in Turtle as atoms, by the mapping that hosts use when they save presets.

use super::vocabulary::{atom, midi, rdf, state, xsd};
use super::{Literal, Resource, Value};
use crate::{Atom, Error, StateProperty, limits, platform, sort, text};
use base64::Engine;
use base64::engine::general_purpose::STANDARD_NO_PAD;

const IS_POD: u32 = 1;
const IS_PORTABLE: u32 = 2;
/// A key or a type counts as one more atom for each this many bytes of its URI.
const ATOM_SIZE: usize = 128;
const LANGUAGES: &str = "http://lexvo.org/id/iso639-3/";

/// The state of a plugin or preset, sorted by key. Of two values for a key the first counts.
pub(crate) fn read_state(owner: &Resource) -> Result<Vec<StateProperty>, Error> {
    let mut converter = Converter { depth: 0, atoms: 0, list_items: 0 };
    let mut properties = Vec::new();
    for state in owner.values(state!("state")) {
        for (key, value) in state.resource().statements() {
            let value = converter.property(key, value)?;
            let flags = if matches!(value, Atom::Path(_)) { IS_POD } else { IS_POD | IS_PORTABLE };
            properties.push(StateProperty { key: key.into(), value, flags });
        }
    }
    sort::by(&mut properties, |a, b| a.key.cmp(&b.key));
    properties.dedup_by(|a, b| a.key == b.key);
    Ok(properties)
}

/// Named blank nodes can form cycles and be shared, so depth and size are bounded here too.
struct Converter {
    depth: usize,
    atoms: usize,
    list_items: usize,
}

impl Converter {
    fn property(&mut self, key: &str, value: Value) -> Result<Atom, Error> {
        self.atoms += key.len() / ATOM_SIZE;
        self.atom(value)
    }

    fn atom(&mut self, value: Value) -> Result<Atom, Error> {
        let kind = value.literal().map(|literal| literal.language.unwrap_or(literal.datatype));
        self.atoms += 1 + kind.unwrap_or_default().len() / ATOM_SIZE;
        within(self.atoms, limits::ATOMS, "atoms", value)?;
        if let Some(literal) = value.literal() {
            return from_literal(value, literal).ok_or_else(|| {
                let (text, kind) = (text::shortened(literal.text, 40), literal.datatype);
                Error::invalid(value.file(), format!("the state value \"{text}\" is no <{kind}>"))
            });
        }
        match value.iri() {
            Some(rdf!("nil")) => Ok(plain("", [])),
            Some(iri) => Ok(value.path().map_or_else(|| Atom::Urid(iri.into()), Atom::Path)),
            None if self.depth == limits::NESTING => {
                let cause = format!("state is nested past the limit of {}", limits::NESTING);
                Err(Error::invalid(value.file(), cause))
            }
            None => {
                self.depth += 1;
                let atom = self.compound(&value.resource());
                self.depth -= 1;
                atom
            }
        }
    }

    fn compound(&mut self, node: &Resource) -> Result<Atom, Error> {
        let class = node.iris(rdf!("type")).next().unwrap_or_default();
        let content = node.value(rdf!("value"));
        let is_binary =
            |value: &Value| value.literal().is_some_and(|l| l.datatype == xsd!("base64Binary"));
        match (class, content.filter(is_binary)) {
            (atom!("Tuple"), _) => Ok(Atom::Tuple(self.atoms(content)?)),
            (atom!("Vector"), _) => {
                let kind = node.iris(atom!("childType")).next().unwrap_or_default();
                self.vector(kind, content)
            }
            (atom!("Sequence"), _) => self.sequence(content),
            (_, Some(binary)) => Ok(match self.atom(binary)? {
                Atom::Plain { body, .. } => plain(class, body),
                other => other,
            }),
            (_, None) => self.object(class, node),
        }
    }

    fn list<'g>(&mut self, mut head: Option<Value<'g>>) -> Result<Vec<Value<'g>>, Error> {
        let mut items = Vec::new();
        while let Some(cell) = head {
            self.list_items += 1;
            within(self.list_items, limits::STATEMENTS / 2, "list items", cell)?;
            let cell = cell.resource();
            items.extend(cell.value(rdf!("first")));
            head = cell.value(rdf!("rest"));
        }
        Ok(items)
    }

    fn atoms(&mut self, list: Option<Value>) -> Result<Vec<Atom>, Error> {
        self.list(list)?.into_iter().map(|item| self.atom(item)).collect()
    }

    fn vector(&mut self, kind: &str, list: Option<Value>) -> Result<Atom, Error> {
        let items = self.list(list)?;
        if kind == atom!("URID") {
            return Ok(Atom::UridVector(items.iter().map(|item| item.as_str().into()).collect()));
        }
        let mut elements = Vec::new();
        for item in items {
            elements.extend(number_body(kind, item).ok_or_else(|| {
                let text = text::shortened(item.as_str(), 40);
                Error::invalid(item.file(), format!("a vector of <{kind}> cannot hold \"{text}\""))
            })?);
        }
        let child_size = if matches!(kind, atom!("Long") | atom!("Double")) { 8 } else { 4 };
        Ok(Atom::Vector { child_kind: kind.into(), child_size, elements })
    }

    fn sequence(&mut self, list: Option<Value>) -> Result<Atom, Error> {
        let (mut unit, mut events) = ("", Vec::new());
        for event in self.list(list)? {
            let event = event.resource();
            let time = |predicate| event.value(predicate).and_then(Value::number);
            let stamp = match time(atom!("beatTime")) {
                Some(beats) => {
                    unit = atom!("beatTime");
                    beats.to_bits()
                }
                None => time(atom!("frameTime")).unwrap_or(0.0) as i64 as u64,
            };
            if let Some(body) = event.value(rdf!("value")) {
                events.push((stamp, self.atom(body)?));
            }
        }
        Ok(Atom::Sequence { unit: unit.into(), events })
    }

    fn object(&mut self, class: &str, node: &Resource) -> Result<Atom, Error> {
        let mut properties = Vec::new();
        for (key, value) in node.statements() {
            if key != rdf!("type") || value.iri() != Some(class) {
                properties.push((key.to_owned(), self.property(key, value)?));
            }
        }
        sort::by(&mut properties, |a, b| a.0.cmp(&b.0));
        Ok(Atom::Object { id: String::new(), class: class.into(), properties })
    }
}

fn within(count: usize, limit: usize, what: &str, at: Value) -> Result<(), Error> {
    if count <= limit {
        return Ok(());
    }
    Err(Error::invalid(at.file(), format!("state is past the limit of {limit} {what}")))
}

fn plain(kind: &str, body: impl Into<Vec<u8>>) -> Atom {
    Atom::Plain { kind: kind.into(), body: body.into() }
}

fn from_literal(value: Value, literal: Literal) -> Option<Atom> {
    let text = literal.text;
    let terminated = || [text.as_bytes(), &[0]].concat();
    let number = |kind| number_body(kind, value).map(|body| plain(kind, body));
    if let Some(language) = literal.language {
        let language = format!("{LANGUAGES}{language}");
        return Some(Atom::Literal { datatype: String::new(), language, text: terminated() });
    }
    match literal.datatype {
        xsd!("string") => Some(plain(atom!("String"), terminated())),
        xsd!("int") => number(atom!("Int")),
        xsd!("integer") => number(atom!("Int")).or_else(|| number(atom!("Long"))),
        xsd!("long") => number(atom!("Long")),
        xsd!("float") | xsd!("decimal") => number(atom!("Float")),
        xsd!("double") => number(atom!("Double")),
        xsd!("boolean") => number(atom!("Bool")),
        xsd!("base64Binary") => {
            let digits: String = text.chars().filter(|&c| !c.is_whitespace() && c != '=').collect();
            Some(plain(atom!("Chunk"), STANDARD_NO_PAD.decode(digits).ok()?))
        }
        midi!("MidiEvent") => Some(plain(midi!("MidiEvent"), from_hex(text)?)),
        atom!("Path") if text.is_empty() => Some(Atom::Path(text.into())),
        atom!("Path") => platform::file_path(text)
            .or_else(|| Some(value.file().parent()?.join(text)))
            .map(Atom::Path),
        other => Some(Atom::Literal {
            datatype: other.into(),
            language: String::new(),
            text: terminated(),
        }),
    }
}

fn number_body(kind: &str, value: Value) -> Option<Vec<u8>> {
    let digits = value.as_str().trim();
    Some(match kind {
        atom!("Int") => digits.parse::<i32>().ok()?.to_ne_bytes().into(),
        atom!("Long") => digits.parse::<i64>().ok()?.to_ne_bytes().into(),
        atom!("Float") => (value.number()? as f32).to_ne_bytes().into(),
        atom!("Double") => value.number()?.to_ne_bytes().into(),
        atom!("Bool") => i32::from(value.number()? != 0.0).to_ne_bytes().into(),
        _ => return None,
    })
}

fn from_hex(text: &str) -> Option<Vec<u8>> {
    let starts = (0..text.len()).step_by(2);
    starts.map(|at| u8::from_str_radix(text.get(at..at + 2)?, 16).ok()).collect()
}
