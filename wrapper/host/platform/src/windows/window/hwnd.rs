//! A window handle with safe methods, and the class of our own windows.
//!
//! Windows checks every handle, so a call on a window that is gone fails and does no harm.

use crate::system::handles::wide;
use crate::{Library, Size, WindowHandle};
use std::io;
use std::ptr::{null, null_mut};
use std::sync::LazyLock;
use windows_sys::Win32::Foundation::*;
use windows_sys::Win32::Graphics::Gdi::{BLACK_BRUSH, FillRect, GetStockObject, HBRUSH};
use windows_sys::Win32::UI::WindowsAndMessaging::*;

/// What one of our windows keeps in its extra memory. None is a pointer, so none can dangle.
#[derive(Clone, Copy)]
pub enum Slot {
    /// 1 if it has been painted over since this was last taken.
    Exposed,
    /// One more than the height at which the first button was last pressed.
    Click,
    /// The brush of its background, if that is not black.
    Background,
}

const SLOTS: usize = 3;
const CLASS_PREFIX: &str = "lv2bridge frame ";

impl Slot {
    fn offset(self) -> i32 {
        (self as usize * size_of::<isize>()) as i32
    }
}

#[derive(Clone, Copy, PartialEq)]
pub struct Hwnd(pub WindowHandle);

impl Hwnd {
    pub fn new(raw: HWND) -> Option<Self> {
        (!raw.is_null()).then_some(Self(WindowHandle(raw as usize)))
    }

    pub fn raw(self) -> HWND {
        self.0.0 as HWND
    }

    pub fn exists(self) -> bool {
        // SAFETY: Windows checks the handle.
        unsafe { IsWindow(self.raw()) != 0 }
    }

    /// Whether it and all the windows around it are shown.
    pub fn is_visible(self) -> bool {
        // SAFETY: Windows checks the handle.
        unsafe { IsWindowVisible(self.raw()) != 0 }
    }

    pub fn set_visible(self, visible: bool) {
        // SAFETY: Windows checks the handle.
        unsafe { ShowWindow(self.raw(), if visible { SW_SHOWNA } else { SW_HIDE }) };
    }

    pub fn size(self) -> Option<Size> {
        let mut area = RECT::default();
        // SAFETY: Windows checks the handle, and fills in the rectangle.
        (unsafe { GetWindowRect(self.raw(), &mut area) } != 0).then(|| Size {
            width: area.right.abs_diff(area.left),
            height: area.bottom.abs_diff(area.top),
        })
    }

    /// Puts it in its parent's corner, with this size or else its own.
    pub fn place(self, size: Option<Size>) {
        let (width, height) = size.map_or((0, 0), |size| (size.width as i32, size.height as i32));
        let flags = SWP_NOZORDER | SWP_NOACTIVATE | if size.is_some() { 0 } else { SWP_NOSIZE };
        // SAFETY: Windows checks the handle.
        unsafe { SetWindowPos(self.raw(), null_mut(), 0, 0, width, height, flags) };
    }

    pub fn style(self) -> u32 {
        // SAFETY: Windows checks the handle.
        unsafe { GetWindowLongW(self.raw(), GWL_STYLE) as u32 }
    }

    pub fn set_style(self, style: u32) {
        // SAFETY: Windows checks the handle.
        unsafe { SetWindowLongW(self.raw(), GWL_STYLE, style as i32) };
    }

    /// Makes it a child of `parent`, without any border or title.
    pub fn move_into(self, parent: Self) -> bool {
        self.set_style(self.style() & !(WS_POPUP | WS_OVERLAPPEDWINDOW) | WS_CHILD);
        // SAFETY: Windows checks the handles.
        let is_inside = unsafe {
            SetParent(self.raw(), parent.raw());
            GetAncestor(self.raw(), GA_PARENT) == parent.raw()
        };
        self.place(None);
        is_inside
    }

    /// The windows directly inside, from the top one down.
    pub fn children(self) -> impl Iterator<Item = Self> {
        // SAFETY: Windows checks the handle.
        let related = |window: Self, how| Self::new(unsafe { GetWindow(window.raw(), how) });
        std::iter::successors(related(self, GW_CHILD), move |&child| related(child, GW_HWNDNEXT))
    }

