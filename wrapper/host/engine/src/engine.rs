//! The main thread's side of a plugin that runs in this process.

use crate::idle::IdleRunner;
use crate::loaded::LoadedPlugin;
use crate::processor::AudioState;
use crate::state_change::{Load, Source, StateChanger, hidden_in, numbers_in};
use crate::{BlockProcessor, EditorWrite, UiQueues};
use lv2bridge_base::Error;
use lv2bridge_lv2::Lv2Instance;
use lv2bridge_lv2::features::midnam::NoteName;
use lv2bridge_lv2::features::paths::Paths;
use lv2bridge_manifest::StateProperty;
use lv2bridge_model::Config;
use lv2bridge_state::MissingFiles;
use std::sync::{Arc, OnceLock};

/// An instance that another has replaced. It ends when this is dropped.
pub struct Retired(#[allow(dead_code, reason = "it is only kept alive")] Box<AudioState>);

/// Makes the LV2 instance when it is needed, and again when it cannot take the DAW's settings.
pub struct Engine {
    plugin: Option<(LoadedPlugin, StateChanger)>,
    processor: Arc<BlockProcessor>,
    /// None until the DAW says.
    config: Option<Config>,
    /// The instance was made on a guess at the DAW's settings, and has not played.
    is_provisional: bool,
    /// The instance holds a state that the last song does not have.
    is_stale: bool,
    paths: Arc<Paths>,
    queues: Arc<OnceLock<UiQueues>>,
    /// The state for the next instance, while there is none.
    waiting_state: Option<Vec<StateProperty>>,
    next_changer: StateChanger,
    missing: MissingFiles,
    idle_runner: IdleRunner,
}

impl Engine {
    pub fn new(processor: Arc<BlockProcessor>) -> Self {
        Self {
            plugin: None,
            config: None,
            is_provisional: false,
            is_stale: false,
            paths: Paths::new(&processor.shared),
            queues: Arc::default(),
            waiting_state: None,
            next_changer: StateChanger::default(),
            missing: MissingFiles::default(),
            idle_runner: IdleRunner::default(),
            processor,
        }
    }

    pub fn processor(&self) -> &Arc<BlockProcessor> {
        &self.processor
    }

    /// Takes the DAW's settings, for the next activation.
    pub fn configure(&mut self, config: Config) {
        self.config = Some(config);
    }

    /// The plugin, made now if need be, with its default state and then the waiting one.
    fn plugin(&mut self) -> Result<&mut (LoadedPlugin, StateChanger), Error> {
        let plugin = match self.plugin.take() {
            Some(plugin) => plugin,
            None => {
                let config = self.config.unwrap_or(Config::PROVISIONAL);
                let mut plugin =
                    LoadedPlugin::new(&self.processor, config, &self.paths, &self.queues)?;
                let mut changer = std::mem::take(&mut self.next_changer);
                changer.give_first_state(&mut plugin, self.waiting_state.take());
                self.is_provisional = self.config.is_none();
                (plugin, changer)
            }
        };
        Ok(self.plugin.insert(plugin))
    }

    /// The plugin with its state complete.
    fn ready_plugin(&mut self) -> Result<&mut LoadedPlugin, Error> {
        let (plugin, changer) = self.plugin()?;
        if let Some(saved) = changer.finish(plugin) {
            self.missing.note_stand_ins(&saved);
        }
        Ok(&mut self.plugin()?.0)
    }

    /// Gives up an instance that cannot take the DAW's present settings, and keeps its state for
    /// the next one. Call it before [`Self::activate`].
    pub fn retire_if_unfit(&mut self) -> Option<Retired> {
        let config = self.config.unwrap_or(Config::PROVISIONAL);
        let (plugin, changer) =
            self.plugin.as_mut().filter(|(plugin, _)| plugin.config != config)?;
        changer.notice_play(plugin);
        plugin.is_playing = false;
        // A guess is not worth keeping: a new instance gets just the options that it would get in
        // another host.
        if !self.is_provisional && plugin.config.rate == config.rate {
            plugin.set_active(false);
            if plugin.resize(config.max_frames) {
                return None;
            }
        }
        let (_, changer) = self.plugin.as_ref()?;
        self.waiting_state = match changer.is_untouched() {
            true => changer.last_whole_state(),
            false => {
                let saved =
                    self.save().inspect_err(|error| self.processor.shared.report_problem(error));
                // The plugin may have changed a property without saying so.
                let values = &self.processor.shared.values;
                for saved in saved.iter() {
                    numbers_in(values, saved).for_each(|(i, number)| values.adopt(i, number));
                    let hidden = hidden_in(saved, values).into_iter();
                    hidden
                        .filter(|&index| values.is_known(index))
                        .for_each(|index| values.doubt(index, values.stored(index)));
                }
                saved.ok().or_else(|| self.plugin.as_ref()?.1.last_whole_state())
            }
        };
        self.retire()
    }

    /// Puts a new instance in the place of one that has kept its state when it was given a song
    /// with none: LV2 has no other way to empty a sampler. Call it after [`Self::load`], and give
    /// the old instance to `keep` for as long as an editor may point into it.
    pub fn renew_if_stale(&mut self, keep: impl FnOnce(Retired)) -> Result<(), Error> {
        if !std::mem::take(&mut self.is_stale) {
            return Ok(());
        }
        let is_playing = self.processor.is_playing();
        let old = self.retire();
        let outcome = if is_playing { self.activate() } else { self.ready_plugin().map(drop) };
        self.processor.set_playing(is_playing && outcome.is_ok());
        if let Some(old) = old {
            keep(old);
        }
        outcome
    }

    fn retire(&mut self) -> Option<Retired> {
        let (plugin, changer) = self.plugin.take()?;
        self.next_changer = changer.for_next_instance();
        plugin.instance().worker.discard_jobs();
        plugin.retire().map(Retired)
    }

    /// Gets ready to play from a clean start. The latency is known afterwards.
    pub fn activate(&mut self) -> Result<(), Error> {
        let (plugin, changer) = self.plugin()?;
        changer.notice_play(plugin);
        plugin.is_playing = false;
        changer.notice_changed_controls(plugin);
        plugin.set_active(true);
        self.ready_plugin()?;
        let (plugin, changer) = self.plugin()?;
        changer.prepare_to_play(plugin);
        plugin.is_playing = true;
        self.is_provisional = false;
        Ok(())
    }

    pub fn deactivate(&mut self) {
        if let Some((plugin, changer)) = &mut self.plugin {
            changer.notice_play(plugin);
            plugin.is_playing = false;
            plugin.set_active(false);
        }
    }

    /// What the plugin stores, once it has taken in every change that was made before this call.
    pub fn save(&mut self) -> Result<Vec<StateProperty>, Error> {
        if self.plugin.is_none() && !self.processor.model().has_state_interface() {
            return Ok(self.waiting_state.clone().unwrap_or_default());
        }
        if let Err(error) = self.ready_plugin() {
            // The controls of a plugin that cannot start are still worth saving.
            self.processor.shared.report_problem(error);
            let values = &self.processor.shared.values;
            let properties = values.model().writable_properties().map(|(index, _)| index);
            properties
                .filter(|&i| values.is_doubted(i))
                .for_each(|i| values.set(i, values.stored(i)));
            return Ok(self.waiting_state.clone().unwrap_or_default());
        }
        let (plugin, changer) = self.plugin()?;
        let saved = changer.save(plugin)?;
        Ok(self.with_missing_files(saved))
    }

    /// What the plugin stores just now, without waiting for anything. None if it cannot say.
    pub fn snapshot(&mut self) -> Option<Vec<StateProperty>> {
        let (plugin, changer) = self.plugin.as_ref()?;
        let saved = changer.snapshot(plugin)?;
        Some(self.with_missing_files(saved))
    }

    fn with_missing_files(&mut self, mut saved: Vec<StateProperty>) -> Vec<StateProperty> {
        self.missing.keep_in(&mut saved);
        saved.sort_by(|a, b| a.key.cmp(&b.key));
        saved
    }

    /// Changes the plugin's state, and returns when it has finished. After an error, the plugin
    /// is as it was.
    pub fn load(&mut self, mut load: Load) -> Result<(), Error> {
        load.properties.sort_by(|a, b| a.key.cmp(&b.key));
        let missing = MissingFiles::of(&load.properties);
        let is_song = load.source == Source::Song;
        let replaces_files = is_song || !load.properties.is_empty();
        let can_wait = self.config.is_none() && is_song;
        if self.plugin.is_none() && load.properties.is_empty() {
            load.set_controls(&self.processor.shared.values);
            self.waiting_state.take_if(|_| is_song);
        } else {
            match self.plugin() {
                Ok((plugin, changer)) => {
                    let must_empty =
                        is_song && load.properties.is_empty() && !changer.is_new(plugin);
                    let saved = changer.load(plugin, &load, !missing.is_empty(), can_wait)?;
                    self.is_stale = must_empty && saved.as_ref().is_some_and(|s| !s.is_empty());
                    if replaces_files {
                        self.missing = missing;
                        saved.inspect(|saved| self.missing.note_stand_ins(saved));
                    }
                    return Ok(());
                }
                // The song keeps its state, and is saved with it, though the plugin cannot start.
                Err(error) if is_song => {
                    self.processor.shared.report_problem(error);
                    load.set_controls(&self.processor.shared.values);
                    self.waiting_state = Some(load.properties);
                }
                Err(error) => return Err(error),
            }
        }
        if replaces_files {
            self.missing = missing;
        }
        Ok(())
    }

    pub fn note_names(&mut self) -> Result<Vec<NoteName>, Error> {
        Ok(self.ready_plugin()?.instance().note_names())
    }

    /// The plugin for an editor, which may change it without our knowing, and their queues.
    pub fn share_with_editor(&mut self) -> Result<(&Lv2Instance, Arc<OnceLock<UiQueues>>), Error> {
        self.ready_plugin()?;
        if !self.processor.shared.has_open_editor() {
            self.idle_runner.start();
        }
        let queues = self.queues.clone();
        let (plugin, changer) = self.plugin()?;
        changer.mark_touched();
        Ok((plugin.instance(), queues))
    }

    pub fn instance(&self) -> Option<&Lv2Instance> {
        self.plugin.as_ref().map(|(plugin, _)| plugin.instance())
    }

    /// Notes that an open editor may have changed the plugin, and has set the properties `set_keys`.
    pub fn note_edits(&mut self, set_keys: &[String]) {
        set_keys.iter().for_each(|key| self.missing.forget(key));
        self.plugin.iter_mut().for_each(|(_, changer)| changer.mark_touched());
    }

    /// Keeps the plugin going for its open editor.
    pub fn idle(&mut self) {
        if let Some((plugin, _)) = &mut self.plugin {
            self.idle_runner.step(plugin);
        }
    }

    /// Ends what was kept alive only for a while.
    pub fn tidy_up(&mut self) {
        if let Some((plugin, changer)) = &mut self.plugin {
            changer.end_spent_trials(plugin);
        }
    }

    /// What the editor of a twin has written since the last call.
    pub fn take_editor_writes(&self) -> Vec<EditorWrite> {
        self.queues
            .get()
            .map(|queues| std::mem::take(&mut *queues.writes.lock()))
            .unwrap_or_default()
    }

    /// Lets the plugin take in the last messages of an editor that has been closed.
    pub fn editor_closed(&mut self) {
        self.processor.shared.set_editor_gone();
        if let Some((plugin, changer)) = &mut self.plugin {
            changer.catch_up(plugin);
            if !plugin.is_playing {
                plugin.set_active(false);
            }
        }
        self.queues.get().into_iter().for_each(UiQueues::end_editor);
    }

    /// Whether the plugin may be in the middle of changing its state.
    pub fn is_busy(&self) -> bool {
        self.queues.get().is_some_and(|queues| !queues.to_plugin.is_empty())
            || self.instance().is_some_and(|instance| instance.worker.is_busy())
    }
}

impl Drop for Engine {
    /// A spent trial ends first, so that the time which it waits serves the other instance too.
    fn drop(&mut self) {
        if let Some((_plugin, changer)) = self.plugin.take() {
            drop(changer);
        }
    }
}
