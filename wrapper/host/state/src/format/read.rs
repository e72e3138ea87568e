//! Reads what follows the header, in every format. Any bytes at all are read or refused.

use super::{flag, tag};
use crate::fingerprint::Fingerprint;
use crate::record::{Contents, FileRecord};
use crate::{MAX_DEPTH, State};
use lv2bridge_manifest::{Atom, StateProperty};
use lv2bridge_platform::path_from_bytes;
use std::path::{Path, PathBuf};

pub struct Reader<'a> {
    pub rest: &'a [u8],
    pub bundle: &'a Path,
}

impl<'a> Reader<'a> {
    fn array<const N: usize>(&mut self) -> Option<[u8; N]> {
        self.rest.split_off(..N)?.try_into().ok()
    }

    fn word(&mut self) -> Option<u32> {
        self.array().map(u32::from_le_bytes)
    }

    fn bytes(&mut self) -> Option<&'a [u8]> {
        let length = self.word()? as usize;
        self.rest.split_off(..length)
    }

    fn text(&mut self) -> Option<String> {
        String::from_utf8(self.bytes()?.into()).ok()
    }

    /// Every item takes some bytes, so a false count runs out of input before it runs out of memory.
    fn list<T>(&mut self, read: impl Fn(&mut Self) -> Option<T>) -> Option<Vec<T>> {
        (0..self.word()?).map(|_| read(self)).collect()
    }

    pub fn song(&mut self, version: u32) -> Option<(State, Vec<FileRecord>)> {
        let mut state = State {
            plugin: self.text()?,
            preset: self.text()?,
            controls: self.list(|r| Some((r.text()?, f32::from_bits(r.word()?))))?,
            properties: self.list(|r| {
                Some(StateProperty { key: r.text()?, flags: r.word()?, value: r.atom(MAX_DEPTH)? })
            })?,
            ..State::default()
        };
        if version == 1 {
            return Some((state, Vec::new()));
        }
        state.preset_lists = self.list(|r| r.list(|r| r.array().map(u64::from_le_bytes)))?;
        state.editor_size = Some((self.word()?, self.word()?)).filter(|&size| size != (0, 0));
        Some((state, self.list(Self::file)?))
    }

    fn file(&mut self) -> Option<FileRecord> {
        let [tag] = self.array()?;
        let (path, from_home) = (self.path(tag)?, path_from_bytes(self.bytes()?));
        let [flags] = self.array().filter(|[flags]| flags & !flag::ALL == 0)?;
        let has = |flag| flags & flag != 0;
        let fingerprint = match has(flag::FINGERPRINT) {
            true => Some(Fingerprint {
                size: u64::from_le_bytes(self.array()?),
                hash: u128::from_le_bytes(self.array()?),
            }),
            false => None,
        };
        let contents = match (has(flag::EMBEDDED), has(flag::FROZEN), fingerprint) {
            (false, false, _) => Contents::Elsewhere,
            (true, false, Some(_)) => Contents::Embedded(self.bytes()?.into()),
            (false, true, Some(_)) => Contents::Frozen,
            _ => return None,
        };
        let (is_made, is_folder) = (has(flag::MADE), has(flag::FOLDER));
        Some(FileRecord { path, from_home, is_made, is_folder, fingerprint, contents })
    }

    fn path(&mut self, tag: u8) -> Option<PathBuf> {
        let path = path_from_bytes(self.bytes()?);
        match tag {
            tag::PATH => Some(path),
            tag::PATH_IN_BUNDLE => Some(self.bundle.join(path)),
            _ => None,
        }
    }

    fn atom(&mut self, depth_left: usize) -> Option<Atom> {
        let inner = depth_left.checked_sub(1)?;
        Some(match self.array::<1>()?[0] {
            tag::PLAIN => Atom::Plain { kind: self.text()?, body: self.bytes()?.into() },
            tag @ (tag::PATH | tag::PATH_IN_BUNDLE) => Atom::Path(self.path(tag)?),
            tag::URID => Atom::Urid(self.text()?),
            tag::LITERAL => Atom::Literal {
                datatype: self.text()?,
                language: self.text()?,
                text: self.bytes()?.into(),
            },
            tag::TUPLE => Atom::Tuple(self.list(|r| r.atom(inner))?),
            tag::VECTOR => Atom::Vector {
                child_kind: self.text()?,
                elements: self.bytes()?.into(),
                child_size: self.word()?,
            },
            tag::URID_VECTOR => Atom::UridVector(self.list(Self::text)?),
            tag::OBJECT => Atom::Object {
                id: self.text()?,
                class: self.text()?,
                properties: self.list(|r| Some((r.text()?, r.atom(inner)?)))?,
            },
            tag::SEQUENCE => Atom::Sequence {
                unit: self.text()?,
                events: self.list(|r| Some((u64::from_le_bytes(r.array()?), r.atom(inner)?)))?,
            },
            _ => return None,
        })
    }
}
