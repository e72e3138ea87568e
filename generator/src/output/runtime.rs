//! The runtime and its helper, which always lie in one folder.

use super::files::{self, Wanted};
use super::{Change, Folder, Shim, Target};
use crate::embedded;
use anyhow::{Context, Result, ensure};
use lv2bridge_daw::Format;
use lv2bridge_manifest::{real_path, text};
use std::borrow::Cow;
use std::path::{Path, PathBuf};

/// Every release of either file holds the name of one of the runtime's entry points.
const MARKS: [&str; 2] = ["lv2bridge_open_v1", "lv2bridge_helper_main_v1"];
/// Named so that no DAW takes them for plugins.
const BLANK_SHIMS: [&str; 2] = ["lv2bridge-blank-clap", "lv2bridge-blank-vst3"];
pub const NOTICES: &str = "lv2bridge-notices.txt";

/// The prebuilt files from which the shims of one target are made.
pub struct Parts {
    pub target: Target,
    /// The shims before any plugin is stamped into them.
    pub clap: Cow<'static, [u8]>,
    pub vst3: Cow<'static, [u8]>,
    pub runtime: Cow<'static, [u8]>,
    pub helper: Cow<'static, [u8]>,
    /// The licence notices that must travel with them.
    pub notices: Cow<'static, str>,
}

impl Parts {
    /// Reads what `lv2bridge runtime` wrote to `folder`, or what lies in an unpacked release.
    pub fn read(folder: &Path, target: Target) -> Result<Self> {
        let inner = folder.join("lib/lv2bridge");
        let folder = if inner.is_dir() { &inner } else { folder };
        let read = |name: &str| {
            text::read_bytes(&folder.join(name)).with_context(|| {
                format!("--runtime needs a folder that `lv2bridge runtime` wrote for {target}, or an unpacked release")
            })
        };
        let binary = |name: &str| {
            let bytes = read(name)?;
            let (path, found) = (folder.join(name), Target::of_binary(&bytes));
            let found =
                found.with_context(|| format!("{} is damaged; get it again", path.display()))?;
            ensure!(
                found == target,
                "{} is for {found}; give --runtime a folder for {target}, or another --target",
                path.display()
            );
            Ok(Cow::Owned(bytes))
        };
        Ok(Self {
            target,
            clap: binary(BLANK_SHIMS[0])?,
            vst3: binary(BLANK_SHIMS[1])?,
            runtime: binary(target.runtime_file())?,
            helper: binary(target.helper_file())?,
            notices: text::decode(&read(NOTICES)?).text.into(),
        })
    }

    /// Writes all that [`Parts::read`] needs.
    pub fn write(&self, folder: &Path) -> Result<()> {
        self.sync_runtime(folder, false)?;
        for (name, bytes) in BLANK_SHIMS.into_iter().zip([&self.clap, &self.vst3]) {
            Wanted { path: folder.join(name), bytes, executable: false }.sync(false)?;
        }
        self.notices_in(folder).sync(false).map(drop)
    }

    pub fn notices_in(&self, folder: &Path) -> Wanted<Vec<u8>> {
        Wanted {
            path: folder.join(NOTICES),
            bytes: self.notices.as_bytes().into(),
            executable: false,
        }
    }

    pub fn blank_shim(&self, format: Format) -> &[u8] {
        match format {
            Format::Clap => &self.clap,
            Format::Vst3 => &self.vst3,
        }
    }

    /// Brings the runtime in `folder` up to date.
    pub fn sync_runtime(&self, folder: &Path, dry_run: bool) -> Result<Change> {
        let sync = |path: PathBuf, bytes: &[u8]| {
            let file = Wanted { path, bytes, executable: true };
            let change = file.sync(true)?;
            ensure!(
                change != Change::Updated || is_ours(&file.path),
                "{} is in the way, and lv2bridge did not make it or it is damaged; move it away and run the command again",
                file.path.display()
            );
            if change == Change::Unchanged { Ok(change) } else { file.sync(dry_run) }
        };
        let [helper, runtime] = places(folder, self.target);
        let (helper, runtime) = (sync(helper, &self.helper), sync(runtime, &self.runtime));
        Ok(helper?.and(runtime?))
    }
}

fn places(folder: &Path, target: Target) -> [PathBuf; 2] {
    [target.helper_file(), target.runtime_file()].map(|name| folder.join(name))
}

fn is_ours(path: &Path) -> bool {
    files::holds_any(path, &MARKS)
}

/// Brings the runtime for this system in `folder` up to date.
pub fn sync(folder: &Path, dry_run: bool) -> Result<Change> {
    embedded::PARTS.sync_runtime(folder, dry_run)
}

/// Deletes the bundle copies, and the runtime, that no shim in `folder` needs any more.
pub fn tidy(folder: &Folder) -> Result<()> {
    // Both formats may have been told to share the folder.
    let paths = files::entries(&folder.path);
    let remaining: Vec<_> = paths.iter().filter_map(|path| Shim::read(path).ok()).collect();
    let Ok(support) = real_path(folder.support()) else { return Ok(()) };
    let bundles: Vec<_> = remaining.iter().flat_map(|shim| shim.stamp.bundles()).collect();
    for copy in files::entries(&folder.bundles()) {
        if super::portable::is_copy(&copy) && !bundles.contains(&real_path(&copy)?) {
            super::portable::remove(&copy)?;
        }
    }
    if !remaining
        .iter()
        .any(|shim| shim.runtime().is_some_and(|runtime| runtime.starts_with(&support)))
    {
        let paths = places(&support, folder.target);
        paths.iter().filter(|path| is_ours(path)).try_for_each(|path| files::remove_file(path))?;
        files::remove_file(&support.join(NOTICES))?;
    }
    // Only an empty folder can be removed this way.
    let _ = [folder.bundles(), support].map(std::fs::remove_dir);
    Ok(())
}
