//! A window of our own between the DAW's and the editor's.

use super::hwnd::{Hwnd, OwnWindow, Slot};
use crate::{EditorView, Size, WindowHandle};
use lv2bridge_base::Error;
use windows_sys::Win32::Foundation::POINT;
use windows_sys::Win32::UI::Input::KeyboardAndMouse::*;
use windows_sys::Win32::UI::WindowsAndMessaging::*;

pub enum FrameEvent {
    Exposed,
    /// The first button was pressed this far from the top.
    Clicked(i16),
    /// The editor's window has appeared, or may have another size.
    ChildChanged,
}

pub struct Frame {
    pub(super) window: OwnWindow,
    child: Option<Hwnd>,
    /// Windows does not tell a parent when its child changes size, so that is looked at each turn.
    child_size: Option<Size>,
}

impl Frame {
    /// A hidden window, which is nobody's child yet.
    pub fn new(size: Size) -> Result<Self, Error> {
        let window = OwnWindow::new(None, size)
            .map_err(|error| Error::Editor(format!("no window can be made ({error})")))?;
        Ok(Self { window, child: None, child_size: None })
    }

    pub fn id(&self) -> WindowHandle {
        self.window.0
    }

    pub fn exists(&self) -> bool {
        self.window.is_ours()
    }

    /// False while the DAW's window is hidden.
    pub fn is_viewable(&self) -> bool {
        self.window.is_visible()
    }

    pub fn attach(&self, parent: WindowHandle) -> Result<(), Error> {
        let is_inside = Hwnd(parent).exists() && self.window.move_into(Hwnd(parent));
        is_inside
            .then_some(())
            .ok_or_else(|| Error::Editor("the DAW's window does not take it".into()))
    }

    pub fn set_visible(&self, visible: bool) {
        self.window.set_visible(visible);
    }

    /// Clicks on the frame itself always count here.
    pub fn take_clicks(&self) {}

    pub fn resize(&self, size: Size) {
        self.window.place(Some(size));
    }

    pub fn resize_child(&self, size: Size) {
        if let Some(child) = self.child.filter(|child| child.size() != Some(size)) {
            child.place(Some(size));
        }
    }

    /// Takes in the window that an editor named as its widget. Some leave it to the host to put
    /// that in its parent or to show it, and some name none.
    pub fn adopt(&mut self, widget: WindowHandle) {
        self.child = None;
        let widget = Hwnd(widget);
        if widget.exists() && widget.style() & WS_CHILD == 0 && widget != *self.window {
            widget.move_into(*self.window);
        }
        self.find_child();
    }

    /// A window that another process has put inside gets its keys straight from Windows, and is
    /// left alone: any call on it would wait for that process.
    pub fn adopt_child(&mut self) {}

    /// The largest window inside that is not ours, which is shown when it is first found.
    fn find_child(&mut self) -> Option<Hwnd> {
        self.child.take_if(|child| !child.exists());
        if self.child.is_none() {
            let area = |child: &Hwnd| child.size().map(|size| size.width * size.height);
            let editors = self.window.children().filter(|child| !child.is_bridges());
            let child = editors.max_by_key(area)?;
            // Without this style, the editor would draw over a banner.
            child.set_style(child.style() | WS_CLIPSIBLINGS);
            child.place(None);
            child.set_visible(true);
            self.child = Some(child);
        }
        self.child
    }

    /// What the editor's window says of its size. It counts as resizable if its limits allow that.
    pub fn measure_child(&mut self) -> Option<EditorView> {
        let child = self.find_child()?;
        let mut limits = MINMAXINFO::default();
        // SAFETY: the structure is the one that this message takes.
        unsafe { SendMessageW(child.raw(), WM_GETMINMAXINFO, 0, (&raw mut limits) as isize) };
        let stated = |size: POINT| Size::believable(size.x, size.y);
        let (minimum, maximum) = (stated(limits.ptMinTrackSize), stated(limits.ptMaxTrackSize));
        let actual = child.size()?;
        Some(EditorView {
            size: Size::believable(actual.width as i32, actual.height as i32).or(minimum)?,
            resizable: minimum.is_some() && minimum != maximum,
            minimum: minimum.unwrap_or(Size::SMALLEST),
            maximum: maximum.unwrap_or(Size::LARGEST),
            aspect: None,
        })
    }

    /// Whether a mouse button is held, over any window.
    pub fn is_button_down(&self) -> bool {
        // SAFETY: a plain system call.
        let is_down = |button: VIRTUAL_KEY| unsafe { GetAsyncKeyState(button.into()) } < 0;
        [VK_LBUTTON, VK_MBUTTON, VK_RBUTTON].into_iter().any(is_down)
    }

    /// The next event that has already happened.
    pub fn next_event(&mut self) -> Option<FrameEvent> {
        if let Some(from_top) = self.window.take(Slot::Click) {
            return Some(FrameEvent::Clicked((from_top - 1) as i16));
        }
        if self.window.take(Slot::Exposed).is_some() {
            return Some(FrameEvent::Exposed);
        }
        let size = self.find_child().and_then(Hwnd::size);
        (std::mem::replace(&mut self.child_size, size) != size).then_some(FrameEvent::ChildChanged)
    }

    /// Every call takes effect at once here.
    pub fn flush(&self) {}
}
