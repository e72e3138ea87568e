//! Starts and ends the helper process.
//!
//! Its pipes travel as standard input and output. The first bytes on them are the handles of its
//! shared memory, which are put straight into the helper, so that no other child inherits them.

use super::handles::{owned, wait_for};
use super::library::own_library;
use super::socket::pipe;
use crate::{Doorbell, SharedFile, Socket};
use lv2bridge_base::Error;
use std::cell::Cell;
use std::io;
use std::os::windows::io::{AsHandle, AsRawHandle, BorrowedHandle, IntoRawHandle, OwnedHandle};
use std::os::windows::process::CommandExt;
use std::path::Path;
use std::process::{Child, Command};
use std::ptr::{null, null_mut};
use std::time::Duration;
use windows_sys::Win32::Foundation::*;
use windows_sys::Win32::System::Console::{STD_INPUT_HANDLE, STD_OUTPUT_HANDLE, SetStdHandle};
use windows_sys::Win32::System::Diagnostics::Debug::*;
use windows_sys::Win32::System::JobObjects::*;
use windows_sys::Win32::System::Threading::{
    DETACHED_PROCESS, GetCurrentProcess, TerminateProcess,
};
use windows_sys::Win32::UI::HiDpi::*;

const FILE: &str = "lv2bridge-helper.exe";
/// A process that waits for a stalled disk does not die when it is killed.
const LONGEST_DEATH: Duration = Duration::from_secs(5);

/// The status that the Task Manager and `taskkill` give a process. PowerShell gives -1.
const KILLED: i32 = 1;
/// The status with which a helper fails of its own accord, as it must differ from that.
const FAILED: i32 = 2;
/// The status with which C's `abort` ends a process.
const ABORTED: i32 = 3;

thread_local! {
    static IS_HELPERS_MAIN_THREAD: Cell<bool> = const { Cell::new(false) };
}

pub(super) fn is_helpers_main_thread() -> bool {
    IS_HELPERS_MAIN_THREAD.get()
}

/// It is killed when this is dropped, and when the DAW ends.
pub struct HelperProcess {
    child: Child,
    /// Closing it ends the helper and any program that the helper has started.
    job: Option<OwnedHandle>,
    is_finished: bool,
}

/// How a process ended.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Ending {
    Killed,
    Crashed(&'static str),
    Exited(i32),
    /// It will not die.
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
            let (there, back) = (pipe()?, pipe()?);
            let mut command = Command::new(&path);
            command.args(arguments).stdin(there.0).stdout(back.1).creation_flags(DETACHED_PROCESS);
            let child = command.spawn()?;
            let process = Self { job: job_of(&child), child, is_finished: false };
            let socket = Socket::new(back.0, there.1)?;
            // A helper that has ended already is noticed at its first call.
            let numbers = memory.handles_for_other().map(|handle| process.give(handle));
            let _ = socket.write(numbers.map(usize::to_ne_bytes).as_flattened());
            Ok((process, socket))
        };
        start().map_err(|error: io::Error| {
            let path = path.display();
            Error::Helper(format!("{path} cannot be started ({error}); run `lv2bridge gen` again"))
        })
    }

    /// The number by which the helper knows its copy of `handle`; 0 if it cannot have one.
    fn give(&self, handle: BorrowedHandle) -> usize {
        let (handle, helper, mut copy) =
            (handle.as_raw_handle(), self.child.as_raw_handle(), null_mut());
        // SAFETY: the handles are open, and the copy is never used in this process.
        unsafe {
            DuplicateHandle(
                GetCurrentProcess(),
                handle,
                helper,
                &mut copy,
                0,
                0,
                DUPLICATE_SAME_ACCESS,
            )
        };
        copy.addr()
    }

    pub fn has_ended(&self) -> bool {
        wait_for(&self.child, Some(Duration::ZERO))
    }

    /// Ends the process, and any program that it has started.
    pub fn end(&mut self) -> Ending {
        if std::mem::replace(&mut self.is_finished, true) {
            return Ending::Unknown;
        }
        // This gives the status `KILLED`, unless the process is ending already.
        let _ = self.child.kill();
        wait_for(&self.child, Some(LONGEST_DEATH));
        self.job = None;
        let Ok(Some(status)) = self.child.try_wait() else { return Ending::Unknown };
        match status.code().unwrap_or_default() {
            KILLED | -1 => Ending::Killed,
            STATUS_ACCESS_VIOLATION | STATUS_IN_PAGE_ERROR | STATUS_STACK_OVERFLOW => {
                Ending::Crashed("a bad memory access")
            }
            ABORTED | STATUS_STACK_BUFFER_OVERRUN => Ending::Crashed("it aborted"),
            STATUS_ILLEGAL_INSTRUCTION => {
                Ending::Crashed("an instruction that this processor lacks")
            }
            STATUS_INTEGER_DIVIDE_BY_ZERO => Ending::Crashed("an arithmetic error"),
            status if status < 0 => Ending::Crashed("an exception"),
            status => Ending::Exited(status),
        }
    }
}

