//! Everything that runs a plugin's code does so in a child process: `judge job`.

use super::automation::Move;
use super::ordeal::{Ordeal, Symptom};
use super::score::Score;
use super::song::Song;
use super::take::Take;
use crate::child::{self, GENEROUS, Outcome};
use crate::lilv::Loading;
use crate::product;
use serde::{Deserialize, Serialize};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

/// A plugin as lilv found it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Entry {
    pub uri: String,
    pub bundle: String,
}

/// A piece of work for a child.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Job {
    /// Finds the plugins on `LV2_PATH`.
    List,
    /// Plays under lilv: at the defaults without a seed, and after restoring `state` if given.
    Lilv {
        plugin: Entry,
        seed: Option<u64>,
        state: Option<String>,
        loading: Loading,
    },
    /// Plays a CLAP or VST3 plugin, with `state` in place of the score's settings if given.
    Daw {
        path: PathBuf,
        score: Score,
        state: Option<Vec<u8>>,
    },
    /// Makes a [`Song`] under lilv.
    WriteSong {
        plugin: Entry,
        seed: u64,
    },
    /// Makes the same song with a shim, and saves it.
    WriteSongInDaw {
        path: PathBuf,
        song: Song,
    },
    /// Loads a song under lilv, saves at once, and plays.
    ExportSong {
        plugin: Entry,
        song: Song,
        loading: Loading,
    },
    /// Loads what a shim saved, saves at once, and plays.
    ExportSongInDaw {
        path: PathBuf,
        score: Score,
        state: Vec<u8>,
    },
    /// Does a job twice in one process, and keeps the second findings.
    Twice(Box<Job>),
    /// Chooses a [`Move`].
    PlanMove {
        plugin: Entry,
    },
    /// Plays with a move at this frame of each block.
    MoveInLilv {
        plugin: Entry,
        plan: Move,
        offset: usize,
    },
    MoveInDaw {
        path: PathBuf,
        plan: Move,
        offset: usize,
    },
    /// Looks for symptoms under lilv.
    Ordeal {
        plugin: Entry,
        ordeal: Ordeal,
        wanted: Vec<Symptom>,
    },
    /// Makes a [`Survey`] of a shim.
    Survey {
        path: PathBuf,
    },
}

/// What a job found. Each kind of job fills in its part.
#[derive(Default, Serialize, Deserialize)]
pub struct Findings {
    pub plugins: Vec<Entry>,
    pub score: Score,
    pub song: Song,
    pub plan: Option<Move>,
    pub has_asked_for_work: bool,
    pub take: Take,
    /// What was saved: the bridge's bytes, or lilv's Turtle.
    #[serde(with = "serde_bytes")]
    pub state: Vec<u8>,
    pub symptom: Option<Symptom>,
    pub survey: Survey,
}

/// Facts about a shim that bear on a validator's verdict.
#[derive(Default, Serialize, Deserialize)]
pub struct Survey {
    pub presets: usize,
    /// Every writable parameter has few steps, and takes each end of its range from a flush.
    pub has_only_switches: bool,
}

/// What a job left behind. A plugin may crash after its performance, while it is shut down.
pub struct Run {
    pub findings: Option<Findings>,
    pub outcome: Outcome,
}

/// What `malloc` hands out in a child. Plugins that read memory they never set would otherwise
/// depend on what their host has allocated before.
#[derive(Clone, Copy)]
pub enum Heap {
    Zeros,
    Pattern,
    /// Whatever is there; a write past the end of a block aborts when the block is freed.
    Checked,
}

/// Starts children.
pub struct Runner {
    /// The `judge` executable.
    pub judge: PathBuf,
    pub lv2_path: String,
    pub display: Option<String>,
}

impl Runner {
    pub fn run(&self, job: &Job, heap: Heap) -> Run {
        let folder = product::temporary_folder();
        fs::write(folder.path().join("job"), encode(job)).expect("the job can be written");
        // glibc fills each allocation with the complement of this byte, if its cache is off.
        let filled = |byte: u8| format!("glibc.malloc.tcache_count=0:glibc.malloc.perturb={byte}");
        let tunables = match heap {
            Heap::Zeros => filled(0xFF),
            Heap::Pattern => filled(0xC1),
            Heap::Checked => "glibc.malloc.check=3".into(),
        };
        let mut command = Command::new(&self.judge);
        if matches!(heap, Heap::Checked) {
            command.env("LD_PRELOAD", "libc_malloc_debug.so.0");
        }
        command.arg("job").env("GLIBC_TUNABLES", tunables).env("LV2_PATH", &self.lv2_path);
        command.env("RUST_BACKTRACE", "0").envs(self.display.iter().map(|name| ("DISPLAY", name)));
        let outcome = child::run(child::confine(&mut command, folder.path()), GENEROUS);
        let bytes = fs::read(folder.path().join("findings")).ok();
        Run { findings: bytes.and_then(|bytes| postcard::from_bytes(&bytes).ok()), outcome }
    }

    /// The first of the `wanted` symptoms that a plugin shows under lilv in an ordeal.
    pub fn symptom(&self, plugin: &Entry, ordeal: Ordeal, wanted: &[Symptom]) -> Option<Symptom> {
        let job = Job::Ordeal { plugin: plugin.clone(), ordeal, wanted: wanted.into() };
        let Run { findings, outcome } = self.run(&job, Heap::Checked);
        // A job that failed before it began, panicked, or only ran out of time has shown nothing.
        let died = outcome.status.is_some_and(|status| status.code().is_none());
        let symptom = findings?.symptom.or(died.then_some(Symptom::Crashes));
        symptom.filter(|symptom| wanted.contains(symptom))
    }

    pub fn survey(&self, shim: &Path) -> Survey {
        let run = self.run(&Job::Survey { path: shim.into() }, Heap::Checked);
        run.findings.map(|findings| findings.survey).unwrap_or_default()
    }

    /// The plugins that lilv finds.
    pub fn list(&self) -> Vec<Entry> {
        let Run { findings, outcome } = self.run(&Job::List, Heap::Zeros);
        findings.unwrap_or_else(|| panic!("lilv cannot list the plugins: {outcome}")).plugins
    }
}

pub fn encode(value: &impl Serialize) -> Vec<u8> {
    postcard::to_stdvec(value).expect("plain data can be encoded")
}
