//! The helper process: an ordinary plugin in process, whose DAW is at the other end of a channel.

mod audio_thread;

use crate::wire::{self, Broken, Channel, FromHelper, ToHelper};
use audio_thread::AudioThread;
use lv2bridge_backend::InProcess;
use lv2bridge_backend::{Backend, Reply, Request};
use lv2bridge_base::Error;
use lv2bridge_editor::Notice;
use lv2bridge_editor::UPDATE_INTERVAL_MS;
use lv2bridge_engine::{BlockProcessor, PauseDetector, Source};
use lv2bridge_log as log;
use lv2bridge_lv2::{Notification, Shared};
use lv2bridge_model::Config;
use lv2bridge_model::ParamIndex;
use lv2bridge_model::{Model, Values};
use lv2bridge_platform::EditorView;
use lv2bridge_platform::helper::{become_helper, exit_helper};
use lv2bridge_platform::{Doorbell, SharedFile, window};
use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

const NAME: &str = "lv2bridge-helper";
/// The state is taken this long after it began to change, so that a drag costs few snapshots.
const SNAPSHOT_DELAY: Duration = Duration::from_millis(500);
/// A plugin that is still busy with the change is given until then.
const LONGEST_SNAPSHOT_DELAY: Duration = Duration::from_secs(30);
/// Some editors change the plugin directly, so an open one counts as a change this often.
const EDITOR_SNAPSHOT_INTERVAL: Duration = Duration::from_secs(5);
/// Once no block has come for this long, the plugin's values go by the channel.
const DAW_PAUSE: Duration = Duration::from_millis(200);

/// All that the helper executable does. `version` is that of the runtime which started it.
pub fn run_helper(version: Option<&str>) -> ! {
    // A panic on any thread must end the helper, so that the shim starts a new one.
    let report = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        report(panic);
        std::process::abort();
    }));
    let outcome = match version {
        // What the two send each other may change with any build.
        Some(version) if version == lv2bridge_manifest::build_id() => serve(),
        Some(version) if version.starts_with(|first: char| first.is_ascii_digit()) => {
            Err("lv2bridge was updated while the DAW was running; save, and restart the DAW".into())
        }
        _ => Err("only a bridged plugin starts this program; try `lv2bridge --help`".into()),
    };
    exit_helper(outcome.inspect_err(|error| log::report(NAME, error)).map_or(1, |()| 0))
}

fn serve() -> Result<(), Box<dyn std::error::Error>> {
    let (socket, memory) = become_helper()?;
    let (mut channel, wakeup) = (Channel::new(socket), Arc::new(Doorbell::new()?));
    let model = loop {
        match channel.receive() {
            Ok(Some(ToHelper::Describe(plugin, settings, version))) => {
                let mut model = Model::new(*plugin, settings);
                model.binary_version = version;
                break model;
            }
            Ok(None) => channel.wait(&wakeup, None),
            _ => return Err("the DAW did not say which plugin to run".into()),
        }
    };
    let waker = wakeup.clone();
    let shared = Shared::new(Values::new(Arc::new(model)), Box::new(move || waker.ring()));
    let processor = BlockProcessor::for_helper(shared);
    let mut helper = Helper {
        audio_thread: None,
        plugin: InProcess::new(processor.clone()),
        daw_pause: PauseDetector::new(&processor, 0.0),
        processor,
        channel,
        memory,
        config: Config::PROVISIONAL,
        last_update: Instant::now(),
        changed_since: None,
        last_snapshot: Instant::now(),
        view: None,
        postponed: None,
    };
    while helper.serve_requests().is_ok() {
        helper.pump_toolkit();
        helper.channel.wait(&wakeup, helper.sleep_limit());
    }
    Ok(())
}

