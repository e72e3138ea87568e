//! A change of state is one finished step, for a song, a preset and a new instance alike:
//!
//! 1. [`StateChanger::catch_up`] finishes what came before, so that nothing lands afterwards.
//! 2. [`StateChanger::restore`] sets the ports, and calls the plugin's `restore`.
//! 3. [`StateChanger::finish`] does the jobs that follow, and gives the plugin the runs that it
//!    needs to ask for more.
//! 4. The same function reads the plugin's properties back.
//!
//! After that the plugin is the truth, and [`StateChanger::save`] always asks it.

mod hidden;
mod load;
mod runs;

pub(crate) use hidden::hidden_in;
pub use load::{Load, Source, numbers_in};
pub(crate) use runs::QUIET_RUNS;

use crate::loaded::LoadedPlugin;
use crate::trial::SpentTrial;
use hidden::HiddenProperties;
use load::{gives_back, is_opaque, names_files, put_values_in};
use lv2bridge_base::Error;
use lv2bridge_log as log;
use lv2bridge_lv2::features::state::Status;
use lv2bridge_manifest::StateProperty;
use lv2bridge_model::{ParamIndex, Target};
use runs::Habits;

/// A `restore` that steps 3 and 4 have yet to follow. They wait while the DAW has not named its
/// sample rate, since samples that are loaded at a guessed rate would be loaded twice.
struct Restored {
    properties: Vec<StateProperty>,
    is_song: bool,
}

/// Changes the state of one LV2 instance.
#[derive(Default)]
pub struct StateChanger {
    unfinished: Option<Restored>,
    /// The last state that was loaded or saved whole.
    last_whole: Option<Vec<StateProperty>>,
    /// Something besides `last_whole` may have changed the plugin: a preset, blocks or an editor.
    is_touched: bool,
    habits: Habits,
    hidden: HiddenProperties,
    spent_trials: Vec<SpentTrial>,
}

impl StateChanger {
    /// Keeps what holds for every instance of the plugin.
    pub fn for_next_instance(self) -> Self {
        Self { hidden: self.hidden, spent_trials: self.spent_trials, ..Self::default() }
    }

    /// Gives a new instance its default state, and then that of the instance before it.
    pub fn give_first_state(
        &mut self,
        plugin: &mut LoadedPlugin,
        state: Option<Vec<StateProperty>>,
    ) {
        let model = plugin.processor.shared.values.model().clone();
        self.habits.note_change(plugin);
        let folder = Some(model.plugin.bundle.clone());
        let mut default = model.plugin.default_state.clone();
        default.sort_by(|a, b| a.key.cmp(&b.key));
        let states = [
            (Source::Preset { folder }, default),
            (Source::Song, state.clone().unwrap_or_default()),
        ];
        for (source, properties) in states.into_iter().filter(|(_, state)| !state.is_empty()) {
            self.catch_up(plugin);
            let (_, status) =
                self.restore(plugin, &Load { source, controls: Vec::new(), properties }, false);
            if status != Status::SUCCESS {
                log::trace(model.name(), format_args!("its first restore gave {status:?}"));
            }
        }
        self.last_whole = state;
    }

