//! What `check` learns by ear: whether a state reopens with its sound, and whether a plugin copes
//! with uneven blocks. Each play is an export from a new instance.

use super::render::{EVEN_BLOCKS, SETUP, Sound, lasting_difference};
use anyhow::{Result, bail};
use lv2bridge_daw::{Daw, Param};
use lv2bridge_host::{Model, Target};
use std::cell::RefCell;
use std::path::Path;
use std::time::Duration;

/// A difference over this many dB is plainly heard, and is more than rounding leaves.
const OTHER_SOUND: f64 = -30.0;
/// Plugins that move a filter or an oscillator once a run differ by less than this many dB.
const GARBLED: f64 = -12.0;
/// As a DAW gives them around a loop's end or an automation point.
const UNEVEN_BLOCKS: &[u32] = &[256, 100, 156, 37, 219, 1, 255, 191];
/// Silent blocks in which a plugin takes up its values, before its state is saved.
const LEAD_IN: usize = 4;

type Prepare<'a> = &'a dyn Fn(&mut dyn Daw) -> Result<()>;

/// Fails if a saved state sounds different in a new instance: with moved controls, or a preset.
pub fn reopened_state(path: &Path, model: &Model) -> Result<()> {
    let moved = |daw: &mut dyn Daw| {
        let params = daw.params()?;
        let values: Vec<_> = params.iter().filter_map(|param| moved_value(param, model)).collect();
        Ok(daw.set_values(&values)?)
    };
    compare_reopened(path, &moved, "with its controls moved")?;
    let Some(preset) = lv2bridge_daw::load(path)?.presets()?.pop() else { return Ok(()) };
    let chosen = |daw: &mut dyn Daw| Ok(daw.load_preset(&preset)?);
    compare_reopened(path, &chosen, &format!("with the preset \"{}\"", preset.name))
}

/// A small move, since the end of a range often mutes a plugin. A port's switch is left alone for
/// the same reason: the plugin has no part in saving it.
fn moved_value(param: &Param, model: &Model) -> Option<(u32, f64)> {
    let known = model.param(model.find_param(param.id)?);
    let is_property = matches!(known.target, Target::Property { .. });
    if !known.is_setting() || param.bypass || param.steps > 0 && !is_property {
        return None;
    }
    let step = (param.max - param.min) / f64::from(if param.steps > 0 { param.steps } else { 10 });
    let up = param.default + step;
    Some((param.id, if up <= param.max { up } else { param.default - step }))
}

fn compare_reopened(path: &Path, prepare: Prepare, case: &str) -> Result<()> {
    let state = RefCell::new(Vec::new());
    let save = |daw: &mut dyn Daw| daw.save().map(|saved| drop(state.replace(saved)));
    let original = || export(path, prepare, &|daw| Ok(save(daw)?), EVEN_BLOCKS);
    let reopened =
        || export(path, &|daw| Ok(daw.load_state(&state.borrow())?), &leave, EVEN_BLOCKS);
    match lasting_difference(original, reopened, OTHER_SOUND)? {
        Some(level) => bail!(
            "saved {case} and reopened, it sounds different (the difference is at {level:.0} dB), \
             so songs will not come back as they were; report it to the plugin's author"
        ),
        None => Ok(()),
    }
}

/// Advice for a plugin that needs blocks of one length, and does not say so.
pub fn uneven_blocks(path: &Path, model: &Model) -> Result<Option<String>> {
    if model.settings.block_size.is_some() {
        return Ok(None);
    }
    let [even, uneven] =
        [EVEN_BLOCKS, UNEVEN_BLOCKS].map(|blocks| move || export(path, &leave, &leave, blocks));
    Ok(lasting_difference(even, uneven, GARBLED)?.map(|level| {
        format!(
            "blocks of uneven length change its sound (the difference is at {level:.0} dB); put \
             `block_size = {}` in its table of the settings, and run `lv2bridge gen` again",
            SETUP.max_block
        )
    }))
}

fn leave(_: &mut dyn Daw) -> Result<()> {
    Ok(())
}

/// Plays a new instance. `prepare` comes before its activation, and `ready` after the lead-in.
fn export(path: &Path, prepare: Prepare, ready: Prepare, blocks: &[u32]) -> Result<Sound> {
    let mut daw = lv2bridge_daw::load(path)?;
    daw.set_offline(true)?;
    prepare(&mut *daw)?;
    let mut player = daw.activate(SETUP)?;
    let mut play = || {
        for _ in 0..LEAD_IN {
            player.process(SETUP.max_block)?;
            daw.pump(Duration::ZERO);
        }
        ready(&mut *daw)?;
        Sound::play(&mut *daw, &mut player, blocks)
    };
    let sound = play();
    daw.deactivate(player)?;
    sound
}
