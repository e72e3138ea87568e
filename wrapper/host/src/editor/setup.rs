//! What a DAW wants of an editor. It is plain data, so a new helper process can be told it again.

use super::{EditorView, Size};
use crate::WindowHandle;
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

/// Follows a DAW's calls.
#[derive(Default)]
pub struct Follower {
    setup: Option<Setup>,
    /// What the editor last said, once it has been started.
    pub view: Option<EditorView>,
}

impl Follower {
    /// If the engine has to hear of `call`, the editor that it is to have from now on.
    pub fn follow(&mut self, call: EditorCall) -> Option<Option<Setup>> {
        let is_started = self.view.is_some();
        let mut size = None;
        let is_news = match (call, &mut self.setup) {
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
                setup.scale = setup.scale.or_else(|| crate::platform::window::scale_of(parent));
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
        self.setup.filter(|_| is_news).map(|setup| Some(Setup { size, ..setup }))
    }
}
