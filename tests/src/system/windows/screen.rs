//! Windows on the desktop: the DAW's own, what they show, and a real mouse.

use super::resources::helpers_of;
use super::wide;
use lv2bridge_daw::Size;
use std::ptr::{null, null_mut};
use windows_sys::Win32::Foundation::{HWND, POINT, RECT};
use windows_sys::Win32::Graphics::Gdi::*;
use windows_sys::Win32::UI::Input::KeyboardAndMouse::*;
use windows_sys::Win32::UI::WindowsAndMessaging::*;

pub use crate::picture::Picture;

/// The 32 bits of an `HWND` that count.
type Window = u32;

/// The control of a file dialog that takes the file's name.
const FILE_NAME_BOX: i32 = 0x47C;

/// The class and the title of the DAW's windows.
const DAW: &str = "scripted DAW";
/// Away from the screen's corner, where its coordinates would equal those of the window.
const CORNER: i32 = 150;

fn handle(window: Window) -> HWND {
    window as i32 as isize as HWND
}

fn top_level(window: Window) -> HWND {
    // SAFETY: see `Screen`.
    unsafe { GetAncestor(handle(window), GA_ROOT) }
}

/// Windows checks every handle, so the calls here are safe with any.
pub struct Screen(());

impl Screen {
    pub fn connect() -> Self {
        Self(())
    }

    /// A window as a DAW would make for an editor: it fills a top-level one.
    pub fn open_window(&self) -> Window {
        let (name, drawable) = (wide(DAW), wide("__wine_x11_whole_window"));
        let (name, none) = (name.as_ptr(), null_mut());
        // SAFETY: the names are terminated. Registering the class again changes nothing.
        let window = unsafe {
            RegisterClassW(&WNDCLASSW {
                lpfnWndProc: Some(DefWindowProcW),
                hbrBackground: GetStockObject(BLACK_BRUSH),
                lpszClassName: name,
                ..WNDCLASSW::default()
            });
            let create = |kind, at, parent| {
                let style = kind | WS_VISIBLE | WS_CLIPCHILDREN;
                CreateWindowExW(0, name, name, style, at, at, 64, 64, parent, none, none, null())
            };
            let outer = create(WS_POPUP, CORNER, none);
            let inner = create(WS_CHILD, 0, outer);
            // Debian's Wine 8 loses what another process draws in a child window, unless a parent
            // below the top-level one names the X11 window.
            SetPropW(inner, drawable.as_ptr(), GetPropW(outer, drawable.as_ptr()));
            inner
        };
        assert!(!window.is_null(), "there is a display");
        window as Window
    }

    pub fn resize(&self, window: Window, Size { width, height }: Size) {
        for (window, at) in [(top_level(window), CORNER), (handle(window), 0)] {
            // SAFETY: see `Screen`.
            unsafe { MoveWindow(window, at, at, width as i32, height as i32, 1) };
        }
    }

    pub fn set_mapped(&self, window: Window, mapped: bool) {
        // SAFETY: see `Screen`.
        unsafe { ShowWindow(top_level(window), if mapped { SW_SHOWNA } else { SW_HIDE }) };
    }

    /// Has the innermost windows paint again. Under Wine, the DAW's background may have covered
    /// what another process has drawn.
    fn repaint(&self, window: Window) {
        let children = self.children(window);
        if children.is_empty() {
            // SAFETY: see `Screen`.
            unsafe { InvalidateRect(handle(window), null(), 0) };
        }
        children.into_iter().for_each(|child| self.repaint(child));
    }

    pub fn destroy(&self, window: Window) {
        // SAFETY: see `Screen`.
        unsafe { DestroyWindow(top_level(window)) };
    }

    /// Presses a top-level window's close button.
    pub fn ask_to_close(&self, window: Window) {
        // SAFETY: see `Screen`.
        unsafe { PostMessageW(handle(window), WM_CLOSE, 0, 0) };
    }

    /// The top-level windows of this process and its helpers, shown or not.
    fn own_windows(&self) -> Vec<Window> {
        let own = std::process::id();
        let processes = [helpers_of(own), vec![own]].concat();
        let is_ours = |window: &Window| {
            let mut process = 0;
            // SAFETY: see `Screen`.
            unsafe { GetWindowThreadProcessId(handle(*window), &mut process) };
            processes.contains(&process)
        };
        // SAFETY: a plain system call.
        self.children(unsafe { GetDesktopWindow() } as Window).into_iter().filter(is_ours).collect()
    }

    /// The windows that are shown, apart from the DAW's.
    pub fn top_levels(&self) -> Vec<Window> {
        // SAFETY: see `Screen`.
        let is_shown = |window: &Window| unsafe { IsWindowVisible(handle(*window)) } != 0;
        self.own_windows().into_iter().filter(is_shown).filter(|&w| self.title(w) != DAW).collect()
    }

