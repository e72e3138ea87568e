//! A plugin that runs in this process.

mod latency;
pub mod library;
mod live;
mod mail;
mod ports;
mod processor;
mod running;
mod unheard;

pub use lv2bridge_base::Memory;
pub use mail::Mail;
pub use ports::Ports;
pub use processor::Processor;
pub use running::Running;

use crate::audio::Stage;
use crate::editor::{Editor, Setup};
use crate::engine::{Engine, Reply, Request};
use crate::features::paths::Folder;
use crate::shared::News;
use crate::state::MissingFiles;
use crate::uris::{self, text as uri};
use crate::{Config, Error, Notice, log};
use live::Live;
use lv2bridge_manifest::StateProperty;
use std::sync::Arc;
use unheard::Unheard;

/// Makes the LV2 instance when it is needed, and again when the DAW's audio settings change.
pub struct Local {
    /// Declared first, so that it ends before the instance that it may point into.
    editor: Option<Editor>,
    live: Option<Live>,
    stage: Arc<Stage>,
    config: Config,
    folder: Arc<Folder>,
    /// The state that was loaded last. It is the truth until the plugin has settled.
    held: Option<Vec<StateProperty>>,
    missing: MissingFiles,
    /// The latency at the last activation.
    announced_latency: u32,
    /// The DAW has activated the plugin.
    is_playing: bool,
    unheard: Unheard,
    /// The last words of an editor that has been closed.
    notices: Vec<Notice>,
}

impl Local {
    pub fn new(stage: Arc<Stage>) -> Self {
        Self {
            editor: None,
            live: None,
            config: Config::PROVISIONAL,
            folder: Arc::new(Folder::new(&stage.shared.model.plugin.uri)),
            held: None,
            missing: MissingFiles::default(),
            announced_latency: 0,
            is_playing: false,
            unheard: Unheard::default(),
            notices: Vec::new(),
            stage,
        }
    }

    /// The instance, made now with the held state if there is none.
    fn live(&mut self) -> Result<&mut Live, Error> {
        let live = match self.live.take() {
            Some(live) => live,
            None => {
                let mut live = Live::new(&self.stage, self.config, &self.folder)?;
                if let Some(held) = self.held.as_ref().filter(|held| !held.is_empty()) {
                    restore(&mut live, held, &mut self.missing);
                }
                live
            }
        };
        Ok(self.live.insert(live))
    }

    /// Ends the instance, and keeps its state for the next one.
    fn retire(&mut self) {
        if self.live.as_ref().is_some_and(Live::has_run) {
            self.held = Some(self.save());
        }
        if let Some((editor, live)) = self.editor.as_mut().zip(self.live.as_mut()) {
            live.set_active(false);
            self.stage.remove().into_iter().for_each(|rig| editor.outlive(rig));
        }
        self.live = None;
    }

    fn activate(&mut self) -> Result<(), Error> {
        if self.live.as_ref().is_some_and(|live| live.config != self.config) {
            self.retire();
        }
        self.find_latency();
        self.live()?.set_active(true);
        self.is_playing = true;
        self.unheard.make_way();
        Ok(())
    }

    fn deactivate(&mut self) {
        self.is_playing = false;
        self.live.iter_mut().for_each(|live| live.set_active(false));
    }

    fn change_editor(&mut self, setup: Setup) -> Result<Reply, Error> {
        self.live()?;
        let Some(plugin) = self.live.as_ref().map(Live::plugin) else { return Ok(Reply::Done) };
        let editor = match &mut self.editor {
            Some(editor) => editor,
            none => none.insert(Editor::open(&self.stage.shared, plugin, setup)?),
        };
        editor.apply(plugin, setup).map(Reply::Editor)
    }

    fn close_editor(&mut self) {
        let Some(editor) = self.editor.take() else { return };
        self.notices.extend(editor.close());
        self.stage.shared.announce(News::Chores);
        if let Some(live) = &mut self.live {
            self.unheard.idle(&self.stage, live, self.is_playing);
        }
        if !self.is_playing {
            self.deactivate();
        }
    }

