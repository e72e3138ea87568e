//! The identifiers that songs store. These rules can never change.

use crate::sort;
use std::collections::HashSet;
use uuid::Uuid;

/// Parameter IDs from here up to 2^31 are kept for MIDI controllers.
pub const RESERVED_PARAMETER_IDS: u32 = 0x7FF0_0000;

const SLUG_LENGTH: usize = 96;

/// The CLAP plugin ID: `lv2bridge.`, a readable form of the URI, and 16 digits of its class ID.
pub fn clap_id(uri: &str) -> String {
    let rest = uri.split_once("://").map_or(uri, |(_, rest)| rest);
    let words = rest.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
    let mut slug = words.collect::<Vec<_>>().join("-");
    slug.truncate(SLUG_LENGTH);
    let digits = u128::from_be_bytes(vst3_class_id(uri)) >> 64;
    format!("lv2bridge.{slug}.{digits:016x}")
}

/// The VST3 class ID as it lies in memory on Linux: a version 5 UUID of the URI, in network byte
/// order. The namespace is our own, so a native build that also hashes its URI gets another ID.
pub fn vst3_class_id(uri: &str) -> [u8; 16] {
    let namespace = Uuid::new_v5(&Uuid::NAMESPACE_URL, b"urn:lv2bridge:vst3");
    Uuid::new_v5(&namespace, uri.as_bytes()).into_bytes()
}

/// One distinct ID for each port symbol or property URI, whatever the order of `keys`.
///
/// An ID is the key's 32-bit FNV-1a hash modulo [`RESERVED_PARAMETER_IDS`]. Of keys that collide,
/// the first in byte order keeps the ID and the others take the next free ones.
pub fn parameter_ids(keys: &[&str]) -> Vec<u32> {
    let mut ids: Vec<u32> = keys.iter().map(|key| fnv1a(key) % RESERVED_PARAMETER_IDS).collect();
    let mut order: Vec<usize> = (0..keys.len()).collect();
    sort::by(&mut order, |&a, &b| keys[a].cmp(keys[b]));
    let mut taken = HashSet::with_capacity(keys.len());
    order.retain(|&position| !taken.insert(ids[position]));
    for position in order {
        while !taken.insert(ids[position]) {
            ids[position] = (ids[position] + 1) % RESERVED_PARAMETER_IDS;
        }
    }
    ids
}

fn fnv1a(key: &str) -> u32 {
    key.bytes().fold(0x811C_9DC5, |hash, byte| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193))
}
