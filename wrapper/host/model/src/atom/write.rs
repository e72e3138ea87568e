//! Small objects, built on the stack for the audio thread.

use super::View;
use crate::uris::{self, Urid};

/// An atom whose body fits eight bytes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Scalar {
    Bool(bool),
    Int(i32),
    Long(i64),
    Float(f32),
    Double(f64),
    Urid(Urid),
}

impl Scalar {
    /// `value` as the numeric atom type `kind`.
    pub fn of_kind(kind: Urid, value: f32) -> Self {
        match kind {
            uris::ATOM_BOOL => Self::Bool(value > 0.0),
            uris::ATOM_INT => Self::Int(value.round() as i32),
            uris::ATOM_LONG => Self::Long(value.round() as i64),
            uris::ATOM_DOUBLE => Self::Double(value.into()),
            _ => Self::Float(value),
        }
    }

    pub fn with_view<R>(self, use_view: impl FnOnce(View) -> R) -> R {
        let view = |kind: Urid, body: &[u8]| use_view(View { kind, body });
        match self {
            Self::Bool(value) => view(uris::ATOM_BOOL, &i32::from(value).to_ne_bytes()),
            Self::Int(value) => view(uris::ATOM_INT, &value.to_ne_bytes()),
            Self::Long(value) => view(uris::ATOM_LONG, &value.to_ne_bytes()),
            Self::Float(value) => view(uris::ATOM_FLOAT, &value.to_ne_bytes()),
            Self::Double(value) => view(uris::ATOM_DOUBLE, &value.to_ne_bytes()),
            Self::Urid(value) => view(uris::ATOM_URID, &value.0.to_ne_bytes()),
        }
    }
}

const MOST_PROPERTIES: usize = 10;
const PROPERTY_SIZE: usize = 24;

/// An `atom:Object` of up to ten scalar properties.
pub struct ObjectWriter {
    bytes: [u8; 8 + MOST_PROPERTIES * PROPERTY_SIZE],
    length: usize,
}

impl ObjectWriter {
    pub fn new(class: Urid) -> Self {
        let mut bytes = [0; 8 + MOST_PROPERTIES * PROPERTY_SIZE];
        bytes[4..8].copy_from_slice(&class.0.to_ne_bytes());
        Self { bytes, length: 8 }
    }

    pub fn add(&mut self, key: Urid, value: Scalar) {
        let (head, body) = self.bytes[self.length..][..PROPERTY_SIZE].split_at_mut(16);
        value.with_view(|atom| {
            let words = [key.0, 0, atom.body.len() as u32, atom.kind.0];
            head.copy_from_slice(words.map(u32::to_ne_bytes).as_flattened());
            body[..atom.body.len()].copy_from_slice(atom.body);
        });
        self.length += PROPERTY_SIZE;
    }

    pub fn view(&self) -> View<'_> {
        View { kind: uris::ATOM_OBJECT, body: &self.bytes[..self.length] }
    }
}
