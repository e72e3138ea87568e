//! The contents of a self-contained plugin.

use super::{Folder, Parts, portable};
use anyhow::{Context, Result};
use lv2bridge_manifest::packed::{Archive, BUNDLES, Member, Packer};
use lv2bridge_manifest::with_slashes;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

/// Shims look for a loaded runtime by a SONAME that starts with the first of these. A
/// self-contained plugin serves itself alone, so it takes a name that they do not look for.
const SONAMES: [&[u8]; 2] = [b"liblv2bridge-runtime-", b"liblv2bridge-bundled-"];

/// Packs `bundles` behind the runtime. Also returns the system libraries that they need.
pub fn pack(
    bundles: &BTreeSet<PathBuf>,
    parts: &Parts,
    outputs: &[Folder],
) -> Result<(Archive, BTreeSet<String>)> {
    let mut runtime = parts.runtime.to_vec();
    for at in memchr::memmem::find_iter(&parts.runtime, SONAMES[0]) {
        runtime[at..at + SONAMES[1].len()].copy_from_slice(SONAMES[1]);
    }
    let mut packer = Packer::new(
        Member { path: parts.target.runtime_file(), bytes: &runtime, executable: true },
        Member { path: parts.target.helper_file(), bytes: &parts.helper, executable: true },
        &parts.notices,
    );
    let mut needed = BTreeSet::new();
    for bundle in bundles {
        let paths = portable::contents(bundle, outputs)?;
        needed.extend(portable::read_each(bundle, &paths, |path, bytes, executable| {
            let inner = Path::new(BUNDLES).join(bundle.file_name().unwrap_or_default()).join(path);
            let inner = with_slashes(&inner).into_string().ok().with_context(|| {
                format!("{} has a name that is not UTF-8; rename it", bundle.join(path).display())
            })?;
            packer.add(Member { path: &inner, bytes, executable });
            Ok(())
        })?);
    }
    let archive =
        packer.finish().context("the runtime is of another release; use that of this one")?;
    Ok((archive, needed))
}
