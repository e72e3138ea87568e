//! Buttons with text, drawn with GDI.

use super::Frame;
use super::hwnd::{Hwnd, Slot};
use crate::Size;
use crate::system::handles::wide;
use std::io;
use windows_sys::Win32::Foundation::{COLORREF, RECT};
use windows_sys::Win32::Graphics::Gdi::*;

const BACKGROUND: COLORREF = 0x24_2424;
const FACE: COLORREF = 0x48_4848;
const TEXT: COLORREF = 0xF0_F0F0;

pub struct Button<'a> {
    pub top: u32,
    pub left: u32,
    pub size: Size,
    pub label: &'a str,
}

/// A font or a brush. GDI checks its handles, so one that is used too late does no harm.
pub(super) struct Object(usize);

impl Object {
    fn new(handle: HGDIOBJ) -> io::Result<Self> {
        (!handle.is_null()).then_some(Self(handle as usize)).ok_or_else(io::Error::last_os_error)
    }

    pub fn font(height: u32) -> io::Result<Self> {
        let mut font = LOGFONTW { lfHeight: -(height as i32), ..LOGFONTW::default() };
        font.lfFaceName.iter_mut().zip(wide("Segoe UI")).for_each(|(to, unit)| *to = unit);
        // SAFETY: the description is whole, and its name is terminated.
        Self::new(unsafe { CreateFontIndirectW(&font) })
    }

    fn brush(colour: COLORREF) -> io::Result<Self> {
        // SAFETY: a plain system call.
        Self::new(unsafe { CreateSolidBrush(colour) })
    }
}

impl Drop for Object {
    fn drop(&mut self) {
        // SAFETY: the object is ours, and no device context has it selected.
        unsafe { DeleteObject(self.0 as HGDIOBJ) };
    }
}

/// Fills an area of `window` with a colour, and lets `write` put text there.
pub(super) fn with_context(
    window: Hwnd,
    font: &Object,
    background: Option<(RECT, COLORREF)>,
    write: impl FnOnce(HDC),
) {
    // SAFETY: the context takes over the region, and is released with its own font.
    unsafe {
        // Given any region, Wine looks again at what the DAW has done to a helper's parents.
        let clipping = DCX_CACHE | DCX_CLIPCHILDREN | DCX_CLIPSIBLINGS | DCX_EXCLUDERGN;
        let context = GetDCEx(window.raw(), CreateRectRgn(0, 0, 0, 0), clipping);
        if let Some((area, colour)) = background {
            SetDCBrushColor(context, colour);
            FillRect(context, &area, GetStockObject(DC_BRUSH));
        }
        let own_font = SelectObject(context, font.0 as HGDIOBJ);
        SetBkMode(context, TRANSPARENT as i32);
        SetTextColor(context, TEXT);
        write(context);
        SelectObject(context, own_font);
        ReleaseDC(window.raw(), context);
    }
}

pub struct Brush {
    font: Object,
    _background: Object,
}

impl Brush {
    /// Also gives the frame its background.
    pub fn new(frame: &Frame, text_height: u32) -> io::Result<Self> {
        let background = Object::brush(BACKGROUND)?;
        frame.window.set(Slot::Background, background.0 as isize);
        // SAFETY: Windows checks the handle.
        unsafe { InvalidateRect(frame.window.raw(), std::ptr::null(), 1) };
        Ok(Self { font: Object::font(text_height)?, _background: background })
    }

    pub fn paint(&self, frame: &Frame, button: &Button) {
        let (left, top) = (button.left as i32, button.top as i32);
        let (width, height) = (button.size.width as i32, button.size.height as i32);
        let area = RECT { left, top, right: left + width, bottom: top + height };
        let mut line = RECT { left: left + height / 3, right: area.right - height / 3, ..area };
        let layout = DT_SINGLELINE | DT_VCENTER | DT_NOPREFIX | DT_END_ELLIPSIS;
        with_context(*frame.window, &self.font, Some((area, FACE)), |context| {
            // SAFETY: the label is terminated.
            unsafe { DrawTextW(context, wide(button.label).as_ptr(), -1, &mut line, layout) };
        });
    }
}
