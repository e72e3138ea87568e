//! Saving and loading: between a song's bytes or a preset's files, and the plugin's state.

use super::{Instance, Main, Obstacle};
use crate::PresetList;
use lv2bridge_backend::{Reply, Request};
use lv2bridge_base::Error;
use lv2bridge_engine::{Load, Source, numbers_in};
use lv2bridge_log as log;
use lv2bridge_manifest::{PresetRef, StateProperty, presets, sample_paths};
use lv2bridge_model::{ParamIndex, Target};
use lv2bridge_platform::Size;
use lv2bridge_state::{MissingFiles, State};
use std::collections::{BTreeMap, HashMap};
use std::io::Read;
use std::sync::Arc;

impl Instance {
    /// The bytes to store in a song. Audio goes on meanwhile.
    pub fn save(&self) -> Result<Vec<u8>, Error> {
        self.with_main(|main| self.save_song(main))
    }

    /// Loads what [`Self::save`] gave, and returns when the plugin has taken it in. Controls that
    /// it does not name return to their defaults. After an error, the plugin is as it was.
    pub fn load(&self, stream: impl Read) -> Result<(), Error> {
        self.with_main(|main| self.load_song(main, stream))
    }

    pub(super) fn save_song(&self, main: &mut Main) -> Result<Vec<u8>, Error> {
        let state = self.present_state(main)?;
        let saved = main.files.save(state);
        self.report_file_problems(main);
        saved
    }

    pub(super) fn report_file_problems(&self, main: &mut Main) {
        main.files.take_problems().iter().for_each(|problem| self.shared().report_problem(problem));
    }

    pub(super) fn present_state(&self, main: &mut Main) -> Result<State, Error> {
        let properties = match main.backend.call(Request::Save)? {
            Reply::Saved(properties) => properties,
            _ => Vec::new(),
        };
        Ok(State {
            plugin: self.model().plugin.uri.clone(),
            preset: main.preset.clone(),
            controls: self.saved_controls(main, &properties),
            properties,
            preset_lists: self.preset_list().history(),
            editor_size: main.editor.chosen_size.map(|size| (size.width, size.height)),
        })
    }

    /// Sorted by key.
    fn saved_controls(&self, main: &Main, properties: &[StateProperty]) -> Vec<(String, f32)> {
        let (model, values) = (self.model(), self.values());
        let is_default = |index: ParamIndex| self.value(index) == self.range(index).default;
        // The default of a frequency depends on the rate. Songs that never used the host's bypass
        // keep the controls that they had before there was one.
        let settings = values.settings().filter(|&(index, param)| {
            !((main.awaiting_rate.contains(&index) || param.target == Target::Bypass)
                && is_default(index))
        });
        let mut controls: BTreeMap<&str, f32> =
            settings.map(|(i, p)| (&*p.key, values.stored(i))).collect();
        // The plugin may have changed a property without saying so. While a helper is gone, the
        // properties are older than the values.
        if main.backend.is_running() {
            controls.extend(
                numbers_in(values, properties).map(|(i, number)| (&*model.param(i).key, number)),
            );
        }
        controls.into_iter().map(|(key, value)| (key.into(), value)).collect()
    }

    pub(super) fn load_song(&self, main: &mut Main, stream: impl Read) -> Result<(), Error> {
        let (model, song) = (self.model(), main.files.read(stream)?);
        let uri = &song.state.plugin;
        if *uri != model.plugin.uri && !model.plugin.replaces.contains(uri) {
            return Err(Error::State(format!("belongs to another plugin, <{uri}>")));
        }
        log::trace(model.name(), "loading a state");
        // The state may name files of the bundle.
        lv2bridge_manifest::packed::unpack()?;
        // These were about the state that this one replaces.
        self.shared().problems.dismiss(&self.shared().problems.unread());
        let state = main.files.load(song, &|| sample_paths(&model.settings));
        self.report_file_problems(main);
        self.change_state(main, Source::Song, state.controls, state.properties)?;
        main.preset = state.preset;
        main.editor.chosen_size = state.editor_size.map(|(width, height)| Size { width, height });
        let list = self.preset_list().for_song(state.preset_lists);
        *self.presets.lock() = Some(Arc::new(list));
        Ok(())
    }

    /// Reads a preset's files and applies it. Controls that it does not name stay as they are.
    pub fn load_preset(&self, preset: &PresetRef) -> Result<(), Error> {
        self.with_main(|main| {
            let mut contents = presets::read(&self.model().plugin, preset)?;
            log::trace(self.model().name(), format_args!("loading the preset {}", preset.name));
            lv2bridge_manifest::packed::unpack()?;
            for path in MissingFiles::of(&contents.state).paths() {
                let (path, remedy) = (path.display(), "put it back, and choose the preset again");
                self.shared().report_problem(format_args!("{path} is missing; {remedy}"));
            }
            let numbers = numbers_in(self.values(), &contents.state);
            contents.ports.extend(
                numbers.map(|(index, value)| (self.model().param(index).key.clone(), value)),
            );
            let folder = preset.files.last().and_then(|file| file.parent()).map(Into::into);
            self.change_state(main, Source::Preset { folder }, contents.ports, contents.state)?;
            main.preset.clone_from(&preset.uri);
            Ok(())
        })
    }

    fn change_state(
        &self,
        main: &mut Main,
        source: Source,
        named: Vec<(String, f32)>,
        properties: Vec<StateProperty>,
    ) -> Result<(), Error> {
        let named: HashMap<String, f32> = named.into_iter().collect();
        let settings = self.model().indexed_params().filter(|(_, param)| param.is_setting());
        let controls = settings.filter_map(|(index, param)| {
            let range = self.range(index);
            let is_left_to_plugin =
                matches!(param.target, Target::Property { .. }) && !properties.is_empty();
            let value = match named.get(&param.key) {
                Some(&hertz) if param.scale.follows_rate() && hertz.is_finite() => hertz,
                Some(&value) => range.limit(value),
                None if source == Source::Song && !is_left_to_plugin => range.default,
                None => return None,
            };
            Some((index, value))
        });
        let load = Load { controls: controls.collect(), source, properties };
        self.obstacles.set(Obstacle::Load, true);
        let result = main.backend.call(Request::Load(load));
        self.obstacles.set(Obstacle::Load, false);
        *self.note_names.lock() = None;
        result?;
        main.awaiting_rate.retain(|&index| !named.contains_key(&self.model().param(index).key));
        Ok(())
    }

    /// The URI of the preset that was loaded last; empty for none.
    pub fn preset(&self) -> String {
        self.with_main(|main| Ok(main.preset.clone())).unwrap_or_default()
    }

    /// The presets in the order in which a parameter chooses among them. A load may change it.
    pub fn preset_list(&self) -> Arc<PresetList> {
        self.presets.lock().get_or_insert_with(|| Arc::new(PresetList::new(self.model()))).clone()
    }
}
