//! Which shim names a replaced plugin in VST3's compatibility list. A DAW must never find two
//! plugins for one class ID.

use super::plan::Planned;
use crate::output::Shim;
use lv2bridge_manifest::successor;
use std::collections::HashSet;

/// Fills in the claims of each planned shim. `is_installed` tells whether a URI has a plugin.
pub fn assign(plan: &mut [Planned], shims: &[Shim], is_installed: impl Fn(&str) -> bool) {
    let plugins: Vec<_> = plan.iter().map(|planned| &planned.blueprint.described.plugin).collect();
    let mut taken: HashSet<&str> = plugins.iter().map(|plugin| &*plugin.uri).collect();
    let has_plugin = |shim: &Shim| shim.stamp.is_portable() || is_installed(shim.uri());
    let untouched: Vec<_> =
        shims.iter().filter(|shim| !taken.contains(shim.uri()) && has_plugin(shim)).collect();
    for shim in untouched {
        taken.insert(shim.uri());
        taken.extend(shim.stamp.settings().claims.iter().map(String::as_str));
    }
    let heir = |old: &str| {
        let is_free = !taken.contains(old) && !is_installed(old);
        successor::choose(old, plugins.iter().copied()).filter(|_| is_free).map(|new| &new.uri)
    };
    let claims: Vec<Vec<String>> = plugins
        .iter()
        .map(|new| new.replaces.iter().filter(|old| heir(old) == Some(&new.uri)).cloned().collect())
        .collect();
    for (planned, claims) in plan.iter_mut().zip(claims) {
        planned.blueprint.settings.claims = claims;
    }
}
