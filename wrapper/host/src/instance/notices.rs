//! The editor's life, and what the DAW is to be told on the main thread.

use super::{Instance, Main};
use lv2bridge_backend::{Reply, Request};
use lv2bridge_base::Error;
use lv2bridge_editor::{Edit, EditorCall, Notice};
use lv2bridge_lv2::Notification;
use lv2bridge_platform::EditorView;
use std::sync::atomic::Ordering::Relaxed;

impl Instance {
    /// Takes one step in the editor's life, and gives its view once it has been started. While
    /// it is open, [`Self::idle`] is needed every [`crate::UPDATE_INTERVAL_MS`], and once after.
    pub fn editor(&self, call: EditorCall) -> Option<EditorView> {
        let step = |main: &mut Main| {
            if let Some(setup) = main.editor.follow(call) {
                let reply = main.backend.call(Request::Editor(setup))?;
                main.editor.set_view(if let Reply::Editor(view) = reply {
                    Some(view)
                } else {
                    None
                });
            }
            Ok(main.editor.view())
        };
        let view = self.with_main(step);
        if call == EditorCall::Destroy && view == Err(Error::Reentered) {
            self.must_close_editor.store(true, Relaxed);
        }
        view.ok().flatten()
    }

    /// Whether [`Self::idle`] has anything to do besides driving an editor. Real-time.
    pub fn has_news(&self) -> bool {
        self.shared().has_notifications()
    }

    /// Drives the editor, and gives what the DAW should now be told.
    pub fn idle(&self) -> Vec<Notice> {
        let lock = self.main.try_lock();
        let Some(mut main) = lock.as_ref().and_then(|lock| lock.try_borrow_mut().ok()) else {
            self.shared().wake_again();
            return Vec::new();
        };
        let (mut notices, from_plugin) = (Vec::new(), self.take_notices());
        main.backend.idle(&mut notices);
        if self.must_close_editor.swap(false, Relaxed) {
            main.editor.follow(EditorCall::Destroy);
            let _ = main.backend.call(Request::Editor(None));
            main.backend.idle(&mut notices);
        }
        let mut is_edit_unseen = false;
        for notice in &notices {
            match *notice {
                Notice::EditorResized(view) if main.editor.view().is_some() => {
                    main.editor.set_view(Some(view))
                }
                // A DAW may ignore the edits of a parameter that it does not automate.
                Notice::Edit(index, Edit::Value(_)) => {
                    let param = self.model().param(index);
                    is_edit_unseen |= !param.automatable || param.hidden;
                }
                _ => {}
            }
        }
        notices.extend(is_edit_unseen.then_some(Notice::Modified));
        notices.extend(from_plugin);
        notices
    }

    /// What the plugin itself has for the DAW. It leaves the editor alone, so any thread but the
    /// audio thread may call it.
    pub fn take_notices(&self) -> Vec<Notice> {
        let has = self.shared().take_notifications();
        self.shared().log.flush(self.model().name());
        if has(Notification::NoteNames) {
            *self.note_names.lock() = None;
        }
        let kinds = [
            (Notification::Latency, Notice::Latency),
            (Notification::Modified, Notice::Modified),
            (Notification::Reported, Notice::Reported),
            (Notification::Bound, Notice::Bound),
            (Notification::NoteNames, Notice::NoteNames),
        ];
        kinds.into_iter().filter(|(kind, _)| has(*kind)).map(|(_, notice)| notice).collect()
    }
}
