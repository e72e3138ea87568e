//! Linux.

use lv2bridge_daw::Format;
use std::env;
use std::ffi::CStr;
use std::fs::{File, Metadata, Permissions};
use std::io;
use std::os::fd::{AsFd, AsRawFd, FromRawFd};
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus};
use std::sync::mpsc;
use std::time::Duration;

/// Changes whenever a system library is installed or removed.
pub const LOADER_CACHE: &str = "/etc/ld.so.cache";
pub const LOADER_VARIABLES: [&str; 2] = ["LD_LIBRARY_PATH", "LD_PRELOAD"];

/// Foreign code that prints without end is stopped at this size.
const CHILD_FILE_LIMIT: libc::rlim_t = 1 << 30;

/// Our own folder in the one that DAWs scan for `format`.
pub fn user_shim_folder(format: Format) -> Option<PathBuf> {
    Some(env::home_dir()?.join(format!(".{}", format.extension())).join("lv2bridge"))
}

pub fn has_display() -> bool {
    env::var_os("DISPLAY").is_some_and(|display| !display.is_empty())
}

/// A closed pipe ends the process quietly, and a file-size limit becomes an ordinary write error.
pub fn prepare_process() {
    // SAFETY: neither disposition runs any code, and no other thread exists yet.
    unsafe {
        libc::signal(libc::SIGPIPE, libc::SIG_DFL);
        libc::signal(libc::SIGXFSZ, libc::SIG_IGN);
    }
}

/// Fixed modes, so that the umask of a build plays no part in its output.
pub fn set_executable(file: &File, executable: bool) {
    // File systems such as FAT have no modes to set.
    let _ = file.set_permissions(Permissions::from_mode(if executable { 0o755 } else { 0o644 }));
}

/// None on a system whose files have no modes.
pub fn is_executable(metadata: &Metadata) -> Option<bool> {
    Some(metadata.mode() & 0o100 != 0)
}

/// A library that a DAW has loaded can be replaced and deleted like any other file.
pub fn is_in_use(_error: &io::Error) -> bool {
    false
}

/// Numbers that change whenever a file is written or replaced.
pub fn file_version(path: &Path) -> Option<[u64; 4]> {
    let file = path.metadata().ok()?;
    Some([file.ino(), file.size(), file.ctime() as u64, file.ctime_nsec() as u64])
}

pub type FolderLock = File;

/// Locks a folder until the result is dropped or the process dies. `waiting` is called before
/// any wait. A file system without locks goes without.
pub fn lock_folder(folder: &Path, waiting: impl FnOnce()) -> io::Result<FolderLock> {
    let file = File::open(folder)?;
    // SAFETY: the descriptor is open for as long as `file` lives.
    let lock = |flags| unsafe { libc::flock(file.as_raw_fd(), flags) } == 0;
    if !lock(libc::LOCK_EX | libc::LOCK_NB)
        && io::Error::last_os_error().kind() == io::ErrorKind::WouldBlock
    {
        waiting();
        lock(libc::LOCK_EX);
    }
    Ok(file)
}

/// A nameless file that needs no room on any disk.
pub fn memory_file() -> io::Result<File> {
    // SAFETY: the name is a C string.
    match unsafe { libc::memfd_create(c"lv2bridge".as_ptr(), libc::MFD_CLOEXEC) } {
        -1 => tempfile::tempfile(),
        // SAFETY: the descriptor is new, and nothing else owns it.
        descriptor => Ok(unsafe { File::from_raw_fd(descriptor) }),
    }
}

/// Lets `write` fill a C stream. Returns its result and what it wrote.
pub fn with_c_stream<T>(write: impl FnOnce(*mut libc::FILE) -> T) -> io::Result<(T, File)> {
    let file = memory_file()?;
    // SAFETY: the stream owns a copy of an open descriptor; fdopen fails cleanly on a bad one.
    let stream = unsafe { libc::fdopen(libc::dup(file.as_raw_fd()), c"w+".as_ptr()) };
    if stream.is_null() {
        return Err(io::Error::last_os_error());
    }
    let result = write(stream);
    // SAFETY: the stream is open, and is not used again.
    match unsafe { libc::fclose(stream) } {
        0 => Ok((result, file)),
        _ => Err(io::Error::last_os_error()),
    }
}

/// This very program, even if a package upgrade has replaced its file meanwhile.
pub fn own_executable() -> PathBuf {
    "/proc/self/exe".into()
}

/// Runs `command`, then ends it and all that it started. None if it ran past `limit`.
pub fn run_bounded(command: &mut Command, limit: Duration) -> io::Result<Option<ExitStatus>> {
    let mut child = command.arg0("lv2bridge").process_group(0).spawn()?;
    let id = child.id();
    let (sender, ended) = mpsc::channel();
    let waiter = std::thread::spawn(move || {
        // SAFETY: all zeroes is a valid siginfo_t, which waitid fills in. The child is left
        // unreaped, so its ID cannot pass to another process before the kill below.
        unsafe {
            libc::waitid(libc::P_PID, id, &mut std::mem::zeroed(), libc::WEXITED | libc::WNOWAIT)
        };
        let _ = sender.send(());
    });
    let in_time = ended.recv_timeout(limit).is_ok();
    // SAFETY: the group is that of our own unreaped child.
    unsafe { libc::killpg(id as libc::pid_t, libc::SIGKILL) };
    child.kill()?;
    let _ = waiter.join();
    let status = child.wait()?;
    Ok(in_time.then_some(status))
}

/// Readies a child to run foreign code. Returns its standard output, which from now on only the
/// result reaches: what the code prints goes to standard error.
pub fn become_child() -> io::Result<File> {
    let reply = io::stdout().as_fd().try_clone_to_owned()?;
    let limit = |size| libc::rlimit { rlim_cur: size, rlim_max: size };
    // SAFETY: each call changes only this process, and reads only the values given.
    unsafe {
        libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGKILL as libc::c_ulong);
        libc::setrlimit(libc::RLIMIT_CORE, &limit(0));
        libc::setrlimit(libc::RLIMIT_FSIZE, &limit(CHILD_FILE_LIMIT));
        libc::signal(libc::SIGXFSZ, libc::SIG_DFL);
        libc::dup2(libc::STDERR_FILENO, libc::STDOUT_FILENO);
    }
    Ok(reply.into())
}

/// Ends the process without running the exit handlers of foreign code.
pub fn exit_at_once(code: i32) -> ! {
    // SAFETY: _exit has no preconditions.
    unsafe { libc::_exit(code) }
}

/// How a child ended before its work was done, such as "crashed (Segmentation fault)".
pub fn describe_end(status: ExitStatus) -> String {
    let Some(signal) = status.signal() else {
        return format!("ended the process (status {})", status.code().unwrap_or_default());
    };
    // SAFETY: strsignal returns a C string, which is copied at once.
    let name = unsafe { CStr::from_ptr(libc::strsignal(signal)) }.to_string_lossy();
    format!("crashed ({name})")
}
