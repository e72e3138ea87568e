//! A window of the DAW's process around an isolated editor.
//!
//! A helper's windows end with it, and some DAWs then destroy the window that held them. This one
//! stays, so that the next helper has somewhere to put the editor.

use lv2bridge_base::Error;
use lv2bridge_editor::Setup;
use lv2bridge_platform::Size;
use lv2bridge_platform::WindowHandle;
use lv2bridge_platform::window::{Frame, FrameEvent};

#[derive(Default)]
pub struct ParentWindow {
    /// With the DAW's window that it is in.
    frame: Option<(Frame, Option<WindowHandle>)>,
}

impl ParentWindow {
    /// What the helper is to be told in place of `setup`.
    pub fn hold(&mut self, setup: Setup, size: Size) -> Result<Setup, Error> {
        let Some(parent) = setup.parent else { return Ok(setup) };
        let (frame, attached) = match &mut self.frame {
            Some(frame) => frame,
            none => none.insert((Frame::new(size)?, None)),
        };
        if *attached != Some(parent) {
            frame.attach(parent)?;
            *attached = Some(parent);
        }
        frame.set_visible(true);
        frame.flush();
        Ok(Setup { parent: Some(frame.id()), ..setup })
    }

    pub fn frame(&self) -> Option<&Frame> {
        self.frame.as_ref().map(|(frame, _)| frame)
    }

    pub fn resize(&self, size: Size) {
        if let Some((frame, _)) = &self.frame {
            frame.resize(size);
            frame.flush();
        }
    }

    /// Passes the DAW's keys on to the helper's window.
    pub fn idle(&mut self) {
        let Some((frame, _)) = &mut self.frame else { return };
        while let Some(event) = frame.next_event() {
            if matches!(event, FrameEvent::ChildChanged) {
                frame.adopt_child();
            }
        }
        frame.flush();
    }
}
