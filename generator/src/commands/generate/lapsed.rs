//! Options last for one run. This tells the user when a run undoes those of an earlier one.

use super::plan::Planned;
use crate::cli::Gen;
use crate::config::Config;
use crate::output::Shim;
use std::collections::{BTreeMap, HashMap};

pub fn warnings(
    plan: &[Planned],
    installed: &[Shim],
    options: &Gen,
    config: &Config,
) -> Vec<String> {
    let earlier: HashMap<_, _> = installed.iter().map(|shim| (shim.uri(), &shim.stamp)).collect();
    let mut lapses = BTreeMap::<_, Vec<&str>>::new();
    for Planned { blueprint, .. } in plan {
        let plugin = &blueprint.described.plugin;
        let Some(earlier) = earlier.get(&*plugin.uri) else { continue };
        let is_chosen = options.isolation().or(config.isolation(plugin)).is_some();
        let isolation = match (earlier.settings().isolate, blueprint.settings.isolate) {
            (true, false) if !is_chosen => Some(("no longer isolated", "isolate = true")),
            (false, true) if !is_chosen => Some(("now isolated", "isolate = false")),
            _ => None,
        };
        let is_lost =
            earlier.is_portable() && !blueprint.portable && config.portability(plugin).is_none();
        let portability = is_lost.then_some(("no longer portable", "portable = true"));
        for lapse in isolation.into_iter().chain(portability) {
            lapses.entry(lapse).or_default().push(&plugin.name);
        }
    }
    let word = |((change, key), names): ((&str, &str), Vec<&str>)| {
        let who = match names.len() - 1 {
            0 => format!("\"{}\" is", names[0]),
            more => format!("\"{}\" and {more} more are", names[0]),
        };
        format!(
            "{who} {change}; to undo that for good, put `{key}` in the settings (`lv2bridge init`)"
        )
    };
    lapses.into_iter().map(word).collect()
}
