//! Our own chooser, for a desktop that has none: a list of one folder, drawn with no toolkit.

use super::Answer;
use super::browser::Browser;
use crate::Size;
use crate::window::{Area, Pen, Style, Surface};
use std::error::Error;
use std::path::Path;
use x11rb::connection::Connection;
use x11rb::protocol::Event;
use x11rb::protocol::xproto::*;
use x11rb::wrapper::ConnectionExt as _;

const FIRST_SIZE: Size = Size { width: 560, height: 440 };
const TEXT_HEIGHT: u32 = 14;
const ROW: u32 = 24;
const MARGIN: u32 = 8;
const BUTTON_WIDTH: u32 = 72;
const SCROLL_BAR: u32 = 14;
const ROWS_PER_WHEEL_STEP: isize = 3;

mod key {
    pub const BACKSPACE: u32 = 0xFF08;
    pub const RETURN: u32 = 0xFF0D;
    pub const ESCAPE: u32 = 0xFF1B;
    pub const HOME: u32 = 0xFF50;
    pub const UP: u32 = 0xFF52;
    pub const DOWN: u32 = 0xFF54;
    pub const PAGE_UP: u32 = 0xFF55;
    pub const PAGE_DOWN: u32 = 0xFF56;
    pub const END: u32 = 0xFF57;
    pub const KEYPAD_ENTER: u32 = 0xFF8D;
    /// Added to a letter beyond Latin-1.
    pub const UNICODE: u32 = 0x0100_0000;
}

#[derive(Clone, Copy)]
enum Button {
    Up,
    Home,
    Cancel,
    Open,
}

pub struct Plain {
    surface: Surface,
    pen: Pen,
    /// The window manager's word for its close button.
    close: Atom,
    size: Size,
    browser: Browser,
    /// The entry in the top row.
    first: usize,
}

impl Plain {
    pub fn open(title: &str, present: Option<&Path>) -> Result<Self, Box<dyn Error>> {
        let events = EventMask::KEY_PRESS | EventMask::STRUCTURE_NOTIFY;
        let surface = Surface::new(None, FIRST_SIZE, events)?;
        let (connection, window) = (&surface.connection, surface.window);
        let atom = |name: &str| -> Result<Atom, Box<dyn Error>> {
            Ok(connection.intern_atom(false, name.as_bytes())?.reply()?.atom)
        };
        for name in ["WM_NAME", "_NET_WM_NAME"] {
            connection.change_property8(
                PropMode::REPLACE,
                window,
                atom(name)?,
                atom("UTF8_STRING")?,
                title.as_bytes(),
            )?;
        }
        // DAWs keep a plugin's window above ordinary ones.
        for (name, value) in [
            ("WM_PROTOCOLS", "WM_DELETE_WINDOW"),
            ("_NET_WM_WINDOW_TYPE", "_NET_WM_WINDOW_TYPE_DIALOG"),
            ("_NET_WM_STATE", "_NET_WM_STATE_ABOVE"),
        ] {
            connection.change_property32(
                PropMode::REPLACE,
                window,
                atom(name)?,
                AtomEnum::ATOM,
                &[atom(value)?],
            )?;
        }
        let (pen, close) = (surface.pen(TEXT_HEIGHT)?, atom("WM_DELETE_WINDOW")?);
        connection.map_window(window)?;
        connection.flush()?;
        let mut plain = Self {
            surface,
            pen,
            close,
            size: FIRST_SIZE,
            browser: Browser::new(present),
            first: 0,
        };
        plain.show_selected();
        Ok(plain)
    }

    pub fn poll(&mut self) -> Answer {
        let mut has_changed = false;
        loop {
            let answer = match self.surface.connection.poll_for_event() {
                Ok(None) => break,
                Err(_) | Ok(Some(Event::DestroyNotify(_))) => Answer::Cancelled,
                Ok(Some(Event::ClientMessage(message)))
                    if message.data.as_data32()[0] == self.close =>
                {
                    Answer::Cancelled
                }
                Ok(Some(Event::ButtonPress(press))) => {
                    self.click(press.detail, press.event_x, press.event_y)
                }
                Ok(Some(Event::KeyPress(press))) => self.key(self.symbol(&press).unwrap_or(0)),
                Ok(Some(Event::ConfigureNotify(new))) => {
                    self.size = Size { width: new.width.into(), height: new.height.into() };
                    Answer::NotYet
                }
                Ok(Some(Event::Expose(_))) => Answer::NotYet,
                Ok(Some(_)) => continue,
            };
            if answer != Answer::NotYet {
                return answer;
            }
            has_changed = true;
        }
        if has_changed {
            self.paint();
        }
        Answer::NotYet
    }

    fn symbol(&self, press: &KeyPressEvent) -> Option<u32> {
        let symbols = self
            .surface
            .connection
            .get_keyboard_mapping(press.detail, 1)
            .ok()?
            .reply()
            .ok()?
            .keysyms;
        let shifted = symbols
            .get(1)
            .filter(|&&symbol| symbol != 0 && press.state.contains(KeyButMask::SHIFT));
        shifted.or(symbols.first()).copied()
    }

    fn key(&mut self, symbol: u32) -> Answer {
        let page = self.rows() as isize;
        match symbol {
            key::ESCAPE => return self.press(Button::Cancel),
            key::RETURN | key::KEYPAD_ENTER => return self.press(Button::Open),
            key::BACKSPACE => self.browser.erase(),
            key::UP => self.browser.step(-1),
            key::DOWN => self.browser.step(1),
            key::PAGE_UP => self.browser.step(-page),
            key::PAGE_DOWN => self.browser.step(page),
            key::HOME => self.browser.step(isize::MIN),
            key::END => self.browser.step(isize::MAX),
            0x20..=0xFF | key::UNICODE.. => {
                char::from_u32(symbol & !key::UNICODE)
                    .into_iter()
                    .for_each(|letter| self.browser.type_letter(letter));
            }
            _ => {}
        }
        self.show_selected();
        Answer::NotYet
    }

