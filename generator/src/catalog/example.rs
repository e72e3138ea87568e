//! The plugin that ships inside this program.

use crate::embedded;
use crate::output::files;
use anyhow::{Context, Result};
use lv2bridge_manifest::real_path;
use std::path::PathBuf;
use tempfile::TempDir;

const URI: &str = "urn:lv2bridge:example";
const NAME: &str = "Example Tremolo";

/// Unpacked for as long as this lives, so that it is read like any other bundle.
pub struct Example {
    /// A real path.
    pub bundle: PathBuf,
    _folder: TempDir,
}

impl Example {
    pub fn answers_to(word: &str) -> bool {
        word == URI || word.eq_ignore_ascii_case(NAME)
    }

    pub fn unpack() -> Result<Self> {
        let folder = tempfile::tempdir().context("cannot unpack the example; check TMPDIR")?;
        let bundle = real_path(folder.path())?.join(embedded::EXAMPLE_BUNDLE);
        for (name, bytes) in embedded::EXAMPLE_FILES {
            files::write(&bundle.join(name), bytes, false)?;
        }
        Ok(Self { bundle, _folder: folder })
    }
}
