//! What isolation costs, beside the least that any two processes need.

use crate::timing::{Contender, playing, race_paced, repeating};
use crate::{EG_AMP, Row};
use lv2bridge_daw::Format;
use lv2bridge_tests::shims::{self, CORPUS};
use lv2bridge_tests::{child, sandbox, usage};
use std::fs::{self, File};
use std::os::fd::AsRawFd;
use std::path::Path;
use std::process::Command;
use std::sync::atomic::{AtomicU32, Ordering::*};

const ECHO: &str = "--echo";
const INSTANCES: usize = 10;

fn shared_word(path: &Path) -> &'static AtomicU32 {
    let file = File::options().read(true).write(true).open(path).expect("the file exists");
    let access = libc::PROT_READ | libc::PROT_WRITE;
    // SAFETY: the file holds a word, and the mapping is never removed.
    unsafe {
        let word =
            libc::mmap(std::ptr::null_mut(), 4, access, libc::MAP_SHARED, file.as_raw_fd(), 0);
        assert_ne!(word, libc::MAP_FAILED);
        &*word.cast()
    }
}

/// Stores `value`, wakes the other process, and sleeps until that has stored another.
fn hand_over(word: &AtomicU32, value: u32) {
    // SAFETY: plain system calls on a live word.
    let futex = |operation: i32, value: u32| unsafe {
        libc::syscall(libc::SYS_futex, word, operation, value, 0)
    };
    word.store(value, Release);
    futex(libc::FUTEX_WAKE, 1);
    while word.load(Acquire) == value {
        futex(libc::FUTEX_WAIT, value);
    }
}

/// Plays the other process of the bare round trip, if the arguments ask for that.
pub fn serve(words: &[String]) -> bool {
    let [flag, path] = words else { return false };
    if flag == ECHO {
        let word = shared_word(path.as_ref());
        loop {
            hand_over(word, 0);
        }
    }
    false
}

/// Keeps all threads of a process on these cores.
fn pin(process: u32, cores: std::ops::Range<usize>) {
    let threads = fs::read_dir(format!("/proc/{process}/task")).expect("it is running").flatten();
    // SAFETY: zeros are an empty set, and the size is the set's.
    unsafe {
        let mut set: libc::cpu_set_t = std::mem::zeroed();
        cores.for_each(|core| libc::CPU_SET(core, &mut set));
        for thread in threads.filter_map(|thread| thread.file_name().to_str()?.parse().ok()) {
            assert_eq!(libc::sched_setaffinity(thread, size_of_val(&set), &set), 0, "two cores");
        }
    }
}

/// A process's share of the memory that it uses, in KB.
fn share(process: u32) -> f64 {
    let rollup =
        fs::read_to_string(format!("/proc/{process}/smaps_rollup")).expect("it is running");
    let line = rollup.lines().find_map(|line| line.strip_prefix("Pss:"));
    line.and_then(|line| line.split_whitespace().next()?.parse().ok()).expect("a size")
}

pub fn rows() -> Vec<Row> {
    let folder = sandbox::folder().join("isolated");
    fs::create_dir(&folder).expect("the folder can be made");
    let report = shims::generate(
        shims::command(&folder).args(["--isolate", EG_AMP]).env("LV2_PATH", CORPUS),
    );
    let (shims, path) = (&report.generated[0], folder.join("word"));
    fs::write(&path, 1_u32.to_ne_bytes()).expect("the file can be written");
    let (word, mut command) =
        (shared_word(&path), Command::new(std::env::current_exe().expect("a path")));
    let mut echo = child::die_with_parent(command.arg(ECHO).arg(&path)).spawn().expect("it starts");

    let mut contenders: Vec<Contender> =
        vec![Box::new(|times| (0..times).for_each(|_| hand_over(word, 1)))];
    contenders.extend(Format::ALL.map(|format| repeating(playing(shims.path(format)))));
    let mut rows = Vec::new();
    // Left to itself, the scheduler would place each pair of processes differently.
    for (cores, other_core) in [("one core", 0), ("two cores", 1)] {
        let others = usage::helpers_of(std::process::id()).into_iter().chain([echo.id()]);
        others.for_each(|process| pin(process, other_core..other_core + 1));
        pin(std::process::id(), 0..1);
        let times = race_paced(&mut contenders);
        rows.extend(Format::ALL.iter().zip(&times[1..]).map(|(format, ours)| {
            let what = format!(
                "An isolated block of eg-amp, {format}, {cores}, against a futex round trip"
            );
            Row::new(what, [ours / 1000.0, times[0] / 1000.0], "µs", "at most 1.5")
        }));
    }
    pin(std::process::id(), 0..libc::CPU_SETSIZE as usize);
    echo.kill().and_then(|()| echo.wait()).expect("the other process ends");

    let total = || {
        usage::helpers_of(std::process::id())
            .into_iter()
            .chain([std::process::id()])
            .map(share)
            .sum::<f64>()
    };
    let before = total();
    let _rigs: Vec<_> = (0..INSTANCES).map(|_| playing(&shims.clap)).collect();
    let each = (total() - before) / INSTANCES as f64;
    rows.push(Row::new(
        "Memory of an isolated eg-amp, helper included".into(),
        [each, f64::NAN],
        "KB",
        "",
    ));
    rows
}
