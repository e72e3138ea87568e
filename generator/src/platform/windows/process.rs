//! Child processes that run foreign code.

use std::fs::File;
use std::os::windows::io::{AsHandle, AsRawHandle, HandleOrNull, OwnedHandle};
use std::path::PathBuf;
use std::process::{Child, Command, ExitStatus};
use std::time::Duration;
use std::{io, ptr};
use windows_sys::Win32::Foundation::*;
use windows_sys::Win32::System::Console::{STD_OUTPUT_HANDLE, SetStdHandle};
use windows_sys::Win32::System::Diagnostics::Debug::*;
use windows_sys::Win32::System::JobObjects::*;
use windows_sys::Win32::System::Threading::{
    GetCurrentProcess, INFINITE, TerminateProcess, WaitForSingleObject,
};

/// The status with which C's `abort` ends a process.
const ABORTED: NTSTATUS = 3;

/// No dialog comes up for a library that is missing or damaged, here or in a child.
pub fn prepare_process() {
    // SAFETY: this only sets a flag of the process.
    unsafe { SetErrorMode(SEM_FAILCRITICALERRORS | SEM_NOOPENFILEERRORBOX) };
}

pub fn own_executable() -> PathBuf {
    std::env::current_exe().unwrap_or_else(|_| "lv2bridge".into())
}

/// Runs `command`, then ends it and all that it started. None if it ran past `limit`.
pub fn run_bounded(command: &mut Command, limit: Duration) -> io::Result<Option<ExitStatus>> {
    let mut child = command.spawn()?;
    let job = end_with_handle(&child);
    let limit = u32::try_from(limit.as_millis()).unwrap_or(INFINITE);
    // SAFETY: the handle is open for as long as `child` lives.
    let in_time = unsafe { WaitForSingleObject(child.as_raw_handle(), limit) } == WAIT_OBJECT_0;
    drop(job);
    let _ = child.kill();
    let status = child.wait()?;
    Ok(in_time.then_some(status))
}

/// A job whose closing, by our death too, ends `child` and its children.
fn end_with_handle(child: &Child) -> Option<OwnedHandle> {
    let mut limits = JOBOBJECT_EXTENDED_LIMIT_INFORMATION::default();
    limits.BasicLimitInformation.LimitFlags = JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE;
    // SAFETY: the new handle is ours alone, and the limits are of the class and size given.
    unsafe {
        let job = HandleOrNull::from_raw_handle(CreateJobObjectW(ptr::null(), ptr::null()));
        let job = OwnedHandle::try_from(job).ok()?;
        let (class, size) = (JobObjectExtendedLimitInformation, size_of_val(&limits) as u32);
        SetInformationJobObject(job.as_raw_handle(), class, (&raw const limits).cast(), size);
        AssignProcessToJobObject(job.as_raw_handle(), child.as_raw_handle());
        Some(job)
    }
}

/// Readies a child to run foreign code. Returns its standard output, which from now on only the
/// result reaches: what the code prints goes to standard error.
pub fn become_child() -> io::Result<File> {
    let reply = io::stdout().as_handle().try_clone_to_owned()?;
    // SAFETY: each call changes only this process, and the handles and descriptors are open.
    unsafe {
        SetUnhandledExceptionFilter(Some(end_without_dialog));
        libc::dup2(2, 1);
        SetStdHandle(STD_OUTPUT_HANDLE, io::stderr().as_raw_handle());
    }
    Ok(reply.into())
}

unsafe extern "system" fn end_without_dialog(exception: *const EXCEPTION_POINTERS) -> i32 {
    // SAFETY: Windows passes the record of the exception.
    exit_at_once(unsafe { (*(*exception).ExceptionRecord).ExceptionCode })
}

/// Ends the process without running the exit handlers of foreign code.
pub fn exit_at_once(code: i32) -> ! {
    // SAFETY: the handle of our own process is always valid.
    unsafe { TerminateProcess(GetCurrentProcess(), code as u32) };
    std::process::abort()
}

/// How a child ended before its work was done, such as "crashed (access violation)".
pub fn describe_end(status: ExitStatus) -> String {
    match status.code().unwrap_or_default() {
        STATUS_ACCESS_VIOLATION => "crashed (access violation)".into(),
        STATUS_STACK_OVERFLOW => "crashed (stack overflow)".into(),
        STATUS_ILLEGAL_INSTRUCTION => "crashed (illegal instruction)".into(),
        ABORTED | STATUS_STACK_BUFFER_OVERRUN => "crashed (aborted)".into(),
        code @ ..-1 => format!("crashed (exception {code:#X})"),
        code => format!("ended the process (status {code})"),
    }
}
