//! The files of one shim.

use super::files::{self, Wanted};
use super::{Change, Folder, Layout, moduleinfo, target};
use anyhow::{Context, Result};
use lv2bridge_daw::Format;
use lv2bridge_manifest::packed::{Archive, BUNDLES};
use lv2bridge_manifest::{Described, Identity, Location, Settings, Stamp, with_slashes};
use std::path::PathBuf;

/// In a VST3 bundle.
pub(super) const RESOURCES: &str = "Contents/Resources";

/// All that goes into a plugin's shims.
pub struct Blueprint {
    /// With the paths that the shims are to refer to.
    pub described: Described,
    pub settings: Settings,
    pub stem: String,
    /// Its bundles are copied beside the shims, or into them.
    pub portable: bool,
}

impl Blueprint {
    /// Brings the shim in `folder` up to date. The place must be free, or hold this plugin's shim.
    /// With an `archive`, the shim is self-contained.
    pub fn sync(
        &self,
        folder: &Folder,
        layout: &Layout,
        archive: Option<&Archive>,
        dry_run: bool,
    ) -> Result<Change> {
        let path = folder.shim(&self.stem);
        let library = match archive {
            Some(archive) => self.self_contained_library(archive)?,
            None => self.library(folder, layout)?,
        };
        if folder.format == Format::Clap {
            return Wanted { path, bytes: library, executable: true }.sync(dry_run);
        }
        let info =
            moduleinfo::render(&self.stem, &Identity::new(&self.described.plugin, &self.settings));
        let mut contents = vec![
            Wanted {
                path: path.join(folder.target.vst3_library(&self.stem)),
                bytes: library,
                executable: true,
            },
            Wanted { path: path.join(moduleinfo::PLACE), bytes: info, executable: false },
        ];
        let notices = layout.parts.notices_in(&path.join(RESOURCES));
        match archive {
            Some(_) => contents.push(notices),
            None if !dry_run && notices.path.exists() => files::remove_file(&notices.path)?,
            None => {}
        }
        if !path.exists() {
            return if dry_run { Ok(()) } else { files::write_folder(&path, &contents) }
                .map(|()| Change::New);
        }
        contents.iter().try_fold(Change::Unchanged, |change, file| {
            let own = file.sync(dry_run)?;
            if own != Change::Unchanged && !dry_run {
                files::sweep(&file.path.with_file_name(""));
            }
            Ok(change.and(own))
        })
    }

    fn self_contained_library(&self, archive: &Archive) -> Result<Vec<u8>> {
        let location = Location::Relative(BUNDLES.as_ref());
        let stamp = Stamp::encode(&self.described, &self.settings, location)?;
        archive.with_stamp(stamp).context("the plugin's description cannot be stored")
    }

    fn library(&self, folder: &Folder, layout: &Layout) -> Result<Vec<u8>> {
        let way = folder.way_to(&folder.bundles());
        let location = if self.portable { Location::Relative(&way) } else { Location::Absolute };
        let stamp = Stamp::encode(&self.described, &self.settings, location)?;
        let payload = pack(&stamp, &layout.runtime_folders(folder, self.portable))?;
        folder.target.with_payload(layout.parts.blank_shim(folder.format), &payload)
    }
}

/// The `Payload` of templates/shim.c.
fn pack(stamp: &[u8], runtime_folders: &[PathBuf]) -> Result<Vec<u8>> {
    let size = u32::try_from(stamp.len()).context("the plugin's description is too large")?;
    let mut payload = [&size.to_ne_bytes(), stamp].concat();
    for folder in runtime_folders {
        payload.extend(with_slashes(folder).as_encoded_bytes());
        payload.push(0);
    }
    payload.push(0);
    Ok(payload)
}

/// The stamp and the runtime's folders; None if `library` is no shim.
pub(super) fn unpack(library: &[u8]) -> Option<(&[u8], Vec<PathBuf>)> {
    let (size, rest) = target::payload(library)?.split_first_chunk()?;
    let (stamp, folders) = rest.split_at_checked(u32::from_ne_bytes(*size) as usize)?;
    let folders = folders.split(|&byte| byte == 0).take_while(|folder| !folder.is_empty());
    Some((
        stamp,
        folders.map(|folder| String::from_utf8_lossy(folder).into_owned().into()).collect(),
    ))
}
