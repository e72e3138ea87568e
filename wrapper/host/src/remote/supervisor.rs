//! The thread that owns a plugin's helper: makes the DAW's calls, and replaces one that fails.

use super::desk::{Office, Status, Wishes};
use super::session::{Failure, Session};
use crate::audio::Stage;
use crate::editor::UPDATE_INTERVAL_MS;
use crate::engine::{Reply, Request};
use crate::platform::helper::Ending;
use crate::shared::News;
use crate::{Error, Notice, gate, log};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

const MOST_FAILURES: u32 = 5;
/// From this many on, the editor is taken for the cause and stays closed.
const FAILURES_WITH_EDITOR: u32 = 2;
/// A helper that has lasted this long wipes the record clean.
const PROBATION: Duration = Duration::from_secs(60);
/// Each failure lengthens the pause before the next start by this.
const PAUSE: Duration = Duration::from_millis(50);

pub struct Supervisor {
    stage: Arc<Stage>,
    office: Arc<Office>,
    session: Option<Session>,
    failures: u32,
}

impl Supervisor {
    /// Returns once the office is closing.
    pub fn run(stage: Arc<Stage>, office: Arc<Office>) {
        let mut this = Self { stage, office, session: None, failures: 0 };
        while !this.office.is_closing.load(Relaxed) {
            if let Err(failure) = gate(Err(Failure::Garbled), || this.step()) {
                this.fail(failure);
            }
        }
        this.session.into_iter().for_each(Session::close);
    }

    fn step(&mut self) -> Result<(), Failure> {
        let desk = self.office.desk.lock();
        let (request, status, has_editor) =
            (desk.request.clone(), desk.status, desk.wishes.editor.is_some());
        drop(desk);
        match (request, status, &mut self.session) {
            (Some(request), ..) => self.serve(request),
            (None, Status::Recovering, _) => self.recover(),
            // The editor shows the DAW's values even while no block carries them.
            (None, _, Some(session)) if has_editor => {
                session.send_values(false)?;
                session.listen(Duration::from_millis(UPDATE_INTERVAL_MS.into())).map(drop)
            }
            (None, _, Some(session)) => session.listen(Duration::MAX).map(drop),
            (None, _, None) => {
                self.office.bell.wait(None, None);
                Ok(())
            }
        }
    }

    fn serve(&mut self, request: Request) -> Result<(), Failure> {
        if self.session.is_none() {
            match Session::start(&self.stage.shared, &self.office) {
                Ok(session) => self.session = Some(session),
                Err(error) => {
                    // A song's state is kept and saved again, whether or not it can be played.
                    let reply = match request {
                        Request::Save | Request::Restore(_) => {
                            log::report(self.stage.shared.model.name(), error);
                            self.office.desk.lock().stand_in(request.clone())
                        }
                        _ => Err(error),
                    };
                    self.answer(request, reply);
                    return Ok(());
                }
            }
            self.failures = 0;
            self.office.has_given_up.store(false, Relaxed);
            // The request is an activation or a new state, so the old ones need not be tried.
            let mut wishes = self.office.desk.lock().wishes.clone();
            wishes.active.take_if(|_| matches!(request, Request::Activate));
            wishes.properties.take_if(|_| matches!(request, Request::Restore(_)));
            self.replay(&wishes)?;
            self.come_up(&wishes);
            self.office.desk.lock().status = Status::Up;
        }
        let session = self.session.as_mut().ok_or(Failure::Ended)?;
        let reply = session.call(request.clone())?;
        if matches!((&request, &reply), (Request::Activate, Ok(_))) {
            session.open_for_audio();
        }
        self.answer(request, reply);
        Ok(())
    }

    fn answer(&self, request: Request, reply: Result<Reply, Error>) {
        let mut desk = self.office.desk.lock();
        match (&reply, request) {
            (Ok(reply), request) => desk.wishes.note(request, reply),
            (Err(_), Request::Activate) => desk.wishes.active = None,
            (Err(_), _) => {}
        }
        (desk.request, desk.reply) = (None, Some(reply));
        self.office.answered.notify_all();
    }

    fn replay(&mut self, wishes: &Wishes) -> Result<(), Failure> {
        let session = self.session.as_mut().ok_or(Failure::Ended)?;
        for request in wishes.requests() {
            let is_for_editor = matches!(request, Request::Editor(_));
            match session.call(request)? {
                Err(error) if is_for_editor => log::report(self.stage.shared.model.name(), error),
                reply => drop(reply.map_err(Failure::Refused)?),
            }
        }
        Ok(())
    }

    fn come_up(&self, wishes: &Wishes) {
        if let Some(session) = self.session.as_ref().filter(|_| wishes.active.is_some()) {
            session.open_for_audio();
        }
    }

    /// One attempt. The DAW does not wait, so what it wants may have changed by the end.
    fn recover(&mut self) -> Result<(), Failure> {
        if self.session.is_none() {
            std::thread::sleep(PAUSE * self.failures.saturating_sub(1));
            let session = Session::start(&self.stage.shared, &self.office);
            self.session = Some(session.map_err(Failure::Refused)?);
        }
        let wishes = self.office.desk.lock().wishes.clone();
        self.replay(&wishes)?;
        let mut desk = self.office.desk.lock();
        if desk.wishes == wishes {
            self.come_up(&wishes);
            desk.status = Status::Up;
            drop(desk);
            log::trace(self.stage.shared.model.name(), "its helper is running again");
        }
        Ok(())
    }

    fn fail(&mut self, failure: Failure) {
        let has_lasted = self.session.as_ref().is_some_and(|s| s.started.elapsed() > PROBATION);
        let ending = self.session.take().map_or(Ending::Unknown, Session::abandon);
        if self.office.is_closing.load(Relaxed) {
            return;
        }
        // Being killed from outside while it works is not the plugin's fault.
        let is_innocent = matches!((&failure, ending), (Failure::Ended, Ending::Killed))
            && self.office.has_played.load(Relaxed);
        self.failures = if has_lasted || is_innocent { 1 } else { self.failures + 1 };
        let gives_up = self.failures >= MOST_FAILURES;
        let message = format!("{}; {}", describe(failure, ending), outlook(gives_up));
        log::report(self.stage.shared.model.name(), Error::Helper(message));
        self.stage.release_notes();

        let mut desk = self.office.desk.lock();
        desk.status = if gives_up { Status::GivenUp } else { Status::Recovering };
        desk.end_gestures();
        self.office.has_given_up.store(gives_up, Relaxed);
        if let Some(request) = desk.request.take() {
            desk.reply = Some(desk.stand_in(request));
            self.office.answered.notify_all();
        }
        if self.failures >= FAILURES_WITH_EDITOR && desk.wishes.editor.take().is_some() {
            desk.wishes.view = None;
            desk.notices.push(Notice::EditorClosed);
        }
        drop(desk);
        self.stage.shared.announce(News::Chores);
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

fn outlook(gives_up: bool) -> String {
    match gives_up {
        false => "starting it again with the last known settings".into(),
        true => format!(
            "giving up after {MOST_FAILURES} failures. Its settings are kept; \
             load a preset or activate it again for another try"
        ),
    }
}
