//! Files, and locks on folders.

use std::fs::{File, Metadata};
use std::io;
use std::marker::PhantomData;
use std::os::windows::fs::MetadataExt;
use std::os::windows::io::{AsRawHandle, HandleOrNull, IntoRawHandle, OwnedHandle};
use std::path::Path;
use windows_sys::Win32::Foundation::{ERROR_ACCESS_DENIED, ERROR_SHARING_VIOLATION, WAIT_TIMEOUT};
use windows_sys::Win32::System::Threading::{
    CreateMutexW, INFINITE, ReleaseMutex, WaitForSingleObject,
};
use xxhash_rust::xxh3::xxh3_128;

/// Files have no modes here.
pub fn set_executable(_file: &File, _executable: bool) {}

pub fn is_executable(_metadata: &Metadata) -> Option<bool> {
    None
}

/// Whether a file may have failed to be replaced or deleted because a DAW has loaded it.
pub fn is_in_use(error: &io::Error) -> bool {
    let code = error.raw_os_error().map(|code| code as u32);
    matches!(code, Some(ERROR_ACCESS_DENIED | ERROR_SHARING_VIOLATION))
}

/// Numbers that change whenever a file is written or replaced.
pub fn file_version(path: &Path) -> Option<[u64; 3]> {
    let file = path.metadata().ok()?;
    Some([file.file_size(), file.creation_time(), file.last_write_time()])
}

/// A named mutex, since a folder itself cannot be locked. It belongs to the thread that took it.
pub struct FolderLock(Option<OwnedHandle>, PhantomData<*const ()>);

impl Drop for FolderLock {
    fn drop(&mut self) {
        if let Some(mutex) = &self.0 {
            // SAFETY: the handle is open.
            unsafe { ReleaseMutex(mutex.as_raw_handle()) };
        }
    }
}

/// Locks a folder, given by its real path, until the result is dropped or the process dies.
/// `waiting` is called before any wait. Against another user's run it goes without.
pub fn lock_folder(folder: &Path, waiting: impl FnOnce()) -> io::Result<FolderLock> {
    let hash = xxh3_128(folder.to_string_lossy().to_lowercase().as_bytes());
    let name: Vec<u16> = format!("Global\\lv2bridge-{hash:x}\0").encode_utf16().collect();
    // SAFETY: the name is terminated, and the result is null or a handle that nothing else owns.
    let mutex =
        unsafe { HandleOrNull::from_raw_handle(CreateMutexW(std::ptr::null(), 0, name.as_ptr())) };
    let mutex = OwnedHandle::try_from(mutex).ok();
    if let Some(mutex) = &mutex {
        // SAFETY: the handle is open.
        let wait = |limit| unsafe { WaitForSingleObject(mutex.as_raw_handle(), limit) };
        if wait(0) == WAIT_TIMEOUT {
            waiting();
            wait(INFINITE);
        }
    }
    Ok(FolderLock(mutex, PhantomData))
}

/// A nameless file.
pub fn memory_file() -> io::Result<File> {
    tempfile::tempfile()
}

/// Lets `write` fill a C stream. Returns its result and what it wrote.
pub fn with_c_stream<T>(write: impl FnOnce(*mut libc::FILE) -> T) -> io::Result<(T, File)> {
    let file = memory_file()?;
    let handle = file.try_clone()?.into_raw_handle();
    // SAFETY: the stream takes over a handle that nothing else owns; fdopen refuses -1.
    let stream = unsafe {
        libc::fdopen(libc::open_osfhandle(handle as isize, libc::O_RDWR), c"w+b".as_ptr())
    };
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
