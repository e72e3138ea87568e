//! One copy of a plugin in a song: everything that an adapter calls.

mod audio;
mod notices;
mod resources;
mod song;

use crate::PresetList;
use audio::{Obstacle, Obstacles};
use lv2bridge_backend::{Backend, InProcess, Reply, Request};
use lv2bridge_base::Error;
use lv2bridge_editor::{EditorTracker, ProblemBanner};
use lv2bridge_engine::BlockProcessor;
use lv2bridge_isolation::{EditorInHelper, Isolated};
use lv2bridge_log as log;
use lv2bridge_lv2::Shared;
use lv2bridge_lv2::features::midnam::NoteName;
use lv2bridge_model::uris::{self, text as uri};
use lv2bridge_model::{Config, Model, ParamIndex, Range, Values};
use lv2bridge_state::{Places, SongFiles};
use parking_lot::{Mutex, ReentrantMutex};
use std::cell::RefCell;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

/// A bridged plugin. No LV2 code runs until a call needs it.
///
/// Methods that are marked real-time may be called on the audio thread. The others belong to the
/// main thread, but are safe on any, one at a time. None of them calls the DAW, except through
/// `wake`, so an adapter holds no lock when it passes a [`crate::Notice`] on.
#[repr(C)]
pub struct Instance {
    processor: Arc<BlockProcessor>,
    obstacles: Obstacles,
    /// The DAW has closed the editor from inside a modal dialog of that editor.
    must_close_editor: AtomicBool,
    main: ReentrantMutex<RefCell<Main>>,
    /// Read when it is first needed.
    presets: Mutex<Option<Arc<PresetList>>>,
    /// Asked for when they are first needed, and again after the plugin has changed them.
    note_names: Mutex<Option<Arc<[NoteName]>>>,
}

/// What only the main thread uses.
struct Main {
    /// Fields are dropped in order: the banner, the window and the plugin, and then its files.
    banner: ProblemBanner,
    backend: Box<dyn Backend>,
    files: SongFiles,
    /// Parameters that depend on the sample rate, while the DAW has not named one and no state has
    /// fixed their value in Hz.
    awaiting_rate: Vec<ParamIndex>,
    /// The URI of the preset that was loaded last; empty for none.
    preset: String,
    editor: EditorTracker,
}

impl Instance {
    /// `wake` asks for a call of [`Self::idle`] soon. It is called from any thread, the audio
    /// thread too, and never after the instance is dropped.
    pub fn new(model: Arc<Model>, wake: impl Fn() + Send + Sync + 'static) -> Self {
        let by_rate = model.indexed_params().filter(|(_, param)| param.scale.follows_rate());
        let awaiting_rate = by_rate.map(|(index, _)| index).collect();
        let files =
            SongFiles::new(Places::of_user(&model.plugin.bundle), model.settings.embed_files);
        let is_isolated = model.settings.isolate;
        let values = if is_isolated { Values::mirrored(model) } else { Values::new(model) };
        let processor = BlockProcessor::new(Shared::new(values, Box::new(wake)));
        let backend: Box<dyn Backend> = match is_isolated {
            true => Box::new(Isolated::new(processor.clone())),
            false if processor.model().settings.has_twin() => {
                Box::new(EditorInHelper::new(processor.clone()))
            }
            false => Box::new(InProcess::new(processor.clone())),
        };
        let main = Main {
            banner: ProblemBanner::default(),
            backend,
            files,
            awaiting_rate,
            preset: String::new(),
            editor: EditorTracker::default(),
        };
        Self {
            processor,
            obstacles: Obstacles::new(),
            must_close_editor: false.into(),
            main: ReentrantMutex::new(RefCell::new(main)),
            presets: Mutex::new(None),
            note_names: Mutex::new(None),
        }
    }

    #[inline]
    fn shared(&self) -> &Shared {
        &self.processor.shared
    }

    #[inline]
    fn values(&self) -> &Values {
        &self.shared().values
    }

    /// Real-time.
    #[inline]
    pub fn model(&self) -> &Model {
        self.shared().model()
    }

    /// The sample rate that ranges and text refer to. Real-time.
    pub fn rate(&self) -> f64 {
        self.values().rate()
    }

