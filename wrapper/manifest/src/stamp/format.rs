//! The bytes of a stamp: a magic line, then sections that each start with their length.
//!
//! Every later runtime reads the TOML section. The cache counts only for its own version.

use crate::{Described, Identity, Plugin, Settings, Source};
use serde::{Deserialize, Serialize};
use std::path::PathBuf;
use xxhash_rust::xxh3::xxh3_64;

const MAGIC: &[u8] = b"lv2bridge stamp\n";

/// Raise this whenever the description's types, or what the reader puts in them, change.
const CACHE_VERSION: u32 = 3;
/// The cache of the first release, whose [`Plugin`] ends before `replaces`.
const FIRST_CACHE_VERSION: u32 = 2;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Header {
    pub uri: String,
    /// A relative path, here and below, starts at the folder of the shim's library.
    pub bundle: PathBuf,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub related: Vec<PathBuf>,
    pub dynamic_manifest: Option<PathBuf>,
    cache_version: u32,
    pub identity: Identity,
    #[serde(default)]
    pub settings: Settings,
}

impl Header {
    pub fn new(described: &Described, settings: &Settings) -> Self {
        let plugin = &described.plugin;
        Self {
            uri: plugin.uri.clone(),
            bundle: plugin.bundle.clone(),
            related: super::related_bundles(described),
            dynamic_manifest: plugin.dynamic_manifest.clone(),
            cache_version: CACHE_VERSION,
            identity: Identity::new(plugin, settings),
            settings: settings.clone(),
        }
    }

    /// Whether the cache holds what this version would read from the same Turtle.
    pub fn has_current_cache(&self) -> bool {
        self.cache_version == CACHE_VERSION
    }

    pub fn visit_paths(&mut self, visit: impl FnMut(&mut PathBuf)) {
        let others = self.related.iter_mut().chain(&mut self.dynamic_manifest);
        others.chain([&mut self.bundle]).for_each(visit);
    }
}

pub(super) struct Sections<'a> {
    pub header: Header,
    pub cache: &'a [u8],
    pub dynamic_turtle: &'a [u8],
}

/// None if a path is not UTF-8.
pub(super) fn encode(
    header: &Header,
    cached: &Described,
    dynamic_turtle: &[u8],
) -> Option<Vec<u8>> {
    let toml = toml::to_string(header).ok()?;
    let mut cache = postcard::to_stdvec(&(&cached.sources, &cached.plugin)).ok()?;
    cache.extend(xxh3_64(&cache).to_le_bytes());
    let mut bytes = MAGIC.to_vec();
    for section in [toml.as_bytes(), &cache, dynamic_turtle] {
        bytes.extend(u32::try_from(section.len()).ok()?.to_le_bytes());
        bytes.extend(section);
    }
    Some(bytes)
}

pub(super) fn decode(bytes: &[u8]) -> Result<Sections<'_>, String> {
    let mut rest = bytes.strip_prefix(MAGIC).ok_or("it holds no stamp")?;
    let mut section = || {
        let length = u32::from_le_bytes(rest.split_off(..4)?.try_into().ok()?);
        rest.split_off(..length as usize)
    };
    let (Some(toml), Some(cache), Some(dynamic_turtle)) = (section(), section(), section()) else {
        return Err("its stamp is cut off".into());
    };
    let mut header: Header = toml::from_slice(toml).map_err(|error| error.message().to_owned())?;
    header.identity = header.identity.with_ids(&header.uri, &header.settings);
    Ok(Sections { header, cache, dynamic_turtle })
}

pub(super) fn decode_cache(header: &Header, cache: &[u8]) -> Option<Described> {
    let (body, checksum) = cache.split_last_chunk()?;
    if xxh3_64(body) != u64::from_le_bytes(*checksum) {
        return None;
    }
    const TWO_EMPTY_LISTS: &[u8] = &[0, 0];
    let (sources, plugin): (Vec<Source>, Plugin) = match header.cache_version {
        CACHE_VERSION => postcard::from_bytes(body).ok()?,
        FIRST_CACHE_VERSION => postcard::from_bytes(&[body, TWO_EMPTY_LISTS].concat()).ok()?,
        _ => return None,
    };
    Some(Described { plugin, sources, ..Described::default() })
}
