//! What every thread of one instance may touch: the model, and atomics.

use crate::features::log::PluginLog;
use crate::local::Mail;
use crate::sync::FlagSet;
use crate::{Config, Model, ParamIndex, Range};
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicU64, Ordering::*};
use std::sync::{Arc, OnceLock};

/// Reasons for the main thread to have a look.
#[derive(Clone, Copy)]
pub enum News {
    Latency = 1,
    Modified = 2,
    Reported = 4,
    /// Something that concerns the host alone, such as a log message.
    Chores = 8,
}

pub type Wake = Box<dyn Fn() + Send + Sync>;

pub struct Shared {
    pub model: Arc<Model>,
    /// Each parameter's plain value: the truth that is shown and saved.
    values: Box<[AtomicU32]>,
    /// Parameters whose value the plugin has yet to get.
    pub to_plugin: FlagSet,
    /// Parameters whose value the DAW has yet to hear.
    pub to_daw: FlagSet,
    rate: AtomicU64,
    offline: AtomicBool,
    latency: AtomicU32,
    news: AtomicU32,
    wake: Wake,
    pub log: PluginLog,
    /// Made when the first editor opens.
    pub mail: OnceLock<Mail>,
    pub editor_open: AtomicBool,
}

impl Shared {
    pub fn new(model: Arc<Model>, wake: Wake) -> Self {
        let rate = Config::PROVISIONAL.rate;
        let defaults =
            model.params.iter().map(|param| param.scale.at(rate).default.to_bits().into());
        Self {
            values: defaults.collect(),
            to_plugin: FlagSet::new(model.params.len()),
            to_daw: FlagSet::new(model.params.len()),
            rate: rate.to_bits().into(),
            offline: false.into(),
            latency: 0.into(),
            news: 0.into(),
            wake,
            log: PluginLog::new(),
            mail: OnceLock::new(),
            editor_open: false.into(),
            model,
        }
    }

    /// The same settings, for an instance that nobody listens to.
    pub fn detached_copy(&self) -> Self {
        let copy = Self::new(self.model.clone(), Box::new(|| ()));
        copy.set_rate(self.rate());
        self.model.indexed_params().for_each(|(index, _)| copy.store(index, self.stored(index)));
        copy
    }

    #[inline]
    pub fn rate(&self) -> f64 {
        f64::from_bits(self.rate.load(Relaxed))
    }

    pub fn set_rate(&self, rate: f64) {
        self.rate.store(rate.to_bits(), Relaxed);
    }

    #[inline]
    pub fn range(&self, index: ParamIndex) -> Range<'_> {
        self.model.param(index).scale.at(self.rate())
    }

    /// The value as stored. A frequency may lie outside the range of the present sample rate.
    #[inline]
    pub fn stored(&self, index: ParamIndex) -> f32 {
        f32::from_bits(self.values[index.0 as usize].load(Relaxed))
    }

    /// The value as shown. A trigger is always at rest.
    #[inline]
    pub fn value(&self, index: ParamIndex) -> f32 {
        let range = self.range(index);
        if self.model.param(index).trigger {
            range.default
        } else {
            range.clamp(self.stored(index))
        }
    }

    /// Stores a value and tells nobody.
    #[inline]
    pub fn store(&self, index: ParamIndex, value: f32) {
        self.values[index.0 as usize].store(value.to_bits(), Relaxed);
    }

    /// Stores a value for the plugin to get with its next block.
    pub fn set(&self, index: ParamIndex, value: f32) {
        self.store(index, value);
        self.to_plugin.mark(index.0 as usize);
    }

    /// Stores a value that comes from the plugin, for the DAW to hear.
    pub fn report(&self, index: ParamIndex, value: f32) {
        self.store(index, value);
        self.to_daw.mark(index.0 as usize);
        if !self.model.param(index).read_only {
            self.announce(News::Reported);
        }
    }

    #[inline]
    pub fn is_offline(&self) -> bool {
        self.offline.load(Relaxed)
    }

    #[inline]
    pub fn set_offline(&self, offline: bool) {
        self.offline.store(offline, Relaxed);
    }

    pub fn latency(&self) -> u32 {
        self.latency.load(Relaxed)
    }

    pub fn set_latency(&self, frames: u32) {
        let frames = frames.min(Config::MAX_LATENCY);
        if self.latency() != frames {
            self.latency.store(frames, Relaxed);
            self.announce(News::Latency);
        }
    }

    /// Leaves `news` for the main thread. Real-time safe.
    pub fn announce(&self, news: News) {
        if self.news.fetch_or(news as u32, AcqRel) == 0 {
            (self.wake)();
        }
    }

    /// The main thread was woken but is busy; the news must not be left lying.
    pub fn wake_again(&self) {
        if self.has_news() {
            (self.wake)();
        }
    }

    pub fn has_news(&self) -> bool {
        self.news.load(Relaxed) != 0
    }

    /// Takes all news; the result says whether a given kind was among it.
    pub fn take_news(&self) -> impl Fn(News) -> bool + use<> {
        let news = self.news.swap(0, AcqRel);
        move |kind| news & kind as u32 != 0
    }
}