impl Drop for HelperProcess {
    fn drop(&mut self) {
        self.end();
    }
}

fn job_of(child: &Child) -> Option<OwnedHandle> {
    let mut limits = JOBOBJECT_EXTENDED_LIMIT_INFORMATION::default();
    limits.BasicLimitInformation.LimitFlags = JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE;
    // SAFETY: the job is new, and the limits are of the class and size given.
    unsafe {
        let job = owned(CreateJobObjectW(null(), null())).ok()?;
        let (class, size) = (JobObjectExtendedLimitInformation, size_of_val(&limits) as u32);
        SetInformationJobObject(job.as_raw_handle(), class, (&raw const limits).cast(), size);
        AssignProcessToJobObject(job.as_raw_handle(), child.as_raw_handle());
        Some(job)
    }
}

/// The helper's first step: takes what it was handed, and keeps the plugin's output off the pipes.
pub fn become_helper() -> io::Result<(Socket, SharedFile)> {
    let reader = io::stdin().as_handle().try_clone_to_owned()?;
    let socket = Socket::new(reader, io::stdout().as_handle().try_clone_to_owned()?)?;
    let nothing = std::fs::File::options().read(true).write(true).open("NUL")?.into_raw_handle();
    // SAFETY: each call changes only this process, in which no other thread exists yet.
    unsafe {
        SetErrorMode(SEM_FAILCRITICALERRORS | SEM_NOGPFAULTERRORBOX);
        SetUnhandledExceptionFilter(Some(end_without_dialog));
        // Windows changes this to match the DAW's window when an editor goes into it.
        SetProcessDpiAwarenessContext(DPI_AWARENESS_CONTEXT_PER_MONITOR_AWARE_V2);
        let nothing = libc::open_osfhandle(nothing as isize, libc::O_RDWR);
        libc::dup2(nothing, 0);
        libc::dup2(if io::stderr().as_raw_handle().is_null() { nothing } else { 2 }, 1);
        SetStdHandle(STD_INPUT_HANDLE, libc::get_osfhandle(0) as HANDLE);
        SetStdHandle(STD_OUTPUT_HANDLE, libc::get_osfhandle(1) as HANDLE);
    }
    let memory = receive_memory(&socket)?;
    IS_HELPERS_MAIN_THREAD.set(true);
    Ok((socket, memory))
}

fn receive_memory(socket: &Socket) -> io::Result<SharedFile> {
    let (mut numbers, mut filled) = ([[0; size_of::<usize>()]; 3], 0);
    let bell = Doorbell::new().map_err(io::Error::other)?;
    while filled < size_of_val(&numbers) {
        bell.wait(Some((socket, false)), None);
        let count = socket.read(&mut numbers.as_flattened_mut()[filled..]);
        filled += count.map_err(|_| io::ErrorKind::UnexpectedEof)?;
    }
    // SAFETY: the DAW has made these handles in this process, for this purpose.
    let [section, own, other] =
        numbers.map(|n| unsafe { owned(usize::from_ne_bytes(n) as HANDLE) });
    Ok(SharedFile::from_handles([section?, own?, other?]))
}

/// Otherwise Windows keeps the process for a report, while the DAW waits.
unsafe extern "system" fn end_without_dialog(exception: *const EXCEPTION_POINTERS) -> i32 {
    // SAFETY: Windows passes the record of the exception.
    terminate(unsafe { (*(*exception).ExceptionRecord).ExceptionCode })
}

fn terminate(status: i32) -> ! {
    // SAFETY: the handle of our own process is always valid.
    unsafe { TerminateProcess(GetCurrentProcess(), status as u32) };
    std::process::abort()
}

/// Ends the helper without the exit handlers of libraries, which are apt to crash.
pub fn exit_helper(status: i32) -> ! {
    // SAFETY: a plain call of the C library.
    unsafe { libc::fflush(null_mut()) };
    terminate(if status == KILLED { FAILED } else { status })
}
