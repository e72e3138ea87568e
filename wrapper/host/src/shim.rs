//! What the runtime knows of one shim library.

use crate::{Error, Model, log, support};
use lv2bridge_lv2::library;
use lv2bridge_manifest::{Identity, Stamp};
use lv2bridge_model::FileVersion;
use parking_lot::Mutex;
use std::path::Path;
use std::sync::Arc;

/// One shim: enough to answer a DAW's scan, and the way to the plugin's [`Model`].
pub struct Shim {
    stamp: Stamp,
    /// The last one that was read.
    model: Mutex<Option<Arc<Model>>>,
}

impl Shim {
    /// Reads the data stamped into the shim at `path`.
    pub fn open(data: &[u8], path: &Path) -> Result<Self, Error> {
        let stamp = Stamp::decode(data, path)?;
        log::trace(&stamp.identity().name, format_args!("loaded {}", path.display()));
        Ok(Self { stamp, model: Mutex::default() })
    }

    pub fn identity(&self) -> &Identity {
        self.stamp.identity()
    }

    /// The plugin as it is installed now, or nothing after telling the user why. Runs no LV2 code.
    pub fn model(&self) -> Option<Arc<Model>> {
        self.try_model().ok()
    }

    /// As [`Self::model`], with the reason that the user was told.
    pub fn try_model(&self) -> Result<Arc<Model>, Error> {
        let mut shared = self.model.lock();
        if let Some(model) = shared.as_ref().filter(|model| still_holds(model)) {
            let model = self.moved(model).map_or_else(|| model.clone(), Arc::new);
            return Ok(shared.insert(model).clone());
        }
        let model = self.read().inspect_err(|error| log::report(&self.identity().name, error));
        Ok(shared.insert(Arc::new(model?)).clone())
    }

    /// The plugin in its new place, if it has left that of `model`. Its library is then loaded by
    /// another path, and the files of its bundle are there.
    fn moved(&self, model: &Model) -> Option<Model> {
        let is_gone = FileVersion::of(&model.plugin.binary).is_none();
        let found = is_gone.then(|| self.read().ok()).flatten();
        found.filter(|found| found.plugin.binary != model.plugin.binary)
    }

    fn read(&self) -> Result<Model, Error> {
        let plugin = self.stamp.plugin()?;
        support::check(&plugin)?;
        let mut model = Model::new(plugin, self.stamp.settings().clone());
        model.binary_version = FileVersion::of(&model.plugin.binary);
        Ok(model)
    }
}

/// Whether another instance should get `model` rather than what the plugin's files say now. A
/// library that has been loaded stays, so after an upgrade its old description must stay too. A
/// helper process loads what is installed.
fn still_holds(model: &Arc<Model>) -> bool {
    let installed = FileVersion::of(&model.plugin.binary);
    let runs = if model.settings.isolate {
        installed
    } else {
        library::version_in_use(&model.plugin.binary)
    };
    let is_in_use = Arc::strong_count(model) > 1;
    runs == model.binary_version && (is_in_use || installed != runs)
}
