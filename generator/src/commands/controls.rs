//! What an upgrade of a plugin does to the songs that automate it.

use crate::output::Shim;
use lv2bridge_host::{Model, Param};
use lv2bridge_manifest::{Plugin, Settings};
use std::collections::HashMap;

const RATE: f64 = 48_000.0;
/// Past this many, a plugin's changed controls are counted but not listed.
const LISTED: usize = 5;
/// A tapered control is compared at this many evenly spaced positions.
const POSITIONS: u32 = 16;

/// The warning for a shim whose plugin is now described as `now`, if automation is affected.
pub fn warning(shim: &Shim, now: &Plugin) -> Option<String> {
    let before = shim.stamp.original()?;
    if (&before.ports, &before.properties) == (&now.ports, &now.properties) {
        return None;
    }
    let [before, now] = [before, now.clone()].map(|plugin| Model::new(plugin, Settings::default()));
    let controls: HashMap<&str, &Param> =
        settings(&now).map(|param| (&*param.key, param)).collect();
    let changes: Vec<_> =
        settings(&before).filter_map(|old| change(old, controls.get(&*old.key).copied())).collect();
    let mut text = changes.iter().take(LISTED).cloned().reduce(|a, b| format!("{a}; {b}"))?;
    if changes.len() > LISTED {
        text += &format!("; and {} more", changes.len() - LISTED);
    }
    Some(format!(
        "an upgrade of \"{}\" has changed its controls, so check their automation in your songs: {text}",
        shim.name()
    ))
}

fn settings(model: &Model) -> impl Iterator<Item = &Param> {
    model.params.iter().filter(|param| !param.read_only)
}

fn change(old: &Param, new: Option<&Param>) -> Option<String> {
    let label = match old.name == old.key {
        true => format!("\"{}\"", old.name),
        false => format!("\"{}\" ({})", old.name, old.key),
    };
    let Some(new) = new else { return Some(format!("{label} was removed")) };
    let [old, new] = [old, new].map(|param| param.scale.at(RATE));
    if (old.minimum, old.maximum) != (new.minimum, new.maximum) {
        return Some(format!(
            "the range of {label} was {} to {} and is now {} to {}",
            old.minimum, old.maximum, new.minimum, new.maximum
        ));
    }
    let count = if (1..=1024).contains(&old.steps()) { old.steps() } else { POSITIONS };
    let mut positions = (0..=count).map(|step| f64::from(step) / f64::from(count));
    (old.steps() != new.steps()
        || positions.any(|at| old.denormalise(at, f32::NAN) != new.denormalise(at, f32::NAN)))
    .then(|| format!("{label} has other steps or another curve within its range"))
}
