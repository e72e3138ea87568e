//! The thread's current OpenGL context, if anything in the process uses OpenGL.

use crate::Library;
use std::ffi::c_void;
use std::ptr::null_mut;

type Get = unsafe extern "system" fn() -> *mut c_void;
type MakeCurrent = unsafe extern "system" fn(*mut c_void, *mut c_void) -> i32;

const LIBRARY: &str = "opengl32.dll";

/// It is only ever compared.
#[derive(Clone, Copy, PartialEq)]
pub struct GlContext(usize);

impl GlContext {
    pub fn current() -> Option<Self> {
        let library = Library::if_loaded(LIBRARY)?;
        // SAFETY: this is the function's type.
        let context = unsafe { library.function::<Get>(c"wglGetCurrentContext")?() };
        (!context.is_null()).then_some(Self(context.addr()))
    }

    /// Leaves the thread without a context, so that none stays current on a window that is gone.
    pub fn release() -> Option<()> {
        let library = Library::if_loaded(LIBRARY)?;
        // SAFETY: this is the function's type.
        unsafe { library.function::<MakeCurrent>(c"wglMakeCurrent")?(null_mut(), null_mut()) };
        Some(())
    }
}
