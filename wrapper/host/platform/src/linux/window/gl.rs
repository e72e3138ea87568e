//! The thread's current OpenGL context, if anything in the process uses OpenGL.

use crate::Library;
use std::ffi::{c_int, c_ulong, c_void};

type Get = unsafe extern "C" fn() -> *mut c_void;
type MakeCurrent = unsafe extern "C" fn(*mut c_void, c_ulong, *mut c_void) -> c_int;

/// It is only ever compared.
#[derive(Clone, Copy, PartialEq)]
pub struct GlContext(usize);

fn library() -> Option<Library> {
    ["libGLX.so.0", "libGL.so.1"].into_iter().find_map(Library::if_loaded)
}

impl GlContext {
    pub fn current() -> Option<Self> {
        // SAFETY: this is the function's type.
        let context = unsafe { library()?.function::<Get>(c"glXGetCurrentContext")?() };
        (!context.is_null()).then_some(Self(context.addr()))
    }

    /// Leaves the thread without a context. An editor that closes its display with one still
    /// current makes Mesa write to that display when the next editor opens.
    pub fn release() -> Option<()> {
        let library = library()?;
        // SAFETY: these are the functions' types, and a current context's display is open.
        unsafe {
            let display = library.function::<Get>(c"glXGetCurrentDisplay")?();
            let make_current = library.function::<MakeCurrent>(c"glXMakeCurrent")?;
            (!display.is_null()).then(|| _ = make_current(display, 0, std::ptr::null_mut()))
        }
    }
}
