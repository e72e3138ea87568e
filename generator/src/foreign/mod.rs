//! Runs plugins' own code, always in a child process with a time limit.
//!
//! The child is this program again. It reads one request from its standard input and writes
//! replies as it goes, so that what it did before a crash is known.

mod compare;
pub mod dynamic;
pub mod play;
pub mod probe;
mod render;

use crate::platform;
use anyhow::Result;
use lv2bridge_manifest::text;
use serde::Serialize;
use serde::de::DeserializeOwned;
use std::fs::File;
use std::io::{Read, Seek, SeekFrom, Write};
use std::marker::PhantomData;
use std::process::Command;
use std::time::Duration;

/// How much of the end of a child's own output is kept.
const PRINTED_LENGTH: u64 = 1 << 20;

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum Job {
    Dynamic,
    Probe,
    Play,
}

/// What a child got done.
struct Outcome<R> {
    replies: Vec<R>,
    /// Why it did not finish, worded to follow a subject: "crashed (Aborted)".
    failure: Option<String>,
    printed: String,
}

impl<R> Outcome<R> {
    /// The last line that the child printed, to end a message with.
    fn last_words(&self) -> String {
        let line = self.printed.lines().map(text::one_line).rfind(|line| !line.is_empty());
        line.map(|line| format!(" after printing \"{}\"", text::shortened(&line, 200)))
            .unwrap_or_default()
    }
}

fn run<R: DeserializeOwned>(job: Job, request: &impl Serialize, seconds: u32) -> Outcome<R> {
    try_run(job, request, seconds).unwrap_or_else(|error| Outcome {
        replies: Vec::new(),
        failure: Some(format!("could not be tried ({error})")),
        printed: String::new(),
    })
}

fn try_run<R: DeserializeOwned>(
    job: Job,
    request: &impl Serialize,
    seconds: u32,
) -> Result<Outcome<R>> {
    let (mut input, mut output, mut errors) =
        (platform::memory_file()?, platform::memory_file()?, platform::memory_file()?);
    input.write_all(&postcard::to_stdvec(request)?)?;
    input.rewind()?;
    let name = match job {
        Job::Dynamic => "dynamic",
        Job::Probe => "probe",
        Job::Play => "play",
    };
    let mut command = Command::new(platform::own_executable());
    command
        .args(["child", name])
        .stdin(input)
        .stdout(output.try_clone()?)
        .stderr(errors.try_clone()?);
    let status = platform::run_bounded(&mut command, Duration::from_secs(seconds.into()))?;
    let (replies, finished) = decode_replies(&read_end(&mut output, u64::MAX)?);
    let failure = match status {
        _ if finished => None,
        Some(status) => Some(platform::describe_end(status)),
        None => Some(format!("hung (no answer within {seconds} s)")),
    };
    let printed = String::from_utf8_lossy(&read_end(&mut errors, PRINTED_LENGTH)?).into();
    Ok(Outcome { replies, failure, printed })
}

/// Each reply is a `Some`, and a `None` says that the work is done.
fn decode_replies<R: DeserializeOwned>(mut bytes: &[u8]) -> (Vec<R>, bool) {
    let mut replies = Vec::new();
    while let Ok((reply, rest)) = postcard::take_from_bytes::<Option<R>>(bytes) {
        let Some(reply) = reply else { return (replies, true) };
        replies.push(reply);
        bytes = rest;
    }
    (replies, false)
}

fn read_end(file: &mut File, length: u64) -> std::io::Result<Vec<u8>> {
    file.seek(SeekFrom::Start(file.metadata()?.len().saturating_sub(length)))?;
    let mut bytes = Vec::new();
    file.read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// The child's way to its parent.
struct Replies<R>(File, PhantomData<R>);

impl<R: Serialize> Replies<R> {
    fn send(&mut self, reply: R) -> Result<()> {
        self.write(Some(reply))
    }

    fn write(&mut self, reply: Option<R>) -> Result<()> {
        Ok(self.0.write_all(&postcard::to_stdvec(&reply)?)?)
    }
}

/// The child's side. It returns only with an error.
pub fn serve(job: Job) -> Result<bool> {
    match job {
        Job::Dynamic => answer(dynamic::serve),
        Job::Probe => answer(probe::serve),
        Job::Play => answer(play::serve),
    }
}

fn answer<Q: DeserializeOwned, R: Serialize>(
    work: fn(Q, &mut Replies<R>) -> Result<()>,
) -> Result<bool> {
    let mut replies = Replies(platform::become_child()?, PhantomData);
    let mut request = Vec::new();
    std::io::stdin().read_to_end(&mut request)?;
    work(postcard::from_bytes(&request)?, &mut replies)?;
    replies.write(None)?;
    platform::exit_at_once(0)
}
