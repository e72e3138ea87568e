//! The file of a self-contained plugin: the runtime, the licence notices as plain text, each other
//! file deflated, and a header. What follows the header, such as a signature, is ignored.

use super::image;
use serde::{Deserialize, Serialize};
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Component, Path};
use xxhash_rust::xxh3::{xxh3_64, xxh3_128};

const DEFLATE_LEVEL: u8 = 6;

/// Stored with its length before it and its hash behind it, each in 64 bits, little-endian.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Header {
    /// A hash of all that is unpacked, which names the folder in the cache.
    pub(super) folder: String,
    pub stamp: Vec<u8>,
    pub(super) bundle_files: Vec<Entry>,
    /// The helper and the runtime, which only an isolated plugin needs.
    pub(super) helper_files: Vec<Entry>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Entry {
    /// Relative, with `/` on every system.
    pub path: String,
    pub size: u64,
    pub hash: u64,
    pub executable: bool,
    start: u64,
    /// None for a file that is stored as it is.
    deflated_size: Option<u64>,
}

/// A file to pack.
pub struct Member<'a> {
    /// Relative, with `/` on every system.
    pub path: &'a str,
    pub bytes: &'a [u8],
    pub executable: bool,
}

/// Collects the files of a self-contained plugin.
pub struct Packer {
    body: Vec<u8>,
    runtime: Entry,
    helper: Entry,
    bundle_files: Vec<Entry>,
}

/// All of a self-contained plugin but its stamp, which the plugins of one bundle share.
pub struct Archive {
    body: Vec<u8>,
    header: Header,
}

impl Packer {
    pub fn new(runtime: Member, helper: Member, notices: &str) -> Self {
        let mut body = [runtime.bytes, b"\n", notices.as_bytes()].concat();
        let helper = deflate(helper, &mut body);
        Self { body, runtime: Entry::of(&runtime), helper, bundle_files: Vec::new() }
    }

    pub fn add(&mut self, file: Member) {
        self.bundle_files.push(deflate(file, &mut self.body));
    }

    /// None if the runtime is of a release that cannot be packed.
    pub fn finish(self) -> Option<Archive> {
        let Self { mut body, mut runtime, helper, bundle_files } = self;
        let end = body.len() as u64;
        let image = &mut body[..runtime.size as usize];
        image::set_header(image, end)?;
        runtime.hash = xxh3_64(image);
        let helper_files = vec![runtime, helper];
        let index = postcard::to_stdvec(&(&bundle_files, &helper_files)).ok()?;
        let folder = format!("{:032x}", xxh3_128(&index));
        Some(Archive {
            body,
            header: Header { folder, stamp: Vec::new(), bundle_files, helper_files },
        })
    }
}

fn deflate(file: Member, body: &mut Vec<u8>) -> Entry {
    let deflated = miniz_oxide::deflate::compress_to_vec(file.bytes, DEFLATE_LEVEL);
    let (start, deflated_size) = (body.len() as u64, Some(deflated.len() as u64));
    body.extend(deflated);
    Entry { start, deflated_size, ..Entry::of(&file) }
}

impl Archive {
    /// The whole file for one plugin.
    pub fn with_stamp(&self, stamp: Vec<u8>) -> Option<Vec<u8>> {
        let header = postcard::to_stdvec(&Header { stamp, ..self.header.clone() }).ok()?;
        let [length, hash] = [header.len() as u64, xxh3_64(&header)].map(u64::to_le_bytes);
        Some([&self.body[..], &length, &header, &hash].concat())
    }
}

impl Header {
    pub fn read(file: &File, offset: u64) -> io::Result<Self> {
        let word = |at| -> io::Result<u64> {
            Ok(u64::from_le_bytes(read_at(file, at, 8)?.try_into().map_err(|_| damaged())?))
        };
        let length = word(offset)?;
        let bytes = read_at(file, offset + 8, length)?;
        if word(offset + 8 + length)? != xxh3_64(&bytes) {
            return Err(damaged());
        }
        let header: Self = postcard::from_bytes(&bytes).map_err(|_| damaged())?;
        let entries = header.bundle_files.iter().chain(&header.helper_files);
        let paths = entries.map(|entry| &entry.path).chain([&header.folder]);
        let stays_inside = paths
            .flat_map(|path| Path::new(path).components())
            .all(|part| matches!(part, Component::Normal(_)));
        if stays_inside { Ok(header) } else { Err(damaged()) }
    }
}

impl Entry {
    fn of(file: &Member) -> Self {
        Self {
            path: file.path.into(),
            size: file.bytes.len() as u64,
            hash: xxh3_64(file.bytes),
            executable: file.executable,
            start: 0,
            deflated_size: None,
        }
    }

    pub fn read(&self, file: &File) -> io::Result<Vec<u8>> {
        let mut bytes = read_at(file, self.start, self.deflated_size.unwrap_or(self.size))?;
        if self.deflated_size.is_some() {
            bytes =
                miniz_oxide::inflate::decompress_to_vec_with_limit(&bytes, self.size as usize + 1)
                    .map_err(|_| damaged())?;
        }
        if xxh3_64(&bytes) == self.hash { Ok(bytes) } else { Err(damaged()) }
    }
}

fn read_at(mut file: &File, start: u64, length: u64) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    file.seek(SeekFrom::Start(start))?;
    file.take(length).read_to_end(&mut bytes)?;
    if bytes.len() as u64 == length { Ok(bytes) } else { Err(damaged()) }
}

fn damaged() -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, "it is cut short, stripped or changed")
}
