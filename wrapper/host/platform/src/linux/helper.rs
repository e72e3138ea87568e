//! Starts and ends the helper process.
//!
//! Its socket and its shared memory travel as standard input and output. That way the DAW is not
//! forked, which would make its audio thread fault on every page that it writes.

use super::library::own_library;
use super::shared_memory::SharedFile;
use super::socket::Socket;
use lv2bridge_base::Error;
use rustix::io::fcntl_dupfd_cloexec;
use rustix::process::{Pid, Signal, kill_process_group, set_parent_process_death_signal};
use rustix::process::{WaitId, WaitIdOptions, WaitIdStatus, waitid};
use rustix::stdio;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::Path;
use std::process::{Child, Command};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

const FILE: &str = "lv2bridge-helper";
/// A process that waits for a stalled disk does not die when it is killed.
const LONGEST_DEATH: Duration = Duration::from_secs(5);

static IS_HELPER: AtomicBool = AtomicBool::new(false);

/// It is killed when this is dropped, and when the thread that started it ends.
pub struct HelperProcess {
    child: Child,
    is_finished: bool,
}

/// How a process ended.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Ending {
    Killed,
    Crashed(&'static str),
    Exited(i32),
    /// The DAW has collected its status, or it will not die.
    Unknown,
}

impl HelperProcess {
    /// The helper lies in `folder`, or else beside the runtime.
    pub fn start(
        folder: Option<&Path>,
        arguments: &[&str],
        memory: &SharedFile,
    ) -> Result<(Self, Socket), Error> {
        let path = folder.map_or_else(|| own_library().with_file_name(FILE), |f| f.join(FILE));
        let start = || {
            // Under an emulator, `spawn` succeeds even if the file is missing.
            path.metadata()?;
            let (ours, theirs) = Socket::pair()?;
            let mut command = Command::new(&path);
            command.args(arguments).stdin(theirs.0).stdout(memory.0.try_clone()?);
            let child = command.process_group(0).spawn()?;
            Ok((Self { child, is_finished: false }, ours))
        };
        start().map_err(|error: std::io::Error| {
            let path = path.display();
            Error::Helper(format!("{path} cannot be started ({error}); run `lv2bridge gen` again"))
        })
    }

    /// It stays a zombie, so that its number stands for no other process.
    pub fn has_ended(&self) -> bool {
        !matches!(self.peek(), Ok(None))
    }

    fn peek(&self) -> rustix::io::Result<Option<WaitIdStatus>> {
        let options = WaitIdOptions::EXITED | WaitIdOptions::NOHANG | WaitIdOptions::NOWAIT;
        waitid(WaitId::Pid(Pid::from_child(&self.child)), options)
    }

    /// Ends the process, and any program that it has started.
    pub fn end(&mut self) -> Ending {
        if std::mem::replace(&mut self.is_finished, true) || self.peek().is_err() {
            return Ending::Unknown;
        }
        let _ = kill_process_group(Pid::from_child(&self.child), Signal::KILL);
        let _ = self.child.kill();
        let deadline = Instant::now() + LONGEST_DEATH;
        while !self.has_ended() && Instant::now() < deadline {
            std::thread::sleep(Duration::from_micros(200));
        }
        let Ok(Some(status)) = self.child.try_wait() else { return Ending::Unknown };
        match status.signal() {
            None => Ending::Exited(status.code().unwrap_or_default()),
            Some(libc::SIGKILL | libc::SIGTERM | libc::SIGINT | libc::SIGHUP) => Ending::Killed,
            Some(libc::SIGSEGV | libc::SIGBUS) => Ending::Crashed("a bad memory access"),
            Some(libc::SIGABRT) => Ending::Crashed("it aborted"),
            Some(libc::SIGILL) => Ending::Crashed("an instruction that this processor lacks"),
            Some(libc::SIGFPE) => Ending::Crashed("an arithmetic error"),
            Some(_) => Ending::Crashed("a signal"),
        }
    }
}

impl Drop for HelperProcess {
    fn drop(&mut self) {
        self.end();
    }
}

/// The helper's first step: takes what it was handed, and sheds what it has inherited.
pub fn become_helper() -> std::io::Result<(Socket, SharedFile)> {
    set_parent_process_death_signal(Some(Signal::KILL))?;
    IS_HELPER.store(true, Relaxed);
    // SAFETY: no other thread exists yet, and nothing owns a descriptor past the standard three.
    // Zeros are an empty signal set.
    unsafe {
        libc::syscall(libc::SYS_close_range, 3, u32::MAX, 0);
        libc::sigprocmask(libc::SIG_SETMASK, &std::mem::zeroed(), std::ptr::null_mut());
        libc::signal(libc::SIGTTOU, libc::SIG_IGN);
        // As in a DAW, a plugin's write to a program that has quit merely fails.
        libc::signal(libc::SIGPIPE, libc::SIG_IGN);
    }
    let socket = fcntl_dupfd_cloexec(stdio::stdin(), 3)?;
    let memory = fcntl_dupfd_cloexec(stdio::stdout(), 3)?;
    let nothing = std::fs::File::options().read(true).write(true).open("/dev/null")?;
    stdio::dup2_stdin(&nothing)?;
    stdio::dup2_stdout(stdio::stderr()).or_else(|_| stdio::dup2_stdout(&nothing))?;
    Ok((Socket(socket), SharedFile(memory)))
}

/// In a helper, makes a program end with it. This needs a fork, so a DAW goes without.
pub fn tie_to_helper(command: &mut Command) {
    if IS_HELPER.load(Relaxed) {
        // SAFETY: a plain system call.
        unsafe { command.pre_exec(|| Ok(set_parent_process_death_signal(Some(Signal::KILL))?)) };
    }
}

/// Ends the helper without the exit handlers of libraries, which are apt to crash.
pub fn exit_helper(status: i32) -> ! {
    // SAFETY: plain calls of the C library.
    unsafe {
        libc::fflush(std::ptr::null_mut());
        libc::_exit(status)
    }
}
