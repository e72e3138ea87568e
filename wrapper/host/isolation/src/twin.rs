//! A plugin that plays in the DAW's process, while its editor runs in a helper.
//!
//! The helper lives only while the editor is open. It has a twin of the plugin, which is isolated
//! in the ordinary way and which nobody hears. The twin gets the state, the values and a copy of
//! the input of the plugin that is heard, so it shows the editor the same graphs and meters. What
//! the editor writes goes to both.

use crate::Isolated;
use lv2bridge_backend::{Backend, InProcess, Reply, Request};
use lv2bridge_base::Error;
use lv2bridge_base::sync::{Service, Wakeup};
use lv2bridge_editor::{Edit, EditorProxy, Notice, Setup};
use lv2bridge_engine::{BlockProcessor, CopiedBlocks, Inbox, Load, Source, TwinFeed};
use lv2bridge_log as log;
use lv2bridge_lv2::{Notification, Shared};
use lv2bridge_model::{Config, Target, Values};
use lv2bridge_platform::window::Frame;
use std::sync::Arc;
use std::time::Duration;

/// The twin looks for input this often, since waking it would cost the audio thread a system call.
const FEED_INTERVAL: Duration = Duration::from_millis(16);
/// The longest block that the twin plays.
const TWIN_FRAMES: u32 = 1024;

pub struct EditorInHelper {
    twin: Option<Twin>,
    heard: InProcess,
    /// What the editor has done that the DAW has yet to be told.
    notices: Vec<Notice>,
}

struct Twin {
    /// Fields are dropped in order: the thread that plays the twin, then its helper.
    feeder: Option<Service>,
    isolated: Isolated,
    heard: Arc<Shared>,
    proxy: Arc<EditorProxy>,
    /// The sample rate that it is active at.
    rate: Option<f64>,
}

impl EditorInHelper {
    pub fn new(processor: Arc<BlockProcessor>) -> Self {
        Self { twin: None, heard: InProcess::new(processor), notices: Vec::new() }
    }

    fn open(&mut self, setup: Setup) -> Result<Reply, Error> {
        if let Some(twin) = &mut self.twin {
            return twin.isolated.call(Request::Editor(Some(setup)));
        }
        let (plugin, queues) = self.heard.engine.share_with_editor()?;
        let twin =
            Twin::new(plugin.shared.clone(), EditorProxy::new(plugin.shared.clone(), queues));
        self.twin.insert(twin).heard.set_editor_open(true);
        let reply = self.copy_state().and_then(|twin| {
            twin.follow_rate()?;
            twin.isolated.call(Request::Editor(Some(setup)))
        });
        reply.inspect_err(|_| self.close())
    }

    /// Gives the twin the state of the plugin that is heard.
    fn copy_state(&mut self) -> Result<&mut Twin, Error> {
        let twin = self.twin.as_mut().ok_or(Error::Editor("it is closed".into()))?;
        let values = &twin.heard.values;
        let controls = values.settings().map(|(index, _)| (index, values.stored(index))).collect();
        let load = |properties| Request::Load(Load { source: Source::Song, controls, properties });
        twin.configure()?;
        // An editor that shows an older state is better than none.
        if let Err(error) =
            self.heard.engine.save().and_then(|saved| twin.isolated.call(load(saved)))
        {
            log::trace(
                twin.heard.model().name(),
                format_args!("its twin lacks its state: {error}"),
            );
        }
        Ok(twin)
    }

    fn close(&mut self) {
        let Some(twin) = &mut self.twin else { return };
        twin.heard.set_editor_open(false);
        twin.feeder = None;
        let _ = twin.isolated.call(Request::Editor(None));
        self.take_edits();
        self.twin.iter().for_each(|twin| twin.proxy.release_keys());
        if let Some(twin) = self.twin.take().filter(|_| !self.notices.is_empty()) {
            twin.heard.notify(Notification::Housekeeping);
        }
        self.heard.engine.editor_closed();
    }

    /// Passes what the editor has done on to the plugin that is heard.
    fn take_edits(&mut self) {
        let Some(twin) = &mut self.twin else { return };
        let mut notices = Vec::new();
        twin.isolated.idle(&mut notices);
        let problems = twin.isolated.processor.shared.problems.take_unsent();
        problems.iter().for_each(|problem| twin.heard.pass_on_problem(problem));
        let writes =
            twin.isolated.supervision.as_ref().map(|s| std::mem::take(&mut s.state.lock().writes));
        self.heard.engine.note_edits(&twin.proxy.repeat(writes.unwrap_or_default()));
        if !problems.is_empty() {
            twin.proxy.release_keys();
        }
        for notice in &notices {
            // A property has come as a message.
            if let &Notice::Edit(index, Edit::Value(value)) = notice
                && matches!(twin.heard.model().param(index).target, Target::Port(_))
            {
                twin.heard.values.set(index, value);
            }
        }
        self.notices.extend(notices);
    }
}