struct Helper {
    /// Fields are dropped in order: the audio thread, then the plugin.
    audio_thread: Option<AudioThread>,
    plugin: InProcess,
    processor: Arc<BlockProcessor>,
    channel: Channel,
    memory: SharedFile,
    config: Config,
    last_update: Instant,
    daw_pause: PauseDetector,
    /// Since when the shim's copy of the plugin's state has been out of date.
    changed_since: Option<Instant>,
    last_snapshot: Instant,
    view: Option<EditorView>,
    /// While the editor may be inside a modal dialog, the changes to it that must wait.
    postponed: Option<Vec<Request>>,
}

impl Helper {
    /// How long to sleep if nothing happens.
    fn sleep_limit(&self) -> Option<Duration> {
        let interval = Duration::from_millis(UPDATE_INTERVAL_MS.into());
        match self.processor.shared.has_open_editor() {
            true => Some(interval.saturating_sub(self.last_update.elapsed())),
            false => self.changed_since.map(|_| SNAPSHOT_DELAY / 4),
        }
    }

    fn pump_toolkit(&mut self) {
        self.postponed = Some(Vec::new());
        window::run_events(&mut || drop(self.serve_requests()));
        for request in self.postponed.take().unwrap_or_default() {
            if let Err(error) = self.call(request) {
                self.processor.shared.report_problem(error);
            }
        }
    }

    fn serve_requests(&mut self) -> Result<(), Broken> {
        while let Some(order) = self.channel.receive()? {
            match order {
                ToHelper::Describe(..) => return Err(Broken::Garbled),
                ToHelper::Values(changed) => {
                    let values = &self.processor.shared.values;
                    for ((index, value), modulation) in changed {
                        value.map_or_else(
                            || values.forget(index),
                            |value| values.store(index, value),
                        );
                        values.set_modulation(index, modulation);
                    }
                }
                ToHelper::Call { request, offline } => self.answer(request, offline)?,
            }
        }
        let has_editor = self.processor.shared.has_open_editor();
        if !has_editor || self.sleep_limit().is_none_or(|pause| pause.is_zero()) {
            self.last_update = Instant::now();
            self.idle()?;
        }
        self.send_notifications()
    }

    fn is_playing(&mut self) -> bool {
        !self.daw_pause.is_paused(&self.processor, DAW_PAUSE) && self.audio_thread.is_some()
    }

    fn properties(&self) -> Vec<wire::Setting> {
        let values = &self.processor.shared.values;
        values
            .model()
            .writable_properties()
            .map(|(index, _)| wire::setting(values, index))
            .collect()
    }

    fn answer(&mut self, request: Request, offline: bool) -> Result<(), Broken> {
        self.processor.shared.set_offline(offline);
        let changes_values = matches!(request, Request::Load(_) | Request::Activate);
        let before = self.properties();
        // The shim takes these for the new values, unless it is told otherwise.
        let named: BTreeMap<_, _> = match &request {
            Request::Load(load) => load.controls.iter().copied().collect(),
            _ => BTreeMap::new(),
        };
        let reply = self.call(request);
        // During any other call, a new value is the DAW's own automation.
        let differs = |(new, old): &(wire::Setting, wire::Setting)| {
            new != old && (changes_values || new.1.is_none() || old.1.is_none())
                || named.get(&new.0).is_some_and(|&value| new.1 != Some(value))
        };
        let changed = self.properties().into_iter().zip(before).filter(differs).map(|(new, _)| new);
        self.send_notifications()?;
        match self.channel.send(&FromHelper::Reply(reply, changed.collect())) {
            Err(Broken::Garbled) => {
                let error = Error::State("is too large, or too deeply nested".into());
                self.channel.send(&FromHelper::Reply(Err(error), Vec::new()))
            }
            sent => sent,
        }
    }

