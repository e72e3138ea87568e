//! A window that we draw ourselves, on a connection of its own. It ends with that connection.

use super::Pen;
use crate::{Size, WindowHandle};
use std::error::Error;
use x11rb::connection::Connection;
use x11rb::protocol::xproto::*;
use x11rb::rust_connection::RustConnection;

pub struct Surface {
    pub connection: RustConnection,
    pub window: Window,
    colours: Colormap,
}

impl Surface {
    /// Events that go no further. With override-redirect, they tell a surface from an editor.
    pub const OWN_EVENTS: EventMask = EventMask::BUTTON_RELEASE;

    /// An unmapped window that hears of exposures, clicks and `events`.
    pub fn new(
        parent: Option<WindowHandle>,
        size: Size,
        events: EventMask,
    ) -> Result<Self, Box<dyn Error>> {
        let (connection, screen) = x11rb::connect(None)?;
        let screen = connection.setup().roots.get(screen).ok_or("no such screen")?;
        let (window, colours) = (connection.generate_id()?, screen.default_colormap);
        let attributes = CreateWindowAux::new()
            .event_mask(events | EventMask::EXPOSURE | EventMask::BUTTON_PRESS)
            .do_not_propogate_mask(Self::OWN_EVENTS)
            .override_redirect(u32::from(parent.is_some()));
        let parent = parent.map_or(screen.root, |parent| parent.0 as Window);
        let (width, height, class) =
            (size.width as u16, size.height as u16, WindowClass::INPUT_OUTPUT);
        connection
            .create_window(0, window, parent, 0, 0, width, height, 0, class, 0, &attributes)?
            .check()?;
        Ok(Self { connection, window, colours })
    }

    pub fn pen(&self, text_height: u32) -> Result<Pen, Box<dyn Error>> {
        Ok(Pen::new(&self.connection, self.window, self.colours, text_height)?)
    }
}
