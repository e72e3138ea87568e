//! A strip of text over the top of an editor.

use super::hwnd::{Hwnd, OwnWindow, Slot};
use super::paint::{Object, with_context};
use crate::system::handles::wide;
use crate::{Size, WindowHandle};
use lv2bridge_base::Error;
use windows_sys::Win32::Foundation::{COLORREF, RECT};
use windows_sys::Win32::Graphics::Gdi::*;
use windows_sys::Win32::UI::WindowsAndMessaging::*;

/// A dark red; blue is in the highest byte.
const COLOUR: COLORREF = 0x20_2080;
/// In pixels at a scale of 1.
const TEXT_HEIGHT: f32 = 13.0;
const MARGIN: f32 = 6.0;
const LAYOUT: u32 = DT_WORDBREAK | DT_EDITCONTROL | DT_NOPREFIX;

/// It is removed when this is dropped.
pub struct Banner {
    window: OwnWindow,
    parent: Hwnd,
    font: Object,
    text: Vec<u16>,
    margin: i32,
    size: Size,
}

impl Banner {
    pub fn new(
        parent: WindowHandle,
        lines: &[String],
        width: u32,
        scale: f32,
    ) -> Result<Self, Error> {
        let refusal = |error| Error::system("a window", error);
        let mut banner = Self {
            window: OwnWindow::new(Some(Hwnd(parent)), Size::SMALLEST).map_err(refusal)?,
            parent: Hwnd(parent),
            font: Object::font((TEXT_HEIGHT * scale) as u32).map_err(refusal)?,
            text: wide(lines.join("\n")),
            margin: (MARGIN * scale) as i32,
            size: Size::SMALLEST,
        };
        banner.fit(width);
        banner.window.set_visible(true);
        Ok(banner)
    }

    pub fn height(&self) -> u32 {
        self.size.height
    }

    /// Keeps it on top, this wide, and painted. False once it has been clicked.
    pub fn idle(&mut self, width: u32) -> bool {
        if width != self.size.width {
            self.fit(width);
        }
        if self.parent.children().next() != Some(*self.window) {
            let flags = SWP_NOMOVE | SWP_NOSIZE | SWP_NOACTIVATE;
            // SAFETY: Windows checks the handle.
            unsafe { SetWindowPos(self.window.raw(), HWND_TOP, 0, 0, 0, 0, flags) };
        }
        if self.window.take(Slot::Exposed).is_some() {
            let Size { width, height } = self.size;
            let area = RECT { left: 0, top: 0, right: width as i32, bottom: height as i32 };
            self.write(Some((area, COLOUR)), LAYOUT);
        }
        self.window.take(Slot::Click).is_none()
    }

    fn fit(&mut self, width: u32) {
        self.size.width = width;
        self.size.height = (self.write(None, LAYOUT | DT_CALCRECT).bottom + self.margin) as u32;
        self.window.place(Some(self.size));
        self.window.set(Slot::Exposed, 1);
    }

    /// Gives the area of the text.
    fn write(&self, background: Option<(RECT, COLORREF)>, layout: u32) -> RECT {
        let (margin, Size { width, height }) = (self.margin, self.size);
        let mut area =
            RECT { left: margin, top: margin, right: width as i32 - margin, bottom: height as i32 };
        with_context(*self.window, &self.font, background, |context| {
            // SAFETY: the text is terminated.
            unsafe { DrawTextW(context, self.text.as_ptr(), -1, &mut area, layout) };
        });
        area
    }
}
