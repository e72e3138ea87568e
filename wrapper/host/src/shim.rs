//! What the runtime knows of one shim library.

use crate::{Error, Model, log, support};
use lv2bridge_manifest::{Identity, Stamp};
use parking_lot::Mutex;
use std::path::Path;
use std::sync::{Arc, Weak};

/// One shim: enough to answer a DAW's scan, and the way to the plugin's [`Model`].
pub struct Shim {
    stamp: Stamp,
    model: Mutex<Weak<Model>>,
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
        let mut shared = self.model.lock();
        if let Some(model) = shared.upgrade() {
            return Some(model);
        }
        let model = self.read().inspect_err(|error| log::report(&self.identity().name, error));
        let model = Arc::new(model.ok()?);
        *shared = Arc::downgrade(&model);
        Some(model)
    }

    fn read(&self) -> Result<Model, Error> {
        let plugin = self.stamp.plugin()?;
        support::check(&plugin)?;
        Ok(Model::new(plugin, self.stamp.settings().clone()))
    }
}