    /// The whole step. It gives what the plugin then saves, unless steps 3 and 4 `can_wait` or no
    /// `restore` was needed. A plugin that `lacks_files` is expected to complain, and is not
    /// taken to refuse the state.
    pub fn load(
        &mut self,
        plugin: &mut LoadedPlugin,
        load: &Load,
        lacks_files: bool,
        can_wait: bool,
    ) -> Result<Option<Vec<StateProperty>>, Error> {
        let (processor, is_song) = (plugin.processor.clone(), load.source == Source::Song);
        let values = &processor.shared.values;
        if !is_song {
            self.finish(plugin);
        }
        self.catch_up(plugin);
        if !plugin.instance().has_state() || !is_song && load.properties.is_empty() {
            // To a plugin that is being heard, new controls are the same as automation.
            load.set_controls(values);
            if plugin.is_playing && !plugin.has_been_heard() {
                self.notice_changed_controls(plugin);
                self.prepare_to_play(plugin);
            }
            return Ok(None);
        }
        if !is_song {
            self.send_unsent_properties(plugin, &[]);
        }
        if self.is_touched || plugin.has_been_heard() {
            self.finish_later_jobs(plugin);
        }
        let controls: Vec<(ParamIndex, f32)> =
            values.settings().map(|(i, _)| (i, values.stored(i))).collect();
        if !load.properties.is_empty() {
            load.forget_unnamed(values);
        }
        let (previous, status) = self.restore(plugin, load, true);
        let may_be_refusal =
            status != Status::SUCCESS && !lacks_files && !load.properties.is_empty();
        let must_ask = may_be_refusal
            || load.properties.is_empty()
            || !hidden_in(&load.properties, values).is_empty();
        let can_wait = can_wait && !must_ask;
        let saved = if can_wait { None } else { self.finish(plugin) };
        if let Some(saved) = saved.as_ref().filter(|_| may_be_refusal)
            && is_refusal(status, &load.properties, &previous, saved)
        {
            self.roll_back(
                plugin,
                Load { source: Source::Song, controls, properties: previous },
                saved,
            );
            return Err(Error::State(format!(
                "was refused by the plugin (LV2 status {})",
                status.0
            )));
        }
        self.is_touched = !is_song;
        self.last_whole = if is_song { Some(load.properties.clone()) } else { saved.clone() };
        if plugin.is_playing {
            self.prepare_to_play(plugin);
        }
        Ok(saved)
    }

    fn roll_back(&mut self, plugin: &mut LoadedPlugin, previous: Load, present: &[StateProperty]) {
        if present == previous.properties {
            return previous.set_controls(&plugin.processor.shared.values);
        }
        previous.forget_unnamed(&plugin.processor.shared.values);
        self.restore(plugin, &previous, false);
        self.finish(plugin);
    }

    /// Step 2. With `may_roll_back`, it also gives what the plugin stored just before.
    fn restore(
        &mut self,
        plugin: &mut LoadedPlugin,
        load: &Load,
        may_roll_back: bool,
    ) -> (Vec<StateProperty>, Status) {
        let (shared, instance) = (&plugin.processor.shared, plugin.instance());
        let is_song = load.source == Source::Song;
        let mut set_controls = || {
            match is_song {
                true => self.hidden.set_controls(load, &shared.values),
                false => load.set_controls(&shared.values),
            }
            for (index, number) in numbers_in(&shared.values, &load.properties) {
                shared.values.set_in_plugin(index, number);
            }
        };
        shared.set_restoring(true);
        let (previous, status) = if instance.can_restore_beside_audio() {
            let previous = may_roll_back.then(|| instance.save().0);
            let status = instance.restore_beside_audio(&load.properties, load.base());
            set_controls();
            (previous, status)
        } else {
            let restored = plugin.exclusively(|runner, exclusive| {
                let previous = may_roll_back.then(|| exclusive.save().0);
                set_controls();
                (previous, runner.restore(exclusive, &load.properties, load.base()))
            });
            restored.map_or((None, None), |(previous, status)| (previous, Some(status)))
        };
        self.habits.note_change(plugin);
        self.unfinished = Some(Restored { properties: load.properties.clone(), is_song });
        (previous.unwrap_or_default(), status.unwrap_or(Status::SUCCESS))
    }