    /// Whether it is of our class.
    pub fn is_ours(self) -> bool {
        // SAFETY: Windows checks the handle.
        unsafe { GetClassLongPtrW(self.raw(), GCW_ATOM) == usize::from(*CLASS) }
    }

    /// Whether it is of our class, or of that of a helper process.
    pub fn is_bridges(self) -> bool {
        let mut name = [0; 64];
        // SAFETY: the buffer has the length given.
        unsafe { GetClassNameW(self.raw(), name.as_mut_ptr(), name.len() as i32) };
        String::from_utf16_lossy(&name).starts_with(CLASS_PREFIX)
    }

    fn replace(self, slot: Slot, value: isize) -> isize {
        if !self.is_ours() {
            return 0;
        }
        // SAFETY: the window has this slot.
        unsafe { SetWindowLongPtrW(self.raw(), slot.offset(), value) }
    }
}

/// A window of our class. It belongs to the thread that made it, and ends when this is dropped.
pub struct OwnWindow(Hwnd);

static CLASS: LazyLock<u16> = LazyLock::new(|| {
    // Several builds of the runtime may be in one process.
    let module = Library::own().module();
    let name = wide(format!("{CLASS_PREFIX}{module:p}"));
    // SAFETY: the name is terminated, and the procedure's module is never unloaded.
    unsafe {
        RegisterClassW(&WNDCLASSW {
            lpfnWndProc: Some(procedure),
            cbWndExtra: (SLOTS * size_of::<isize>()) as i32,
            hInstance: module,
            hCursor: LoadCursorW(null_mut(), IDC_ARROW),
            lpszClassName: name.as_ptr(),
            ..WNDCLASSW::default()
        })
    }
});

impl OwnWindow {
    /// A hidden window. It sends its parent no notices, since that may be another process's.
    pub fn new(parent: Option<Hwnd>, size: Size) -> io::Result<Self> {
        let kind = if parent.is_some() { WS_CHILD } else { WS_POPUP };
        // SAFETY: an atom may stand for a class's name, and Windows checks the handles.
        let window = unsafe {
            CreateWindowExW(
                WS_EX_NOPARENTNOTIFY,
                usize::from(*CLASS) as *const u16,
                null(),
                kind | WS_CLIPCHILDREN | WS_CLIPSIBLINGS,
                0,
                0,
                size.width as i32,
                size.height as i32,
                parent.map_or(null_mut(), Hwnd::raw),
                null_mut(),
                Library::own().module(),
                null(),
            )
        };
        Hwnd::new(window).map(Self).ok_or_else(io::Error::last_os_error)
    }

    pub fn set(&self, slot: Slot, value: isize) {
        self.0.replace(slot, value);
    }

    /// Empties a slot, and gives what it held.
    pub fn take(&self, slot: Slot) -> Option<isize> {
        Some(self.0.replace(slot, 0)).filter(|&value| value != 0)
    }
}

impl std::ops::Deref for OwnWindow {
    type Target = Hwnd;

    fn deref(&self) -> &Hwnd {
        &self.0
    }
}

impl Drop for OwnWindow {
    fn drop(&mut self) {
        // Only a window's own thread can destroy it. From any other, it is asked to close.
        // SAFETY: Windows checks the handle.
        unsafe {
            if self.is_ours() && DestroyWindow(self.raw()) == 0 {
                PostMessageW(self.raw(), WM_CLOSE, 0, 0);
            }
        }
    }
}

unsafe extern "system" fn procedure(window: HWND, message: u32, w: WPARAM, l: LPARAM) -> LRESULT {
    // SAFETY: the window is of our class, and the parameters are those of the message.
    unsafe {
        match message {
            WM_PAINT => _ = SetWindowLongPtrW(window, Slot::Exposed.offset(), 1),
            WM_LBUTTONDOWN => {
                let from_top = isize::from(((l >> 16) as i16).max(0));
                SetWindowLongPtrW(window, Slot::Click.offset(), from_top + 1);
            }
            WM_ERASEBKGND => {
                let (own, mut area) =
                    (GetWindowLongPtrW(window, Slot::Background.offset()), RECT::default());
                let brush = if own == 0 { GetStockObject(BLACK_BRUSH) } else { own as HBRUSH };
                GetClientRect(window, &mut area);
                return FillRect(w as _, &area, brush) as LRESULT;
            }
            _ => {}
        }
        DefWindowProcW(window, message, w, l)
    }
}
