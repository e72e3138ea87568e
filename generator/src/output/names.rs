//! File names for shims: safe, distinct, and the same from run to run.

use super::{Folder, Shim};
use lv2bridge_manifest::{ids, text};
use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

const STEM_LENGTH: usize = 64;

/// Gives each plugin, as URI and name, the stem of its files; None where both of its possible
/// names are taken.
///
/// A plugin keeps the stem of a shim that it has. A new one gets its plain name if nothing else
/// has or wants that, and otherwise, or with `always_tag`, its name and a tag made from its URI.
/// The place of a `damaged` shim counts as free.
pub fn assign(
    plugins: &[(&str, &str)],
    installed: &[Shim],
    damaged: &[PathBuf],
    folders: &[Folder],
    always_tag: bool,
) -> Vec<Option<String>> {
    let mut kept = HashMap::<&str, &str>::new();
    for shim in installed {
        kept.entry(shim.uri()).or_insert(shim.stem());
    }
    let owners: HashMap<&Path, &str> =
        installed.iter().map(|shim| (&*shim.path, shim.uri())).collect();
    // Compared in lower case, so that a tree can be unpacked on any file system.
    let present = folders.iter().flat_map(|folder| super::files::entries(&folder.path));
    let present = present.filter(|path| !damaged.contains(path));
    let mut taken: HashSet<String> =
        present.filter_map(|path| Some(path.file_stem()?.to_str()?.to_lowercase())).collect();
    let mut wishes = HashMap::<String, usize>::new();
    for (_, name) in plugins {
        *wishes.entry(plain(name).to_lowercase()).or_default() += 1;
    }
    let is_ours = |stem: &str, uri: &str| {
        let mut paths = folders.iter().map(|folder| folder.shim(stem));
        let is_free = |path: &PathBuf| path.symlink_metadata().is_err() || damaged.contains(path);
        paths.all(|path| owners.get(&*path) == Some(&uri) || is_free(&path))
    };
    let choose = |&(uri, name): &(&str, &str)| {
        let (plain, tagged) = (plain(name), tagged(name, uri));
        if let Some(stem) = kept.get(uri).filter(|stem| is_ours(stem, uri)) {
            return Some(stem.to_string());
        }
        let lower = plain.to_lowercase();
        if !always_tag && wishes[&lower] == 1 && !is_device(&lower) && taken.insert(lower) {
            return Some(plain);
        }
        is_ours(&tagged, uri).then_some(tagged)
    };
    plugins.iter().map(choose).collect()
}

/// Letters, digits, `-` and `+`, with `_` for each run of anything else. A dot would mislead
/// VST3 hosts.
fn plain(name: &str) -> String {
    let words = name.split(|c: char| !c.is_alphanumeric() && c != '-' && c != '+');
    let stem = words.filter(|word| word.chars().any(|c| c != '-')).collect::<Vec<_>>().join("_");
    match text::shortened(&stem, STEM_LENGTH).trim_matches(['-', '_']) {
        "" => "Plugin".into(),
        stem => stem.into(),
    }
}

/// Windows takes these names, whatever their extension, for devices.
fn is_device(lower: &str) -> bool {
    let number = lower.strip_prefix("com").or(lower.strip_prefix("lpt")).unwrap_or_default();
    matches!(lower, "con" | "prn" | "aux" | "nul")
        || number.chars().count() == 1 && number.chars().all(char::is_numeric)
}

/// No plain name holds `__`, so a tagged one never takes another plugin's place.
fn tagged(name: &str, uri: &str) -> String {
    format!("{}__{:010x}", plain(name), u128::from_be_bytes(ids::vst3_class_id(uri)) >> 88)
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    #[test]
    fn no_stem_is_the_name_of_a_windows_device() {
        let stem = |name| assign(&[("urn:test", name)], &[], &[], &[], false).remove(0).unwrap();
        for name in ["Aux", "NUL", "con", "COM1", "LPT²"] {
            assert!(stem(name).starts_with(&format!("{name}__")), "{name}");
        }
        for name in ["Comp", "Auxiliary", "COM10"] {
            assert_eq!(stem(name), name);
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

        #[test]
        fn any_names_get_safe_and_distinct_stems(names in prop::collection::vec("[aA./ _-]{0,4}|(?s).{0,200}", 1..8)) {
            let uris: Vec<_> = (0..names.len()).map(|n| format!("urn:test:{n}")).collect();
            let plugins: Vec<_> = uris.iter().zip(&names).map(|(u, n)| (&**u, &**n)).collect();
            let stems: Vec<_> = assign(&plugins, &[], &[], &[], false).into_iter().flatten().collect();
            let distinct: HashSet<_> = stems.iter().map(|stem| stem.to_lowercase()).collect();
            prop_assert_eq!(distinct.len(), names.len());
            for stem in stems {
                prop_assert!((1..=STEM_LENGTH + 12).contains(&stem.len()) && !stem.starts_with('-'));
                prop_assert!(stem.chars().all(|c| c.is_alphanumeric() || "-+_".contains(c)));
            }
        }
    }
}
