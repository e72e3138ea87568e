//! The helper process: an ordinary local plugin, whose DAW is at the other end of a channel.

mod player;

use super::wire::{self, Broken, Channel, Order, Report};
use crate::audio::Stage;
use crate::editor::UPDATE_INTERVAL_MS;
use crate::engine::{Engine, Reply, Request};
use crate::local::Local;
use crate::platform::helper::{become_helper, exit_helper};
use crate::platform::{Doorbell, SharedFile, window};
use crate::shared::{News, Shared};
use crate::{Config, EditorView, Error, Model, Notice, ParamIndex, log};
use player::Player;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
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
        Some(wire::VERSION) => serve(),
        Some(version) if version.starts_with(|first: char| first.is_ascii_digit()) => {
            Err("lv2bridge was updated while the DAW was running; save, and restart the DAW".into())
        }
        _ => Err("only a bridged plugin starts this program; try `lv2bridge --help`".into()),
    };
    exit_helper(outcome.inspect_err(|error| log::report(NAME, error)).map_or(1, |()| 0))
}

fn serve() -> Result<(), Box<dyn std::error::Error>> {
    let (socket, memory) = become_helper()?;
    let (mut channel, bell) = (Channel::new(socket), Arc::new(Doorbell::new()?));
    let model = loop {
        match channel.receive() {
            Ok(Some(Order::Describe(plugin, settings))) => break Model::new(*plugin, settings),
            Ok(None) => channel.wait(&bell, None),
            _ => return Err("the DAW did not say which plugin to run".into()),
        }
    };
    let ringer = bell.clone();
    let shared = Shared::new(Arc::new(model), Box::new(move || ringer.ring()));
    let stage = Arc::new(Stage::new(Arc::new(shared)));
    let mut helper = Helper {
        player: None,
        local: Local::new(stage.clone()),
        stage,
        channel,
        memory,
        config: Config::PROVISIONAL,
        last_turn: Instant::now(),
        last_played: Instant::now(),
        changed_since: None,
        last_snapshot: Instant::now(),
        view: None,
        postponed: None,
    };
    while helper.turn().is_ok() {
        helper.pump_toolkit();
        helper.channel.wait(&bell, helper.pause());
    }
    Ok(())
}

struct Helper {
    /// Fields are dropped in order: the audio thread, then the plugin.
    player: Option<Player>,
    local: Local,
    stage: Arc<Stage>,
    channel: Channel,
    memory: SharedFile,
    config: Config,
    last_turn: Instant,
    last_played: Instant,
    /// Since when the shim's copy of the plugin's state has been out of date.
    changed_since: Option<Instant>,
    last_snapshot: Instant,
    view: Option<EditorView>,
    /// While the editor may be inside a modal dialog, the changes to it that must wait.
    postponed: Option<Vec<Request>>,
}

impl Helper {
    /// How long to sleep if nothing happens.
    fn pause(&self) -> Option<Duration> {
        let interval = Duration::from_millis(UPDATE_INTERVAL_MS.into());
        match self.stage.shared.editor_open.load(Relaxed) {
            true => Some(interval.saturating_sub(self.last_turn.elapsed())),
            false => self.changed_since.map(|_| SNAPSHOT_DELAY / 4),
        }
    }

    fn pump_toolkit(&mut self) {
        self.postponed = Some(Vec::new());
        window::run_events(&mut || drop(self.turn()));
        for request in self.postponed.take().unwrap_or_default() {
            if let Err(error) = self.call(request) {
                log::report(self.stage.shared.model.name(), error);
            }
        }
    }

    fn turn(&mut self) -> Result<(), Broken> {
        while let Some(order) = self.channel.receive()? {
            match order {
                Order::Describe(..) => return Err(Broken::Garbled),
                // The plugin gets each value with a block, on its own frame.
                Order::Values(values) => {
                    values.into_iter().for_each(|(i, value)| self.stage.shared.store(i, value));
                }
                Order::Call { request, offline } => {
                    self.stage.shared.set_offline(offline);
                    let reply = self.call(request);
                    self.report_news()?;
                    self.reply(reply)?;
                }
            }
        }
        let has_editor = self.stage.shared.editor_open.load(Relaxed);
        if !has_editor || self.pause().is_none_or(|pause| pause.is_zero()) {
            self.last_turn = Instant::now();
            self.idle()?;
        }
        self.report_news()
    }

