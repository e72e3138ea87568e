//! Shared libraries, which are loaded for good.

use super::paths::{path_bytes, path_from_bytes};
use libloading::os::unix;
use lv2bridge_base::{Error, c_str};
use std::ffi::CStr;
use std::mem::ManuallyDrop;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::Once;

/// Never unloaded: plugins leave threads, thread-locals and toolkit types behind.
pub struct Library(ManuallyDrop<unix::Library>);

impl Library {
    /// Loads `path` and resolves all its symbols now, not in the middle of a song.
    ///
    /// # Safety
    /// The library's initialisers run.
    pub unsafe fn open(path: &Path) -> Result<Self, Error> {
        // Nearly every host has libm, so some plugins use it without linking it.
        static MATHS: Once = Once::new();
        MATHS.call_once(|| {
            // SAFETY: a system library.
            unsafe { libc::dlopen(c"libm.so.6".as_ptr(), libc::RTLD_NOW | libc::RTLD_GLOBAL) };
        });
        let flags = libc::RTLD_NOW | libc::RTLD_LOCAL | libc::RTLD_NODELETE;
        // SAFETY: the caller's promise.
        match unsafe { unix::Library::open(Some(path), flags) } {
            Ok(library) => Ok(Self(ManuallyDrop::new(library))),
            Err(error) => {
                let reason = std::error::Error::source(&error).unwrap_or(&error).to_string();
                let own_name = format!("{}: ", path.display());
                let reason = reason.strip_prefix(&own_name).unwrap_or(&reason).to_owned();
                Err(Error::Library { path: path.into(), reason })
            }
        }
    }

    /// A library that something else in the process has loaded.
    pub fn if_loaded(name: &str) -> Option<Self> {
        let flags = libc::RTLD_LAZY | libc::RTLD_NOLOAD | libc::RTLD_NODELETE;
        // SAFETY: nothing is loaded, so no initialiser runs.
        unsafe { unix::Library::open(Some(name), flags) }.ok().map(ManuallyDrop::new).map(Self)
    }

    /// Whether [`Self::open`] would give the code of an earlier file at `path`, which something in
    /// this process loaded before the file was replaced.
    pub fn is_outdated(path: &Path) -> bool {
        // An overlay file system shows other inodes there, and a hard link another path.
        let is_mapped = || {
            let (inode, real) =
                (path.metadata().ok()?.ino().to_string(), path.canonicalize().ok()?);
            let maps = std::fs::read("/proc/self/maps").ok()?;
            Some(maps.split(|&byte| byte == b'\n').any(|line| {
                line.split(|&byte| byte == b' ').nth(4) == Some(inode.as_bytes())
                    || line.ends_with(path_bytes(&real))
            }))
        };
        path.to_str().and_then(Self::if_loaded).is_some() && is_mapped() == Some(false)
    }

    /// # Safety
    /// `F` is the type of the function `name`.
    pub unsafe fn function<F: Copy>(&self, name: &CStr) -> Option<F> {
        // SAFETY: the caller's promise; the pointer stays valid because the library stays loaded.
        unsafe { self.0.get::<Option<F>>(name.to_bytes_with_nul()).ok().and_then(|found| *found) }
    }
}

/// Some plugins test `errno` after `strtol` without clearing it first, and would take what our own
/// system calls left there for a failure.
pub fn clear_errno() {
    // SAFETY: this is the calling thread's own variable.
    unsafe { *libc::__errno_location() = 0 };
}

/// The runtime, which this code is part of.
pub fn own_library() -> PathBuf {
    // SAFETY: `dladdr` fills in the structure, for which zeros are valid, with strings that last.
    let runtime = unsafe {
        let mut found: libc::Dl_info = std::mem::zeroed();
        libc::dladdr(own_library as *const _, &mut found);
        c_str(found.dli_fname).unwrap_or_default()
    };
    path_from_bytes(runtime.to_bytes())
}
