//! `gen --all` beside `lv2ls -n`, and on ten times the corpus.

use crate::Row;
use std::fs;
use std::os::unix::fs::{MetadataExt, symlink};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

const CORPUS: &str = "/usr/lib/lv2";
const ROUNDS: usize = 3;
const COPIES: usize = 10;

/// Stands in for a plugin's binary in a copy of the corpus. It loads the real one, so the trial
/// load costs what it should, and puts TAG before each URI.
const RENAMER: &str = r#"
#define _GNU_SOURCE
#include <dlfcn.h>
#include <stdio.h>

typedef struct { char* uri; void* functions[7]; } Descriptor;

const Descriptor* lv2_descriptor(unsigned index) {
    static const Descriptor* (*real)(unsigned);
    static Descriptor renamed;
    Dl_info self;
    char* path;
    if (!real && dladdr(&real, &self) && asprintf(&path, "%s.real", self.dli_fname) > 0) {
        void* library = dlopen(path, RTLD_NOW);
        real = library ? dlsym(library, "lv2_descriptor") : NULL;
    }
    const Descriptor* found = real ? real(index) : NULL;
    if (!found) {
        return NULL;
    }
    renamed = *found;
    return asprintf(&renamed.uri, TAG "%s", found->uri) > 0 ? &renamed : NULL;
}
"#;

pub fn rows(lv2bridge: &Path) -> Vec<Row> {
    let scratch = tempfile::tempdir().unwrap();
    let generator = Generator { lv2bridge, home: scratch.path().join("home") };
    let mut rows = beside_lilv(&generator);
    rows.extend(on_many_copies(&generator, scratch.path()));
    rows
}

fn beside_lilv(generator: &Generator) -> Vec<Row> {
    let [mut lilv, mut fresh, mut again] = [f64::INFINITY; 3];
    for _ in 0..ROUNDS {
        lilv = lilv.min(measure(lv2ls().arg("-n")).seconds);
        fresh = fresh.min(generator.first_run(&[CORPUS.into()]).seconds);
        again = again.min(generator.run(&[CORPUS.into()]).seconds);
    }
    vec![
        Row::new(
            "`gen --all` from nothing, against `lv2ls -n`".into(),
            [fresh, lilv],
            "s",
            "at most 1",
        ),
        Row::new(
            "`gen --all` with nothing changed, against `lv2ls -n`".into(),
            [again, lilv],
            "s",
            "at most 0.2",
        ),
        Row::new(
            "Disk for the corpus, both formats".into(),
            [generator.disk(), 100.0],
            "MB",
            "under 1",
        ),
    ]
}

/// The reference is one of the copies, so that both sides pay for the renaming.
fn on_many_copies(generator: &Generator, scratch: &Path) -> Vec<Row> {
    let uris = String::from_utf8(lv2ls().output().unwrap().stdout).unwrap();
    let uris: Vec<_> = uris.lines().collect();
    let copies: Vec<_> =
        (0..COPIES).map(|n| copy_corpus(scratch, &format!("copy{n}-"), &uris)).collect();
    generator.first_run(&[CORPUS.into()]);
    let bridged = generator.plugins();
    let (mut one, mut all, mut memory) = (f64::INFINITY, f64::INFINITY, 0.0f64);
    for _ in 0..ROUNDS {
        one = one.min(generator.first_run(&copies[..1]).seconds);
        let cost = generator.first_run(&copies);
        assert_eq!(generator.plugins(), COPIES * bridged, "each copy is bridged in full");
        (all, memory) = (all.min(cost.seconds), memory.max(cost.megabytes));
    }
    vec![
        Row::new("`gen --all` on ten corpora, against one".into(), [all, one], "s", "at most 11"),
        Row::new("Memory of `gen --all` on ten corpora".into(), [memory, 1000.0], "MB", "under 1"),
    ]
}

fn lv2ls() -> Command {
    let mut command = Command::new("lv2ls");
    command.env("LV2_PATH", CORPUS);
    command
}

struct Generator<'a> {
    lv2bridge: &'a Path,
    home: PathBuf,
}

