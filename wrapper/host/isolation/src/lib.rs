//! A plugin, or only its editor, in a helper process. `docs/isolation.md` describes the whole.
//!
//! The values of the parameters stay in the DAW's process, where the plugin cannot harm them.

mod helper;
mod parent_window;
mod region;
mod remote_processor;
mod replay;
mod session;
mod supervision;
mod supervisor;
mod twin;
mod wire;

pub use helper::run_helper;
use remote_processor::RemoteProcessor;
pub use twin::EditorInHelper;

use lv2bridge_backend::{Backend, Reply, Request};
use lv2bridge_base::Error;
use lv2bridge_base::sync;
use lv2bridge_editor::Notice;
use lv2bridge_engine::BlockProcessor;
use lv2bridge_lv2::Shared;
use lv2bridge_model::{ParamIndex, Target};
use lv2bridge_platform::Size;
use lv2bridge_platform::window;
use parent_window::ParentWindow;
use parking_lot::MutexGuard;
use region::Region;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::thread::JoinHandle;
use std::time::Duration;
use supervision::{Status, Supervision, SupervisorState};
use supervisor::Supervisor;

/// On Windows, the helper's editor may be waiting for the thread that waits for the helper.
const WINDOW_CALL_INTERVAL: Duration = Duration::from_millis(5);

pub struct Isolated {
    processor: Arc<BlockProcessor>,
    /// Made with the first call, so that a DAW's scan costs nothing.
    supervision: Option<Arc<Supervision>>,
    supervisor: Option<JoinHandle<()>>,
    parent_window: ParentWindow,
}

impl Isolated {
    pub fn new(processor: Arc<BlockProcessor>) -> Self {
        Self {
            processor,
            supervision: None,
            supervisor: None,
            parent_window: ParentWindow::default(),
        }
    }

    fn supervision(&mut self) -> Result<Arc<Supervision>, Error> {
        if let Some(supervision) = &self.supervision {
            return Ok(supervision.clone());
        }
        let (processor, supervision) = (self.processor.clone(), Arc::new(Supervision::new()?));
        let theirs = supervision.clone();
        self.supervisor =
            Some(sync::spawn("lv2-supervisor", || Supervisor::run(processor, theirs))?);
        Ok(self.supervision.insert(supervision).clone())
    }

    /// Whether `request` is worth waiting for a helper.
    fn needs_helper(&self, state: &SupervisorState, request: &Request) -> bool {
        match (state.status, request) {
            (Status::Up, _) => true,
            (Status::Recovering, _) => false,
            (Status::NotStarted, Request::Load(load)) => !load.properties.is_empty(),
            (_, Request::Activate | Request::Load(_))
            | (Status::NotStarted, Request::NoteNames) => true,
            (Status::NotStarted, Request::Editor(setup)) => setup.is_some(),
            (Status::NotStarted, Request::Save) => self.processor.model().has_state_interface(),
            _ => false,
        }
    }

    fn ask(&self, supervision: &Supervision, request: Request) -> Result<Reply, Error> {
        let mut state = supervision.state.lock();
        if !self.needs_helper(&state, &request) {
            return state.answer_without_helper(request, &self.processor.shared.values);
        }
        state.request = Some(request);
        supervision.wakeup.ring();
        // The supervisor answers within the time limits, whatever the helper does.
        loop {
            match state.reply.take() {
                Some(reply) => return reply,
                None => {
                    supervision.answered.wait_for(&mut state, WINDOW_CALL_INTERVAL);
                    MutexGuard::unlocked(&mut state, window::serve_calls);
                }
            }
        }
    }
}

impl Backend for Isolated {
    fn call(&mut self, mut request: Request) -> Result<Reply, Error> {
        let (supervision, shared) = (self.supervision()?, self.processor.shared.clone());
        let closes_editor = matches!(request, Request::Editor(None));
        match &mut request {
            Request::Activate => {
                let max_frames = supervision.state.lock().replay.config().max_frames;
                let region = Region::new(&supervision.memory, shared.model(), max_frames)?;
                region.silence();
                let remote = RemoteProcessor::new(shared, supervision.clone(), region);
                self.processor.install_remote(Box::new(remote), max_frames);
            }
            Request::Editor(Some(setup)) => {
                let size = supervision.state.lock().replay.view.map(|view| view.size);
                *setup = self.parent_window.hold(*setup, size.unwrap_or(Size::PROVISIONAL))?;
            }
            _ => {}
        }
        let reply = self.ask(&supervision, request);
        match &reply {
            Ok(Reply::Editor(view)) => self.parent_window.resize(view.size),
            _ if closes_editor => self.parent_window = ParentWindow::default(),
            _ => {}
        }
        reply
    }

    fn is_running(&self) -> bool {
        self.supervision
            .as_ref()
            .is_some_and(|supervision| supervision.state.lock().status == Status::Up)
    }

    fn frame(&self) -> Option<&window::Frame> {
        self.parent_window.frame()
    }

    fn idle(&mut self, notices: &mut Vec<Notice>) {
        self.supervision
            .iter()
            .for_each(|supervision| notices.append(&mut supervision.state.lock().notices));
        for notice in notices {
            if let Notice::EditorResized(view) = notice {
                self.parent_window.resize(view.size);
            }
        }
        self.parent_window.idle();
    }
}

impl Drop for Isolated {
    fn drop(&mut self) {
        self.processor.uninstall();
        if let Some((supervision, supervisor)) = self.supervision.take().zip(self.supervisor.take())
        {
            supervision.is_closing.store(true, Relaxed);
            supervision.wakeup.ring();
            let _ = supervisor.join();
        }
    }
}

/// Takes a value that the helper reports, if it can be one. Real-time.
fn report_value(shared: &Shared, index: ParamIndex, value: f32) {
    match shared.model().params.get(index.0 as usize) {
        Some(param) if param.read_only => shared.report(index, value),
        Some(param)
            if param.is_setting() && param.target != Target::Bypass && value.is_finite() =>
        {
            shared.report(index, value);
        }
        _ => {}
    }
}
