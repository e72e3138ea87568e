//! Plugin libraries: each is initialised once, however many instances it has.

use crate::notice::lock;
use crate::platform::{self, Library};
use crate::{Error, Result};
use std::error::Error as _;
use std::ffi::{CStr, c_char};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, Weak};

/// The modules of one format that are in use.
pub(crate) struct Modules<M>(Mutex<Vec<(PathBuf, Weak<M>)>>);

impl<M> Modules<M> {
    pub const fn new() -> Self {
        Self(Mutex::new(Vec::new()))
    }

    pub fn get(&self, path: &Path, load: impl FnOnce(&Path) -> Result<M>) -> Result<Arc<M>> {
        let path = std::path::absolute(path).map_err(|error| Error::load(path, error))?;
        let mut modules = lock(&self.0);
        modules.retain(|(_, module)| module.strong_count() > 0);
        let known = modules.iter().filter(|(other, _)| *other == path);
        if let Some(module) = known.filter_map(|(_, module)| module.upgrade()).next() {
            return Ok(module);
        }
        let module = Arc::new(load(&path)?);
        modules.push((path, Arc::downgrade(&module)));
        Ok(module)
    }
}

/// Opens a library, and returns the loader's handle with it.
pub(crate) fn open(path: &Path) -> Result<(Library, *mut std::ffi::c_void)> {
    // SAFETY: running the library's code is what the caller asks for.
    unsafe { platform::open(path) }.map_err(|error| {
        Error::load(path, error.source().map_or(error.to_string(), ToString::to_string))
    })
}

/// Reads the address of a symbol.
///
/// # Safety
/// `T` is the symbol's type as a pointer, and is not used after `library` is dropped.
pub(crate) unsafe fn symbol<T: Copy>(library: &Library, path: &Path, name: &str) -> Result<T> {
    // SAFETY: the caller vouches for the type.
    let symbol = unsafe { library.get::<T>(name) };
    symbol.map(|symbol| *symbol).map_err(|_| Error::load(path, format!("it exports no {name}")))
}

/// The text in a fixed array of a plugin's, which need not be terminated.
pub(crate) fn text_of_array(array: &[c_char]) -> String {
    let bytes: Vec<u8> = array.iter().map(|c| c.to_ne_bytes()[0]).take_while(|&b| b != 0).collect();
    String::from_utf8_lossy(&bytes).into_owned()
}

/// Borrows a C string that may be absent.
///
/// # Safety
/// `text` is null, or terminated and alive for `'a`.
pub(crate) unsafe fn c_text<'a>(text: *const c_char) -> Option<&'a CStr> {
    // SAFETY: the caller's promise.
    (!text.is_null()).then(|| unsafe { CStr::from_ptr(text) })
}

/// Copies a C string; null reads as empty.
///
/// # Safety
/// `text` is null or terminated.
pub(crate) unsafe fn text_of_pointer(text: *const c_char) -> String {
    // SAFETY: the caller's promise.
    unsafe { c_text(text) }.map(|text| text.to_string_lossy().into_owned()).unwrap_or_default()
}
