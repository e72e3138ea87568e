//! Between atoms in memory, whose URIDs mean something in this process only, and [`Atom`]s.

use super::MAX_DEPTH;
use super::read::{Items, View, key_in, split_words};
use crate::urid::{map_str, unmap_string};
use crate::uris::{self, Urid};
use lv2bridge_manifest::Atom;
use lv2bridge_platform::{path_bytes, path_from_bytes};

/// `atom` with its URIDs spelt out. One that is malformed or nested too deeply is kept as bytes.
pub fn unflatten(atom: View) -> Atom {
    unflatten_at(atom, 1)
}

fn unflatten_at(atom: View, depth: usize) -> Atom {
    let structured = if depth < MAX_DEPTH { structure(atom, depth + 1) } else { None };
    structured
        .unwrap_or_else(|| Atom::Plain { kind: unmap_string(atom.kind), body: atom.body.into() })
}

fn structure(atom: View, inner: usize) -> Option<Atom> {
    let uri = |id: u32| unmap_string(Urid(id));
    Some(match atom.kind {
        uris::ATOM_PATH => Atom::Path(path_from_bytes(atom.text())),
        uris::ATOM_URID => Atom::Urid(unmap_string(atom.urid()?)),
        uris::ATOM_LITERAL => {
            let (datatype, language, text) = split_words(atom.body)?;
            Atom::Literal { datatype: uri(datatype), language: uri(language), text: text.into() }
        }
        uris::ATOM_TUPLE => {
            let (mut rest, mut items) = (atom.body, Vec::new());
            while !rest.is_empty() {
                let item;
                (item, rest) = View::split(rest)?;
                items.push(unflatten_at(item, inner));
            }
            Atom::Tuple(items)
        }
        uris::ATOM_VECTOR => match split_words(atom.body)? {
            (4, kind, elements) if Urid(kind) == uris::ATOM_URID => Atom::UridVector(
                elements.as_chunks().0.iter().map(|id| uri(u32::from_ne_bytes(*id))).collect(),
            ),
            (child_size, kind, elements) => {
                Atom::Vector { child_kind: uri(kind), child_size, elements: elements.into() }
            }
        },
        uris::ATOM_SEQUENCE => {
            let (unit, _, events) = split_words(atom.body)?;
            Atom::Sequence {
                unit: uri(unit),
                events: items(Items(events), inner, u64::from_ne_bytes)?,
            }
        }
        _ => {
            let object = atom.object()?;
            let properties = items(object.properties, inner, |key| unmap_string(key_in(key)))?;
            Atom::Object { id: uri(object.id.0), class: uri(object.class.0), properties }
        }
    })
}

fn items<K>(mut items: Items, depth: usize, key: fn([u8; 8]) -> K) -> Option<Vec<(K, Atom)>> {
    let list =
        items.by_ref().map(|(prefix, atom)| (key(prefix), unflatten_at(atom, depth))).collect();
    items.0.is_empty().then_some(list)
}

/// The type and body of `atom` in this process.
pub fn flatten(atom: &Atom) -> (Urid, Vec<u8>) {
    let mut body = Vec::new();
    let kind = write_body(atom, &mut body);
    (kind, body)
}

fn write_body(atom: &Atom, out: &mut Vec<u8>) -> Urid {
    let id = |uri: &str| map_str(uri).0.to_ne_bytes();
    match atom {
        Atom::Plain { kind, body } => {
            out.extend(body);
            map_str(kind)
        }
        Atom::Path(path) => {
            out.extend(path_bytes(path).iter().chain(&[0]));
            uris::ATOM_PATH
        }
        Atom::Urid(uri) => {
            out.extend(id(uri));
            uris::ATOM_URID
        }
        Atom::Literal { datatype, language, text } => {
            out.extend([id(datatype), id(language)].as_flattened().iter().chain(text));
            uris::ATOM_LITERAL
        }
        Atom::Tuple(items) => {
            items.iter().for_each(|item| write_child(&[], item, out));
            uris::ATOM_TUPLE
        }
        Atom::Vector { child_kind, child_size, elements } => {
            out.extend(
                [child_size.to_ne_bytes(), id(child_kind)].as_flattened().iter().chain(elements),
            );
            uris::ATOM_VECTOR
        }
        Atom::UridVector(elements) => {
            out.extend([4, uris::ATOM_URID.0].map(u32::to_ne_bytes).as_flattened());
            out.extend(elements.iter().flat_map(|uri| id(uri)));
            uris::ATOM_VECTOR
        }
        Atom::Object { id: name, class, properties } => {
            out.extend([id(name), id(class)].as_flattened());
            for (key, value) in properties {
                write_child([id(key), [0; 4]].as_flattened(), value, out);
            }
            uris::ATOM_OBJECT
        }
        Atom::Sequence { unit, events } => {
            out.extend([id(unit), [0; 4]].as_flattened());
            events.iter().for_each(|(time, event)| write_child(&time.to_ne_bytes(), event, out));
            uris::ATOM_SEQUENCE
        }
    }
}

fn write_child(prefix: &[u8], atom: &Atom, out: &mut Vec<u8>) {
    out.extend(prefix);
    let header = out.len();
    out.extend([0; 8]);
    let kind = write_body(atom, out);
    let size = (out.len() - header - 8) as u32;
    out[header..][..8].copy_from_slice([size, kind.0].map(u32::to_ne_bytes).as_flattened());
    out.resize(out.len().next_multiple_of(8), 0);
}

/// The value of any numeric or boolean atom.
pub fn number_in(atom: &Atom) -> Option<f32> {
    match atom {
        Atom::Plain { kind, body } => View { kind: map_str(kind), body }.number(),
        _ => None,
    }
}
