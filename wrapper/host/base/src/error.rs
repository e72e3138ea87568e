//! Everything that can go wrong, worded to follow the plugin's name.

use serde::{Deserialize, Serialize};
use std::path::PathBuf;

/// Why a plugin cannot do what was asked of it.
#[derive(Clone, Debug, PartialEq, thiserror::Error, Serialize, Deserialize)]
pub enum Error {
    #[error(
        "it requires the LV2 {what} <{uri}>, which lv2bridge does not provide; \
         ask its author to make that optional, or use it in an LV2 host"
    )]
    Unsupported { what: String, uri: String },
    #[error(
        "its port \"{symbol}\" is of the type <{class}>, which lv2bridge cannot connect; \
         ask its author to make the port optional, or use it in an LV2 host"
    )]
    UnknownPort { symbol: String, class: String },
    #[error(
        "its port \"{symbol}\" asks for a buffer of {size} bytes, past the limit of {limit}; \
         report it to its author"
    )]
    BufferTooLarge { symbol: String, size: u32, limit: u32 },
    #[error("{path} cannot be loaded ({reason}); reinstall it or report it to its packager")]
    Library { path: PathBuf, reason: String },
    #[error("{path} does not hold <{uri}>; reinstall it or report it to its packager")]
    NoDescriptor { path: PathBuf, uri: String },
    #[error("it declined to start at {rate} Hz; its own messages may say why")]
    Declined { rate: f64 },
    #[error("it requires the context <{0}> but offers no code for it; report it to its author")]
    NoContext(String),
    #[error("the DAW asked for {rate} Hz in blocks of {frames}; check its audio settings")]
    BadConfig { rate: f64, frames: u32 },
    #[error("the saved state {0}; the plugin's settings were left as they were")]
    State(String),
    #[error(
        "it could not save its settings (LV2 status {0}); check that the disk has room, and save \
         again. Its own messages may say more"
    )]
    SaveFailed(u32),
    #[error("{0} was upgraded while the DAW was running; save the song, and restart the DAW")]
    Upgraded(PathBuf),
    #[error("{0}")]
    Manifest(String),
    #[error("its editor cannot open: {0}")]
    Editor(String),
    #[error("no file chooser can be opened; install zenity or kdialog")]
    NoChooser,
    #[error("its helper process {0}")]
    Helper(String),
    #[error("the system refused {0}")]
    System(String),
    #[error("the DAW called it again while it was still busy with the DAW's last call")]
    Reentered,
}

impl Error {
    pub fn system(what: &str, cause: impl std::fmt::Display) -> Self {
        Self::System(format!("{what} ({cause})"))
    }
}

impl From<lv2bridge_manifest::Error> for Error {
    fn from(error: lv2bridge_manifest::Error) -> Self {
        Self::Manifest(error.to_string())
    }
}
