//! The bytes of a saved state, the same in both formats and on every machine.

use super::{MAX_DEPTH, MAX_SIZE, State};
use lv2bridge_base::Error;
use lv2bridge_manifest::{Atom, StateProperty};
use lv2bridge_platform::{path_bytes, path_from_bytes};
use std::io::Read;
use std::path::Path;

const MAGIC: &[u8; 8] = b"LV2BRDGE";
const VERSION: u32 = 2;
const HEADER_SIZE: usize = 20;

mod tag {
    pub const PLAIN: u8 = 0;
    pub const PATH: u8 = 1;
    pub const PATH_IN_BUNDLE: u8 = 2;
    pub const URID: u8 = 3;
    pub const LITERAL: u8 = 4;
    pub const TUPLE: u8 = 5;
    pub const VECTOR: u8 = 6;
    pub const URID_VECTOR: u8 = 7;
    pub const OBJECT: u8 = 8;
    pub const SEQUENCE: u8 = 9;
}

impl State {
    /// Paths inside `bundle` are stored relative to it, so that they follow the plugin if it moves.
    pub fn encode(&self, bundle: &Path) -> Result<Vec<u8>, Error> {
        let mut writer = Writer { out: vec![0; HEADER_SIZE], bundle };
        writer.bytes(&self.plugin);
        writer.bytes(&self.preset);
        writer.list(&self.controls, |writer, (key, value)| {
            writer.bytes(key);
            writer.word(value.to_bits());
        });
        writer.list(&self.properties, |writer, property| {
            writer.bytes(&property.key);
            writer.word(property.flags);
            writer.atom(&property.value);
        });
        writer.list(&self.preset_lists, |writer, list| {
            writer.list(list, |writer, hash| writer.out.extend(hash.to_le_bytes()));
        });
        let (width, height) = self.editor_size.unwrap_or_default();
        writer.word(width);
        writer.word(height);
        let (start, payload) = writer.out.split_at_mut(HEADER_SIZE);
        check_size(payload.len())?;
        start.copy_from_slice(&header(payload));
        Ok(writer.out)
    }

    /// Reads one state from the present position of `stream`, and nothing after it.
    pub fn decode(mut stream: impl Read, bundle: &Path) -> Result<Self, Error> {
        let refuse = |why: &str| Error::State(why.into());
        let mut header = [[0; 4]; HEADER_SIZE / 4];
        stream.read_exact(header.as_flattened_mut()).map_err(|_| refuse("is cut short"))?;
        if !header.as_flattened().starts_with(MAGIC) {
            return Err(refuse("was not made by lv2bridge"));
        }
        let [_, _, version, size, checksum] = header.map(u32::from_le_bytes);
        if !(1..=VERSION).contains(&version) {
            return Err(refuse(&format!("has format {version}, which needs a newer lv2bridge")));
        }
        check_size(size as usize)?;
        // The buffer grows with what really arrives, not with what the header claims.
        let mut payload = Vec::new();
        if stream.take(size.into()).read_to_end(&mut payload).ok() != Some(size as usize) {
            return Err(refuse("is cut short"));
        }
        let mut reader = Reader { rest: &payload, bundle };
        let state =
            (crc32fast::hash(&payload) == checksum).then(|| reader.state(version)).flatten();
        state.filter(|_| reader.rest.is_empty()).ok_or_else(|| refuse("is damaged"))
    }
}

pub(super) fn header(payload: &[u8]) -> Vec<u8> {
    let words = [VERSION, payload.len() as u32, crc32fast::hash(payload)];
    [MAGIC, words.map(u32::to_le_bytes).as_flattened()].concat()
}

/// The rest of a path that lies in `bundle`, spelt as it was: a final separator may matter.
fn inside<'a>(path: &'a Path, bundle: &Path) -> Option<&'a [u8]> {
    let rest = path_bytes(path).strip_prefix(path_bytes(&bundle.join("")))?;
    path_from_bytes(rest).is_relative().then_some(rest)
}

