//! What a DAW wants of an editor. It is plain data, so a new helper process can be told it again.

use crate::{EditorView, Size};
use lv2bridge_platform::WindowHandle;
use serde::{Deserialize, Serialize};

/// One step in an editor's life, in terms of neither format.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum EditorCall {
    /// Runs no LV2 code yet: DAWs create editors that they never show.
    Create {
        floating: bool,
    },
    Scale(f64),
    Measure,
    /// Embeds the editor in this window of the DAW's.
    Embed(WindowHandle),
    /// [`Self::Embed`] for an X11 window.
    #[deprecated(note = "use `Embed`")]
    Attach(u32),
    Resize(Size),
    Show(bool),
    Destroy,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Setup {
    pub floating: bool,
    pub scale: Option<f32>,
    pub parent: Option<WindowHandle>,
    pub visible: bool,
    /// A size to take now.
    pub size: Option<Size>,
}

impl Setup {
    pub fn is_on_screen(&self) -> bool {
        self.visible && (self.floating || self.parent.is_some())
    }
}

/// Turns a DAW's calls into the [`Setup`] that they add up to.
#[derive(Default)]
pub struct EditorTracker {
    setup: Option<Setup>,
    /// What the editor last said, once it has been started.
    view: Option<EditorView>,
    /// The size that the user gave the editor, at a scale of 1. It is saved with the song.
    pub chosen_size: Option<Size>,
}

impl EditorTracker {
    pub fn view(&self) -> Option<EditorView> {
        self.view
    }

    /// What the DAW wants, if it has an editor.
    pub fn setup(&self) -> Option<Setup> {
        self.setup
    }

    fn scale(&self) -> f64 {
        self.setup.and_then(|setup| setup.scale).unwrap_or(1.0).into()
    }

    /// Takes what the editor says of itself. A new size counts as the user's choice.
    pub fn set_view(&mut self, view: Option<EditorView>) {
        let old = std::mem::replace(&mut self.view, view);
        if let Some((_, new)) =
            old.zip(view).filter(|(old, new)| new.resizable && old.size != new.size)
        {
            self.chosen_size = Some(scaled(new.size, self.scale().recip()));
        }
    }

    /// If `call` changes anything, the editor that there is to be from now on: `Some(None)` closes it.
    pub fn follow(&mut self, call: EditorCall) -> Option<Option<Setup>> {
        let is_started = self.view.is_some();
        let mut size = None;
        let concerns_editor = match (call, &mut self.setup) {
            (EditorCall::Create { floating }, setup) => {
                *setup =
                    Some(Setup { floating, scale: None, parent: None, visible: !floating, size });
                return self.view.take().map(|_| None);
            }
            (EditorCall::Destroy, setup) => {
                self.view = None;
                return setup.take().map(|_| None);
            }
            (_, None) => false,
            (EditorCall::Scale(scale), Some(setup)) => {
                setup.scale = scale.is_finite().then(|| scale.clamp(0.25, 8.0) as f32);
                is_started
            }
            (EditorCall::Measure, Some(_)) => !is_started,
            #[allow(deprecated)]
            (EditorCall::Attach(parent), _) => {
                return self.follow(EditorCall::Embed(WindowHandle(parent as usize)));
            }
            (EditorCall::Embed(parent), Some(setup)) => {
                setup.parent = Some(parent);
                // Some DAWs never tell the scale.
                setup.scale = setup.scale.or_else(|| lv2bridge_platform::window::scale_of(parent));
                true
            }
            (EditorCall::Resize(wanted), Some(_)) => {
                size = Some(wanted);
                self.view.is_none_or(|view| view.size != wanted)
            }
            (EditorCall::Show(visible), Some(setup)) => {
                setup.visible = visible;
                is_started || visible
            }
        };
        let is_made_anew = !is_started || matches!(call, EditorCall::Scale(_));
        let chosen =
            self.chosen_size.filter(|_| is_made_anew).map(|size| scaled(size, self.scale()));
        self.setup
            .filter(|_| concerns_editor)
            .map(|setup| Some(Setup { size: size.or(chosen), ..setup }))
    }
}

fn scaled(size: Size, scale: f64) -> Size {
    let side = |pixels: u32| (f64::from(pixels) * scale).round() as u32;
    Size { width: side(size.width), height: side(size.height) }
}
