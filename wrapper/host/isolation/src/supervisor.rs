//! The thread that owns a plugin's helper: makes the DAW's calls, and replaces one that fails.

use crate::replay::ReplayState;
use crate::session::{Failure, Session};
use crate::supervision::{Status, Supervision};
use lv2bridge_backend::{Reply, Request};
use lv2bridge_base::Error;
use lv2bridge_base::gate;
use lv2bridge_editor::Notice;
use lv2bridge_editor::UPDATE_INTERVAL_MS;
use lv2bridge_engine::{BlockProcessor, Source};
use lv2bridge_log as log;
use lv2bridge_lv2::Notification;
use lv2bridge_platform::helper::Ending;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

const MOST_FAILURES: u32 = 5;
/// From this many on, the editor is taken for the cause and stays closed.
const FAILURES_WITH_EDITOR: u32 = 2;
/// A helper that has lasted this long starts the count of failures anew.
const STABLE_AFTER: Duration = Duration::from_secs(60);
/// Each failure lengthens the pause before the next start by this.
const PAUSE: Duration = Duration::from_millis(50);

pub struct Supervisor {
    processor: Arc<BlockProcessor>,
    supervision: Arc<Supervision>,
    session: Option<Session>,
    failures: u32,
}

impl Supervisor {
    /// Returns once the plugin is being closed.
    pub fn run(processor: Arc<BlockProcessor>, supervision: Arc<Supervision>) {
        let mut this = Self { processor, supervision, session: None, failures: 0 };
        while !this.supervision.is_closing.load(Relaxed) {
            if let Err(failure) = gate(Err(Failure::Garbled), || this.step()) {
                this.fail(failure);
            }
        }
        this.session.into_iter().for_each(Session::close);
    }

    fn step(&mut self) -> Result<(), Failure> {
        let state = self.supervision.state.lock();
        let (request, status, has_editor) =
            (state.request.clone(), state.status, state.replay.editor.is_some());
        drop(state);
        match (request, status, &mut self.session) {
            (Some(request), ..) => self.serve(request),
            (None, Status::Recovering, _) => self.recover(),
            // The editor shows the DAW's values even while no block carries them.
            (None, _, Some(session)) if has_editor => {
                session.send_values()?;
                session.listen(Duration::from_millis(UPDATE_INTERVAL_MS.into())).map(drop)
            }
            (None, _, Some(session)) => session.listen(Duration::MAX).map(drop),
            (None, _, None) => {
                self.supervision.wakeup.wait(None, None);
                Ok(())
            }
        }
    }

    fn serve(&mut self, request: Request) -> Result<(), Failure> {
        if self.session.is_none() {
            match Session::start(&self.processor.shared, &self.supervision) {
                Ok(session) => self.session = Some(session),
                Err(error) => {
                    // A song's state is kept and saved again, whether or not it can be played.
                    let reply = match request {
                        Request::Save | Request::Load(_) => {
                            self.processor.shared.report_problem(error);
                            self.supervision.state.lock().answer_without_helper(
                                request.clone(),
                                &self.processor.shared.values,
                            )
                        }
                        _ => Err(error),
                    };
                    self.answer(request, reply);
                    return Ok(());
                }
            }
            self.failures = 0;
            self.supervision.has_given_up.store(false, Relaxed);
            // The request is an activation or a new state, so the old ones need not be tried.
            let mut replay = self.supervision.state.lock().replay.clone();
            replay.active.take_if(|_| matches!(request, Request::Activate));
            if let Request::Load(load) = &request {
                let has_given_up = self.supervision.state.lock().status == Status::GivenUp;
                replay.properties.take_if(|_| load.source == Source::Song || has_given_up);
            }
            self.replay(&replay)?;
            self.come_up(&replay);
            self.supervision.state.lock().status = Status::Up;
        }
        let session = self.session.as_mut().ok_or(Failure::Ended)?;
        let reply = session.call(request.clone(), false)?;
        if matches!((&request, &reply), (Request::Activate, Ok(_))) {
            session.open_for_audio();
        }
        self.answer(request, reply);
        Ok(())
    }

    fn answer(&self, request: Request, reply: Result<Reply, Error>) {
        let mut state = self.supervision.state.lock();
        match (&reply, request) {
            (Ok(reply), request) => state.replay.note(request, reply),
            (Err(_), Request::Activate) => state.replay.active = None,
            (Err(_), _) => {}
        }
        (state.request, state.reply) = (None, Some(reply));
        self.supervision.answered.notify_all();
    }

