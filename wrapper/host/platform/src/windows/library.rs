//! DLLs, which are loaded for good.

use super::handles::wide;
use lv2bridge_base::Error;
use std::ffi::{CStr, OsString, c_int};
use std::io;
use std::os::windows::ffi::OsStringExt;
use std::path::{Path, PathBuf};
use std::ptr::null_mut;
use windows_sys::Win32::Foundation::*;
use windows_sys::Win32::System::Diagnostics::Debug::{SEM_FAILCRITICALERRORS, SetThreadErrorMode};
use windows_sys::Win32::System::LibraryLoader::*;

/// In UTF-16 units.
const LONGEST_PATH: usize = 32_768;

/// Never unloaded: plugins leave threads, thread-locals and window classes behind.
pub struct Library(HMODULE);

// SAFETY: a module belongs to the whole process.
unsafe impl Send for Library {}
// SAFETY: as above.
unsafe impl Sync for Library {}

impl Library {
    /// Loads `path`. The DLLs that it needs are looked for beside it first.
    ///
    /// # Safety
    /// The library's initialisers run.
    pub unsafe fn open(path: &Path) -> Result<Self, Error> {
        let load = || {
            let absolute = std::path::absolute(path)?;
            // Only the `\\?\` form may be long.
            let is_long = absolute.as_os_str().len() >= MAX_PATH as usize;
            let name = wide(if is_long { absolute.canonicalize()? } else { absolute });
            // SAFETY: the caller's promise.
            unsafe { Self::load(&name, LOAD_WITH_ALTERED_SEARCH_PATH) }
        };
        load().map_err(|error| Error::Library { path: path.into(), reason: reason(&error, path) })
    }

    /// One of Windows' own that is seldom needed, so that a DAW's scan does not wait for it.
    pub(super) fn of_system(name: &str) -> Option<Self> {
        // SAFETY: only the system's folder is searched.
        unsafe { Self::load(&wide(name), LOAD_LIBRARY_SEARCH_SYSTEM32) }.ok()
    }

    /// # Safety
    /// `name` is terminated. The library's initialisers run.
    unsafe fn load(name: &[u16], flags: u32) -> io::Result<Self> {
        let mut mode = 0;
        // SAFETY: the caller's promise. The error mode keeps a damaged file from opening a dialog.
        let (module, error) = unsafe {
            SetThreadErrorMode(SEM_FAILCRITICALERRORS, &mut mode);
            let outcome =
                (LoadLibraryExW(name.as_ptr(), null_mut(), flags), io::Error::last_os_error());
            SetThreadErrorMode(mode, null_mut());
            outcome
        };
        (!module.is_null()).then(|| Self::holding(module.addr())).flatten().ok_or(error)
    }

    /// A library that something else in the process has loaded.
    pub fn if_loaded(name: &str) -> Option<Self> {
        let (name, mut module) = (wide(name), null_mut());
        // SAFETY: the name is terminated, and nothing is loaded.
        unsafe { GetModuleHandleExW(GET_MODULE_HANDLE_EX_FLAG_PIN, name.as_ptr(), &mut module) };
        (!module.is_null()).then_some(Self(module))
    }

    /// Whether [`Self::open`] would give the code of an earlier file at `path`. Windows lets no
    /// installer write over a loaded DLL.
    pub fn is_outdated(_: &Path) -> bool {
        false
    }

    fn holding(address: usize) -> Option<Self> {
        let flags = GET_MODULE_HANDLE_EX_FLAG_PIN | GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS;
        let mut module = null_mut();
        // SAFETY: the address is only compared.
        unsafe { GetModuleHandleExW(flags, address as *const u16, &mut module) };
        (!module.is_null()).then_some(Self(module))
    }

    /// The runtime, which this code is part of.
    pub(super) fn own() -> Self {
        static INSIDE: u8 = 1;
        Self::holding((&raw const INSIDE).addr()).unwrap_or(Self(null_mut()))
    }

    pub(super) fn module(&self) -> HMODULE {
        self.0
    }

    /// # Safety
    /// `F` is the type of the function `name`.
    pub unsafe fn function<F: Copy>(&self, name: &CStr) -> Option<F> {
        const { assert!(size_of::<F>() == size_of::<usize>()) };
        // SAFETY: the caller's promise; the pointer stays valid because the library stays loaded.
        unsafe {
            let function = GetProcAddress(self.0, name.as_ptr().cast())?;
            Some(std::mem::transmute_copy(&function))
        }
    }
}

/// The file of the library that this code is part of, where it was when it was loaded.
pub fn own_library() -> PathBuf {
    let mut name = vec![0; LONGEST_PATH];
    // SAFETY: the buffer has the length given.
    let length =
        unsafe { GetModuleFileNameW(Library::own().0, name.as_mut_ptr(), name.len() as u32) };
    OsString::from_wide(&name[..length as usize]).into()
}

/// Windows' own words for these errors mislead, or hold a `%1`.
fn reason(error: &io::Error, path: &Path) -> String {
    match error.raw_os_error().map(|code| code as u32) {
        Some(ERROR_MOD_NOT_FOUND) if path.is_file() => "a DLL that it needs is missing".into(),
        Some(ERROR_MOD_NOT_FOUND) => "the file is missing".into(),
        Some(ERROR_PROC_NOT_FOUND) => "a DLL that it needs lacks one of its functions".into(),
        Some(ERROR_BAD_EXE_FORMAT) => "it, or a DLL that it needs, is not for this system".into(),
        _ => error.to_string(),
    }
}

/// Some plugins test `errno` after `strtol` without clearing it first, and would take what our own
/// calls left there for a failure.
pub fn clear_errno() {
    unsafe extern "C" {
        fn _errno() -> *mut c_int;
    }
    // SAFETY: this is the calling thread's own variable.
    unsafe { *_errno() = 0 };
}
