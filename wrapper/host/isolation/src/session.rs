//! The shim's connection to one helper process, from its start to its end.

use crate::region::{HeaderView, Side};
use crate::supervision::{Status, Supervision};
use crate::wire::{self, Broken, Channel, FromHelper, ToHelper};
use lv2bridge_backend::{Reply, Request};
use lv2bridge_base::Error;
use lv2bridge_editor::Edit;
use lv2bridge_editor::Notice;
use lv2bridge_engine::EditorWrite;
use lv2bridge_lv2::{Notification, Shared};
use lv2bridge_manifest::{build_id, packed, printable};
use lv2bridge_model::{ParamIndex, Target};
use lv2bridge_platform::helper::{Ending, HelperProcess};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

/// How often the helper's health is looked at.
const TICK: Duration = Duration::from_millis(200);
/// A helper that has been at one live block for this long hangs.
const LONGEST_BLOCK: Duration = Duration::from_secs(3);
/// How long a plugin may take to clean up.
const LONGEST_CLEAN_UP: Duration = Duration::from_secs(3);

/// Why a helper is of no more use.
pub enum Failure {
    Ended,
    Garbled,
    Hung(&'static str),
    Refused(Error),
}

impl From<Broken> for Failure {
    fn from(broken: Broken) -> Self {
        if broken == Broken::Closed { Self::Ended } else { Self::Garbled }
    }
}

/// The reply to a call, and the numeric properties that the call has changed.
type Answer = (Result<Reply, Error>, Vec<wire::Setting>);

pub struct Session {
    shared: Arc<Shared>,
    supervision: Arc<Supervision>,
    header: HeaderView,
    process: HelperProcess,
    channel: Channel,
    pub started: Instant,
    stalled_since: Option<Instant>,
}

impl Session {
    pub fn start(shared: &Arc<Shared>, supervision: &Arc<Supervision>) -> Result<Self, Error> {
        let (model, header) = (shared.model(), HeaderView::new(&supervision.memory)?);
        // The name is there for those who look at a list of processes.
        let name: String = printable(model.name()).chars().take(100).collect();
        let folder = packed::unpack_helper()?;
        let (process, socket) =
            HelperProcess::start(folder, &[build_id(), &name], &supervision.memory)?;
        let mut channel = Channel::new(socket);
        // A helper that has ended already is noticed at its first call.
        let _ = channel.send(&ToHelper::Describe(
            model.plugin.clone().into(),
            model.settings.clone(),
            model.binary_version,
        ));
        if let Some(for_helper) = &shared.values.for_helper {
            (0..model.params.len()).for_each(|index| for_helper.mark(index));
        }
        supervision.has_played.store(false, Relaxed);
        Ok(Self {
            shared: shared.clone(),
            supervision: supervision.clone(),
            header,
            process,
            channel,
            started: Instant::now(),
            stalled_since: None,
        })
    }

    /// Lets the audio thread use the helper, which has been activated.
    pub fn open_for_audio(&self) {
        self.supervision.is_stalled.store(false, Relaxed);
        self.header.reset(Side::Daw);
    }

    /// Tells the helper of the values that have changed. The plugin gets them with a block, or
    /// when the helper itself runs it.
    pub fn send_values(&mut self) -> Result<(), Failure> {
        let (values, mut changed) = (&self.shared.values, Vec::new());
        let Some(for_helper) = &values.for_helper else { return Ok(()) };
        for_helper.drain(|index| changed.push(ParamIndex(index as u32)));
        changed.retain(|&index| self.is_setting(index));
        for &index in &changed {
            if values.modulated(index) != values.in_plugin(index) {
                values.set_in_plugin(index, f32::NAN);
            }
        }
        let entry = |index| (wire::setting(values, index), values.modulation(index));
        let changed: Vec<_> = changed.into_iter().map(entry).collect();
        if changed.is_empty() {
            Ok(())
        } else {
            Ok(self.channel.send(&ToHelper::Values(changed))?)
        }
    }

    /// Makes a call of the DAW's, or repeats one for a new helper.
    pub fn call(
        &mut self,
        request: Request,
        is_replay: bool,
    ) -> Result<Result<Reply, Error>, Failure> {
        let (deadline, doing) = (Instant::now() + self.supervision.timeout, request.doing());
        let reads_values = matches!(request, Request::Activate | Request::Load(_));
        let controls = match &request {
            Request::Load(load) if !is_replay => load.controls.clone(),
            _ => Vec::new(),
        };
        self.send_values()?;
        self.channel.send(&ToHelper::Call { request, offline: self.shared.is_offline() })?;
        let (reply, properties) = loop {
            if let Some(answer) = self.listen(TICK)? {
                break answer;
            }
            if Instant::now() > deadline || self.supervision.is_closing.load(Relaxed) {
                return Err(Failure::Hung(doing));
            }
        };
        let values = &self.shared.values;
        controls
            .into_iter()
            .filter(|_| reply.is_ok())
            .for_each(|(index, value)| values.store(index, value));
        for (index, value) in properties.into_iter().filter(|&(index, _)| self.is_setting(index)) {
            match value.filter(|value| value.is_finite()) {
                Some(value) => values.adopt(index, value),
                None => values.forget(index),
            }
        }
        // Automation may have overtaken the call. The helper drops what the plugin has already.
        values.settings().filter(|_| reads_values).for_each(|(index, _)| values.resend(index));
        Ok(reply)
    }

