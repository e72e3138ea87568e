//! Keeps an editor's Xlib errors from ending the process.
//!
//! When a DAW destroys its window first, the editor's next request fails. Xlib's own handler then
//! calls `exit`, and Gtk's aborts. There is one handler for the whole process, so ours stands in
//! while an editor exists, and passes on the errors that are the DAW's.

use crate::Library;
use parking_lot::Mutex;
use std::cell::Cell;
use std::ffi::{c_int, c_void};
use std::sync::LazyLock;

type Handler = unsafe extern "C" fn(*mut c_void, *mut c_void) -> c_int;

struct Xlib {
    set_handler: unsafe extern "C" fn(Option<Handler>) -> Option<Handler>,
    /// The handler that ends the process.
    fatal: Option<Handler>,
}

// SAFETY: these are the types of Xlib's functions.
static XLIB: LazyLock<Option<Xlib>> = LazyLock::new(|| unsafe {
    let library = Library::open("libX11.so.6".as_ref()).ok()?;
    let set_handler = library.function(c"XSetErrorHandler")?;
    Some(Xlib { set_handler, fatal: library.function(c"_XDefaultError") })
});

/// How many guards exist, and the handler that the first one replaced.
static INSTALLED: Mutex<(usize, Option<Handler>)> = Mutex::new((0, None));

thread_local! {
    /// This is the DAW's own window thread, and it is not inside an editor.
    static IS_DAW: Cell<bool> = const { Cell::new(false) };
}

fn is(handler: Option<Handler>, other: Option<Handler>) -> bool {
    handler.map(|handler| handler as usize) == other.map(|other| other as usize)
}

unsafe extern "C" fn on_error(display: *mut c_void, event: *mut c_void) -> c_int {
    let replaced = INSTALLED.lock().1;
    let is_fatal = XLIB.as_ref().is_some_and(|xlib| is(replaced, xlib.fatal));
    match replaced.filter(|_| IS_DAW.get() && !is_fatal) {
        // SAFETY: Xlib's own arguments. Should that handler call ours, it ends there.
        Some(replaced) => forgiving_errors(|| unsafe { replaced(display, event) }),
        None => 0,
    }
}

/// Runs an editor's code on the DAW's thread.
pub fn forgiving_errors<T>(call: impl FnOnce() -> T) -> T {
    let before = IS_DAW.replace(false);
    let result = call();
    IS_DAW.set(before);
    result
}

/// Our handler is in place while one of these exists.
pub struct ErrorGuard(());

impl ErrorGuard {
    /// To be called on the DAW's window thread.
    #[allow(clippy::new_without_default, reason = "making one changes the process")]
    pub fn new() -> Self {
        IS_DAW.set(true);
        let replaced = install();
        let (guards, saved) = &mut *INSTALLED.lock();
        if *guards == 0 && !is(replaced, Some(on_error)) {
            *saved = replaced;
        }
        *guards += 1;
        Self(())
    }

    /// Takes the place again, from an editor that has installed a handler of its own.
    pub fn renew(&self) {
        install();
    }
}

/// Gives the handler that was in place.
fn install() -> Option<Handler> {
    // SAFETY: the runtime is never unloaded, so the handler stays valid.
    unsafe { (XLIB.as_ref()?.set_handler)(Some(on_error)) }
}

impl Drop for ErrorGuard {
    fn drop(&mut self) {
        let (guards, replaced) = {
            let mut installed = INSTALLED.lock();
            installed.0 -= 1;
            *installed
        };
        let Some(xlib) = XLIB.as_ref().filter(|_| guards == 0) else { return };
        // SAFETY: both handlers came from Xlib. One that was installed after ours stays.
        unsafe {
            let present = (xlib.set_handler)(replaced);
            if !is(present, Some(on_error)) {
                (xlib.set_handler)(present);
            }
        }
    }
}
