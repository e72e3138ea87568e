//! Child processes with a time limit and a home of their own.

use crate::system::process::{self, Group};
use std::fmt;
use std::fs::File;
use std::io::{Read, Seek};
use std::path::Path;
use std::process::{Command, ExitStatus, Stdio};
use std::sync::mpsc;
use std::time::Duration;

pub use process::die_with_parent;

/// Long enough for any healthy child on a slow, busy machine.
pub const GENEROUS: Duration = Duration::from_secs(180);

/// How a child ended, and what it printed.
#[derive(Clone, Debug)]
pub struct Outcome {
    /// `None` when the child ran out of time and was killed.
    pub status: Option<ExitStatus>,
    pub stdout: String,
    pub stderr: String,
}

impl Outcome {
    pub fn succeeded(&self) -> bool {
        self.status.is_some_and(|status| status.success())
    }

    /// The standard output of a child that must have succeeded.
    #[track_caller]
    pub fn expect_success(self) -> String {
        assert!(self.succeeded(), "{self}");
        self.stdout
    }

    /// The end, with the last thing that the child complained of, on one line.
    pub fn summary(&self) -> String {
        let end = self.status.map_or("out of time".into(), |status| status.to_string());
        let mut lines = self.stderr.lines().map(str::trim);
        match lines.rfind(|line| !line.is_empty() && !line.starts_with("note: ")) {
            Some(line) => format!("{end}: {}", line.chars().take(160).collect::<String>()),
            None => end,
        }
    }
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}\n--- stdout\n{}\n--- stderr\n{}", self.summary(), self.stdout, self.stderr)
    }
}

/// Runs `command` with nothing on its standard input.
#[track_caller]
pub fn run(command: &mut Command, limit: Duration) -> Outcome {
    run_with_input(command, Stdio::null(), limit)
}

/// Runs `command` in a process group of its own, which is killed when the command ends or `limit`
/// is over.
#[track_caller]
pub fn run_with_input(command: &mut Command, input: Stdio, limit: Duration) -> Outcome {
    // Files, unlike pipes, neither fill up nor stay open in a child's children.
    let [stdout, stderr] = [(); 2].map(|()| tempfile::tempfile().expect("a temporary file"));
    let share = |file: &File| file.try_clone().expect("a second descriptor");
    command.stdin(input).stdout(share(&stdout)).stderr(share(&stderr));
    let (mut child, group) = match Group::spawn(command) {
        Ok(started) => started,
        Err(error) => panic!("{:?} cannot be run: {error}", command.get_program()),
    };
    let (sender, receiver) = mpsc::channel();
    let status = std::thread::scope(|scope| {
        scope.spawn(move || sender.send(child.wait().expect("the child can be waited for")));
        let status = receiver.recv_timeout(limit).ok();
        drop(group);
        status
    });
    Outcome { status, stdout: contents(stdout), stderr: contents(stderr) }
}

fn contents(mut file: File) -> String {
    let mut bytes = Vec::new();
    file.rewind().and_then(|()| file.read_to_end(&mut bytes)).expect("the output can be read");
    String::from_utf8_lossy(&bytes).into_owned()
}

/// Makes `folder` the child's home and working folder, so that plugins leave the real ones alone.
pub fn confine<'a>(command: &'a mut Command, folder: &Path) -> &'a mut Command {
    process::set_home(command, folder);
    command.current_dir(folder)
}

/// Applies `work` to each item, and keeps the order. There are as many threads as
/// `LV2BRIDGE_TEST_JOBS` says, or else as there are cores.
pub fn in_parallel<T: Sync, R: Send>(items: &[T], work: impl Fn(&T) -> R + Sync) -> Vec<R> {
    let queue = std::sync::Mutex::new(items.iter().enumerate());
    let next = || queue.lock().expect("the queue is sound").next();
    let worker = || std::iter::from_fn(next).map(|(at, item)| (at, work(item))).collect::<Vec<_>>();
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let jobs = std::env::var("LV2BRIDGE_TEST_JOBS").ok().and_then(|jobs| jobs.parse().ok());
    let mut results: Vec<_> = std::thread::scope(|scope| {
        let workers: Vec<_> =
            (0..jobs.unwrap_or(cores).max(1)).map(|_| scope.spawn(worker)).collect();
        workers.into_iter().flat_map(|worker| worker.join().expect("no worker panics")).collect()
    });
    results.sort_by_key(|(at, _)| *at);
    results.into_iter().map(|(_, result)| result).collect()
}
