//! The paths in a state, which may have been written on another system.

use lv2bridge_manifest::Atom;
use lv2bridge_platform::path_bytes;
use std::borrow::Cow;
use std::path::{Path, PathBuf};

/// Every atom in `atom` that holds no other, in order.
pub fn leaves(atom: &Atom) -> Vec<&Atom> {
    match atom {
        Atom::Tuple(items) => items.iter().flat_map(leaves).collect(),
        Atom::Object { properties, .. } => properties.iter().flat_map(|p| leaves(&p.1)).collect(),
        Atom::Sequence { events, .. } => events.iter().flat_map(|e| leaves(&e.1)).collect(),
        leaf => vec![leaf],
    }
}

/// Every path in `atom`, at any depth.
pub fn paths_in(atom: &Atom) -> Vec<&Path> {
    let leaves = leaves(atom).into_iter();
    leaves
        .filter_map(|leaf| if let Atom::Path(path) = leaf { Some(&**path) } else { None })
        .collect()
}

/// Replaces each path in `atom` for which `new` gives another. A final separator is kept.
pub fn replace_paths(atom: &mut Atom, new: &impl Fn(&Path) -> Option<PathBuf>) {
    match atom {
        Atom::Path(path) => {
            if let Some(new) = new(path).filter(|new| new != path) {
                let mut new: PathBuf = new.components().collect();
                if portable(path_bytes(path)).ends_with(b"/") {
                    new.push("");
                }
                *path = new;
            }
        }
        Atom::Tuple(items) => items.iter_mut().for_each(|item| replace_paths(item, new)),
        Atom::Object { properties, .. } => {
            properties.iter_mut().for_each(|(_, value)| replace_paths(value, new));
        }
        Atom::Sequence { events, .. } => {
            events.iter_mut().for_each(|(_, event)| replace_paths(event, new));
        }
        _ => {}
    }
}

/// A path with `/` for this system's separator.
pub fn portable(path: &[u8]) -> Cow<'_, [u8]> {
    match std::path::MAIN_SEPARATOR {
        '/' => path.into(),
        own => path.iter().map(|&byte| if byte == own as u8 { b'/' } else { byte }).collect(),
    }
}

/// Whether `path` is absolute on this system or on another.
pub fn is_rooted(path: &Path) -> bool {
    path.has_root()
        || matches!(path_bytes(path), [drive, b':', b'/' | b'\\', ..] if drive.is_ascii_alphabetic())
}

/// Whether `path` says where a file is, and none is there.
pub fn is_missing(path: &Path) -> bool {
    is_rooted(path) && !(path.is_absolute() && path.exists())
}

/// A name from a song as a plain file name: one that leads into no other folder and to no device.
pub fn plain_name(name: &[u8]) -> PathBuf {
    let is_special = |byte: &u8| match cfg!(windows) {
        true => br#"/\:*?"<>|"#.contains(byte) || *byte < b' ',
        false => b"/\0".contains(byte),
    };
    let mut name: Vec<u8> =
        name.iter().map(|byte| if is_special(byte) { b'_' } else { *byte }).collect();
    // Windows drops dots and spaces from the end of a name.
    if name.iter().all(|byte| b". ".contains(byte)) || cfg!(windows) && is_device(&name) {
        name.insert(0, b'_');
    }
    lv2bridge_platform::path_from_bytes(&name)
}

fn is_device(name: &[u8]) -> bool {
    let stem = name.split(|&byte| byte == b'.').next().unwrap_or_default();
    match &*stem.trim_ascii_end().to_ascii_uppercase() {
        b"CON" | b"PRN" | b"AUX" | b"NUL" | b"CONIN$" | b"CONOUT$" => true,
        [b'C', b'O', b'M', digit] | [b'L', b'P', b'T', digit] => digit.is_ascii_digit(),
        _ => false,
    }
}

/// A path from a song as a relative one that stays inside whatever folder it is joined to.
pub fn confined(path: &Path) -> PathBuf {
    let path = portable(path_bytes(path));
    path.split(|&byte| byte == b'/').filter(|name| !name.is_empty()).map(plain_name).collect()
}

/// The last name in a path from a song, as a plain file name.
pub fn last_name(path: &Path) -> PathBuf {
    confined(path).file_name().map_or_else(|| plain_name(b""), PathBuf::from)
}