    fn click(&mut self, mouse_button: u8, x: i16, y: i16) -> Answer {
        let row = (0..self.rows()).find(|&row| self.row(row).contains(x, y));
        let entry =
            row.map(|row| self.first + row).filter(|&entry| entry < self.browser.shown.len());
        let button = self.buttons().into_iter().find(|(.., area)| area.contains(x, y));
        match (mouse_button, entry, button) {
            (4, ..) => self.scroll_to(self.first.saturating_add_signed(-ROWS_PER_WHEEL_STEP)),
            (5, ..) => self.scroll_to(self.first.saturating_add_signed(ROWS_PER_WHEEL_STEP)),
            (1, _, Some((button, ..))) => return self.press(button),
            // So a double click opens, however slow it is.
            (1, Some(entry), _) if entry == self.browser.selected => {
                return self.press(Button::Open);
            }
            (1, Some(entry), _) => self.browser.selected = entry,
            (1, ..) if self.scroll_bar().contains(x, y) => {
                let bar = self.scroll_bar();
                let middle =
                    (y as u32 - bar.top) as usize * self.browser.shown.len() / bar.height as usize;
                self.scroll_to(middle.saturating_sub(self.rows() / 2));
            }
            _ => {}
        }
        Answer::NotYet
    }

    fn press(&mut self, button: Button) -> Answer {
        match button {
            Button::Up => self.browser.go_up(),
            Button::Home => self.browser.go_home(),
            Button::Cancel => return Answer::Cancelled,
            Button::Open => {
                if let Some(file) = self.browser.open() {
                    return Answer::Chosen(file);
                }
            }
        }
        self.show_selected();
        Answer::NotYet
    }

    fn scroll_to(&mut self, first: usize) {
        self.first = first.min(self.browser.shown.len().saturating_sub(self.rows()));
    }

    fn show_selected(&mut self) {
        let selected = self.browser.selected;
        self.scroll_to(self.first.clamp(selected.saturating_sub(self.rows() - 1), selected));
    }

    fn rows(&self) -> usize {
        (self.size.height.saturating_sub(2 * ROW + 4 * MARGIN) / ROW).max(1) as usize
    }

    fn row(&self, row: usize) -> Area {
        let width = self.size.width.saturating_sub(2 * MARGIN + SCROLL_BAR);
        Area { left: MARGIN, top: 2 * MARGIN + ROW * (row as u32 + 1), width, height: ROW }
    }

    fn scroll_bar(&self) -> Area {
        let Area { left, top, width, .. } = self.row(0);
        Area { left: left + width, top, width: SCROLL_BAR, height: ROW * self.rows() as u32 }
    }

    /// The top line and the bottom one each have a text, and two buttons to its right.
    fn line(&self, is_top: bool) -> [Area; 3] {
        let top = if is_top { MARGIN } else { self.size.height.saturating_sub(ROW + MARGIN) };
        let left = |place| self.size.width.saturating_sub(place * (BUTTON_WIDTH + MARGIN));
        let button = |place| Area { left: left(place), top, width: BUTTON_WIDTH, height: ROW };
        [
            Area { left: MARGIN, width: left(2).saturating_sub(2 * MARGIN), ..button(0) },
            button(2),
            button(1),
        ]
    }

    fn buttons(&self) -> [(Button, &'static str, Area); 4] {
        let ([_, up, home], [_, cancel, open]) = (self.line(true), self.line(false));
        [
            (Button::Up, "Up", up),
            (Button::Home, "Home", home),
            (Button::Cancel, "Cancel", cancel),
            (Button::Open, "Open", open),
        ]
    }

    fn paint(&self) {
        let (browser, connection) = (&self.browser, &self.surface.connection);
        let label = |area, style, text: &str| self.pen.label(connection, area, style, text);
        let [place, ..] = self.line(true);
        label(place, Style::Plain, &self.pen.end_of(&browser.folder.to_string_lossy(), place));
        let [typed, ..] = self.line(false);
        match &*browser.typed {
            "" => label(typed, Style::Plain, "Type to filter, or type a path"),
            text => label(typed, Style::List, &self.pen.end_of(&format!("{text}_"), typed)),
        }
        self.buttons().into_iter().for_each(|(_, text, area)| label(area, Style::Button, text));
        for row in 0..self.rows() {
            let (style, text) = match browser.shown.get(self.first + row) {
                Some(entry) => {
                    let name = entry.path.file_name().unwrap_or_default().display();
                    let style = if self.first + row == browser.selected {
                        Style::Selected
                    } else {
                        Style::List
                    };
                    (style, format!("{name}{}", if entry.is_file { "" } else { "/" }))
                }
                None => {
                    (Style::List, browser.error.clone().filter(|_| row == 0).unwrap_or_default())
                }
            };
            label(self.row(row), style, &text);
        }
        let (bar, count) = (self.scroll_bar(), browser.shown.len());
        label(bar, Style::List, "");
        if count > self.rows() {
            let height = (bar.height * self.rows() as u32 / count as u32).max(SCROLL_BAR);
            let down = (bar.height - height) as usize * self.first / (count - self.rows());
            label(Area { top: bar.top + down as u32, height, ..bar }, Style::Button, "");
        }
        let _ = connection.flush();
    }
}
