//! One copy of a plugin in a song: everything that an adapter calls.

use crate::audio::Stage;
use crate::editor::Follower;
use crate::engine::{Engine, Reply, Request};
use crate::local::Local;
use crate::remote::Remote;
use crate::shared::{News, Shared};
use crate::state::State;
use crate::{Buffers, Config, Error, Inbox, Message, Model, Notice, ParamIndex, Range, atom, log};
use crate::{EditorCall, EditorView};
use lv2bridge_manifest::{PresetRef, presets};
use parking_lot::ReentrantMutex;
use std::cell::RefCell;
use std::collections::HashMap;
use std::io::Read;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU8, Ordering::Relaxed};
use std::time::Duration;

/// A bridged plugin. No LV2 code runs until a call needs it.
///
/// Methods that are marked real-time may be called on the audio thread. The others belong to the
/// main thread, but are safe on any: they take turns. None of them calls the DAW, except through
/// `wake`, so an adapter holds no lock when it passes a [`Notice`] on.
pub struct Instance {
    /// Declared first, so that the plugin ends before what it refers to.
    main: ReentrantMutex<RefCell<Main>>,
    stage: Arc<Stage>,
    /// The DAW has closed the editor from inside a modal dialog of that editor.
    must_close_editor: AtomicBool,
    history: AtomicU8,
}

/// What the plugin's delay lines and filters hold.
mod history {
    /// It has not played since it was activated.
    pub const NONE: u8 = 0;
    pub const WANTED: u8 = 1;
    /// The DAW has asked for a reset since the last block.
    pub const UNWANTED: u8 = 2;
}

/// How long an export waits for the main thread, which may be inside an editor's modal dialog.
const LONGEST_WAIT_TO_CLEAR: Duration = Duration::from_secs(5);

struct Main {
    engine: Box<dyn Engine>,
    /// Parameters that depend on the sample rate, while the DAW has not named one and no state has
    /// fixed their value in Hz.
    awaiting_rate: Vec<ParamIndex>,
    preset: String,
    editor: Follower,
}

impl Instance {
    /// `wake` asks for a call of [`Self::idle`] soon. It is called from any thread, the audio
    /// thread too, and never after the instance is dropped.
    pub fn new(model: Arc<Model>, wake: impl Fn() + Send + Sync + 'static) -> Self {
        let by_rate = model.indexed_params().filter(|(_, param)| param.scale.follows_rate());
        let awaiting_rate = by_rate.map(|(index, _)| index).collect();
        let stage = Arc::new(Stage::new(Arc::new(Shared::new(model, Box::new(wake)))));
        let engine: Box<dyn Engine> = match stage.shared.model.settings.isolate {
            true => Box::new(Remote::new(stage.clone())),
            false => Box::new(Local::new(stage.clone())),
        };
        let main =
            Main { engine, awaiting_rate, preset: String::new(), editor: Follower::default() };
        Self {
            main: ReentrantMutex::new(RefCell::new(main)),
            stage,
            must_close_editor: false.into(),
            history: history::NONE.into(),
        }
    }

    #[inline]
    pub(crate) fn shared(&self) -> &Shared {
        &self.stage.shared
    }

    /// Real-time.
    #[inline]
    pub fn model(&self) -> &Model {
        &self.shared().model
    }

    /// The sample rate that ranges and text refer to. Real-time.
    pub fn rate(&self) -> f64 {
        self.shared().rate()
    }

