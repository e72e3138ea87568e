//! The bytes of a saved state, the same in both formats and on every machine.

mod read;
mod write;

use crate::paths::portable;
use crate::record::FileRecord;
use crate::{MAX_SIZE, State};
use lv2bridge_base::Error;
use read::Reader;
use std::io::Read;
use std::path::Path;
use write::Writer;

const MAGIC: &[u8; 8] = b"LV2BRDGE";
pub(crate) const VERSION: u32 = 2;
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

mod flag {
    pub const MADE: u8 = 1;
    pub const FOLDER: u8 = 2;
    pub const FINGERPRINT: u8 = 4;
    pub const EMBEDDED: u8 = 8;
    pub const FROZEN: u8 = 16;
    pub const ALL: u8 = 31;
}

impl State {
    /// The bytes of the state as it is, with no look at the files that it names. Paths inside
    /// `bundle` are stored relative to it, so that they follow the plugin if it moves.
    pub fn encode(&self, bundle: &Path) -> Result<Vec<u8>, Error> {
        Writer::new(bundle, |path| path.into()).song(self, &[])
    }

    /// Reads one state from the present position of `stream`, and nothing after it.
    pub fn decode(stream: impl Read, bundle: &Path) -> Result<Self, Error> {
        decode(stream, bundle).map(|(state, _)| state)
    }
}

/// The bytes for a song, whose paths are spelt the same on every system.
pub(crate) fn encode(state: &State, files: &[FileRecord], bundle: &Path) -> Result<Vec<u8>, Error> {
    Writer::new(bundle, portable).song(state, files)
}

pub(crate) fn decode(
    mut stream: impl Read,
    bundle: &Path,
) -> Result<(State, Vec<FileRecord>), Error> {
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
    let song = (crc32fast::hash(&payload) == checksum).then(|| reader.song(version)).flatten();
    song.filter(|_| reader.rest.is_empty()).ok_or_else(|| refuse("is damaged"))
}

pub(crate) fn header(version: u32, payload: &[u8]) -> Vec<u8> {
    let words = [version, payload.len() as u32, crc32fast::hash(payload)];
    [MAGIC, words.map(u32::to_le_bytes).as_flattened()].concat()
}

fn check_size(size: usize) -> Result<(), Error> {
    if size > MAX_SIZE {
        return Err(Error::State(format!("has {size} bytes, past the limit of {MAX_SIZE}")));
    }
    Ok(())
}
