//! A window of our own between the DAW's and the editor's, on a connection of our own.
//!
//! A request fails only when a window is gone, which [`Frame::exists`] tells, so most results are
//! ignored.

use crate::{EditorView, Size, WindowHandle};
use lv2bridge_base::Error;
use x11rb::connection::Connection;
use x11rb::properties::WmSizeHints;
use x11rb::protocol::Event;
use x11rb::protocol::xproto::*;
use x11rb::rust_connection::RustConnection;
use x11rb::wrapper::ConnectionExt as _;
use x11rb::{COPY_DEPTH_FROM_PARENT, COPY_FROM_PARENT, CURRENT_TIME};

/// The XEmbed messages that tell a toolkit that it is embedded, active and focused.
const XEMBED_GREETING: [u32; 3] = [0, 1, 4];

/// Whether an X server answers.
pub fn has_display() -> bool {
    x11rb::connect(None).is_ok()
}

pub enum FrameEvent {
    Exposed,
    /// The first button was pressed this far from the top.
    Clicked(i16),
    /// The editor's window has appeared, or may have another size.
    ChildChanged,
}

pub struct Frame {
    pub(super) connection: RustConnection,
    pub(super) window: Window,
    pub(super) colours: Colormap,
    root: Window,
    child: Option<Window>,
}

impl Frame {
    /// An unmapped window, which is nobody's child yet.
    pub fn new(size: Size) -> Result<Self, Error> {
        Self::create(size).map_err(|error| Error::Editor(format!("no X11 display ({error})")))
    }

    fn create(size: Size) -> Result<Self, Box<dyn std::error::Error>> {
        let (connection, screen) = x11rb::connect(None)?;
        let screen = connection.setup().roots.get(screen).ok_or("no such screen")?;
        let (root, colours, window) =
            (screen.root, screen.default_colormap, connection.generate_id()?);
        let events = EventMask::SUBSTRUCTURE_NOTIFY;
        connection.create_window(
            COPY_DEPTH_FROM_PARENT,
            window,
            root,
            0,
            0,
            size.width as u16,
            size.height as u16,
            0,
            WindowClass::INPUT_OUTPUT,
            COPY_FROM_PARENT,
            &CreateWindowAux::new().background_pixel(screen.black_pixel).event_mask(events),
        )?;
        let info = connection.intern_atom(false, b"_XEMBED_INFO")?.reply()?.atom;
        // Version 0, and mapped.
        connection.change_property32(PropMode::REPLACE, window, info, info, &[0, 1])?.check()?;
        Ok(Self { connection, window, colours, root, child: None })
    }

    pub fn id(&self) -> WindowHandle {
        WindowHandle(self.window as usize)
    }

    /// Waits until the server has done all that was asked of it.
    pub fn exists(&self) -> bool {
        self.size_of(self.window).is_some()
    }

    /// False while the DAW's window is hidden.
    pub fn is_viewable(&self) -> bool {
        let attributes =
            self.connection.get_window_attributes(self.window).ok().and_then(|a| a.reply().ok());
        attributes.is_some_and(|attributes| attributes.map_state == MapState::VIEWABLE)
    }

    fn size_of(&self, window: Window) -> Option<Size> {
        let geometry = self.connection.get_geometry(window).ok()?.reply().ok()?;
        Some(Size { width: geometry.width.into(), height: geometry.height.into() })
    }

    pub fn attach(&self, parent: WindowHandle) -> Result<(), Error> {
        let request = self.connection.reparent_window(self.window, parent.0 as Window, 0, 0);
        let refusal = || Error::Editor("the DAW's window is not on this X11 screen".into());
        request.ok().and_then(|request| request.check().ok()).ok_or_else(refusal)
    }

    pub fn set_visible(&self, visible: bool) {
        let _ = match visible {
            true => self.connection.map_window(self.window),
            false => self.connection.unmap_window(self.window),
        };
    }

    /// Makes clicks on the frame itself count.
    pub fn take_clicks(&self) {
        let events = EventMask::EXPOSURE | EventMask::BUTTON_PRESS;
        let attributes = ChangeWindowAttributesAux::new().event_mask(events);
        let _ = self.connection.change_window_attributes(self.window, &attributes);
    }

    /// It stays where it is, since a floating one is placed by the window manager and the user.
    pub fn resize(&self, Size { width, height }: Size) {
        let size = ConfigureWindowAux::new().width(width).height(height);
        let _ = self.connection.configure_window(self.window, &size);
    }

    pub fn resize_child(&self, size: Size) {
        if let Some(child) = self.child.filter(|&child| self.size_of(child) != Some(size)) {
            let place = ConfigureWindowAux::new().x(0).y(0).width(size.width).height(size.height);
            let _ = self.connection.configure_window(child, &place);
        }
    }

