//! Windows' file chooser. It has a thread of its own, so the DAW never waits for it.

use super::handles::{wait_for, wide};
use crate::Library;
use lv2bridge_base::{Error, sync};
use std::ffi::{OsString, c_void};
use std::os::windows::ffi::OsStringExt;
use std::os::windows::io::AsRawHandle;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{Receiver, TryRecvError, channel};
use std::task::Poll;
use std::thread::JoinHandle;
use std::time::Duration;
use windows_sys::Win32::Foundation::{HWND, LPARAM};
use windows_sys::Win32::System::Threading::GetThreadId;
use windows_sys::Win32::UI::Controls::Dialogs::*;
use windows_sys::Win32::UI::WindowsAndMessaging::*;

type Ask = unsafe extern "system" fn(*mut OPENFILENAMEW) -> i32;
type StartOle = unsafe extern "system" fn(*const c_void) -> i32;
type StopOle = unsafe extern "system" fn();

/// In UTF-16 units.
const LONGEST_PATH: usize = 32_768;

/// An open dialog. It closes when this is dropped.
pub struct Chooser {
    thread: Option<JoinHandle<()>>,
    answer: Receiver<Option<PathBuf>>,
}

impl Chooser {
    /// Opens a dialog that starts at the file `present`.
    pub fn open(title: &str, present: Option<&Path>) -> Result<Self, Error> {
        let present = present.filter(|path| path.is_absolute());
        let present = present.and_then(|path| std::path::absolute(path).ok());
        let (title, (sender, answer)) = (wide(title), channel());
        let thread = sync::spawn("lv2-chooser", move || {
            let _ = sender.send(ask(&title, present.as_deref()));
        })?;
        Ok(Self { thread: Some(thread), answer })
    }

    /// The chosen file, or nothing if the user cancelled.
    pub fn poll(&mut self) -> Poll<Option<PathBuf>> {
        match self.answer.try_recv() {
            Err(TryRecvError::Empty) => Poll::Pending,
            answer => Poll::Ready(answer.ok().flatten()),
        }
    }
}

fn ask(title: &[u16], present: Option<&Path>) -> Option<PathBuf> {
    let folder = present.and_then(Path::parent).map(wide);
    // The dialog refuses to open for a name that Windows does not allow, as one from Linux may be.
    let mut file = present.filter(|path| path.is_file()).map(wide).unwrap_or_default();
    file.resize(LONGEST_PATH, 0);
    let mut request = OPENFILENAMEW {
        lStructSize: size_of::<OPENFILENAMEW>() as u32,
        lpstrFile: file.as_mut_ptr(),
        nMaxFile: file.len() as u32,
        lpstrInitialDir: folder.as_ref().map_or(std::ptr::null(), |folder| folder.as_ptr()),
        lpstrTitle: title.as_ptr(),
        Flags: OFN_EXPLORER | OFN_FILEMUSTEXIST | OFN_HIDEREADONLY | OFN_NOCHANGEDIR,
        ..OPENFILENAMEW::default()
    };
    let (ole, dialogs) = (Library::of_system("ole32.dll")?, Library::of_system("comdlg32.dll")?);
    // SAFETY: these are the functions' types, and the request's strings outlast the call.
    let has_chosen = unsafe {
        let (ask, stop) = (
            dialogs.function::<Ask>(c"GetOpenFileNameW")?,
            ole.function::<StopOle>(c"OleUninitialize")?,
        );
        let has_started = ole.function::<StartOle>(c"OleInitialize")?(std::ptr::null()) >= 0;
        let has_chosen = ask(&mut request) != 0;
        has_started.then(|| stop());
        has_chosen
    };
    let name = file.split(|&unit| unit == 0).next().filter(|_| has_chosen)?;
    Some(OsString::from_wide(name).into())
}

/// Asks the thread's windows to close until it ends, for the dialog may not be there yet.
fn cancel(thread: &JoinHandle<()>) {
    unsafe extern "system" fn close(window: HWND, _: LPARAM) -> i32 {
        // SAFETY: Windows checks the handle.
        unsafe {
            if IsWindowVisible(window) != 0 {
                PostMessageW(window, WM_CLOSE, 0, 0);
            }
        }
        1
    }
    while !wait_for(thread, Some(Duration::from_millis(20))) {
        // SAFETY: the handle is open, and the callback takes no data.
        unsafe { EnumThreadWindows(GetThreadId(thread.as_raw_handle()), Some(close), 0) };
    }
}

impl Drop for Chooser {
    fn drop(&mut self) {
        if let Some(thread) = self.thread.take().filter(|thread| !thread.is_finished()) {
            // A dialog that is busy with a slow network folder must not hold up the DAW.
            let _ = sync::spawn("lv2-chooser-end", move || cancel(&thread));
        }
    }
}
