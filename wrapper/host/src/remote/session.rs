//! The shim's talk with one helper process, from its start to its end.

use super::desk::{Office, Status};
use super::region::{HeaderView, turn};
use super::wire::{self, Broken, Channel, Order, Report};
use crate::engine::{Reply, Request};
use crate::platform::helper::{Ending, HelperProcess};
use crate::shared::{News, Shared};
use crate::{Edit, Error, Notice, ParamIndex};
use lv2bridge_manifest::printable;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

/// How often the helper's health is looked at.
const TICK: Duration = Duration::from_millis(200);
/// A helper that has been at one live block for this long hangs.
const LONGEST_BLOCK: Duration = Duration::from_secs(3);
/// How long a plugin may take to clean up.
const LONGEST_FAREWELL: Duration = Duration::from_secs(3);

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

pub struct Session {
    shared: Arc<Shared>,
    office: Arc<Office>,
    header: HeaderView,
    process: HelperProcess,
    channel: Channel,
    pub started: Instant,
    /// The bits of each parameter's value as the helper was last told it.
    told: Vec<u32>,
    stalled_since: Option<Instant>,
}

impl Session {
    pub fn start(shared: &Arc<Shared>, office: &Arc<Office>) -> Result<Self, Error> {
        let (model, header) = (&shared.model, HeaderView::new(&office.memory)?);
        // The name is there for those who look at a list of processes.
        let name: String = printable(model.name()).chars().take(100).collect();
        let (process, socket) = HelperProcess::start(&[wire::VERSION, &name], &office.memory)?;
        let mut channel = Channel::new(socket);
        // A helper that has ended already is noticed at its first call.
        let _ = channel.send(&Order::Describe(model.plugin.clone().into(), model.settings.clone()));
        office.has_played.store(false, Relaxed);
        Ok(Self {
            shared: shared.clone(),
            office: office.clone(),
            header,
            process,
            channel,
            started: Instant::now(),
            told: vec![0; model.params.len()],
            stalled_since: None,
        })
    }

    /// Lets the audio thread use the helper, which has been activated.
    pub fn open_for_audio(&self) {
        self.office.is_stalled.store(false, Relaxed);
        self.header.reset(turn::DAW);
    }

    /// Sends the settings, or only those that have changed.
    pub fn send_values(&mut self, all: bool) -> Result<(), Failure> {
        let settings = self.shared.model.indexed_params().filter(|(_, param)| param.is_setting());
        let mut values: Vec<_> = settings.map(|(i, _)| (i, self.shared.stored(i))).collect();
        values.retain(|(index, value)| {
            std::mem::replace(&mut self.told[index.0 as usize], value.to_bits()) != value.to_bits()
                || all
        });
        if values.is_empty() { Ok(()) } else { Ok(self.channel.send(&Order::Values(values))?) }
    }

    pub fn call(&mut self, request: Request) -> Result<Result<Reply, Error>, Failure> {
        let (deadline, doing) = (Instant::now() + self.office.patience, request.doing());
        let reads_values = matches!(request, Request::Activate | Request::Restore(_));
        self.send_values(true)?;
        self.channel.send(&Order::Call { request, offline: self.shared.is_offline() })?;
        loop {
            if let Some(reply) = self.listen(TICK)? {
                // Automation may have overtaken the values above.
                if reads_values {
                    self.resend_settings();
                }
                return Ok(reply);
            }
            if Instant::now() > deadline || self.office.is_closing.load(Relaxed) {
                return Err(Failure::Hung(doing));
            }
        }
    }

    fn resend_settings(&self) {
        let settings = self.shared.model.indexed_params().filter(|(_, param)| param.is_setting());
        settings.for_each(|(index, _)| self.shared.to_plugin.mark(index.0 as usize));
    }

    /// Takes one report, or else checks on the helper and sleeps for up to `limit`.
    pub fn listen(&mut self, limit: Duration) -> Result<Option<Result<Reply, Error>>, Failure> {
        let Some(report) = self.channel.receive()? else {
            self.check_health()?;
            self.channel.wait(&self.office.bell, Some(limit.min(TICK)));
            return Ok(None);
        };
        match report {
            Report::Reply(Ok(Reply::Editor(view))) => {
                return Ok(Some(Ok(Reply::Editor(view.checked()))));
            }
            Report::Reply(reply) => return Ok(Some(reply)),
            Report::Notice(notice) => self.take_notice(notice),
            Report::Latency(frames) => self.shared.set_latency(frames),
            Report::Value(index, value) => super::report_value(&self.shared, index, value),
            Report::Snapshot(properties) => {
                let mut desk = self.office.desk.lock();
                if desk.status == Status::Up {
                    desk.wishes.properties = Some(properties);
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
            let desk = self.office.desk.lock();
            desk.status == Status::Up && desk.wishes.active.is_some()
        };
        let is_stuck =
            self.office.is_stalled.load(Relaxed) && self.header.turn.load(Relaxed) != turn::DAW;
        if !(should_play && is_stuck) {
            self.stalled_since = None;
        } else if self.stalled_since.get_or_insert_with(Instant::now).elapsed()
            > LONGEST_BLOCK.min(self.office.patience)
        {
            return Err(Failure::Hung("playing"));
        }
        Ok(())
    }

    fn is_setting(&self, index: ParamIndex) -> bool {
        self.shared.model.params.get(index.0 as usize).is_some_and(|param| param.is_setting())
    }

    fn take_notice(&mut self, notice: Notice) {
        let mut desk = self.office.desk.lock();
        let notice = match notice {
            Notice::Edit(index, _) if !self.is_setting(index) => return,
            Notice::Edit(index, Edit::Value(value)) => {
                let value = self.shared.range(index).clamp(value);
                self.shared.set(index, value);
                self.told[index.0 as usize] = value.to_bits();
                Notice::Edit(index, Edit::Value(value))
            }
            Notice::EditorResized(view) => {
                Notice::EditorResized(*desk.wishes.view.insert(view.checked()))
            }
            Notice::EditorClosed => {
                desk.wishes.editor.iter_mut().for_each(|setup| setup.visible = false);
                notice
            }
            other => other,
        };
        desk.post(notice);
        drop(desk);
        self.shared.announce(News::Chores);
    }

    /// Gives the plugin time to clean up, and ends the process.
    pub fn close(mut self) {
        self.channel.finish();
        let deadline = Instant::now() + LONGEST_FAREWELL.min(self.office.patience);
        while Instant::now() < deadline {
            match self.channel.receive::<Report>() {
                Ok(None) => self.channel.wait(&self.office.bell, Some(TICK)),
                Ok(Some(_)) => {}
                Err(_) => return,
            }
        }
    }

    /// Ends the process at once, and tells the audio thread.
    pub fn abandon(mut self) -> Ending {
        self.header.reset(turn::NOBODY);
        let ending = self.process.end();
        // It may have written there until its end.
        self.header.reset(turn::NOBODY);
        ending
    }
}
