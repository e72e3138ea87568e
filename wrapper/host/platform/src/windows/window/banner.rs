//! A strip of text over the top of an editor.

use super::hwnd::{OwnWindow, Slot};
use super::paint::{Object, draw};
use super::{Button, Frame};
use crate::Size;
use lv2bridge_base::Error;
use windows_sys::Win32::Foundation::COLORREF;
use windows_sys::Win32::UI::WindowsAndMessaging::*;

/// A dark red; blue is in the highest byte.
const COLOUR: COLORREF = 0x20_2080;

/// It is removed when this is dropped.
pub struct Banner {
    window: OwnWindow,
    font: Object,
    lines: Vec<String>,
    line_size: Size,
}

impl Banner {
    pub fn new(
        frame: &Frame,
        lines: &[String],
        size: Size,
        text_height: u32,
    ) -> Result<Self, Error> {
        let refusal = |error| Error::system("a window", error);
        let window = OwnWindow::new(Some(*frame.window), size).map_err(refusal)?;
        window.set_visible(true);
        let line_size = Size { height: size.height.div_ceil(lines.len().max(1) as u32), ..size };
        let font = Object::font(text_height).map_err(refusal)?;
        Ok(Self { window, font, lines: lines.into(), line_size })
    }

    /// Keeps it on top and painted. False once it has been clicked.
    pub fn idle(&mut self, frame: &Frame) -> bool {
        if frame.window.children().next() != Some(*self.window) {
            let flags = SWP_NOMOVE | SWP_NOSIZE | SWP_NOACTIVATE;
            // SAFETY: Windows checks the handle.
            unsafe { SetWindowPos(self.window.raw(), HWND_TOP, 0, 0, 0, 0, flags) };
        }
        // Without this style, the editor draws over the windows above it.
        for editor in frame.window.children().filter(|child| child.style() & WS_CLIPSIBLINGS == 0) {
            editor.set_style(editor.style() | WS_CLIPSIBLINGS);
            self.window.set(Slot::Exposed, 1);
        }
        if self.window.take(Slot::Exposed).is_some() {
            for (label, row) in self.lines.iter().zip(0..) {
                let (top, size) = (row * self.line_size.height, self.line_size);
                draw(*self.window, &self.font, COLOUR, &Button { top, left: 0, size, label });
            }
        }
        self.window.take(Slot::Click).is_none()
    }
}
