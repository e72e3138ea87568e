//! All that a new helper must be told, to go on where the last one was.

use lv2bridge_backend::{Reply, Request};
use lv2bridge_editor::Setup;
use lv2bridge_engine::{Load, Source};
use lv2bridge_manifest::StateProperty;
use lv2bridge_model::{Config, Values};
use lv2bridge_platform::EditorView;

/// What the DAW has asked for so far.
#[derive(Clone, Default, PartialEq)]
pub struct ReplayState {
    config: Option<Config>,
    /// The settings that the plugin was activated with.
    pub active: Option<Config>,
    /// The plugin's last known state.
    pub properties: Option<Vec<StateProperty>>,
    pub editor: Option<Setup>,
    pub view: Option<EditorView>,
}

impl ReplayState {
    pub fn config(&self) -> Config {
        self.config.unwrap_or(Config::PROVISIONAL)
    }

    pub fn note(&mut self, request: Request, reply: &Reply) {
        match (request, reply) {
            (Request::Configure(config), _) => self.config = Some(config),
            (Request::Activate, _) => self.active = Some(self.config()),
            (Request::Deactivate, _) => self.active = None,
            (Request::Load(_) | Request::Save, Reply::Saved(saved)) => {
                self.properties = Some(saved.clone())
            }
            (Request::Load(Load { source: Source::Song, properties, .. }), _) => {
                self.properties = Some(properties);
            }
            (Request::Load(preset), _) if !preset.properties.is_empty() => {
                let known = self.properties.get_or_insert_default();
                known.retain(|old| !preset.properties.iter().any(|new| new.key == old.key));
                known.extend(preset.properties);
            }
            (Request::Load(_) | Request::Save | Request::NoteNames, _) => {}
            (Request::Editor(setup), Reply::Editor(view)) => {
                (self.editor, self.view) = (setup, Some(*view))
            }
            (Request::Editor(_), _) => (self.editor, self.view) = (None, None),
        }
    }

    /// The calls that bring any helper to this point. The values are newer than the state.
    pub fn requests(&self, values: &Values) -> Vec<Request> {
        let mut requests = Vec::from_iter(self.active.or(self.config).map(Request::Configure));
        requests.extend(self.properties.clone().map(|properties| {
            let controls =
                values.settings().map(|(index, _)| (index, values.stored(index))).collect();
            Request::Load(Load { source: Source::Song, controls, properties })
        }));
        requests.push(if self.active.is_some() { Request::Activate } else { Request::Deactivate });
        requests.extend(self.config.map(Request::Configure));
        let size = self.view.map(|view| view.size);
        requests.push(Request::Editor(self.editor.map(|setup| Setup { size, ..setup })));
        requests
    }
}
