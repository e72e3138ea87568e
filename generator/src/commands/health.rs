//! Whether a shim's plugin is still there. `status` and `gen --prune` must agree on this.

use crate::catalog::Catalog;
use crate::output::Shim;
use lv2bridge_manifest::{Error, Plugin};

/// Whether the plugin is gone for certain. One whose data is broken, or whose dynamic manifest
/// failed or was not run, may come back, and one that another replaces still has songs to open.
pub fn is_orphan(shim: &Shim, catalog: &Catalog) -> bool {
    if catalog.has(shim.uri()) && !shim.stamp.is_portable() {
        return false;
    }
    match shim.plugin() {
        Ok(plugin) => plugin.dynamic_manifest.is_some() && catalog.has_read(&plugin.bundle),
        Err(error) => matches!(error, Error::Removed { .. }),
    }
}

/// The plugin that the shim loads in place of its own.
pub fn successor(shim: &Shim, catalog: &Catalog) -> Option<Plugin> {
    if catalog.has(shim.uri()) {
        return None;
    }
    shim.plugin().ok().filter(|plugin| plugin.uri != shim.uri())
}
