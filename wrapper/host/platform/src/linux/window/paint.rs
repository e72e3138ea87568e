//! Buttons with text, drawn with the X server's own fonts, so that no toolkit is needed.

use super::Frame;
use crate::Size;
use x11rb::connection::Connection;
use x11rb::errors::ReplyOrIdError;
use x11rb::protocol::xproto::*;

/// Every X server has the last one.
const FONTS: [&str; 2] = ["-*-helvetica-medium-r-normal--{}-*-*-*-*-*-iso8859-1", "fixed"];

pub struct Button<'a> {
    pub top: u32,
    pub left: u32,
    pub size: Size,
    pub label: &'a str,
}

/// What it holds on the server ends with the frame's connection.
pub struct Brush {
    face: Gcontext,
    text: Gcontext,
    ascent: i16,
}

impl Brush {
    /// Also gives the frame its background.
    pub fn new(frame: &Frame, text_height: u32) -> Result<Self, ReplyOrIdError> {
        let connection = &frame.connection;
        let font = connection.generate_id()?;
        for name in FONTS.map(|name| name.replace("{}", &text_height.to_string())) {
            if connection.open_font(font, name.as_bytes())?.check().is_ok() {
                break;
            }
        }
        let grey = |level: u16| -> Result<u32, ReplyOrIdError> {
            Ok(connection.alloc_color(frame.colours, level, level, level)?.reply()?.pixel)
        };
        let background = ChangeWindowAttributesAux::new().background_pixel(grey(0x2400)?);
        connection.change_window_attributes(frame.window, &background)?;
        let (face, text) = (connection.generate_id()?, connection.generate_id()?);
        connection.create_gc(face, frame.window, &CreateGCAux::new().foreground(grey(0x4800)?))?;
        let letters =
            CreateGCAux::new().foreground(grey(0xF000)?).background(grey(0x4800)?).font(font);
        connection.create_gc(text, frame.window, &letters)?;
        Ok(Self { face, text, ascent: connection.query_font(font)?.reply()?.font_ascent })
    }

    pub fn paint(&self, frame: &Frame, button: &Button) {
        let (x, y) = (button.left as i16, button.top as i16);
        let (width, height) = (button.size.width as u16, button.size.height as u16);
        let area = Rectangle { x, y, width, height };
        let _ = frame.connection.poly_fill_rectangle(frame.window, self.face, &[area]);
        let clip = [Rectangle { width: width.saturating_sub(height / 3), ..area }];
        let _ =
            frame.connection.set_clip_rectangles(ClipOrdering::UNSORTED, self.text, 0, 0, &clip);
        let latin1 = button.label.chars().map(|letter| u8::try_from(letter).unwrap_or(b'?'));
        let label: Vec<u8> = latin1.take(u8::MAX.into()).collect();
        let (left, baseline) = (x + height as i16 / 3, y + (height as i16 + self.ascent) / 2 - 1);
        let _ = frame.connection.image_text8(frame.window, self.text, left, baseline, &label);
    }
}