    pub fn children(&self, window: Window) -> Vec<Window> {
        unsafe extern "system" fn add(child: HWND, list: isize) -> i32 {
            // SAFETY: this is the list below.
            unsafe { (*(list as *mut Vec<Window>)).push(child as Window) };
            1
        }
        let (window, mut all) = (handle(window), Vec::<Window>::new());
        // SAFETY: see `Screen`. The list outlasts the call.
        unsafe {
            match window == GetDesktopWindow() {
                true => EnumWindows(Some(add), (&raw mut all) as isize),
                false => EnumChildWindows(window, Some(add), (&raw mut all) as isize),
            };
            all.retain(|&child| GetAncestor(handle(child), GA_PARENT) == window);
        }
        all
    }

    /// All windows of this process and its helpers, shown or not.
    pub fn count_windows(&self) -> usize {
        let (mut count, mut waiting) = (0, self.own_windows());
        while let Some(window) = waiting.pop() {
            waiting.extend(self.children(window));
            count += 1;
        }
        count
    }

    pub fn size(&self, window: Window) -> Option<Size> {
        let mut area = RECT::default();
        // SAFETY: see `Screen`.
        let exists = unsafe { GetClientRect(handle(window), &mut area) } != 0;
        exists.then_some(Size { width: area.right as u32, height: area.bottom as u32 })
    }

    fn on_screen(&self, window: Window, (x, y): (usize, usize)) -> POINT {
        let mut point = POINT { x: x as i32, y: y as i32 };
        // SAFETY: see `Screen`.
        unsafe { ClientToScreen(handle(window), &mut point) };
        point
    }

    pub fn picture(&self, window: Window) -> Picture {
        let Some(Size { width, height }) = self.size(window) else { return Picture::default() };
        let (corner, mut bytes) =
            (self.on_screen(window, (0, 0)), vec![0; (4 * width * height) as usize]);
        let (columns, rows, mut info) = (width as i32, height as i32, BITMAPINFO::default());
        let header = &mut info.bmiHeader;
        (header.biSize, header.biPlanes, header.biBitCount) = (size_of_val(header) as u32, 1, 32);
        (header.biWidth, header.biHeight) = (columns, -rows);
        // SAFETY: the bytes have the size of the bitmap, and each object is given back.
        unsafe {
            let screen = GetDC(null_mut());
            let (copy, bitmap) =
                (CreateCompatibleDC(screen), CreateCompatibleBitmap(screen, columns, rows));
            SelectObject(copy, bitmap);
            BitBlt(copy, 0, 0, columns, rows, screen, corner.x, corner.y, SRCCOPY);
            DeleteDC(copy);
            GetDIBits(
                screen,
                bitmap,
                0,
                height,
                bytes.as_mut_ptr().cast(),
                &mut info,
                DIB_RGB_COLORS,
            );
            DeleteObject(bitmap);
            ReleaseDC(null_mut(), screen);
        }
        self.repaint(window);
        Picture::new(width as usize, bytes)
    }

    /// Moves the mouse to a point of `window`.
    pub fn point_at(&self, window: Window, at: (usize, usize)) {
        let POINT { x, y } = self.on_screen(window, at);
        // SAFETY: plain system calls. The second lets the window hear of the move.
        unsafe {
            SetCursorPos(x, y);
            mouse_event(MOUSEEVENTF_MOVE, 0, 0, 0, 0);
        }
    }

    pub fn set_button(&self, down: bool) {
        let event = if down { MOUSEEVENTF_LEFTDOWN } else { MOUSEEVENTF_LEFTUP };
        // SAFETY: a plain system call.
        unsafe { mouse_event(event, 0, 0, 0, 0) };
    }

    /// Turns the mouse wheel by one notch.
    pub fn turn_wheel(&self, up: bool) {
        // SAFETY: a plain system call.
        unsafe { mouse_event(MOUSEEVENTF_WHEEL, 0, 0, if up { 120 } else { -120 }, 0) };
    }

    pub fn title(&self, window: Window) -> String {
        let mut title = [0; 256];
        // SAFETY: see `Screen`. The buffer has the length given.
        let length = unsafe { GetWindowTextW(handle(window), title.as_mut_ptr(), 256) };
        String::from_utf16_lossy(&title[..length as usize])
    }

    /// Types `file` into a file dialog, and presses Open.
    pub fn answer_chooser(&self, dialog: Window, file: &str) {
        // SAFETY: see `Screen`. The name is terminated.
        unsafe {
            let name_box = GetDlgItem(handle(dialog), FILE_NAME_BOX);
            assert!(!name_box.is_null(), "the dialog has a box for the name");
            SendMessageW(name_box, WM_SETTEXT, 0, wide(file).as_ptr() as isize);
            PostMessageW(handle(dialog), WM_COMMAND, IDOK as usize, 0);
        }
    }
}
