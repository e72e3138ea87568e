//! What a host learns about a plugin, in terms that belong to neither format.

use std::fmt;
use std::path::{Path, PathBuf};

pub type Result<T> = std::result::Result<T, Error>;

/// Why a call failed.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("{} cannot be loaded: {reason}", path.display())]
    Load { path: PathBuf, reason: String },
    #[error("the plugin does not provide {0}")]
    Missing(&'static str),
    #[error("the plugin's {0} failed")]
    Refused(&'static str),
    #[error("the plugin has no parameter called \"{0}\"")]
    NoSuchParam(String),
    /// The script is at fault, not the plugin.
    #[error("no DAW would do this: {0}")]
    Misuse(&'static str),
}

impl Error {
    pub(crate) fn load(path: &Path, reason: impl fmt::Display) -> Self {
        Self::Load { path: path.into(), reason: reason.to_string() }
    }
}

/// Turns the outcome of the plugin's function `what` into a result.
pub(crate) fn succeeded(ok: bool, what: &'static str) -> Result<()> {
    if ok { Ok(()) } else { Err(Error::Refused(what)) }
}

pub(crate) fn require_inactive(is_active: bool) -> Result<()> {
    if is_active { Err(Error::Misuse("setting up a plugin that is active")) } else { Ok(()) }
}

/// A plugin format.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Format {
    Clap,
    Vst3,
}

impl Format {
    pub const ALL: [Self; 2] = [Self::Clap, Self::Vst3];

    /// The format that a file's name stands for.
    pub fn of(path: &Path) -> Option<Self> {
        let extension = path.extension()?;
        Self::ALL.into_iter().find(|format| extension == format.extension())
    }

    pub fn extension(self) -> &'static str {
        match self {
            Self::Clap => "clap",
            Self::Vst3 => "vst3",
        }
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Clap => "CLAP",
            Self::Vst3 => "VST3",
        })
    }
}

/// Ways in which real hosts fall short.
#[derive(Clone, Copy, Debug, Default)]
pub struct Quirks {
    /// No CLAP host extension at all; no VST3 component handler and no run loop in the context.
    pub bare: bool,
    /// No CLAP timers or file descriptors; a VST3 run loop only from the editor's frame, and so
    /// `restartComponent` and `setDirty` from a thread of the plugin's own, as Ardour allows.
    pub no_run_loop: bool,
    /// VST3: restart the plugin from inside its latency notification, as Ardour does. The player
    /// must then stay on the main thread.
    pub restarts_in_callback: bool,
    /// CLAP: destroy the plugin from inside its request for a restart, as Qtractor does. The player
    /// must then stay on the main thread.
    pub destroys_on_restart: bool,
    /// CLAP: give Qtractor's name as the host's.
    pub named_qtractor: bool,
    /// VST3: never call `activateBus` unasked.
    pub leaves_buses_alone: bool,
    /// VST3: give a MIDI program change to the program parameter of its channel's unit, as the
    /// specification has it, and not to a mapped controller.
    pub programs_by_unit: bool,
    /// VST3: state a bar's start as four times its number from 1, in any metre, as Ardour 7 does.
    pub bars_of_four_quarters: bool,
    /// VST3: begin and end an export with no new setup, by each block's mode, as Ardour does.
    pub exports_without_setup: bool,
}

/// What a scan shows.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Info {
    pub format: Format,
    /// The CLAP ID, or the bytes of the VST3 class ID in hexadecimal.
    pub id: String,
    pub name: String,
    pub vendor: String,
    pub version: String,
    /// CLAP features or VST3 subcategories.
    pub categories: Vec<String>,
}

/// A plugin's audio buses and the number of its note ports.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Buses {
    pub inputs: Vec<Bus>,
    pub outputs: Vec<Bus>,
    pub note_inputs: usize,
    pub note_outputs: usize,
}

/// One audio bus.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Bus {
    pub name: String,
    pub channels: usize,
    pub is_main: bool,
    /// VST3's `kDefaultActive`; every CLAP bus starts active.
    pub default_active: bool,
}

/// One parameter.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Param {
    pub id: u32,
    pub name: String,
    /// The CLAP module, or the path of the VST3 unit, with `/` between its parts.
    pub group: String,
    /// VST3 keeps the unit apart from the value's text; CLAP has no such field.
    pub unit: String,
    pub min: f64,
    pub max: f64,
    pub default: f64,
    /// One less than the number of values; 0 for a continuous parameter.
    pub steps: u32,
    pub automatable: bool,
    /// CLAP only.
    pub modulatable: bool,
    pub read_only: bool,
    pub hidden: bool,
    pub bypass: bool,
    pub list: bool,
    pub program_change: bool,
}

/// Up to eight knobs that a hardware controller shows together.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct RemotePage {
    pub id: u32,
    pub section: String,
    pub name: String,
    /// The IDs of the parameters, without the knobs that are left empty.
    pub params: Vec<u32>,
}

/// What a host fixes at activation.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Setup {
    pub sample_rate: f64,
    pub max_block: u32,
}

impl Default for Setup {
    fn default() -> Self {
        Self { sample_rate: 48_000.0, max_block: 512 }
    }
}

/// A preset that the plugin offers.
#[derive(Clone, Debug, PartialEq)]
pub struct Preset {
    pub name: String,
    pub(crate) address: PresetAddress,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum PresetAddress {
    Clap { kind: u32, location: Option<std::ffi::CString>, key: Option<std::ffi::CString> },
    Program { param: u32, value: f64 },
}

/// Where an editor opens.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EditorWindow {
    /// Inside the X11 window with this ID. On Windows, the 32 bits of an `HWND` that count.
    Embedded(u32),
    /// In a window of the plugin's own. CLAP only.
    Floating,
}

/// An editor's size in pixels.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Size {
    pub width: u32,
    pub height: u32,
}