    fn find_latency(&mut self) {
        let shared = self.stage.shared.clone();
        let reblocking = shared.model.fixed_block(self.config.max_frames).unwrap_or(0);
        // A DAW that restarts the plugin for a new latency must get that one, or it would go on.
        let is_answer = shared.latency() != self.announced_latency
            && self.live.as_ref().is_some_and(Live::has_run);
        if !shared.model.plugin.ports.iter().any(|port| port.reports_latency && !port.is_input) {
            shared.set_latency(reblocking);
        } else if !is_answer && !self.live.as_mut().is_some_and(Live::knows_latency) {
            let properties = if self.live.is_some() {
                self.save()
            } else {
                self.held.clone().unwrap_or_default()
            };
            shared.set_latency(
                latency::probe(&shared, self.config, &self.folder, &properties)
                    .unwrap_or(reblocking),
            );
        }
        self.announced_latency = shared.latency();
    }

    /// Whether the plugin may be in the middle of changing its state.
    pub fn is_busy(&self) -> bool {
        let has_mail = self.stage.shared.mail.get().is_some_and(|mail| !mail.to_plugin.is_empty());
        let is_working = |live: &Live| !live.is_settled() || live.plugin().worker.is_busy();
        has_mail || self.live.as_ref().is_some_and(is_working)
    }

    fn save(&mut self) -> Vec<StateProperty> {
        if let Some(live) = &mut self.live {
            self.unheard.catch_up(&self.stage, live, self.is_playing);
        }
        if self.live.as_ref().is_some_and(Live::is_settled) {
            self.held = None;
        }
        if let Some(held) = &self.held {
            return held.clone();
        }
        let model = self.stage.shared.model.clone();
        let has_state =
            model.plugin.extension_data.iter().any(|e| uris::is(e, uri::STATE_INTERFACE));
        if self.live.is_none() && !has_state {
            return Vec::new();
        }
        // A plugin that cannot start has no state yet, and its controls are still worth saving.
        let live = self.live().inspect_err(|error| log::report(model.name(), error));
        let mut saved = live.map(|live| live.save()).unwrap_or_default();
        self.missing.keep_in(&mut saved);
        saved.sort_by(|a, b| a.key.cmp(&b.key));
        saved
    }

    fn restore(&mut self, mut properties: Vec<StateProperty>) {
        properties.sort_by(|a, b| a.key.cmp(&b.key));
        self.missing = MissingFiles::find(self.stage.shared.model.name(), &properties);
        if let Some(live) = &mut self.live {
            restore(live, &properties, &mut self.missing);
        }
        self.held = Some(properties);
        self.editor.iter().for_each(Editor::ask_for_properties);
    }
}

fn restore(live: &mut Live, properties: &[StateProperty], missing: &mut MissingFiles) {
    live.restore(properties);
    if !missing.is_empty() {
        missing.note_stand_ins(&live.save());
    }
}

impl Engine for Local {
    fn call(&mut self, request: Request) -> Result<Reply, Error> {
        match request {
            Request::Configure(config) => self.config = config,
            Request::Activate => self.activate()?,
            Request::Deactivate => self.deactivate(),
            Request::Save => return Ok(Reply::Saved(self.save())),
            Request::Restore(properties) => self.restore(properties),
            Request::Editor(Some(setup)) => return self.change_editor(setup),
            Request::Editor(None) => self.close_editor(),
        }
        Ok(Reply::Done)
    }

    fn idle(&mut self, notices: &mut Vec<Notice>) {
        match (&mut self.editor, &mut self.live) {
            (Some(editor), Some(live)) => {
                editor.idle(live.plugin(), notices);
                editor.take_set_keys().iter().for_each(|key| self.missing.forget(key));
                self.unheard.idle(&self.stage, live, self.is_playing);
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
