//! The editor's life, and what the DAW is to be told on the main thread.

use super::{Instance, Main};
use lv2bridge_backend::{Reply, Request};
use lv2bridge_base::Error;
use lv2bridge_editor::{Edit, EditorCall, Notice, Setup};
use lv2bridge_lv2::{Notification, Shared};
use lv2bridge_platform::EditorView;
use std::sync::atomic::Ordering::Relaxed;

impl Instance {
    /// Takes one step in the editor's life, and gives its view once it has been started. While
    /// it is open, [`Self::idle`] is needed every [`crate::UPDATE_INTERVAL_MS`], and once after.
    pub fn editor(&self, call: EditorCall) -> Option<EditorView> {
        let step = |main: &mut Main| {
            if let Some(setup) = main.editor.follow(call) {
                let view = self.change_editor(main, setup)?;
                main.editor.set_view(view);
            }
            Ok(main.editor_view())
        };
        let view = self.with_main(step);
        if call == EditorCall::Destroy && view == Err(Error::Reentered) {
            self.must_close_editor.store(true, Relaxed);
        }
        view.ok().flatten()
    }

    /// The window of a plugin that cannot run says why.
    fn change_editor(
        &self,
        main: &mut Main,
        setup: Option<Setup>,
    ) -> Result<Option<EditorView>, Error> {
        match setup {
            None => main.banner.close(self.shared()),
            Some(setup) if main.banner.is_alone() => {
                return main.banner.stand_alone(self.shared(), setup).map(Some);
            }
            Some(_) => {}
        }
        match (main.backend.call(Request::Editor(setup)), setup) {
            (Ok(Reply::Editor(view)), _) => Ok(Some(view)),
            (Ok(_), _) => Ok(None),
            (Err(error), Some(setup))
                if !main.backend.is_running() || self.stops_plugin(&error) =>
            {
                self.shared().report_problem(error);
                self.change_editor(main, None)?;
                main.banner.stand_alone(self.shared(), setup).map(Some)
            }
            (Err(error), _) => Err(error),
        }
    }

    /// Whether it means that the plugin cannot start, rather than its editor.
    fn stops_plugin(&self, error: &Error) -> bool {
        match error {
            Error::Declined { .. } | Error::NoContext(_) => true,
            Error::Library { path, .. } | Error::Upgraded(path) => {
                *path == self.model().plugin.binary
            }
            Error::NoDescriptor { uri, .. } => *uri == self.model().plugin.uri,
            _ => false,
        }
    }

    /// The problems that the DAW's log has yet to get. Each is in the problem file already.
    pub fn take_problems(&self) -> Vec<String> {
        self.shared().problems.take_unsent()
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
            let _ = self.change_editor(&mut main, None);
            main.backend.idle(&mut notices);
        }
        let (mut is_edit_unseen, known_view) = (false, main.editor_view());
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
        main.update_banner(self.shared(), known_view, &mut notices);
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

impl Main {
    /// What the DAW is told of the editor.
    fn editor_view(&self) -> Option<EditorView> {
        self.editor.view().map(|view| self.banner.fit(view))
    }

    /// Shows the problems in an open editor. Its window may grow for them, from the `known` view.
    fn update_banner(
        &mut self,
        shared: &Shared,
        known: Option<EditorView>,
        notices: &mut Vec<Notice>,
    ) {
        let Some((setup, view)) = self.editor.setup().zip(self.editor.view()) else { return };
        self.banner.idle(shared, setup, self.backend.frame(), view);
        for notice in notices.iter_mut() {
            if let Notice::EditorResized(view) = notice {
                *view = self.banner.fit(*view);
            }
        }
        let fitted = self.banner.fit(view);
        if Some(fitted) != known && !notices.contains(&Notice::EditorResized(fitted)) {
            notices.push(Notice::EditorResized(fitted));
        }
    }
}
