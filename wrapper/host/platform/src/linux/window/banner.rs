//! A strip of text over the top of an editor, whichever process draws that.

use super::{Area, Pen, Style, Surface};
use crate::{Size, WindowHandle};
use lv2bridge_base::Error;
use x11rb::connection::Connection;
use x11rb::protocol::Event;
use x11rb::protocol::xproto::*;

/// In pixels at a scale of 1.
const TEXT_HEIGHT: f32 = 14.0;
const LINE_HEIGHT: f32 = 19.0;
const MOST_ROWS: usize = 16;

pub struct Banner {
    surface: Surface,
    pen: Pen,
    lines: Vec<String>,
    /// The area of the top row.
    row: Area,
}

impl Banner {
    /// Shows `lines` in the corner of `parent`, wrapped to `width`.
    pub fn new(
        parent: WindowHandle,
        lines: &[String],
        width: u32,
        scale: f32,
    ) -> Result<Self, Error> {
        let create = || -> Result<Self, Box<dyn std::error::Error>> {
            let surface =
                Surface::new(Some(parent), Size { width: 1, height: 1 }, EventMask::NO_EVENT)?;
            let pen = surface.pen((TEXT_HEIGHT * scale) as u32)?;
            let row = Area { left: 0, top: 0, width, height: (LINE_HEIGHT * scale) as u32 };
            let banner = Self { surface, pen, lines: lines.into(), row };
            banner.place();
            banner.surface.connection.map_window(banner.surface.window)?.check()?;
            Ok(banner)
        };
        create().map_err(|error| Error::Editor(format!("the X server cannot draw text ({error})")))
    }

    fn rows(&self) -> impl Iterator<Item = &str> {
        self.lines.iter().flat_map(|line| self.pen.wrap(line, self.row)).take(MOST_ROWS)
    }

    pub fn height(&self) -> u32 {
        self.row.height * self.rows().count().max(1) as u32
    }

    fn place(&self) {
        let place = ConfigureWindowAux::new().width(self.row.width).height(self.height());
        let _ = self.surface.connection.configure_window(self.surface.window, &place);
    }

    /// Keeps it drawn, on top and `width` wide. False once it has been clicked.
    pub fn idle(&mut self, width: u32) -> bool {
        if std::mem::replace(&mut self.row.width, width) != width {
            self.place();
        }
        let (connection, mut is_exposed) = (&self.surface.connection, false);
        let on_top = ConfigureWindowAux::new().stack_mode(StackMode::ABOVE);
        let _ = connection.configure_window(self.surface.window, &on_top);
        while let Ok(Some(event)) = connection.poll_for_event() {
            match event {
                Event::ButtonPress(press) if press.detail == 1 => return false,
                Event::Expose(_) => is_exposed = true,
                _ => {}
            }
        }
        for (number, text) in self.rows().enumerate().take_while(|_| is_exposed) {
            let area = Area { top: number as u32 * self.row.height, ..self.row };
            self.pen.label(connection, area, Style::Problem, text);
        }
        let _ = connection.flush();
        true
    }
}