    /// Real-time.
    #[inline]
    pub fn range(&self, index: ParamIndex) -> Range<'_> {
        self.shared().range(index)
    }

    /// A parameter's plain value. Real-time.
    #[inline]
    pub fn value(&self, index: ParamIndex) -> f32 {
        self.shared().value(index)
    }

    /// Notes a value that the DAW will also send with a block. Until then it is shown and saved,
    /// and a plugin that is activated starts with it. Real-time.
    pub fn expect_value(&self, index: ParamIndex, plain: f32) {
        // Storing what is shown already would lose a frequency that the sample rate has clamped.
        if self.model().param(index).is_setting() && plain != self.value(index) {
            self.shared().store(index, self.range(index).clamp(plain));
        }
    }

    /// In frames. Real-time.
    pub fn latency(&self) -> u32 {
        self.shared().latency()
    }

    /// Offline, background work is done in step with the audio, which may wait for it. Real-time.
    #[inline]
    pub fn set_offline(&self, offline: bool) {
        self.shared().set_offline(offline);
    }

    /// Ends all held notes with the next block. If that block is offline, it also starts from a
    /// clean plugin. Real-time.
    pub fn reset(&self) {
        self.stage.release_notes();
        let _ = self.history.compare_exchange(history::WANTED, history::UNWANTED, Relaxed, Relaxed);
    }

    /// Only a new activation clears an LV2 plugin, and a live block cannot wait for one.
    #[cold]
    #[inline(never)]
    fn begin_history(&self) {
        if self.history.load(Relaxed) == history::UNWANTED
            && self.shared().is_offline()
            && let Some(_main) = self.main.try_lock_for(LONGEST_WAIT_TO_CLEAR)
            && self.stage.is_playing()
        {
            let _ = self.activate();
        }
        self.history.store(history::WANTED, Relaxed);
    }

    /// Plays one block: `fill` supplies its events, and `emit` gets the plugin's, in order of time.
    /// With no frames, or while inactive, only parameter values are exchanged. Real-time.
    #[inline(always)]
    pub fn process(
        &self,
        frames: u32,
        buffers: &impl Buffers,
        fill: impl FnOnce(&mut Inbox),
        emit: impl FnMut(u32, Message),
    ) {
        if self.history.load(Relaxed) != history::WANTED && frames > 0 {
            self.begin_history();
        }
        self.stage.process(frames, buffers, fill, emit);
    }

    /// A shortcut for [`Self::process`] when the DAW has no events for a block, which is nearly
    /// always. False if it cannot be taken, and nothing has been done. Real-time.
    #[inline(always)]
    pub fn repeat(&self, frames: u32, buffers: &impl Buffers) -> bool {
        self.stage.repeat(frames, buffers)
    }

    /// Whether [`Self::idle`] has anything to do besides driving an editor. Real-time.
    pub fn has_news(&self) -> bool {
        self.shared().has_news()
    }

    /// Runs `work` on the main-thread state, and tells the user if it fails.
    fn with_main<T>(&self, work: impl FnOnce(&mut Main) -> Result<T, Error>) -> Result<T, Error> {
        let lock = self.main.lock();
        let result = lock
            .try_borrow_mut()
            .map_err(|_| Error::Reentered)
            .and_then(|mut main| work(&mut main));
        self.shared().log.flush(self.model().name());
        result.inspect_err(|error| log::report(self.model().name(), error))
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
                self.shared().store(index, value);
            }
            self.shared().set_rate(rate);
            let max_frames = max_frames.clamp(1, Config::MAX_FRAMES);
            main.engine.call(Request::Configure(Config { rate, max_frames })).map(drop)
        })
    }

    /// Gets ready to play from a clean start. [`Self::latency`] is known afterwards.
    pub fn activate(&self) -> Result<(), Error> {
        log::trace(self.model().name(), format_args!("activating at {} Hz", self.rate()));
        self.with_main(|main| {
            self.stage.set_playing(false);
            main.engine.call(Request::Activate)?;
            self.history.store(history::NONE, Relaxed);
            self.stage.set_playing(true);
            Ok(())
        })
    }

    /// Stops playing. Harmless when inactive.
    pub fn deactivate(&self) {
        let _ = self.with_main(|main| {
            self.stage.set_playing(false);
            main.engine.call(Request::Deactivate)
        });
    }

    /// The bytes to store in a song. Audio goes on meanwhile.
    pub fn save(&self) -> Result<Vec<u8>, Error> {
        self.with_main(|main| {
            let properties = match main.engine.call(Request::Save)? {
                Reply::Saved(properties) => properties,
                _ => Vec::new(),
            };
            let is_decided = |index: ParamIndex| {
                !main.awaiting_rate.contains(&index)
                    || self.value(index) != self.range(index).default
            };
            let mut controls: Vec<(String, f32)> = (self.model().indexed_params())
                .filter(|(index, param)| param.is_setting() && is_decided(*index))
                .map(|(index, param)| (param.key.clone(), self.shared().stored(index)))
                .collect();
            controls.sort_by(|a, b| a.0.cmp(&b.0));
            let plugin = &self.model().plugin;
            let preset = main.preset.clone();
            State { plugin: plugin.uri.clone(), preset, controls, properties, ..State::default() }
                .encode(&plugin.bundle)
        })
    }

    /// Loads what [`Self::save`] gave. Controls that it does not name return to their defaults.
    pub fn load(&self, stream: impl Read) -> Result<(), Error> {
        self.with_main(|main| {
            let state = State::decode(stream, &self.model().plugin.bundle)?;
            if state.plugin != self.model().plugin.uri {
                return Err(Error::State(format!("belongs to another plugin, <{}>", state.plugin)));
            }
            log::trace(self.model().name(), "loading a state");
            self.set_controls(main, state.controls, true);
            main.preset = state.preset;
            main.engine.call(Request::Restore(state.properties)).map(drop)
        })
    }

    /// Reads a preset's files and applies it. Controls that it does not name stay as they are.
    pub fn load_preset(&self, preset: &PresetRef) -> Result<(), Error> {
        self.with_main(|main| {
            let mut contents = presets::read(&self.model().plugin, preset)?;
            log::trace(self.model().name(), format_args!("loading the preset {}", preset.name));
            let numbers = contents.state.iter();
            let numbers = numbers.filter_map(|p| Some((p.key.clone(), atom::number_in(&p.value)?)));
            contents.ports.extend(numbers);
            self.set_controls(main, contents.ports, false);
            main.preset.clone_from(&preset.uri);
            if !contents.state.is_empty() {
                main.engine.call(Request::Restore(contents.state))?;
            }
            Ok(())
        })
    }

    /// The URI of the preset that was loaded last; empty for none.
    pub fn preset(&self) -> String {
        self.with_main(|main| Ok(main.preset.clone())).unwrap_or_default()
    }

    fn set_controls(&self, main: &mut Main, values: Vec<(String, f32)>, reset_others: bool) {
        let values: HashMap<String, f32> = values.into_iter().collect();
        for (index, param) in self.model().indexed_params().filter(|(_, param)| param.is_setting())
        {
            let range = self.range(index);
            match values.get(&param.key) {
                Some(&hertz) if param.scale.follows_rate() && hertz.is_finite() => {
                    main.awaiting_rate.retain(|&other| other != index);
                    self.shared().set(index, hertz);
                }
                Some(&value) => self.shared().set(index, range.clamp(value)),
                None if reset_others => self.shared().set(index, range.default),
                None => {}
            }
        }
    }

    /// Takes one step in the editor's life, and gives its view once it has been started. While
    /// it is open, [`Self::idle`] is needed every [`crate::UPDATE_INTERVAL_MS`], and once after.
    pub fn editor(&self, call: EditorCall) -> Option<EditorView> {
        let step = |main: &mut Main| {
            if let Some(setup) = main.editor.follow(call) {
                main.editor.view = match main.engine.call(Request::Editor(setup))? {
                    Reply::Editor(view) => Some(view),
                    _ => None,
                };
            }
            Ok(main.editor.view)
        };
        let view = self.with_main(step);
        if call == EditorCall::Destroy && view == Err(Error::Reentered) {
            self.must_close_editor.store(true, Relaxed);
        }
        view.ok().flatten()
    }

    /// Does main-thread chores and drives the editor. Gives what the DAW should now be told.
    pub fn idle(&self) -> Vec<Notice> {
        let mut notices = Vec::new();
        let Some(lock) = self.main.try_lock() else { return self.ask_again() };
        let Ok(mut main) = lock.try_borrow_mut() else { return self.ask_again() };
        let has = self.shared().take_news();
        main.engine.idle(&mut notices);
        if self.must_close_editor.swap(false, Relaxed) {
            main.editor.follow(EditorCall::Destroy);
            let _ = main.engine.call(Request::Editor(None));
            main.engine.idle(&mut notices);
        }
        for notice in &notices {
            if let (Notice::EditorResized(new), Some(view)) = (notice, &mut main.editor.view) {
                *view = *new;
            }
        }
        self.shared().log.flush(self.model().name());
        let kinds = [
            (News::Latency, Notice::Latency),
            (News::Modified, Notice::Modified),
            (News::Reported, Notice::Reported),
        ];
        notices.extend(kinds.into_iter().filter(|(news, _)| has(*news)).map(|(_, notice)| notice));
        notices
    }

    fn ask_again(&self) -> Vec<Notice> {
        self.shared().wake_again();
        Vec::new()
    }
}
