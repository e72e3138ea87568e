//! Windows on an X display: the DAW's own, what they show, and a real mouse.

use crate::child::{self, GENEROUS};
use lv2bridge_daw::Size;
use std::process::Command;
use std::time::{Duration, Instant};
use x11rb::connection::Connection;
use x11rb::protocol::xproto::*;
use x11rb::rust_connection::RustConnection;
use x11rb::wrapper::ConnectionExt as _;

pub use crate::picture::Picture;

/// A connection to the display that `DISPLAY` names.
pub struct Screen {
    connection: RustConnection,
    root: Window,
}

impl Screen {
    pub fn connect() -> Self {
        let (connection, screen) = x11rb::connect(None).expect("there is a display");
        Self { root: connection.setup().roots[screen].root, connection }
    }

    fn atom(&self, name: &str) -> Atom {
        let reply =
            self.connection.intern_atom(false, name.as_bytes()).map(|cookie| cookie.reply());
        reply.expect("the display is there").expect("an atom").atom
    }

    fn sync(&self) {
        self.connection.sync().expect("the display is there");
    }

    /// A window in the screen's corner, as a DAW would make for an editor.
    pub fn open_window(&self) -> Window {
        let window = self.connection.generate_id().expect("an ID");
        let (class, attributes) =
            (WindowClass::INPUT_OUTPUT, CreateWindowAux::new().background_pixel(0));
        let _ = self.connection.create_window(
            0,
            window,
            self.root,
            0,
            0,
            64,
            64,
            0,
            class,
            0,
            &attributes,
        );
        let _ = self.connection.map_window(window);
        let deadline = Instant::now() + GENEROUS;
        while !self.top_levels().contains(&window) {
            assert!(Instant::now() < deadline, "no window manager takes the window");
            std::thread::sleep(Duration::from_millis(2));
        }
        let _ = self.connection.configure_window(window, &ConfigureWindowAux::new().x(0).y(0));
        self.sync();
        window
    }

    pub fn resize(&self, window: Window, Size { width, height }: Size) {
        let size = ConfigureWindowAux::new().width(width).height(height);
        let _ = self.connection.configure_window(window, &size);
        self.sync();
    }

    pub fn set_mapped(&self, window: Window, mapped: bool) {
        let _ = match mapped {
            true => self.connection.map_window(window),
            false => self.connection.unmap_window(window),
        };
        self.sync();
    }

    pub fn destroy(&self, window: Window) {
        let _ = self.connection.destroy_window(window);
        self.sync();
    }

    /// Presses a top-level window's close button.
    pub fn ask_to_close(&self, window: Window) {
        let data = [self.atom("WM_DELETE_WINDOW"), 0, 0, 0, 0];
        let event = ClientMessageEvent::new(32, window, self.atom("WM_PROTOCOLS"), data);
        let _ = self.connection.send_event(false, window, EventMask::NO_EVENT, event);
        self.sync();
    }

    /// The windows that the window manager shows.
    pub fn top_levels(&self) -> Vec<Window> {
        let list = self.atom("_NET_CLIENT_LIST");
        let reply = self.connection.get_property(false, self.root, list, AtomEnum::WINDOW, 0, 1024);
        let reply = reply.expect("the display is there").reply().expect("the root exists");
        reply.value32().into_iter().flatten().collect()
    }

    pub fn children(&self, window: Window) -> Vec<Window> {
        let tree = self.connection.query_tree(window).expect("the display is there").reply();
        tree.map(|tree| tree.children).unwrap_or_default()
    }

    /// All windows of all programs, mapped or not.
    pub fn count_windows(&self) -> usize {
        let (mut count, mut waiting) = (0, vec![self.root]);
        while let Some(window) = waiting.pop() {
            waiting.extend(self.children(window));
            count += 1;
        }
        count
    }

    pub fn size(&self, window: Window) -> Option<Size> {
        let geometry = self.connection.get_geometry(window).ok()?.reply().ok()?;
        Some(Size { width: geometry.width.into(), height: geometry.height.into() })
    }

    pub fn corner(&self, window: Window) -> Option<(i16, i16)> {
        let corner =
            self.connection.translate_coordinates(window, self.root, 0, 0).ok()?.reply().ok()?;
        Some((corner.dst_x, corner.dst_y))
    }

    pub fn picture(&self, window: Window) -> Picture {
        let take = || {
            let ((x, y), size, screen) =
                (self.corner(window)?, self.size(window)?, self.size(self.root)?);
            let (x, y) = (x.max(0), y.max(0));
            let width = size.width.min(screen.width.checked_sub(x as u32)?) as u16;
            let height = size.height.min(screen.height.checked_sub(y as u32)?) as u16;
            let image = self.connection.get_image(
                ImageFormat::Z_PIXMAP,
                self.root,
                x,
                y,
                width,
                height,
                !0,
            );
            Some(Picture::new(width.into(), image.ok()?.reply().ok()?.data))
        };
        take().unwrap_or_default()
    }

    /// Moves the mouse to a point of `window`.
    pub fn point_at(&self, window: Window, (x, y): (usize, usize)) {
        let (left, top) = self.corner(window).expect("the window exists");
        let [x, y] = [left as isize + x as isize, top as isize + y as isize].map(|n| n.to_string());
        xdotool(&["mousemove", &x, &y]);
    }

    pub fn set_button(&self, down: bool) {
        xdotool(&[if down { "mousedown" } else { "mouseup" }, "1"]);
    }

    /// Turns the mouse wheel by one notch.
    pub fn turn_wheel(&self, up: bool) {
        xdotool(&["click", "--delay", "0", if up { "4" } else { "5" }]);
    }
}

fn xdotool(words: &[&str]) {
    child::run(Command::new("xdotool").args(words).env_remove("LD_PRELOAD"), GENEROUS)
        .expect_success();
}
