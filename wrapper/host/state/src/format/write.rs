//! Writes the newest format.

use super::{HEADER_SIZE, VERSION, check_size, flag, header, tag};
use crate::State;
use crate::fingerprint::Fingerprint;
use crate::record::{Contents, FileRecord};
use lv2bridge_base::Error;
use lv2bridge_manifest::Atom;
use lv2bridge_platform::{path_bytes, path_from_bytes};
use std::borrow::Cow;
use std::path::Path;

type Spelling = fn(&[u8]) -> Cow<[u8]>;

pub struct Writer {
    out: Vec<u8>,
    /// With a separator at the end.
    bundle: Vec<u8>,
    spell: Spelling,
}

impl Writer {
    pub fn new(bundle: &Path, spell: Spelling) -> Self {
        Self {
            out: vec![0; HEADER_SIZE],
            bundle: spell(path_bytes(&bundle.join(""))).into(),
            spell,
        }
    }

    pub fn song(mut self, state: &State, files: &[FileRecord]) -> Result<Vec<u8>, Error> {
        self.bytes(&state.plugin);
        self.bytes(&state.preset);
        self.list(&state.controls, |writer, (key, value)| {
            writer.bytes(key);
            writer.word(value.to_bits());
        });
        self.list(&state.properties, |writer, property| {
            writer.bytes(&property.key);
            writer.word(property.flags);
            writer.atom(&property.value);
        });
        self.list(&state.preset_lists, |writer, list| {
            writer.list(list, |writer, hash| writer.out.extend(hash.to_le_bytes()));
        });
        let (width, height) = state.editor_size.unwrap_or_default();
        self.word(width);
        self.word(height);
        self.list(files, Self::file);
        let (start, payload) = self.out.split_at_mut(HEADER_SIZE);
        check_size(payload.len())?;
        start.copy_from_slice(&header(VERSION, payload));
        Ok(self.out)
    }

    fn file(&mut self, file: &FileRecord) {
        self.path(&file.path);
        self.bytes((self.spell)(path_bytes(&file.from_home)));
        let flags = [
            (file.is_made, flag::MADE),
            (file.is_folder, flag::FOLDER),
            (file.fingerprint.is_some(), flag::FINGERPRINT),
            (matches!(file.contents, Contents::Embedded(_)), flag::EMBEDDED),
            (file.contents == Contents::Frozen, flag::FROZEN),
        ];
        self.out.push(flags.iter().filter(|(is_set, _)| *is_set).map(|(_, flag)| flag).sum());
        if let Some(Fingerprint { size, hash }) = file.fingerprint {
            self.out.extend(size.to_le_bytes());
            self.out.extend(hash.to_le_bytes());
        }
        if let Contents::Embedded(contents) = &file.contents {
            self.bytes(contents);
        }
    }

    /// A path keeps its spelling, since a final separator may matter.
    fn path(&mut self, path: &Path) {
        let whole = (self.spell)(path_bytes(path));
        match whole.strip_prefix(&*self.bundle).filter(|rest| !path_from_bytes(rest).has_root()) {
            Some(rest) => self.tagged(tag::PATH_IN_BUNDLE, &[rest]),
            None => self.tagged(tag::PATH, &[&whole]),
        }
    }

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
            Atom::Path(path) => self.path(path),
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
