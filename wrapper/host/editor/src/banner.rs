//! Shows an instance's problems across the top of its window.
//!
//! It runs in the DAW's process, so it outlasts a helper. It lies inside our frame, because a DAW
//! that speaks XEmbed may take any other window inside its own for the editor.

use crate::{EditorView, Setup, Size};
use lv2bridge_base::Error;
use lv2bridge_lv2::Shared;
use lv2bridge_platform::WindowHandle;
use lv2bridge_platform::window::{Banner, Frame};

/// Of a window that holds nothing else, in pixels at a scale of 1.
const WIDTH: f32 = 520.0;
const MOST_SHOWN: usize = 3;

#[derive(Default)]
pub struct ProblemBanner {
    /// Declared first, so that it ends before the frame that it may be in.
    shown: Option<Shown>,
    /// For when the editor gives it no place, with the DAW's window that this is in.
    own_frame: Option<(Frame, Option<WindowHandle>)>,
    /// The plugin cannot run, so the banner is all that its window shows.
    is_alone: bool,
}

struct Shown {
    /// None if the window system has refused it.
    banner: Option<Banner>,
    problems: Vec<String>,
    parent: WindowHandle,
    scale: f32,
}

impl ProblemBanner {
    pub fn is_alone(&self) -> bool {
        self.is_alone
    }

    /// The window closes. What it has shown in place of the editor counts as read.
    pub fn close(&mut self, shared: &Shared) {
        let closed = std::mem::take(self);
        if let Some(shown) = closed.shown.as_ref().filter(|_| closed.is_alone) {
            shared.problems.dismiss(&shown.problems);
        }
    }

    /// Takes the place of the editor until the window closes.
    pub fn stand_alone(&mut self, shared: &Shared, setup: Setup) -> Result<EditorView, Error> {
        self.is_alone = true;
        self.update_own_frame(shared, setup)
    }

    /// The editor's `view`, made tall enough for the whole message.
    pub fn fit(&self, view: EditorView) -> EditorView {
        let is_in_editor = self.own_frame.is_none() || self.is_alone;
        match self.height() {
            height if is_in_editor && (height > view.size.height || self.is_alone) => {
                EditorView::fixed(Size { height, ..view.size }).checked()
            }
            _ => view,
        }
    }

    fn height(&self) -> u32 {
        self.shown.as_ref().and_then(|shown| shown.banner.as_ref()).map_or(0, Banner::height)
    }

    /// One update. `frame` is the one around the editor, which has `view`.
    pub fn idle(&mut self, shared: &Shared, setup: Setup, frame: Option<&Frame>, view: EditorView) {
        if self.is_alone || setup.floating {
            // Without a window, the problems are still in the logs.
            let _ = self.update_own_frame(shared, setup);
        } else if let Some(frame) = frame.filter(|_| setup.parent.is_some()) {
            let before = self.fit(view);
            self.update(shared, setup, frame.id(), view.size.width);
            if before != view || self.fit(view) != view {
                frame.resize(self.fit(view).size);
                frame.flush();
            }
        }
    }

    /// A floating editor's window is out of our reach, so the banner floats beside it.
    fn update_own_frame(&mut self, shared: &Shared, setup: Setup) -> Result<EditorView, Error> {
        let width = (WIDTH * setup.scale.unwrap_or(1.0)) as u32;
        let mut size = Size { width, ..Size::PROVISIONAL };
        if !self.is_alone && shared.problems.unread().is_empty() {
            (self.shown, self.own_frame) = (None, None);
            return Ok(EditorView::fixed(size));
        }
        let (frame, attached) = match self.own_frame.take() {
            Some(own) => own,
            None => (Frame::new(size)?, None),
        };
        self.update(shared, setup, frame.id(), width);
        size.height = self.height();
        let view = EditorView::fixed(size).checked();
        let (frame, attached) = self.own_frame.insert((frame, attached));
        if let Some(parent) = setup.parent.filter(|_| *attached != setup.parent) {
            frame.attach(parent)?;
            *attached = Some(parent);
        }
        frame.resize(view.size);
        frame.set_visible(setup.is_on_screen());
        while frame.next_event().is_some() {}
        frame.flush();
        Ok(view)
    }

    fn update(&mut self, shared: &Shared, setup: Setup, parent: WindowHandle, width: u32) {
        let (problems, scale) = (shared.problems.unread(), setup.scale.unwrap_or(1.0));
        let is_current = |shown: &Shown| {
            (shown.parent, shown.scale) == (parent, scale)
                && (shown.problems == problems || self.is_alone && problems.is_empty())
        };
        if !self.shown.as_ref().is_some_and(is_current) {
            self.shown = None;
            if !problems.is_empty() {
                let lines = lines(shared.model().name(), &problems, !self.is_alone);
                let banner = Banner::new(parent, &lines, width, scale).ok();
                self.shown = Some(Shown { banner, problems, parent, scale });
            }
        }
        let is_clicked = |shown: &mut Shown| {
            shown.banner.as_mut().is_some_and(|banner| !banner.idle(width)) && !self.is_alone
        };
        if let Some(shown) = self.shown.take_if(is_clicked) {
            shared.problems.dismiss(&shown.problems);
        }
    }
}

/// The newest problems first.
fn lines(plugin: &str, problems: &[String], can_hide: bool) -> Vec<String> {
    let newest = problems.iter().rev().take(MOST_SHOWN);
    let mut lines: Vec<_> = newest.map(|problem| format!("{plugin}: {problem}.")).collect();
    if problems.len() > MOST_SHOWN {
        lines.push("The command \"lv2bridge status\" lists more.".into());
    }
    lines.extend(can_hide.then(|| "Click to hide this.".into()));
    lines
}