    /// Real-time.
    #[inline]
    pub fn range(&self, index: ParamIndex) -> Range<'_> {
        self.values().range(index)
    }

    /// A parameter's plain value. Real-time.
    #[inline]
    pub fn value(&self, index: ParamIndex) -> f32 {
        self.values().get(index)
    }

    /// The plain value as it is saved, which the sample rate has not clamped. Real-time.
    pub fn stored_value(&self, index: ParamIndex) -> f32 {
        self.values().stored(index)
    }

    /// The plain value that the plugin was last sent, which is where a ramp starts. Real-time.
    pub fn played_value(&self, index: ParamIndex) -> f32 {
        Some(self.values().in_plugin(index))
            .filter(|value| !value.is_nan())
            .unwrap_or(self.value(index))
    }

    /// Notes a value that the DAW will also send with a block. Until then it is shown and saved,
    /// and a plugin that is activated starts with it. Real-time.
    pub fn expect_value(&self, index: ParamIndex, plain: f32) {
        // Storing what is shown already would lose a frequency that the sample rate has clamped.
        if self.model().param(index).is_setting() && plain != self.value(index) {
            self.values().store(index, self.range(index).limit(plain));
        }
    }

    /// Emits a value with the next block or flush. Real-time.
    pub fn emit_again(&self, index: ParamIndex) {
        self.values().for_daw.mark(index.0 as usize);
    }

    /// It changes with each block. Real-time.
    pub fn blocks(&self) -> u32 {
        self.processor.blocks()
    }

    /// For how many frames an effect can sound after its input, if the settings say. Real-time.
    pub fn tail(&self) -> Option<u32> {
        self.model().tail(self.rate()).map(|frames| frames + self.latency())
    }

    /// In frames. Real-time.
    pub fn latency(&self) -> u32 {
        self.shared().latency()
    }

    /// Takes the DAW's word on whether it feeds an input bus. It counts from the next activation.
    pub fn set_bus_fed(&self, bus: usize, is_fed: bool) {
        self.processor.set_bus_fed(bus, is_fed);
    }

    /// Runs `work` on the main-thread state, and tells the user if it fails.
    fn with_main<T>(&self, work: impl FnOnce(&mut Main) -> Result<T, Error>) -> Result<T, Error> {
        let lock = self.main.lock();
        let main = lock.try_borrow_mut().map_err(|_| Error::Reentered);
        let result = main.and_then(|mut main| work(&mut main));
        self.shared().log.flush(self.model().name());
        result.inspect_err(|error| match error {
            // The musician can do nothing about it.
            Error::Reentered => log::relay(self.model().name(), error),
            _ => self.shared().report_problem(error),
        })
    }

    /// Takes the DAW's audio settings, for the next activation. Frequencies stay the same in Hz.
    pub fn configure(&self, rate: f64, max_frames: u32) -> Result<(), Error> {
        self.with_main(|main| {
            if !(rate.is_finite() && rate >= 1.0) {
                return Err(Error::BadConfig { rate, frames: max_frames });
            }
            for index in main.awaiting_rate.drain(..) {
                let (before, after) = (self.range(index), self.model().param(index).scale.at(rate));
                let value = match self.value(index) {
                    untouched if untouched == before.default => after.default,
                    chosen => after.denormalise(before.normalise(chosen), f32::NAN),
                };
                self.values().store(index, value);
            }
            self.values().set_rate(rate);
            let max_frames = max_frames.clamp(1, Config::MAX_FRAMES);
            main.backend.call(Request::Configure(Config { rate, max_frames })).map(drop)
        })
    }

    /// Gets ready to play from a clean start. [`Self::latency`] is known afterwards.
    pub fn activate(&self) -> Result<(), Error> {
        log::trace(self.model().name(), format_args!("activating at {} Hz", self.rate()));
        self.with_main(|main| {
            self.processor.set_playing(false);
            main.backend.call(Request::Activate)?;
            self.obstacles.set(Obstacle::FirstBlock, true);
            self.obstacles.set(Obstacle::StaleSound, false);
            self.processor.set_playing(true);
            Ok(())
        })
    }

    /// Stops playing. Harmless when inactive.
    pub fn deactivate(&self) {
        let _ = self.with_main(|main| {
            self.processor.set_playing(false);
            let modulated =
                self.values().settings().filter(|&(i, _)| self.values().modulation(i) != 0.0);
            modulated.for_each(|(index, _)| self.values().set_modulation(index, 0.0));
            main.backend.call(Request::Deactivate)
        });
    }

    /// Whether the plugin says that it can name its keys. Runs no LV2 code.
    pub fn has_note_names(&self) -> bool {
        let plugin = &self.model().plugin;
        plugin.extension_data.iter().any(|offered| uris::is(offered, uri::MIDNAM_INTERFACE))
            || self.model().wants(uri::MIDNAM_UPDATE)
    }

    /// The names that the plugin gives to its keys just now.
    pub fn note_names(&self) -> Arc<[NoteName]> {
        if let Some(names) = self.note_names.lock().clone() {
            return names;
        }
        let ask = || self.with_main(|main| main.backend.call(Request::NoteNames)).ok();
        match self.has_note_names().then(ask).flatten() {
            Some(Reply::NoteNames(names)) => self.note_names.lock().insert(names.into()).clone(),
            _ => Arc::default(),
        }
    }
}
