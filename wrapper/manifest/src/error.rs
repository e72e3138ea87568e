//! What can go wrong, in words for the user.

use std::path::{Path, PathBuf};

/// A fault in LV2 data or in a shim. Its text may quote a manifest: pass it through
/// [`printable`](crate::printable) before showing it on a terminal.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Error {
    #[error("{} {cause}", path.display())]
    File { path: PathBuf, cause: String },
    #[error("{}:{line}: {cause}; correct the file or reinstall the plugin", path.display())]
    Syntax { path: PathBuf, line: u64, cause: String },
    #[error("{}: {cause}; correct the file or report it to the plugin's author", path.display())]
    Invalid { path: PathBuf, cause: String },
    #[error("{} does not describe the plugin <{uri}>", bundle.display())]
    NotInBundle { uri: String, bundle: PathBuf },
    #[error("the shim {} is damaged ({cause}); run `lv2bridge gen` again", path.display())]
    Stamp { path: PathBuf, cause: String },
    #[error(
        "the LV2 plugin \"{name}\" <{uri}> is no longer in {} or on the LV2 path; \
         reinstall it, or run `lv2bridge gen --all --prune` to remove its shims",
        bundle.display()
    )]
    Removed { name: String, uri: String, bundle: PathBuf },
}

impl Error {
    pub(crate) fn file(path: &Path, cause: impl Into<String>) -> Self {
        Self::File { path: path.into(), cause: cause.into() }
    }

    pub(crate) fn io(path: &Path, error: &std::io::Error) -> Self {
        match error.kind() {
            std::io::ErrorKind::NotFound => Self::file(path, "is missing"),
            _ => Self::file(path, format!("cannot be read: {error}")),
        }
    }

    pub(crate) fn invalid(path: &Path, cause: impl Into<String>) -> Self {
        Self::Invalid { path: path.into(), cause: cause.into() }
    }
}