impl Backend for EditorInHelper {
    fn call(&mut self, request: Request) -> Result<Reply, Error> {
        self.take_edits();
        let is_load = matches!(request, Request::Load(_));
        let reply = match request {
            Request::Editor(Some(setup)) => return self.open(setup),
            Request::Editor(None) => {
                self.close();
                Reply::Done
            }
            other => self.heard.call(other)?,
        };
        let followed = match &mut self.twin {
            Some(_) if is_load => self.copy_state().map(drop),
            Some(twin) => twin.follow_rate(),
            None => Ok(()),
        };
        if let Err(error) = followed {
            self.heard.engine.processor().shared.report_problem(error);
        }
        Ok(reply)
    }

    fn frame(&self) -> Option<&Frame> {
        self.twin.as_ref()?.isolated.frame()
    }

    fn is_running(&self) -> bool {
        self.heard.is_running()
    }

    fn idle(&mut self, notices: &mut Vec<Notice>) {
        self.take_edits();
        notices.append(&mut self.notices);
        self.heard.idle(notices);
    }
}

impl Twin {
    fn new(heard: Arc<Shared>, proxy: EditorProxy) -> Self {
        let model = heard.values.model();
        let feed = proxy.queues().twin_feed.get_or_init(|| TwinFeed::new(model));
        // What an earlier twin has left there is stale.
        feed.take(&mut CopiedBlocks::new(model), u32::MAX);
        let processor = BlockProcessor::for_helper(Shared::new(
            Values::mirrored(model.clone()),
            Box::new(|| ()),
        ));
        Self {
            feeder: None,
            isolated: Isolated::new(processor),
            heard,
            proxy: proxy.into(),
            rate: None,
        }
    }

    fn configure(&mut self) -> Result<(), Error> {
        let rate = self.heard.values.rate();
        self.isolated.processor.shared.values.set_rate(rate);
        self.isolated.call(Request::Configure(Config { rate, max_frames: TWIN_FRAMES })).map(drop)
    }

    /// Activates the twin at the sample rate of the plugin that is heard, unless it is so already.
    fn follow_rate(&mut self) -> Result<(), Error> {
        if self.rate.replace(self.heard.values.rate()) == self.rate {
            return Ok(());
        }
        self.feeder = None;
        self.configure()?;
        self.isolated.call(Request::Activate)?;
        self.isolated.processor.set_playing(true);
        let mut feeder = Feeder {
            twin: self.isolated.processor.clone(),
            heard: self.heard.clone(),
            proxy: self.proxy.clone(),
            blocks: CopiedBlocks::new(self.heard.model()),
            sent: vec![None; self.heard.model().params.len()],
        };
        self.feeder = Some(Service::spawn("lv2-twin", &Wakeup::default(), move || feeder.step())?);
        Ok(())
    }
}

/// Plays the twin, as a DAW's audio thread would.
struct Feeder {
    twin: Arc<BlockProcessor>,
    heard: Arc<Shared>,
    proxy: Arc<EditorProxy>,
    blocks: CopiedBlocks,
    /// Each parameter's value and modulation, as the twin was last sent them.
    sent: Vec<Option<(f32, f32)>>,
}

impl Feeder {
    /// Always true, since there is always more to come.
    fn step(&mut self) -> bool {
        let Self { twin, heard, proxy, blocks, sent } = self;
        proxy.queues().twin_feed.get().inspect(|feed| feed.take(blocks, TWIN_FRAMES));
        let fill = |inbox: &mut Inbox| {
            for (index, _) in
                heard.values.settings().filter(|(_, param)| param.target != Target::Bypass)
            {
                let (value, modulation) =
                    (heard.values.stored(index), heard.values.modulation(index));
                if sent[index.0 as usize].replace((value, modulation)) != Some((value, modulation))
                {
                    inbox.param(0, index, value);
                    inbox.modulate(0, index, modulation);
                }
            }
            blocks.replay(inbox);
        };
        twin.process(blocks.frames(), blocks, fill, |_, _| ());
        if blocks.frames() < TWIN_FRAMES {
            std::thread::park_timeout(FEED_INTERVAL);
        }
        true
    }
}