    fn call(&mut self, request: Request) -> Result<Reply, Error> {
        if let (&Request::Editor(setup), Some(postponed)) = (&request, &mut self.postponed) {
            postponed.push(request);
            return Ok(setup.and(self.view).map_or(Reply::Done, Reply::Editor));
        }
        let is_preset = matches!(&request, Request::Load(load) if load.source != Source::Song && !load.properties.is_empty());
        let is_activation = matches!(request, Request::Activate);
        match request {
            Request::Configure(config) => {
                self.config = config;
                self.processor.shared.values.set_rate(config.rate);
            }
            Request::Activate | Request::Deactivate => {
                self.audio_thread = None;
                self.processor.set_playing(false);
            }
            Request::Editor(None) if self.processor.shared.has_open_editor() => {
                self.changed_since.get_or_insert_with(Instant::now);
            }
            _ => {}
        }
        let mut reply = self.plugin.call(request)?;
        // A preset may name only some of the properties, and the shim must know them all.
        if is_preset {
            reply = self.plugin.engine.snapshot().map_or(reply, Reply::Saved);
        }
        if let Reply::Editor(view) = reply {
            self.view = Some(view);
        }
        if is_activation {
            // The shim may still believe what an earlier helper said.
            self.processor.shared.notify(Notification::Latency);
            self.processor.set_playing(true);
            self.audio_thread = Some(AudioThread::start(
                self.processor.clone(),
                &self.memory,
                self.config.max_frames,
            )?);
        }
        if !self.processor.shared.has_open_editor() {
            self.idle().map_err(|_| Error::Helper("has lost the DAW".into()))?;
        }
        Ok(reply)
    }

    fn idle(&mut self) -> Result<(), Broken> {
        let mut notices = Vec::new();
        if self.postponed.is_none() {
            self.plugin.idle(&mut notices);
        }
        for write in self.plugin.engine.take_editor_writes() {
            if self.channel.send(&FromHelper::from(write)) == Err(Broken::Garbled) {
                let problem = "a message from its editor is too large, or too deeply nested";
                self.processor.shared.report_problem(problem);
            }
        }
        notices
            .into_iter()
            .try_for_each(|notice| self.channel.send(&FromHelper::Notice(notice)))?;
        if self.processor.shared.values.for_daw.any() && !self.is_playing() {
            let (shared, mut changed) = (&self.processor.shared, Vec::new());
            shared.values.for_daw.drain(|index| changed.push(ParamIndex(index as u32)));
            for index in changed {
                self.channel.send(&FromHelper::Value(index, shared.values.stored(index)))?;
            }
        }
        self.send_snapshot();
        Ok(())
    }

    fn send_snapshot(&mut self) {
        let has_editor = self.processor.shared.has_open_editor();
        if has_editor && self.last_snapshot.elapsed() > EDITOR_SNAPSHOT_INTERVAL {
            self.changed_since.get_or_insert_with(Instant::now);
        }
        let delay =
            if self.plugin.engine.is_busy() { LONGEST_SNAPSHOT_DELAY } else { SNAPSHOT_DELAY };
        if self.changed_since.take_if(|since| since.elapsed() > delay).is_some()
            && let Some(properties) = self.plugin.engine.snapshot()
        {
            // One that is too large is refused when the DAW saves.
            let _ = self.channel.send(&FromHelper::Snapshot(properties));
            self.last_snapshot = Instant::now();
        }
    }

    fn send_notifications(&mut self) -> Result<(), Broken> {
        let shared = &self.processor.shared;
        let has = shared.take_notifications();
        shared.log.flush(shared.model().name());
        for problem in shared.problems.take_unsent() {
            self.channel.send(&FromHelper::Problem(problem))?;
        }
        if has(Notification::Latency) {
            self.channel.send(&FromHelper::Latency(shared.latency()))?;
        }
        if has(Notification::NoteNames) {
            self.channel.send(&FromHelper::Notice(Notice::NoteNames))?;
        }
        if has(Notification::Modified) {
            self.changed_since.get_or_insert_with(Instant::now);
            self.channel.send(&FromHelper::Notice(Notice::Modified))?;
        }
        Ok(())
    }
}