    fn is_playing(&mut self) -> bool {
        if self.player.as_ref().is_some_and(Player::has_played_since_last_asked) {
            self.last_played = Instant::now();
        }
        self.player.is_some() && self.last_played.elapsed() < DAW_PAUSE
    }

    fn call(&mut self, request: Request) -> Result<Reply, Error> {
        if let (&Request::Editor(setup), Some(postponed)) = (&request, &mut self.postponed) {
            postponed.push(request);
            return Ok(setup.and(self.view).map_or(Reply::Done, Reply::Editor));
        }
        let is_activation = matches!(request, Request::Activate);
        match request {
            Request::Configure(config) => {
                self.config = config;
                self.stage.shared.set_rate(config.rate);
            }
            Request::Activate | Request::Deactivate => {
                self.player = None;
                self.stage.set_playing(false);
            }
            // A preset may name only some of the properties.
            Request::Restore(_) => self.changed_since = Some(Instant::now()),
            Request::Editor(None) if self.stage.shared.editor_open.load(Relaxed) => {
                self.changed_since.get_or_insert_with(Instant::now);
            }
            _ => {}
        }
        let reply = self.local.call(request)?;
        if let Reply::Editor(view) = reply {
            self.view = Some(view);
        }
        if is_activation {
            // The shim may still believe what an earlier helper said.
            self.stage.shared.announce(News::Latency);
            self.stage.set_playing(true);
            self.player =
                Some(Player::start(self.stage.clone(), &self.memory, self.config.max_frames)?);
        }
        if !self.stage.shared.editor_open.load(Relaxed) {
            self.idle().map_err(|_| Error::Helper("has lost the DAW".into()))?;
        }
        Ok(reply)
    }

    fn reply(&mut self, reply: Result<Reply, Error>) -> Result<(), Broken> {
        match self.channel.send(&Report::Reply(reply)) {
            Err(Broken::Garbled) => {
                let error = Error::State("is too large, or too deeply nested".into());
                self.channel.send(&Report::Reply(Err(error)))
            }
            sent => sent,
        }
    }

    fn idle(&mut self) -> Result<(), Broken> {
        let mut notices = Vec::new();
        if self.postponed.is_none() {
            self.local.idle(&mut notices);
        }
        notices.into_iter().try_for_each(|notice| self.channel.send(&Report::Notice(notice)))?;
        if self.stage.shared.to_daw.any() && !self.is_playing() {
            let (shared, mut changed) = (&self.stage.shared, Vec::new());
            shared.to_daw.drain(|index| changed.push(ParamIndex(index as u32)));
            for index in changed {
                self.channel.send(&Report::Value(index, shared.stored(index)))?;
            }
        }
        self.send_snapshot();
        Ok(())
    }

    fn send_snapshot(&mut self) {
        let has_editor = self.stage.shared.editor_open.load(Relaxed);
        if has_editor && self.last_snapshot.elapsed() > EDITOR_SNAPSHOT_INTERVAL {
            self.changed_since.get_or_insert_with(Instant::now);
        }
        let delay = if self.local.is_busy() { LONGEST_SNAPSHOT_DELAY } else { SNAPSHOT_DELAY };
        if self.changed_since.take_if(|since| since.elapsed() > delay).is_some()
            && let Ok(Reply::Saved(properties)) = self.local.call(Request::Save)
        {
            // One that is too large is refused when the DAW saves.
            let _ = self.channel.send(&Report::Snapshot(properties));
            self.last_snapshot = Instant::now();
        }
    }

    fn report_news(&mut self) -> Result<(), Broken> {
        let shared = &self.stage.shared;
        let has = shared.take_news();
        shared.log.flush(shared.model.name());
        if has(News::Latency) {
            self.channel.send(&Report::Latency(shared.latency()))?;
        }
        if has(News::Modified) {
            self.changed_since.get_or_insert_with(Instant::now);
            self.channel.send(&Report::Notice(Notice::Modified))?;
        }
        Ok(())
    }
}