    /// Takes one report, or else checks on the helper and sleeps for up to `limit`.
    pub fn listen(&mut self, limit: Duration) -> Result<Option<Answer>, Failure> {
        let Some(report) = self.channel.receive()? else {
            self.check_health()?;
            self.channel.wait(&self.supervision.wakeup, Some(limit.min(TICK)));
            return Ok(None);
        };
        match report {
            FromHelper::Reply(Ok(Reply::Editor(view)), properties) => {
                return Ok(Some((Ok(Reply::Editor(view.checked())), properties)));
            }
            FromHelper::Reply(reply, properties) => return Ok(Some((reply, properties))),
            FromHelper::Notice(notice) => self.take_notice(notice),
            FromHelper::Problem(message) => self.shared.pass_on_problem(&message),
            FromHelper::Trigger(port, value) => {
                self.supervision.state.lock().keep(EditorWrite::Trigger { port, value });
            }
            FromHelper::Message(port, is_automatic, properties) => {
                let mut state = self.supervision.state.lock();
                for message in properties.into_iter().map(|property| property.value) {
                    state.keep(EditorWrite::Message { port, message, is_automatic });
                }
            }
            FromHelper::Latency(frames) => self.shared.set_latency(frames),
            FromHelper::Value(index, value) => crate::report_value(&self.shared, index, value),
            FromHelper::Snapshot(properties) => {
                let mut state = self.supervision.state.lock();
                if state.status == Status::Up {
                    state.replay.properties = Some(properties);
                }
            }
        }
        Ok(None)
    }

    fn check_health(&mut self) -> Result<(), Failure> {
        // A process that the plugin forked may keep the socket open.
        if self.process.has_ended() {
            return Err(Failure::Ended);
        }
        let should_play = {
            let state = self.supervision.state.lock();
            state.status == Status::Up && state.replay.active.is_some()
        };
        let is_stuck = self.supervision.is_stalled.load(Relaxed) && self.header.side() != Side::Daw;
        if !(should_play && is_stuck) {
            self.stalled_since = None;
        } else if self.stalled_since.get_or_insert_with(Instant::now).elapsed()
            > LONGEST_BLOCK.min(self.supervision.timeout)
        {
            return Err(Failure::Hung("playing"));
        }
        Ok(())
    }

    fn is_setting(&self, index: ParamIndex) -> bool {
        self.shared.model().params.get(index.0 as usize).is_some_and(|param| param.is_setting())
    }

    fn take_notice(&mut self, notice: Notice) {
        let mut state = self.supervision.state.lock();
        let notice = match notice {
            Notice::Edit(index, _) if !self.is_setting(index) => return,
            Notice::Edit(index, Edit::Value(value)) => {
                let value = self.shared.values.range(index).limit(value);
                self.shared.values.adopt(index, value);
                // A property has reached the plugin among the editor's messages, and must not
                // come again out of their order.
                if matches!(self.shared.model().param(index).target, Target::Port(_)) {
                    self.shared.values.resend(index);
                }
                Notice::Edit(index, Edit::Value(value))
            }
            Notice::EditorResized(view) => {
                Notice::EditorResized(*state.replay.view.insert(view.checked()))
            }
            Notice::EditorClosed => {
                state.replay.editor.iter_mut().for_each(|setup| setup.visible = false);
                notice
            }
            Notice::Modified => return self.shared.notify(Notification::Modified),
            Notice::NoteNames => return self.shared.notify(Notification::NoteNames),
            other => other,
        };
        state.post(notice);
        drop(state);
        self.shared.notify(Notification::Housekeeping);
    }

    /// Gives the plugin time to clean up, and ends the process.
    pub fn close(mut self) {
        self.channel.finish();
        let deadline = Instant::now() + LONGEST_CLEAN_UP.min(self.supervision.timeout);
        while Instant::now() < deadline {
            match self.channel.receive::<FromHelper>() {
                Ok(None) => self.channel.wait(&self.supervision.wakeup, Some(TICK)),
                Ok(Some(_)) => {}
                Err(_) => return,
            }
        }
    }

    /// Ends the process at once, and tells the audio thread.
    pub fn abandon(mut self) -> Ending {
        self.header.reset(Side::Nobody);
        let ending = self.process.end();
        // It may have written there until its end.
        self.header.reset(Side::Nobody);
        ending
    }
}
