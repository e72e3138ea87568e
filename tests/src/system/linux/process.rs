//! Starting, ending and redirecting processes.

use std::fs::File;
use std::io;
use std::os::fd::{AsFd, AsRawFd, OwnedFd};
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Child, Command};

/// A child and all that it starts. They are killed when this is dropped.
pub struct Group(i32);

impl Group {
    pub fn spawn(command: &mut Command) -> io::Result<(Child, Self)> {
        let child = die_with_parent(command.process_group(0)).spawn()?;
        let group = Self(child.id() as i32);
        Ok((child, group))
    }
}

impl Drop for Group {
    fn drop(&mut self) {
        // SAFETY: a plain system call, aimed at the group that `spawn` made.
        unsafe { libc::kill(-self.0, libc::SIGKILL) };
    }
}

/// Ends the child with the thread that starts it, so that an interrupted run leaves none behind.
pub fn die_with_parent(command: &mut Command) -> &mut Command {
    // SAFETY: `prctl` is safe to call between `fork` and `exec`.
    unsafe {
        command.pre_exec(|| {
            libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGTERM);
            Ok(())
        })
    }
}

/// Ends a process that the test has started, as a user would from outside.
pub fn kill(process: u32) {
    // SAFETY: a plain system call.
    assert_eq!(unsafe { libc::kill(process as i32, libc::SIGKILL) }, 0);
}

/// Makes all of the user's standard folders lie in `home`.
pub fn set_home(command: &mut Command, home: &Path) {
    for kind in ["CONFIG", "CACHE", "DATA", "STATE"] {
        command.env_remove(format!("XDG_{kind}_HOME"));
    }
    command.env_remove("DBUS_SESSION_BUS_ADDRESS");
    command.env("HOME", home).env("XDG_RUNTIME_DIR", home);
}

/// While this lives, standard error goes to a file.
pub struct Redirection(OwnedFd);

impl Redirection {
    pub fn to(file: File) -> Self {
        let before = io::stderr().as_fd().try_clone_to_owned().expect("a descriptor");
        // SAFETY: both descriptors are open.
        unsafe { libc::dup2(file.as_raw_fd(), libc::STDERR_FILENO) };
        Self(before)
    }
}

impl Drop for Redirection {
    fn drop(&mut self) {
        // SAFETY: both descriptors are open.
        unsafe { libc::dup2(self.0.as_raw_fd(), libc::STDERR_FILENO) };
    }
}

/// Makes this thread a real-time one if it may be, and gives the priority that it then has.
pub fn raise_own_priority() -> i32 {
    let wanted = libc::sched_param { sched_priority: 7 };
    // SAFETY: a plain system call about this thread.
    if unsafe { libc::sched_setscheduler(0, libc::SCHED_FIFO, &wanted) } == 0 { 7 } else { 0 }
}

pub fn audio_thread_has_priority(helper: u32, priority: i32) -> bool {
    let threads = std::fs::read_dir(format!("/proc/{helper}/task")).expect("the helper runs");
    let stats =
        threads.flatten().flat_map(|task| std::fs::read_to_string(task.path().join("stat")));
    let mut audio = stats.filter(|stat| stat.contains("(lv2-audio)"));
    audio.any(|stat| stat.split(' ').nth(39) == Some(&priority.to_string()))
}