    /// Steps 3 and 4, if a `restore` still needs them. Gives what the plugin then saves.
    pub fn finish(&mut self, plugin: &mut LoadedPlugin) -> Option<Vec<StateProperty>> {
        let Restored { properties, is_song } = self.unfinished.take()?;
        let shared = plugin.processor.shared.clone();
        let (model, values) = (shared.model(), &shared.values);
        plugin.finish_jobs();
        // A run may leave a trace in the sound, so only a plugin that shows a need gets one.
        let mut saved = plugin.instance().save().0;
        let loads_files = names_files(&properties) && plugin.instance().has_worker();
        if plugin.uses_worker() || loads_files || !gives_back(&saved, &properties) {
            self.habits.let_plugin_load(plugin);
            saved = plugin.instance().save().0;
        }

        numbers_in(values, &saved).for_each(|(index, number)| values.set_in_plugin(index, number));
        let unknown =
            || model.writable_properties().map(|(index, _)| index).filter(|&i| !values.is_known(i));
        let is_opaque = is_opaque(&properties, values);
        // What the plugin has said so far may be from before its worker took the state in.
        if is_opaque && unknown().next().is_some() {
            shared.ask_for_properties();
            self.habits.let_plugin_load(plugin);
        }
        for index in unknown() {
            match values.in_plugin(index) {
                _ if values.is_doubted(index) => self.hidden.resolve(index, values),
                told if !told.is_nan() => values.adopt(index, told),
                _ if is_opaque => {}
                // The state cannot have touched it.
                _ if is_song => values.set(index, values.range(index).default),
                _ => values.adopt(index, values.stored(index)),
            }
        }
        // These numbers are ours: see `put_values_in`.
        let hidden = hidden_in(&saved, values);
        for (index, _) in numbers_in(values, &properties).filter(|(i, _)| hidden.contains(i)) {
            values.resend(index);
        }
        for (index, _) in
            values.unsent().filter(|(_, param)| matches!(param.target, Target::Property { .. }))
        {
            values.for_plugin.mark(index.0 as usize);
        }
        shared.set_restoring(false);
        shared.ask_for_properties();
        Some(saved)
    }

    /// What the plugin stores, once it has taken in every change that was made before this call.
    pub fn save(&mut self, plugin: &mut LoadedPlugin) -> Result<Vec<StateProperty>, Error> {
        if !plugin.instance().has_state() {
            return Ok(Vec::new());
        }
        self.catch_up(plugin);
        let mut answer = plugin.instance().save();
        if self.send_unsent_properties(plugin, &answer.0) {
            answer = plugin.instance().save();
        }
        let mut saved = whole_state(answer)?;
        put_values_in(&mut saved, &plugin.processor.shared.values);
        if self.is_touched || plugin.has_been_heard() {
            self.last_whole = Some(saved.clone());
        }
        Ok(saved)
    }

    pub fn snapshot(&self, plugin: &LoadedPlugin) -> Option<Vec<StateProperty>> {
        self.unfinished.is_none().then(|| whole_state(plugin.instance().save()).ok()).flatten()
    }

    pub fn mark_touched(&mut self) {
        self.is_touched = true;
    }

    /// Call it before the DAW's blocks stop.
    pub fn notice_play(&mut self, plugin: &LoadedPlugin) {
        self.is_touched |= plugin.has_been_heard();
        self.habits.note_blocks(plugin);
    }

    /// Whether the plugin holds nothing but its default state.
    pub fn is_new(&self, plugin: &LoadedPlugin) -> bool {
        !(self.is_touched || plugin.has_been_heard())
            && self.last_whole.as_ref().is_none_or(Vec::is_empty)
    }

    /// Whether the plugin holds nothing but [`Self::last_whole_state`], or else its default state.
    pub fn is_untouched(&self) -> bool {
        !self.is_touched
    }

    pub fn last_whole_state(&self) -> Option<Vec<StateProperty>> {
        self.last_whole.clone()
    }
}

/// An empty samplv1 or a-fluidsynth gives an error and stores nothing, which is its whole state.
fn whole_state((saved, status): (Vec<StateProperty>, Status)) -> Result<Vec<StateProperty>, Error> {
    match status {
        Status::SUCCESS => Ok(saved),
        _ if saved.is_empty() && status != Status::NO_SPACE => Ok(saved),
        _ => Err(Error::SaveFailed(status.0)),
    }
}

/// Whether an error from `restore` means that the state was not loaded. It does not if the plugin
/// gives the state back, or if it missed a property but took in the others: a preset may be
/// partial, and a song older than the plugin.
fn is_refusal(
    status: Status,
    given: &[StateProperty],
    before: &[StateProperty],
    after: &[StateProperty],
) -> bool {
    !gives_back(after, given) && (status != Status::NO_PROPERTY || before == after)
}
