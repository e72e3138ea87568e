//! Starting, ending and redirecting processes.

use std::fs::File;
use std::io;
use std::os::windows::io::{AsRawHandle, FromRawHandle, IntoRawHandle, OwnedHandle};
use std::path::Path;
use std::process::{Child, Command};
use std::ptr::null;
use windows_sys::Win32::Foundation::HANDLE;
use windows_sys::Win32::System::Console::{STD_ERROR_HANDLE, SetStdHandle};
use windows_sys::Win32::System::JobObjects::*;
use windows_sys::Win32::System::Threading::*;

/// A child and all that it starts. They are killed when this is dropped, or this process ends.
pub struct Group {
    _job: OwnedHandle,
}

impl Group {
    pub fn spawn(command: &mut Command) -> io::Result<(Child, Self)> {
        let child = command.spawn()?;
        let mut limits = JOBOBJECT_EXTENDED_LIMIT_INFORMATION::default();
        limits.BasicLimitInformation.LimitFlags = JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE;
        // SAFETY: the job is ours alone, and the limits are of the class and size given.
        let job = unsafe {
            let job = CreateJobObjectW(null(), null());
            assert!(!job.is_null(), "a job can be made");
            let (class, size) = (JobObjectExtendedLimitInformation, size_of_val(&limits) as u32);
            SetInformationJobObject(job, class, (&raw const limits).cast(), size);
            AssignProcessToJobObject(job, child.as_raw_handle());
            OwnedHandle::from_raw_handle(job)
        };
        Ok((child, Self { _job: job }))
    }
}

/// The [`Group`] of the sandbox already sees to that.
pub fn die_with_parent(command: &mut Command) -> &mut Command {
    command
}

pub(super) fn open(process: u32, access: u32) -> Option<OwnedHandle> {
    // SAFETY: the result is null, or a handle that is ours alone.
    unsafe {
        let handle = OpenProcess(access, 0, process);
        (!handle.is_null()).then(|| OwnedHandle::from_raw_handle(handle))
    }
}

/// Ends a process that the test has started, as the Task Manager would.
pub fn kill(process: u32) {
    let process = open(process, PROCESS_TERMINATE).expect("the process is there");
    // SAFETY: the handle is open.
    assert_ne!(unsafe { TerminateProcess(process.as_raw_handle(), 1) }, 0);
}

/// Makes all of the user's standard folders lie in `home`. Those for all users do not exist.
pub fn set_home(command: &mut Command, home: &Path) {
    command.env("HOME", home).env("USERPROFILE", home);
    command.env("APPDATA", home.join(r"AppData\Roaming"));
    command.env("LOCALAPPDATA", home.join(r"AppData\Local"));
    // A new process gets the first of these from the second.
    for name in ["COMMONPROGRAMFILES", "COMMONPROGRAMW6432"] {
        command.env(name, home.join("Common Files"));
    }
}

/// While this lives, standard error goes to a file: Rust's, and that of the C library.
pub struct Redirection(i32);

impl Redirection {
    pub fn to(file: File) -> Self {
        // SAFETY: the new descriptor takes over the handle.
        unsafe {
            let before = libc::dup(2);
            move_to_stderr(libc::open_osfhandle(file.into_raw_handle() as isize, libc::O_WRONLY));
            Self(before)
        }
    }
}

impl Drop for Redirection {
    fn drop(&mut self) {
        // SAFETY: the descriptor is ours.
        unsafe { move_to_stderr(self.0) };
    }
}

/// # Safety
/// Nothing else owns `descriptor`, which is closed.
unsafe fn move_to_stderr(descriptor: i32) {
    // SAFETY: the caller's promise.
    unsafe {
        libc::fflush(std::ptr::null_mut());
        libc::dup2(descriptor, 2);
        libc::close(descriptor);
        SetStdHandle(STD_ERROR_HANDLE, libc::get_osfhandle(2) as HANDLE);
    }
}

/// Makes this thread a real-time one, and gives the priority that it then has.
pub fn raise_own_priority() -> i32 {
    // SAFETY: a plain system call about this thread.
    assert_ne!(unsafe { SetThreadPriority(GetCurrentThread(), THREAD_PRIORITY_TIME_CRITICAL) }, 0);
    THREAD_PRIORITY_TIME_CRITICAL
}

/// No other thread of a helper changes its priority.
pub fn audio_thread_has_priority(helper: u32, priority: i32) -> bool {
    super::resources::threads_of(helper).into_iter().any(|id| {
        // SAFETY: the result is null, or a handle that is ours alone.
        unsafe {
            let thread = OpenThread(THREAD_QUERY_INFORMATION, 0, id);
            let thread = (!thread.is_null()).then(|| OwnedHandle::from_raw_handle(thread));
            thread.is_some_and(|thread| GetThreadPriority(thread.as_raw_handle()) == priority)
        }
    })
}
