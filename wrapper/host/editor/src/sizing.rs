//! Keeps the frame and an embedded editor the same size.
//!
//! Editors tell their size by `ui:resize`, by size hints or by resizing their window, so all three
//! are followed. A change that we made ourselves reads as no change.

use crate::{Editor, EditorView, Size, features, offer};
use lv2bridge_model::uris::text as uri;

/// x42's editors go back to their own size when they first draw, which is within this many updates.
const FIRST_DRAWING: u32 = 30;

impl Editor {
    /// Takes in the window of an editor that has just been made.
    pub(super) fn embed(&mut self) {
        if let Some(ui) = &self.ui {
            self.frame.adopt(ui.realise());
        }
        self.follow_size(true);
    }

    pub(super) fn follow_size(&mut self, child_changed: bool) {
        let (wanted, is_held) = (self.controller.lock().wanted_size.take(), self.size_held_for > 0);
        self.size_held_for -= u32::from(is_held && self.setup.is_on_screen());
        if wanted.is_none() && !child_changed {
            return;
        }
        let measured = self.frame.measure_child().unwrap_or(self.view);
        let offers_resize = self.ui.as_ref().is_some_and(|ui| ui.can_resize());
        let is_free = measured.resizable || offers_resize && measured.minimum != measured.maximum;
        let size = if is_held { self.view.size } else { wanted.unwrap_or(measured.size) };
        let view = EditorView { size, resizable: is_free && !self.forbids_resizing(), ..measured };
        self.view = view.checked();
        self.frame.resize(self.view.size);
        self.frame.resize_child(self.view.size);
    }

    fn forbids_resizing(&self) -> bool {
        offer::chosen(self.controller.shared.model()).is_some_and(|(editor, _)| {
            [uri::UI_FIXED_SIZE, uri::UI_NO_USER_RESIZE].iter().any(|f| features::names(editor, f))
        })
    }

    /// Gives the editor a size that the DAW chose, or that the song remembers.
    pub(super) fn take_daws_size(&mut self, size: Size) {
        let size = self.view.fit(size);
        if std::mem::replace(&mut self.view.size, size) != size {
            if self.updates == 0 {
                self.size_held_for = FIRST_DRAWING;
            }
            self.frame.resize(size);
            self.frame.resize_child(size);
            // The editor may look at its window, so the server must have caught up.
            if let Some(ui) = self.ui.as_ref().filter(|_| self.frame.exists()) {
                ui.resize(size);
            }
        }
    }
}
