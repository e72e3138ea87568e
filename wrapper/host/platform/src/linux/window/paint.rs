//! Labels and buttons, drawn with the X server's own fonts, so that no toolkit is needed.

use super::Frame;
use crate::Size;
use x11rb::connection::Connection;
use x11rb::errors::ReplyOrIdError;
use x11rb::protocol::xproto::*;
use x11rb::rust_connection::RustConnection;

/// Every X server has the last one.
const FONTS: [&str; 4] = [
    "-*-helvetica-medium-r-normal--{}-*-*-*-*-*-iso10646-1",
    "-*-helvetica-medium-r-normal--{}-*-*-*-*-*-iso8859-1",
    "-misc-fixed-medium-r-normal--{}-*-*-*-*-*-iso10646-1",
    "fixed",
];
const TEXT_COLOUR: u32 = 0xF0F0F0;
/// The colour behind the text, for each [`Style`].
const FACES: [u32; 5] = [0x242424, 0x484848, 0x141414, 0x2F5F9F, 0x8A2A1A];

#[derive(Clone, Copy)]
pub enum Style {
    Plain,
    Button,
    List,
    Selected,
    Problem,
}

#[derive(Clone, Copy)]
pub struct Area {
    pub left: u32,
    pub top: u32,
    pub width: u32,
    pub height: u32,
}

impl Area {
    pub fn contains(self, x: i16, y: i16) -> bool {
        let is_within = |at: i16, start, length| {
            u32::try_from(at).is_ok_and(|at| (start..start + length).contains(&at))
        };
        is_within(x, self.left, self.width) && is_within(y, self.top, self.height)
    }

    /// The space at each end of a label's text.
    fn padding(self) -> u32 {
        self.height / 3
    }

    fn room(self) -> u32 {
        self.width.saturating_sub(2 * self.padding())
    }
}

/// Draws in one window. What it holds on the server ends with the connection.
pub struct Pen {
    window: Window,
    context: Gcontext,
    faces: Vec<u32>,
    text: u32,
    font: QueryFontReply,
}

impl Pen {
    /// Also gives the window its background.
    pub fn new(
        connection: &RustConnection,
        window: Window,
        colours: Colormap,
        text_height: u32,
    ) -> Result<Self, ReplyOrIdError> {
        let (font, context) = (connection.generate_id()?, connection.generate_id()?);
        for name in FONTS.map(|name| name.replace("{}", &text_height.to_string())) {
            if connection.open_font(font, name.as_bytes())?.check().is_ok() {
                break;
            }
        }
        let pixel = |colour: u32| -> Result<u32, ReplyOrIdError> {
            let [_, red, green, blue] = colour.to_be_bytes().map(|part| u16::from(part) << 8);
            Ok(connection.alloc_color(colours, red, green, blue)?.reply()?.pixel)
        };
        let faces: Vec<u32> = FACES.into_iter().map(pixel).collect::<Result<_, _>>()?;
        let background =
            ChangeWindowAttributesAux::new().background_pixel(faces[Style::Plain as usize]);
        connection.change_window_attributes(window, &background)?;
        connection.create_gc(context, window, &CreateGCAux::new().font(font))?;
        let font = connection.query_font(font)?.reply()?;
        Ok(Self { window, context, faces, text: pixel(TEXT_COLOUR)?, font })
    }

    /// A letter's place in the font and its width, or those of a question mark if the font lacks it.
    fn glyph(&self, letter: char) -> (Char2b, u32) {
        let font = &self.font;
        let find = |letter: char| {
            let [byte1, byte2] = u16::try_from(letter).ok()?.to_be_bytes();
            let columns = font.min_char_or_byte2..=font.max_char_or_byte2;
            let column =
                columns.contains(&byte2.into()).then(|| u16::from(byte2) - columns.start())?;
            let row = byte1.checked_sub(font.min_byte1).filter(|_| byte1 <= font.max_byte1)?;
            let index = usize::from(row) * columns.len() + usize::from(column);
            let width = font.char_infos.get(index).unwrap_or(&font.max_bounds).character_width;
            (width > 0).then_some((Char2b { byte1, byte2 }, width as u32))
        };
        find(letter).or_else(|| find('?')).unwrap_or((Char2b { byte1: 0, byte2: 0 }, 1))
    }

    /// How many bytes of `letters` fit into `room`.
    fn fitting(&self, letters: impl Iterator<Item = char>, room: u32) -> usize {
        let mut width = 0;
        let fits = |letter: &char| {
            width += self.glyph(*letter).1;
            width <= room
        };
        letters.take_while(fits).map(char::len_utf8).sum()
    }

    /// As much of the end of `text` as fits into a label.
    pub fn end_of(&self, text: &str, area: Area) -> String {
        if self.fitting(text.chars(), area.room()) == text.len() {
            return text.into();
        }
        let room = area.room().saturating_sub(3 * self.glyph('.').1);
        format!("...{}", &text[text.len() - self.fitting(text.chars().rev(), room)..])
    }

    /// `text` in lines that each fit into a label, broken at spaces where there are any.
    pub fn wrap<'a>(&self, mut text: &'a str, area: Area) -> Vec<&'a str> {
        let mut lines = Vec::new();
        while let Some(first) = text.chars().next() {
            let most = self.fitting(text.chars(), area.room()).max(first.len_utf8());
            let space = text[..most].rfind(' ').filter(|&space| most < text.len() && space > 0);
            let (line, rest) = text.split_at(space.unwrap_or(most));
            lines.push(line);
            text = rest.trim_start();
        }
        lines
    }

    /// Fills `area`, and writes in it as much of `text` as fits.
    pub fn label(&self, connection: &RustConnection, area: Area, style: Style, text: &str) {
        let face = self.faces[style as usize];
        let ink = |pixel| {
            _ = connection
                .change_gc(self.context, &ChangeGCAux::new().foreground(pixel).background(face))
        };
        let (x, y, width, height) =
            (area.left as i16, area.top as i16, area.width as u16, area.height as u16);
        ink(face);
        let _ = connection.poly_fill_rectangle(
            self.window,
            self.context,
            &[Rectangle { x, y, width, height }],
        );
        let letters = text[..self.fitting(text.chars(), area.room())].chars().take(u8::MAX.into());
        let glyphs: Vec<_> = letters.map(|letter| self.glyph(letter).0).collect();
        let baseline = y + (height as i16 + self.font.font_ascent) / 2 - 1;
        ink(self.text);
        let _ = connection.image_text16(
            self.window,
            self.context,
            x + area.padding() as i16,
            baseline,
            &glyphs,
        );
    }
}

pub struct Button<'a> {
    pub top: u32,
    pub left: u32,
    pub size: Size,
    pub label: &'a str,
}

/// Draws buttons in a frame.
pub struct Brush(Pen);

impl Brush {
    /// Also gives the frame its background.
    pub fn new(frame: &Frame, text_height: u32) -> Result<Self, ReplyOrIdError> {
        Pen::new(&frame.connection, frame.window, frame.colours, text_height).map(Self)
    }

    pub fn paint(&self, frame: &Frame, &Button { top, left, size, label }: &Button) {
        let area = Area { left, top, width: size.width, height: size.height };
        self.0.label(&frame.connection, area, Style::Button, label);
    }
}
