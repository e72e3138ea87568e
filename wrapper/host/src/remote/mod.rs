//! A plugin that runs in a helper process. `docs/isolation.md` describes the whole.
//!
//! The values of the parameters stay in the DAW's process, where the plugin cannot harm them.

mod anchor;
mod courier;
mod desk;
mod helper;
mod region;
mod session;
mod supervisor;
pub mod wire;

pub use courier::Courier;
pub use helper::run_helper;

use crate::audio::{Backend, Stage};
use crate::engine::{Engine, Reply, Request};
use crate::platform::window;
use crate::shared::Shared;
use crate::uris::{self, text as uri};
use crate::{Error, Notice, ParamIndex, Size, sync};
use anchor::Anchor;
use desk::{Desk, Office, Status};
use parking_lot::MutexGuard;
use region::Region;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::thread::JoinHandle;
use std::time::Duration;
use supervisor::Supervisor;

/// On Windows, the helper's editor may be waiting for the thread that waits for the helper.
const WINDOW_CALL_INTERVAL: Duration = Duration::from_millis(5);

pub struct Remote {
    stage: Arc<Stage>,
    /// Made with the first call, so that a DAW's scan costs nothing.
    office: Option<Arc<Office>>,
    supervisor: Option<JoinHandle<()>>,
    anchor: Anchor,
}

impl Remote {
    pub fn new(stage: Arc<Stage>) -> Self {
        Self { stage, office: None, supervisor: None, anchor: Anchor::default() }
    }

    fn office(&mut self) -> Result<Arc<Office>, Error> {
        if let Some(office) = &self.office {
            return Ok(office.clone());
        }
        let (stage, office) = (self.stage.clone(), Arc::new(Office::new()?));
        let theirs = office.clone();
        self.supervisor = Some(sync::spawn("lv2-supervisor", || Supervisor::run(stage, theirs))?);
        Ok(self.office.insert(office).clone())
    }

    /// Whether `request` is worth waiting for a helper.
    fn needs_helper(&self, desk: &Desk, request: &Request) -> bool {
        let mut interfaces = self.stage.shared.model.plugin.extension_data.iter();
        match (desk.status, request) {
            (Status::Up, _) => true,
            (Status::Recovering, _) => false,
            (_, Request::Activate | Request::Restore(_)) => true,
            (Status::Asleep, Request::Editor(setup)) => setup.is_some(),
            (Status::Asleep, Request::Save) => {
                interfaces.any(|i| uris::is(i, uri::STATE_INTERFACE))
            }
            _ => false,
        }
    }

    fn ask(&self, office: &Office, request: Request) -> Result<Reply, Error> {
        let mut desk = office.desk.lock();
        if !self.needs_helper(&desk, &request) {
            return desk.stand_in(request);
        }
        desk.request = Some(request);
        office.bell.ring();
        // The supervisor answers within the time limits, whatever the helper does.
        loop {
            match desk.reply.take() {
                Some(reply) => return reply,
                None => {
                    office.answered.wait_for(&mut desk, WINDOW_CALL_INTERVAL);
                    MutexGuard::unlocked(&mut desk, window::serve_calls);
                }
            }
        }
    }
}

impl Engine for Remote {
    fn call(&mut self, mut request: Request) -> Result<Reply, Error> {
        let (office, shared) = (self.office()?, self.stage.shared.clone());
        let closes_editor = matches!(request, Request::Editor(None));
        match &mut request {
            Request::Activate => {
                let max_frames = office.desk.lock().wishes.config().max_frames;
                let region = Region::new(&office.memory, &shared.model, max_frames)?;
                region.silence();
                let courier = Courier::new(shared, office.clone(), region);
                self.stage.install(Backend::Remote(courier), max_frames);
            }
            Request::Editor(Some(setup)) => {
                let size = office.desk.lock().wishes.view.map(|view| view.size);
                *setup = self.anchor.hold(*setup, size.unwrap_or(Size::PROVISIONAL))?;
            }
            _ => {}
        }
        let reply = self.ask(&office, request);
        match &reply {
            Ok(Reply::Editor(view)) => self.anchor.resize(view.size),
            _ if closes_editor => self.anchor = Anchor::default(),
            _ => {}
        }
        reply
    }

    fn idle(&mut self, notices: &mut Vec<Notice>) {
        self.office.iter().for_each(|office| notices.append(&mut office.desk.lock().notices));
        for notice in notices {
            if let Notice::EditorResized(view) = notice {
                self.anchor.resize(view.size);
            }
        }
        self.anchor.idle();
    }
}

impl Drop for Remote {
    fn drop(&mut self) {
        self.stage.remove();
        if let Some((office, supervisor)) = self.office.take().zip(self.supervisor.take()) {
            office.is_closing.store(true, Relaxed);
            office.bell.ring();
            let _ = supervisor.join();
        }
    }
}

/// Takes a value that the helper reports, if it can be one. Real-time.
fn report_value(shared: &Shared, index: ParamIndex, value: f32) {
    match shared.model.params.get(index.0 as usize) {
        Some(param) if param.read_only => shared.report(index, value),
        // Plugins can change their properties, but never an input port.
        Some(param)
            if matches!(param.target, crate::Target::Property { .. }) && value.is_finite() =>
        {
            shared.report(index, value);
        }
        _ => {}
    }
}