fn check_size(size: usize) -> Result<(), Error> {
    if size > MAX_SIZE {
        return Err(Error::State(format!("has {size} bytes, past the limit of {MAX_SIZE}")));
    }
    Ok(())
}

struct Writer<'a> {
    out: Vec<u8>,
    bundle: &'a Path,
}

impl Writer<'_> {
    fn word(&mut self, word: u32) {
        self.out.extend(word.to_le_bytes());
    }

    fn bytes(&mut self, bytes: impl AsRef<[u8]>) {
        self.word(bytes.as_ref().len() as u32);
        self.out.extend(bytes.as_ref());
    }

    fn list<T>(&mut self, items: &[T], write: impl Fn(&mut Self, &T)) {
        self.word(items.len() as u32);
        items.iter().for_each(|item| write(self, item));
    }

    fn tagged(&mut self, tag: u8, fields: &[&[u8]]) {
        self.out.push(tag);
        fields.iter().for_each(|field| self.bytes(field));
    }

    fn atom(&mut self, atom: &Atom) {
        match atom {
            Atom::Plain { kind, body } => self.tagged(tag::PLAIN, &[kind.as_bytes(), body]),
            Atom::Path(path) => match inside(path, self.bundle) {
                Some(rest) => self.tagged(tag::PATH_IN_BUNDLE, &[rest]),
                None => self.tagged(tag::PATH, &[path_bytes(path)]),
            },
            Atom::Urid(uri) => self.tagged(tag::URID, &[uri.as_bytes()]),
            Atom::Literal { datatype, language, text } => {
                self.tagged(tag::LITERAL, &[datatype.as_bytes(), language.as_bytes(), text]);
            }
            Atom::Tuple(items) => {
                self.tagged(tag::TUPLE, &[]);
                self.list(items, Self::atom);
            }
            Atom::Vector { child_kind, child_size, elements } => {
                self.tagged(tag::VECTOR, &[child_kind.as_bytes(), elements]);
                self.word(*child_size);
            }
            Atom::UridVector(uris) => {
                self.tagged(tag::URID_VECTOR, &[]);
                self.list(uris, |writer, uri| writer.bytes(uri));
            }
            Atom::Object { id, class, properties } => {
                self.tagged(tag::OBJECT, &[id.as_bytes(), class.as_bytes()]);
                self.list(properties, |writer, (key, value)| {
                    writer.bytes(key);
                    writer.atom(value);
                });
            }
            Atom::Sequence { unit, events } => {
                self.tagged(tag::SEQUENCE, &[unit.as_bytes()]);
                self.list(events, |writer, (time, event)| {
                    writer.out.extend(time.to_le_bytes());
                    writer.atom(event);
                });
            }
        }
    }
}

struct Reader<'a> {
    rest: &'a [u8],
    bundle: &'a Path,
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

    fn state(&mut self, version: u32) -> Option<State> {
        let mut state = State {
            plugin: self.text()?,
            preset: self.text()?,
            controls: self.list(|r| Some((r.text()?, f32::from_bits(r.word()?))))?,
            properties: self.list(|r| {
                Some(StateProperty { key: r.text()?, flags: r.word()?, value: r.atom(MAX_DEPTH)? })
            })?,
            ..State::default()
        };
        if version >= 2 {
            state.preset_lists = self.list(|r| r.list(|r| r.array().map(u64::from_le_bytes)))?;
            state.editor_size = Some((self.word()?, self.word()?)).filter(|&size| size != (0, 0));
        }
        Some(state)
    }

    fn atom(&mut self, depth_left: usize) -> Option<Atom> {
        let inner = depth_left.checked_sub(1)?;
        Some(match self.array::<1>()?[0] {
            tag::PLAIN => Atom::Plain { kind: self.text()?, body: self.bytes()?.into() },
            tag::PATH => Atom::Path(path_from_bytes(self.bytes()?)),
            tag::PATH_IN_BUNDLE => Atom::Path(self.bundle.join(path_from_bytes(self.bytes()?))),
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
