//! A plugin and its editor in this process.

use crate::{Backend, Reply, Request};
use lv2bridge_base::Error;
use lv2bridge_editor::{Editor, Notice, Setup};
use lv2bridge_engine::{BlockProcessor, Engine};
use lv2bridge_lv2::Notification;
use lv2bridge_platform::window::Frame;
use std::sync::Arc;

pub struct InProcess {
    /// Declared first, so that it ends before the instance that it may point into.
    editor: Option<Editor>,
    pub engine: Engine,
    /// What an editor had yet to tell the DAW when it was closed.
    notices: Vec<Notice>,
}

impl InProcess {
    pub fn new(processor: Arc<BlockProcessor>) -> Self {
        Self { editor: None, engine: Engine::new(processor), notices: Vec::new() }
    }

    fn activate(&mut self) -> Result<(), Error> {
        let has_worker = self.engine.instance().is_some_and(|instance| instance.has_worker());
        let mut old = self.engine.retire_if_unfit();
        if let Some(editor) = &mut self.editor
            && let Some(old) = old.take()
        {
            editor.outlive(old);
        }
        // The old instance ends first, as in other hosts: blop's oscillators share tables that fit
        // one sample rate. One with a worker ends after the new one has begun: drumkv1 and samplv1
        // stop a shared thread with their last instance, and abort if that has not yet started.
        let _old = old.filter(|_| has_worker);
        self.engine.activate()
    }

    fn change_editor(&mut self, setup: Setup) -> Result<Reply, Error> {
        let (plugin, queues) = self.engine.share_with_editor()?;
        let editor = match &mut self.editor {
            Some(editor) => editor,
            none => {
                plugin.shared.set_editor_open(true);
                let opened = Editor::open(plugin, queues, setup);
                plugin.shared.set_editor_open(opened.is_ok());
                none.insert(opened?)
            }
        };
        editor.apply(plugin, setup).map(Reply::Editor)
    }

    fn close_editor(&mut self) {
        let Some(editor) = self.editor.take() else { return };
        self.notices.extend(editor.close());
        self.engine.editor_closed();
        let shared = &self.engine.processor().shared;
        shared.set_editor_open(false);
        if !self.notices.is_empty() {
            shared.notify(Notification::Housekeeping);
        }
    }
}

impl Backend for InProcess {
    fn call(&mut self, request: Request) -> Result<Reply, Error> {
        match request {
            Request::Configure(config) => self.engine.configure(config),
            Request::Activate => self.activate()?,
            Request::Deactivate => self.engine.deactivate(),
            Request::Save => return self.engine.save().map(Reply::Saved),
            Request::Load(load) => {
                self.engine.load(load)?;
                self.engine.renew_if_stale(|old| {
                    if let Some(editor) = &mut self.editor {
                        editor.outlive(old);
                    }
                })?;
                self.editor.iter().for_each(Editor::ask_for_properties);
            }
            Request::NoteNames => return self.engine.note_names().map(Reply::NoteNames),
            Request::Editor(Some(setup)) => return self.change_editor(setup),
            Request::Editor(None) => self.close_editor(),
        }
        Ok(Reply::Done)
    }

    fn is_running(&self) -> bool {
        self.engine.instance().is_some()
    }

    fn frame(&self) -> Option<&Frame> {
        self.editor.as_ref().map(Editor::frame)
    }

    fn idle(&mut self, notices: &mut Vec<Notice>) {
        self.engine.tidy_up();
        match (&mut self.editor, self.engine.instance()) {
            (Some(editor), Some(plugin)) => {
                editor.idle(plugin, notices);
                self.engine.note_edits(&editor.take_set_keys());
                self.engine.idle();
            }
            // The plugin declined to start again with the DAW's new settings.
            (Some(_), None) => {
                self.close_editor();
                notices.push(Notice::EditorClosed);
            }
            (None, _) => {}
        }
        notices.splice(..0, self.notices.drain(..));
    }
}
