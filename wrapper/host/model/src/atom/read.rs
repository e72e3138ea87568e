//! Walks over atoms without allocating, and never past the bytes given.

use crate::uris::{self, Urid};

/// An atom's type and body.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct View<'a> {
    pub kind: Urid,
    pub body: &'a [u8],
}

/// Reads two 32-bit words, which is how most atom bodies begin.
pub fn split_words(bytes: &[u8]) -> Option<(u32, u32, &[u8])> {
    let (first, rest) = bytes.split_first_chunk()?;
    let (second, rest) = rest.split_first_chunk()?;
    Some((u32::from_ne_bytes(*first), u32::from_ne_bytes(*second), rest))
}

impl<'a> View<'a> {
    /// The atom at the start of `bytes`, and what follows its padding.
    pub fn split(bytes: &'a [u8]) -> Option<(Self, &'a [u8])> {
        let (size, kind, rest) = split_words(bytes)?;
        let body = rest.get(..size as usize)?;
        let rest = rest.get(body.len().next_multiple_of(8)..).unwrap_or_default();
        Some((Self { kind: Urid(kind), body }, rest))
    }

    pub fn urid(self) -> Option<Urid> {
        let word = self.body.first_chunk().filter(|_| self.kind == uris::ATOM_URID)?;
        Some(Urid(u32::from_ne_bytes(*word)))
    }

    /// The value of any numeric or boolean atom.
    pub fn number(self) -> Option<f32> {
        Some(match self.kind {
            uris::ATOM_FLOAT => f32::from_ne_bytes(*self.body.first_chunk()?),
            uris::ATOM_DOUBLE => f64::from_ne_bytes(*self.body.first_chunk()?) as f32,
            uris::ATOM_INT | uris::ATOM_BOOL => {
                i32::from_ne_bytes(*self.body.first_chunk()?) as f32
            }
            uris::ATOM_LONG => i64::from_ne_bytes(*self.body.first_chunk()?) as f32,
            _ => return None,
        })
    }

    /// The body of a string or path, up to its final zero.
    pub fn text(self) -> &'a [u8] {
        self.body.split(|&byte| byte == 0).next().unwrap_or_default()
    }

    pub fn object(self) -> Option<Object<'a>> {
        if !matches!(self.kind, uris::ATOM_OBJECT | uris::ATOM_BLANK | uris::ATOM_RESOURCE) {
            return None;
        }
        let (id, class, properties) = split_words(self.body)?;
        // The ID of a blank node is only a counter.
        let id = if self.kind == uris::ATOM_BLANK { 0 } else { id };
        Some(Object { id: Urid(id), class: Urid(class), properties: Items(properties) })
    }
}

#[derive(Clone, Copy)]
pub struct Object<'a> {
    pub id: Urid,
    pub class: Urid,
    pub(super) properties: Items<'a>,
}

impl<'a> Object<'a> {
    pub fn properties(self) -> impl Iterator<Item = (Urid, View<'a>)> {
        self.properties.map(|(prefix, value)| (key_in(prefix), value))
    }

    pub fn get(self, key: Urid) -> Option<View<'a>> {
        self.properties().find(|(other, _)| *other == key).map(|(_, value)| value)
    }
}

pub(super) fn key_in([a, b, c, d, ..]: [u8; 8]) -> Urid {
    Urid(u32::from_ne_bytes([a, b, c, d]))
}

/// Atoms that each follow eight bytes: an object's properties, or a sequence's events.
#[derive(Clone, Copy)]
pub(super) struct Items<'a>(pub &'a [u8]);

impl<'a> Iterator for Items<'a> {
    type Item = ([u8; 8], View<'a>);

    fn next(&mut self) -> Option<Self::Item> {
        let (prefix, rest) = self.0.split_first_chunk()?;
        let (atom, rest) = View::split(rest)?;
        self.0 = rest;
        Some((*prefix, atom))
    }
}

/// The frame and atom of each event, given the bytes that follow a sequence's unit and padding.
pub fn sequence_events(bytes: &[u8]) -> impl Iterator<Item = (i64, View<'_>)> {
    Items(bytes).map(|(time, atom)| (i64::from_ne_bytes(time), atom))
}