impl Generator<'_> {
    /// With no shims and no cache.
    fn first_run(&self, folders: &[PathBuf]) -> Cost {
        if self.home.exists() {
            fs::remove_dir_all(&self.home).unwrap();
        }
        self.run(folders)
    }

    fn run(&self, folders: &[PathBuf]) -> Cost {
        let mut command = Command::new(self.lv2bridge);
        command.args(["gen", "--all"]).env_clear().env("HOME", &self.home);
        measure(command.env("LV2_PATH", std::env::join_paths(folders).unwrap()))
    }

    fn plugins(&self) -> usize {
        entries(&self.home.join(".clap/lv2bridge")).filter(|path| path.is_file()).count()
    }

    /// In megabytes: the shims, the runtimes and the cache.
    fn disk(&self) -> f64 {
        blocks(&self.home) as f64 * 512.0 / 1e6
    }
}

struct Cost {
    seconds: f64,
    /// The most memory that the process or one of its children held.
    megabytes: f64,
}

fn measure(command: &mut Command) -> Cost {
    let start = Instant::now();
    let id = command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap().id();
    let mut status = -1;
    // SAFETY: all zeroes is a valid rusage, and the process is our own child.
    let usage = unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        libc::wait4(id as libc::pid_t, &mut status, 0, &mut usage);
        usage
    };
    assert_eq!(status, 0, "{command:?} failed");
    let megabytes = usage.ru_maxrss as f64 * 1024.0 / 1e6;
    Cost { seconds: start.elapsed().as_secs_f64(), megabytes }
}

fn entries(folder: &Path) -> impl Iterator<Item = PathBuf> {
    folder.read_dir().unwrap().map(|entry| entry.unwrap().path())
}

fn blocks(path: &Path) -> u64 {
    let metadata = path.symlink_metadata().unwrap();
    let inside = if metadata.is_dir() { entries(path).map(|p| blocks(&p)).sum() } else { 0 };
    metadata.blocks() + inside
}

/// Makes a folder of bundles in which each of `uris` starts with `tag`.
fn copy_corpus(scratch: &Path, tag: &str, uris: &[&str]) -> PathBuf {
    let (source, renamer) = (scratch.join("renamer.c"), scratch.join(format!("{tag}renamer")));
    fs::write(&source, RENAMER).unwrap();
    let mut cc = Command::new("cc");
    cc.args(["-shared", "-fPIC", &format!("-DTAG=\"{tag}\""), "-o"]).args([&renamer, &source]);
    assert!(cc.arg("-ldl").status().unwrap().success());
    let folder = scratch.join(tag);
    Copier { tag, uris, renamer }.copy(CORPUS.as_ref(), &folder);
    folder
}

struct Copier<'a> {
    tag: &'a str,
    uris: &'a [&'a str],
    renamer: PathBuf,
}

impl Copier<'_> {
    fn copy(&self, from: &Path, to: &Path) {
        if from.is_dir() {
            fs::create_dir(to).unwrap();
            return entries(from).for_each(|p| self.copy(&p, &to.join(p.file_name().unwrap())));
        }
        match from.extension().and_then(|extension| extension.to_str()) {
            Some("ttl") => fs::write(to, self.rename(&fs::read(from).unwrap())),
            Some("so") => symlink(from, to.with_extension("so.real"))
                .and_then(|()| fs::hard_link(&self.renamer, to)),
            _ => symlink(from, to),
        }
        .unwrap();
    }

    /// Tags the plugins' URIs, the prefixes that they are written with, and the URIs under them.
    fn rename(&self, turtle: &[u8]) -> String {
        let is_related = |iri: &str| {
            iri.contains(':') && self.uris.iter().any(|u| u.starts_with(iri) || iri.starts_with(u))
        };
        let tag = |part: &str| match part.split_once('>') {
            Some((iri, _)) if is_related(iri) => format!("{}{part}", self.tag),
            _ => part.into(),
        };
        String::from_utf8_lossy(turtle).split('<').map(tag).collect::<Vec<_>>().join("<")
    }
}