    /// Takes in the window that an editor named as its widget. Some leave it to the host to put
    /// that in its parent or to map it, and some name none.
    pub fn adopt(&mut self, widget: WindowHandle) {
        let widget = widget.0 as Window;
        self.child = None;
        let tree = self.connection.query_tree(widget).ok().and_then(|tree| tree.reply().ok());
        if tree.is_some_and(|tree| tree.parent == self.root) && widget != self.window {
            let _ = self.connection.reparent_window(widget, self.window, 0, 0);
        }
        self.find_child();
    }

    /// Notices a window that another process has put inside.
    pub fn adopt_child(&mut self) {
        self.find_child();
    }

    /// The largest window inside, which is mapped when it is first found.
    fn find_child(&mut self) -> Option<Window> {
        if self.child.is_none() {
            let tree = self.connection.query_tree(self.window).ok()?.reply().ok()?;
            let area = |child: &Window| self.size_of(*child).map(|size| size.width * size.height);
            let is_banner = |child: &Window| {
                let attributes =
                    self.connection.get_window_attributes(*child).ok().and_then(|a| a.reply().ok());
                attributes.is_some_and(|a| {
                    a.override_redirect && a.do_not_propagate_mask == super::Surface::OWN_EVENTS
                })
            };
            let child =
                tree.children.into_iter().filter(|child| !is_banner(child)).max_by_key(area)?;
            let _ = self.connection.configure_window(child, &ConfigureWindowAux::new().x(0).y(0));
            let _ = self.connection.map_window(child);
            self.greet(child);
            self.child = Some(child);
        }
        self.child
    }

    fn greet(&self, child: Window) -> Option<()> {
        let xembed = self.connection.intern_atom(false, b"_XEMBED").ok()?.reply().ok()?.atom;
        for message in XEMBED_GREETING {
            let data = [CURRENT_TIME, message, 0, self.window, 0];
            let event = ClientMessageEvent::new(32, child, xembed, data);
            self.connection.send_event(false, child, EventMask::NO_EVENT, event).ok()?;
        }
        Some(())
    }

    /// What the editor's window and its size hints say. It counts as resizable if they allow that.
    pub fn measure_child(&mut self) -> Option<EditorView> {
        let child = self.find_child()?;
        let hints = WmSizeHints::get_normal_hints(&self.connection, child).ok()?.reply().ok();
        let hints = hints.flatten().unwrap_or_default();
        let hinted = |pair: Option<(i32, i32)>| pair.and_then(|(w, h)| Size::believable(w, h));
        let (minimum, maximum) = (hinted(hints.min_size), hinted(hints.max_size));
        let actual = self.size_of(child)?;
        let actual = Size::believable(actual.width as i32, actual.height as i32);
        let aspect = hints.aspect.and_then(|(low, high)| {
            let same = (low.numerator, low.denominator) == (high.numerator, high.denominator);
            let sides = (low.numerator.try_into().ok()?, low.denominator.try_into().ok()?);
            same.then_some(Size { width: sides.0, height: sides.1 })
        });
        Some(EditorView {
            size: actual.or(hinted(hints.base_size)).or(minimum)?,
            // In LV2, an editor that sets no limits may be resized.
            resizable: minimum.is_none() || minimum != maximum,
            minimum: minimum.unwrap_or(Size::SMALLEST),
            maximum: maximum.unwrap_or(Size::LARGEST),
            aspect,
        })
    }

    /// Whether a mouse button is held, over any window.
    pub fn is_button_down(&self) -> bool {
        let buttons = KeyButMask::BUTTON1 | KeyButMask::BUTTON2 | KeyButMask::BUTTON3;
        let pointer = self.connection.query_pointer(self.root).ok().and_then(|p| p.reply().ok());
        pointer.is_some_and(|pointer| pointer.mask.intersects(buttons))
    }

    /// The next event that has already arrived.
    pub fn next_event(&mut self) -> Option<FrameEvent> {
        loop {
            match self.connection.poll_for_event().ok()?? {
                Event::Expose(_) => return Some(FrameEvent::Exposed),
                Event::ButtonPress(press) if press.detail == 1 => {
                    return Some(FrameEvent::Clicked(press.event_y));
                }
                Event::DestroyNotify(gone) if Some(gone.window) == self.child => self.child = None,
                Event::CreateNotify(_) | Event::ReparentNotify(_) | Event::ConfigureNotify(_) => {
                    return Some(FrameEvent::ChildChanged);
                }
                Event::KeyPress(key) => self.forward(key, EventMask::KEY_PRESS),
                Event::KeyRelease(key) => self.forward(key, EventMask::KEY_RELEASE),
                _ => {}
            }
        }
    }

    /// A DAW that speaks XEmbed keeps the focus, and sends its keys to the window that it embeds.
    fn forward(&self, key: KeyPressEvent, mask: EventMask) {
        if let Some(event) = self.child {
            let _ = self.connection.send_event(false, event, mask, KeyPressEvent { event, ..key });
        }
    }

    pub fn flush(&self) {
        let _ = self.connection.flush();
    }
}

impl Drop for Frame {
    fn drop(&mut self) {
        let _ = self.connection.destroy_window(self.window);
        let _ = self.connection.sync();
    }
}
