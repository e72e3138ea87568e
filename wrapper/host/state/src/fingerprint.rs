//! Tells a file by its contents, reading it once for as long as it stays unchanged.

use parking_lot::Mutex;
use std::collections::BTreeMap;
use std::fs::{self, File, Metadata};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime, UNIX_EPOCH};
use xxhash_rust::xxh3::{Xxh3Default, xxh3_128};

/// A file's size and the XXH3-128 hash of its contents. A folder's contents are the sorted names
/// in it, each with a zero after it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Fingerprint {
    pub size: u64,
    pub hash: u128,
}

/// What changes when a file is written or replaced.
#[derive(PartialEq)]
struct Version {
    size: u64,
    modified: Option<SystemTime>,
    created: Option<SystemTime>,
}

impl Version {
    fn of(metadata: &Metadata) -> Self {
        let (modified, created) = (metadata.modified().ok(), metadata.created().ok());
        Self { size: metadata.len(), modified, created }
    }

    /// Whether the next write is sure to show. File times move in steps: of a few milliseconds,
    /// or of up to two seconds on file systems that keep no fractions.
    fn is_settled(&self) -> bool {
        self.modified.is_some_and(|modified| {
            let has_fraction =
                modified.duration_since(UNIX_EPOCH).is_ok_and(|t| t.subsec_nanos() > 0);
            let step = Duration::from_millis(if has_fraction { 20 } else { 2000 });
            modified.elapsed().unwrap_or_else(|ahead| ahead.duration()) > step
        })
    }
}

static KNOWN: Mutex<BTreeMap<PathBuf, (Version, Fingerprint)>> = Mutex::new(BTreeMap::new());

impl Fingerprint {
    pub fn of_bytes(bytes: &[u8]) -> Self {
        Self { size: bytes.len() as u64, hash: xxh3_128(bytes) }
    }

    /// Of a file or a folder. A pipe or a device has none.
    pub fn of(path: &Path) -> io::Result<Self> {
        let metadata = fs::metadata(path)?;
        let version = Version::of(&metadata);
        if let Some((_, known)) = KNOWN.lock().get(path).filter(|(known, _)| *known == version) {
            return Ok(*known);
        }
        let is_settled = version.is_settled();
        let fingerprint = match metadata.is_dir() {
            true => Self::of_folder(path)?,
            false => copy(path, &mut io::sink())?,
        };
        if is_settled {
            KNOWN.lock().insert(path.into(), (version, fingerprint));
        }
        Ok(fingerprint)
    }

    fn of_folder(path: &Path) -> io::Result<Self> {
        let names = fs::read_dir(path)?.flatten().map(|entry| entry.file_name());
        let mut names: Vec<_> = names.map(|name| format!("{}\0", name.display())).collect();
        names.sort();
        Ok(Self::of_bytes(names.concat().as_bytes()))
    }

    /// Whether `path` has these contents. A file of another size is not read.
    pub fn matches(self, path: &Path) -> bool {
        fs::metadata(path).is_ok_and(|found| found.is_dir() || found.len() == self.size)
            && Self::of(path).is_ok_and(|found| found == self)
    }

    pub fn name(self) -> String {
        format!("{:032x}", self.hash)
    }
}

/// Copies a regular file as far as it reaches now, and gives the fingerprint of what was copied.
pub fn copy(path: &Path, sink: &mut dyn Write) -> io::Result<Fingerprint> {
    let metadata = fs::metadata(path)?;
    if !metadata.is_file() {
        return Err(io::Error::other("it is not a regular file"));
    }
    let mut file = File::open(path)?.take(metadata.len());
    let mut buffer = vec![0; metadata.len().clamp(1, 1 << 18) as usize];
    let (mut hasher, mut size) = (Xxh3Default::new(), 0);
    loop {
        match file.read(&mut buffer) {
            Ok(0) => return Ok(Fingerprint { size, hash: hasher.digest128() }),
            Ok(count) => {
                hasher.update(&buffer[..count]);
                sink.write_all(&buffer[..count])?;
                size += count as u64;
            }
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
    }
}
