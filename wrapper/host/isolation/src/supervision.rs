//! What the DAW's threads share with the supervisor.

use crate::replay::ReplayState;
use lv2bridge_backend::{Reply, Request};
use lv2bridge_base::Error;
use lv2bridge_editor::Edit;
use lv2bridge_editor::Notice;
use lv2bridge_engine::EditorWrite;
use lv2bridge_model::ParamIndex;
use lv2bridge_model::Values;
use lv2bridge_platform::{Doorbell, SharedFile};
use parking_lot::{Condvar, Mutex};
use std::sync::atomic::AtomicBool;
use std::time::Duration;

const TIMEOUT_VARIABLE: &str = "LV2BRIDGE_HELPER_TIMEOUT";
const DEFAULT_TIMEOUT: Duration = Duration::from_secs(20);
/// A DAW that has not collected this many notices is not listening.
const MOST_NOTICES: usize = 1 << 16;

pub struct Supervision {
    pub state: Mutex<SupervisorState>,
    pub answered: Condvar,
    /// Wakes the supervisor.
    pub wakeup: Doorbell,
    pub memory: SharedFile,
    /// How long a helper may take over a call, or over a block of an export.
    pub timeout: Duration,
    pub is_closing: AtomicBool,
    /// The last block was not played.
    pub is_stalled: AtomicBool,
    /// The present helper has played a block.
    pub has_played: AtomicBool,
    pub has_given_up: AtomicBool,
}

impl Supervision {
    pub fn new() -> Result<Self, Error> {
        let seconds =
            std::env::var(TIMEOUT_VARIABLE).ok().and_then(|text| text.parse::<u16>().ok());
        let chosen = seconds.filter(|&seconds| seconds > 0).map(|s| Duration::from_secs(s.into()));
        Ok(Self {
            state: Mutex::default(),
            answered: Condvar::new(),
            wakeup: Doorbell::new()?,
            memory: SharedFile::new()?,
            timeout: chosen.unwrap_or(DEFAULT_TIMEOUT),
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
    NotStarted,
    Up,
    /// A new helper is being brought to where the last one was. Nobody waits for that.
    Recovering,
    GivenUp,
}

/// It is never locked while anybody waits for the helper.
#[derive(Default)]
pub struct SupervisorState {
    pub status: Status,
    pub replay: ReplayState,
    /// The call that the DAW waits for.
    pub request: Option<Request>,
    pub reply: Option<Result<Reply, Error>>,
    pub notices: Vec<Notice>,
    /// What a twin's editor has written, for the plugin that is heard.
    pub writes: Vec<EditorWrite>,
    /// The gestures that have begun. A helper that dies cannot end them.
    gestures: Vec<ParamIndex>,
}

impl SupervisorState {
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

    pub fn keep(&mut self, write: EditorWrite) {
        if self.writes.len() < MOST_NOTICES {
            self.writes.push(write);
        }
    }

    pub fn end_gestures(&mut self) {
        self.notices.extend(self.gestures.drain(..).map(|index| Notice::Edit(index, Edit::End)));
    }

    /// Answers `request` while no helper can, and keeps it for the next one.
    pub fn answer_without_helper(
        &mut self,
        request: Request,
        values: &Values,
    ) -> Result<Reply, Error> {
        let reply = match &request {
            Request::Save => {
                return Ok(Reply::Saved(self.replay.properties.clone().unwrap_or_default()));
            }
            Request::Load(load) => {
                load.set_controls(values);
                Reply::Done
            }
            Request::Editor(Some(_)) => Reply::Editor(self.replay.view.ok_or_else(|| {
                Error::Editor("the plugin is not running; see the messages before this".into())
            })?),
            _ => Reply::Done,
        };
        self.replay.note(request, &reply);
        Ok(reply)
    }
}
