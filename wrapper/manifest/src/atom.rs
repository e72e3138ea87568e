//! LV2 atoms with every URID spelt out as a URI, so that they mean the same in any process.

use serde::{Deserialize, Serialize};
use std::path::PathBuf;

/// A value of the LV2 atom extension.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Atom {
    /// Any type whose body holds no URID: numbers, strings (with their final zero), chunks, MIDI
    /// and plugins' own types. `body` is the atom's body as it lies in memory.
    Plain { kind: String, body: Vec<u8> },
    /// `atom:Path`.
    Path(PathBuf),
    /// `atom:URID`; empty for URID 0.
    Urid(String),
    /// `atom:Literal`; an absent datatype or language is empty. `text` has its final zero.
    Literal { datatype: String, language: String, text: Vec<u8> },
    /// `atom:Tuple`.
    Tuple(Vec<Atom>),
    /// `atom:Vector` of anything but URIDs.
    Vector { child_kind: String, child_size: u32, elements: Vec<u8> },
    /// `atom:Vector` of URIDs.
    UridVector(Vec<String>),
    /// `atom:Object`; an absent ID or class is empty.
    Object { id: String, class: String, properties: Vec<(String, Atom)> },
    /// `atom:Sequence`. Each time stamp is the event's raw 64 bits, frames or beats by `unit`.
    Sequence { unit: String, events: Vec<(u64, Atom)> },
}

/// One key and value of a plugin's state.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct StateProperty {
    pub key: String,
    pub value: Atom,
    /// `LV2_State_Flags`.
    pub flags: u32,
}
