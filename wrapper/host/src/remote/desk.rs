//! Where the DAW's threads and the supervisor meet, and all that a new helper must be told.

use crate::editor::Setup;
use crate::engine::{Reply, Request};
use crate::platform::{Doorbell, SharedFile};
use crate::{Config, Edit, EditorView, Error, Notice, ParamIndex};
use lv2bridge_manifest::StateProperty;
use parking_lot::{Condvar, Mutex};
use std::sync::atomic::AtomicBool;
use std::time::Duration;

const TIMEOUT_VARIABLE: &str = "LV2BRIDGE_HELPER_TIMEOUT";
const USUAL_PATIENCE: Duration = Duration::from_secs(20);
/// A DAW that has not collected this many notices is not listening.
const MOST_NOTICES: usize = 1 << 16;

pub struct Office {
    pub desk: Mutex<Desk>,
    pub answered: Condvar,
    /// Wakes the supervisor.
    pub bell: Doorbell,
    pub memory: SharedFile,
    /// How long a helper may take over a call, or over a block of an export.
    pub patience: Duration,
    pub is_closing: AtomicBool,
    /// The last block was not played.
    pub is_stalled: AtomicBool,
    /// The present helper has played a block.
    pub has_played: AtomicBool,
    pub has_given_up: AtomicBool,
}

impl Office {
    pub fn new() -> Result<Self, Error> {
        let seconds =
            std::env::var(TIMEOUT_VARIABLE).ok().and_then(|text| text.parse::<u16>().ok());
        let chosen = seconds.filter(|&seconds| seconds > 0).map(|s| Duration::from_secs(s.into()));
        Ok(Self {
            desk: Mutex::default(),
            answered: Condvar::new(),
            bell: Doorbell::new()?,
            memory: SharedFile::new()?,
            patience: chosen.unwrap_or(USUAL_PATIENCE),
            is_closing: false.into(),
            is_stalled: false.into(),
            has_played: false.into(),
            has_given_up: false.into(),
        })
    }
}

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Status {
    /// No helper has been needed yet.
    #[default]
    Asleep,
    Up,
    /// A new helper is being brought to where the last one was. Nobody waits for that.
    Recovering,
    GivenUp,
}

/// It is never locked while anybody waits for the helper.
#[derive(Default)]
pub struct Desk {
    pub status: Status,
    pub wishes: Wishes,
    /// The call that the DAW waits for.
    pub request: Option<Request>,
    pub reply: Option<Result<Reply, Error>>,
    pub notices: Vec<Notice>,
    /// The gestures that have begun. A helper that dies cannot end them.
    gestures: Vec<ParamIndex>,
}

impl Desk {
    /// Leaves a notice for the DAW.
    pub fn post(&mut self, notice: Notice) {
        if self.notices.len() >= MOST_NOTICES {
            return;
        }
        if let Notice::Edit(index, edit @ (Edit::Begin | Edit::End)) = notice {
            if self.gestures.contains(&index) == (edit == Edit::Begin) {
                return;
            }
            self.gestures.retain(|&other| other != index);
            self.gestures.extend((edit == Edit::Begin).then_some(index));
        }
        self.notices.push(notice);
    }

    pub fn end_gestures(&mut self) {
        self.notices.extend(self.gestures.drain(..).map(|index| Notice::Edit(index, Edit::End)));
    }

    /// Takes `request` on behalf of a later helper.
    pub fn stand_in(&mut self, request: Request) -> Result<Reply, Error> {
        let reply = match &request {
            Request::Save => Reply::Saved(self.wishes.properties.clone().unwrap_or_default()),
            Request::Editor(Some(_)) => Reply::Editor(self.wishes.view.ok_or_else(|| {
                Error::Editor("the plugin is not running; see the messages before this".into())
            })?),
            _ => Reply::Done,
        };
        if !matches!(request, Request::Save) {
            self.wishes.note(request, &reply);
        }
        Ok(reply)
    }
}

/// What the DAW has asked for so far.
#[derive(Clone, Default, PartialEq)]
pub struct Wishes {
    config: Option<Config>,
    /// The settings that the plugin was activated with.
    pub active: Option<Config>,
    /// The last state that is known to be good.
    pub properties: Option<Vec<StateProperty>>,
    pub editor: Option<Setup>,
    pub view: Option<EditorView>,
}

impl Wishes {
    pub fn config(&self) -> Config {
        self.config.unwrap_or(Config::PROVISIONAL)
    }

    pub fn note(&mut self, request: Request, reply: &Reply) {
        match (request, reply) {
            (Request::Configure(config), _) => self.config = Some(config),
            (Request::Activate, _) => self.active = Some(self.config()),
            (Request::Deactivate, _) => self.active = None,
            (Request::Restore(properties), _) => self.properties = Some(properties),
            (Request::Save, Reply::Saved(properties)) => self.properties = Some(properties.clone()),
            (Request::Save, _) => {}
            (Request::Editor(setup), Reply::Editor(view)) => {
                (self.editor, self.view) = (setup, Some(*view))
            }
            (Request::Editor(_), _) => (self.editor, self.view) = (None, None),
        }
    }

    /// The calls that bring any helper to this point.
    pub fn requests(&self) -> Vec<Request> {
        let mut requests = vec![Request::Configure(self.active.unwrap_or(self.config()))];
        requests.extend(self.properties.clone().map(Request::Restore));
        requests.push(if self.active.is_some() { Request::Activate } else { Request::Deactivate });
        requests.push(Request::Configure(self.config()));
        let size = self.view.map(|view| view.size);
        requests.push(Request::Editor(self.editor.map(|setup| Setup { size, ..setup })));
        requests
    }
}