    fn replay(&mut self, replay: &ReplayState) -> Result<(), Failure> {
        let session = self.session.as_mut().ok_or(Failure::Ended)?;
        for request in replay.requests(&self.processor.shared.values) {
            let can_go_on = matches!(request, Request::Editor(_) | Request::Load(_));
            match session.call(request, true)? {
                Err(error) if can_go_on => self.processor.shared.report_problem(error),
                reply => drop(reply.map_err(Failure::Refused)?),
            }
        }
        Ok(())
    }

    fn come_up(&self, replay: &ReplayState) {
        if let Some(session) = self.session.as_ref().filter(|_| replay.active.is_some()) {
            session.open_for_audio();
        }
    }

    /// One attempt. The DAW does not wait, so what it wants may have changed by the end.
    fn recover(&mut self) -> Result<(), Failure> {
        if self.session.is_none() {
            std::thread::sleep(PAUSE * self.failures.saturating_sub(1));
            let session = Session::start(&self.processor.shared, &self.supervision);
            self.session = Some(session.map_err(Failure::Refused)?);
        }
        let replay = self.supervision.state.lock().replay.clone();
        self.replay(&replay)?;
        let mut state = self.supervision.state.lock();
        if state.replay == replay {
            self.come_up(&replay);
            state.status = Status::Up;
            drop(state);
            log::trace(self.processor.shared.model().name(), "its helper is running again");
        }
        Ok(())
    }

    fn fail(&mut self, failure: Failure) {
        let has_lasted = self.session.as_ref().is_some_and(|s| s.started.elapsed() > STABLE_AFTER);
        let ending = self.session.take().map_or(Ending::Unknown, Session::abandon);
        if self.supervision.is_closing.load(Relaxed) {
            return;
        }
        // Being killed from outside while it works is not the plugin's fault.
        let was_killed = matches!((&failure, ending), (Failure::Ended, Ending::Killed))
            && self.supervision.has_played.load(Relaxed);
        self.failures = if has_lasted || was_killed { 1 } else { self.failures + 1 };
        let gives_up = self.failures >= MOST_FAILURES;
        self.processor.release_notes();

        // The status changes before the message goes out: a call that follows the message's advice
        // must not be taken for the one that failed.
        let mut state = self.supervision.state.lock();
        state.status = if gives_up { Status::GivenUp } else { Status::Recovering };
        self.supervision.has_given_up.store(gives_up, Relaxed);
        let failed_request = state.request.take();
        drop(state);
        let message = format!("{}; {}", describe(failure, ending), remedy(gives_up));
        self.processor.shared.report_problem(Error::Helper(message));

        let mut state = self.supervision.state.lock();
        state.end_gestures();
        if let Some(request) = failed_request {
            state.reply = Some(state.answer_without_helper(request, &self.processor.shared.values));
            self.supervision.answered.notify_all();
        }
        if self.failures >= FAILURES_WITH_EDITOR && state.replay.editor.take().is_some() {
            state.replay.view = None;
            state.notices.push(Notice::EditorClosed);
        }
        drop(state);
        self.processor.shared.notify(Notification::Housekeeping);
    }
}

fn describe(failure: Failure, ending: Ending) -> String {
    match (failure, ending) {
        (Failure::Hung(doing), _) => format!("hung while {doing}"),
        (Failure::Garbled, _) => "sent a message that makes no sense".into(),
        (Failure::Refused(Error::Helper(cause)), _) => cause,
        (Failure::Refused(error), _) => format!("could not go on: {error}"),
        (Failure::Ended, Ending::Killed) => "was killed".into(),
        (Failure::Ended, Ending::Crashed(cause)) => format!("crashed ({cause})"),
        (Failure::Ended, Ending::Exited(status)) => format!("exited with the status {status}"),
        (Failure::Ended, Ending::Unknown) => "ended".into(),
    }
}

fn remedy(gives_up: bool) -> String {
    match gives_up {
        false => "starting it again with the last known settings".into(),
        true => format!(
            "giving up after {MOST_FAILURES} failures. Its settings are kept; \
             load a preset or activate it again for another try"
        ),
    }
}
