//! Puts one shim through what a DAW does with it.

use super::render::{EVEN_BLOCKS, SETUP, Sound};
use super::{Job, Replies, compare};
use crate::output::{self, Shim};
use crate::platform;
use anyhow::{Result, bail, ensure};
use lv2bridge_daw::Daw;
use lv2bridge_host::{Model, Target};
use serde::{Deserialize, Serialize};
use std::ffi::OsString;
use std::path::Path;

/// In the runtime's message when the process of an isolated plugin dies or hangs.
const HELPER_LOST: &str = "its helper process";
/// What follows this in that message is for someone in a DAW.
const RESTARTING: &str = "; starting it again";

#[derive(Serialize, Deserialize)]
pub(super) enum Reply {
    /// What is being done now, worded to follow "while".
    Stage(String),
    /// The shim turned down this call.
    Refused(String),
    Failed(String),
    /// How a shim that works could work better.
    Advice(String),
}

/// What is wrong with a shim, in plain words.
pub struct Problem {
    pub text: String,
    /// It is a crash or a hang that isolation would keep from the DAW.
    pub stops_the_daw: bool,
}

impl Problem {
    pub fn harmless(text: impl Into<String>) -> Self {
        Self { text: text.into(), stops_the_daw: false }
    }
}

/// Tries the shim in a child process. One that passes may come with advice.
pub fn check(shim: &Shim, seconds: u32) -> Result<Option<String>, Problem> {
    if shim.target != output::Target::HOST {
        return Err(Problem::harmless(format!("it is for {}; check it there", shim.target)));
    }
    if shim.runtime().is_none() {
        let remedy = match shim.shared_runtime() {
            Some(folder) => format!("install it, or run `lv2bridge runtime {}`", folder.display()),
            None => "run `lv2bridge gen` again".into(),
        };
        return Err(Problem::harmless(format!("its runtime is missing; {remedy}")));
    }
    let outcome = super::run::<Reply>(Job::Play, &shim.path.as_os_str(), seconds);
    let lacks_display = !platform::has_display() && outcome.printed.contains("display");
    let advice = if lacks_display { "; it seems to need a display, and there is none" } else { "" };
    // A DAW learns only that a call failed, and of a helper's death not even that. The runtime
    // tells the cause on standard error.
    let prefix = format!("lv2bridge: {}: ", shim.name());
    let mut told = outcome.printed.lines().filter_map(|line| Some(line.split_once(&prefix)?.1));
    if let Some(loss) = told.clone().find(|line| line.contains(HELPER_LOST)) {
        let cause = loss.split_once(RESTARTING).map_or(loss, |(cause, _)| cause);
        return Err(Problem::harmless(format!("{cause}{advice}")));
    }
    let (failure, stage) = match (outcome.replies.last(), &outcome.failure) {
        (Some(Reply::Refused(call)), _) => {
            return Err(Problem::harmless(told.next_back().unwrap_or(call)));
        }
        (Some(Reply::Failed(problem)), _) => return Err(Problem::harmless(problem)),
        (Some(Reply::Advice(advice)), _) => return Ok(Some(advice.clone())),
        (_, None) => return Ok(None),
        (Some(Reply::Stage(stage)), Some(failure)) => (failure, format!(" while {stage}")),
        (None, Some(failure)) => (failure, String::new()),
    };
    let text = format!("it {failure}{stage}{}{advice}", outcome.last_words());
    Err(Problem { text, stops_the_daw: !shim.stamp.settings().isolate })
}

pub(super) fn serve(path: OsString, replies: &mut Replies<Reply>) -> Result<()> {
    let mut stage = |name: &str| replies.send(Reply::Stage(name.into()));
    match exercise(path.as_ref(), &mut stage) {
        Ok(advice) => advice.map_or(Ok(()), |advice| replies.send(Reply::Advice(advice))),
        Err(error) if error.is::<lv2bridge_daw::Error>() => {
            replies.send(Reply::Refused(error.to_string()))
        }
        Err(error) => replies.send(Reply::Failed(format!("{error:#}"))),
    }
}

fn exercise(path: &Path, stage: &mut dyn FnMut(&str) -> Result<()>) -> Result<Option<String>> {
    let shim = Shim::read(path)?;
    let model = Model::new(shim.plugin()?, shim.stamp.settings().clone());
    stage("loading")?;
    let mut daw = lv2bridge_daw::load(path)?;
    // A live DAW does not wait for a helper, and would play on past its faults.
    daw.set_offline(model.settings.isolate)?;
    stage("starting")?;
    let mut player = daw.activate(SETUP)?;
    stage("playing")?;
    let played = Sound::play(&mut *daw, &mut player, EVEN_BLOCKS);
    stage("stopping")?;
    daw.deactivate(player)?;
    if let Some(sample) = played?.samples().find(|sample| !sample.is_finite()) {
        let what = if sample.is_nan() { "NaN (not a number)" } else { "an infinite sample" };
        bail!("it puts out {what} at its default settings, which can silence a whole mix");
    }
    stage("saving and restoring its state")?;
    round_trip(&mut *daw, path, &model)?;
    stage("closing")?;
    drop(daw);
    stage("playing a reopened state")?;
    compare::reopened_state(path, &model)?;
    stage("playing blocks of uneven length")?;
    compare::uneven_blocks(path, &model)
}

/// Moves every control off its default, and expects a second instance to follow by the state.
fn round_trip(daw: &mut dyn Daw, path: &Path, model: &Model) -> Result<()> {
    let is_control = |id| {
        let param = model.find_param(id).map(|index| model.param(index));
        param.is_some_and(|param| param.is_setting() && matches!(param.target, Target::Port(_)))
    };
    let mut controls = daw.params()?;
    controls.retain(|param| is_control(param.id));
    let other_end =
        |p: &lv2bridge_daw::Param| (p.id, if p.default == p.min { p.max } else { p.min });
    daw.set_values(&controls.iter().map(other_end).collect::<Vec<_>>())?;
    let state = daw.save()?;
    let mut second = lv2bridge_daw::load(path)?;
    second.load_state(&state)?;
    for param in controls {
        let (saved, restored) = (daw.value(param.id)?, second.value(param.id)?);
        ensure!(
            saved == restored,
            "\"{}\" was saved as {saved} but came back as {restored}",
            param.name
        );
    }
    Ok(())
}
