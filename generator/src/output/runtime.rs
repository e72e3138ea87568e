//! The runtime and its helper, which always lie in one folder.

use super::files::{self, Wanted};
use super::{Change, Folder, Shim};
use crate::embedded;
use anyhow::{Result, ensure};
use std::path::Path;

/// Every release of either file holds the name of one of the runtime's entry points.
const MARKS: [&str; 2] = ["lv2bridge_open_v1", "lv2bridge_helper_main_v1"];

fn wanted(folder: &Path) -> [Wanted<&'static [u8]>; 2] {
    [(embedded::HELPER_FILE, embedded::HELPER), (embedded::RUNTIME_FILE, embedded::RUNTIME)]
        .map(|(name, bytes)| Wanted { path: folder.join(name), bytes, executable: true })
}

fn is_ours(path: &Path) -> bool {
    files::holds_any(path, &MARKS)
}

/// Brings the runtime in `folder` up to date.
pub fn sync(folder: &Path, dry_run: bool) -> Result<Change> {
    let [helper, runtime] = wanted(folder).map(|file| {
        let change = file.sync(true)?;
        ensure!(
            change != Change::Updated || is_ours(&file.path),
            "{} is in the way, and lv2bridge did not make it or it is damaged; move it away and run the command again",
            file.path.display()
        );
        if change == Change::Unchanged { Ok(change) } else { file.sync(dry_run) }
    });
    Ok(helper?.and(runtime?))
}

/// Deletes the bundle copies, and the runtime, that no shim in `folder` needs any more.
pub fn tidy(folder: &Folder) -> Result<()> {
    // Both formats may have been told to share the folder.
    let paths = files::entries(&folder.path);
    let remaining: Vec<_> = paths.iter().filter_map(|path| Shim::read(path).ok()).collect();
    let Ok(support) = folder.support().canonicalize() else { return Ok(()) };
    let bundles: Vec<_> = remaining.iter().flat_map(|shim| shim.stamp.bundles()).collect();
    for copy in files::entries(&folder.bundles()) {
        if super::portable::is_copy(&copy) && !bundles.contains(&copy.canonicalize()?) {
            super::portable::remove(&copy)?;
        }
    }
    if !remaining
        .iter()
        .any(|shim| shim.runtime().is_some_and(|runtime| runtime.starts_with(&support)))
    {
        let paths = wanted(&support).map(|file| file.path);
        paths.iter().filter(|path| is_ours(path)).try_for_each(|path| files::remove_file(path))?;
    }
    // Only an empty folder can be removed this way.
    let _ = [folder.bundles(), support].map(std::fs::remove_dir);
    Ok(())
}
