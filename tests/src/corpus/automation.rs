//! A tiny automation move inside each block, against the same move at each block's start.

use super::job::{Entry, Heap, Job, Runner};
use super::score::{BLOCK, FRAMES, SETUP, Score};
use super::table::Row;
use super::take::Take;
use super::verdict::Verdict;
use crate::lilv::{Loading, Plugin, Port};
use crate::rig::Rig;
use crate::shims::Shims;
use lv2bridge_daw::{Event, Format};
use serde::{Deserialize, Serialize};

/// The size of the move. It is multiplied by a default above 1, and at most by the range.
const SIZE: f32 = 0.001;
/// The frame of each block at which the move happens. It is a multiple of no usual partition.
const INSIDE: usize = 137;
/// The most that the two performances may differ, in dB of the signal.
const LIMIT: f64 = -40.0;

/// A control that goes back and forth between its default and a value next to it.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Move {
    symbol: String,
    port: usize,
    param: usize,
    values: [f32; 2],
    score: Score,
    asks_about_block_length: bool,
}

impl Move {
    /// A move of the plugin's first continuous control, if it has one.
    pub fn of(plugin: &Plugin) -> Option<Self> {
        let plan = |(param, (index, port)): (usize, (usize, &Port))| {
            let unfit = ["toggled", "integer", "enumeration", "notAutomatic", "notOnGUI"];
            let is_fit = port.is_setting()
                && port.designation.is_empty()
                && !unfit.iter().any(|property| port.has(property));
            let (low, high) = port.range(SETUP.sample_rate).filter(|(l, h)| is_fit && l < h)?;
            let default = port.initial(SETUP.sample_rate);
            let step = SIZE * default.abs().max(1.0).min(high - low);
            Some(Self {
                symbol: port.symbol.clone(),
                port: index,
                param,
                values: [default, default + if default + step <= high { step } else { -step }],
                score: Score::new(plugin, None),
                asks_about_block_length: plugin.asks_about_block_length(),
            })
        };
        plugin.parameters().enumerate().find_map(plan)
    }

    /// The frame of each move, and which of the two values it goes to.
    fn times(offset: usize) -> impl Iterator<Item = (usize, usize)> {
        (1..FRAMES / BLOCK).map(move |block| (block * BLOCK + offset, block % 2))
    }

    pub fn play_in_daw(&self, rig: &mut Rig, offset: usize) -> Take {
        let id = rig.daw.params().expect("the parameters are listed")[self.param].id;
        let typed = |value: f32| rig.daw.text_to_value(id, &value.to_string());
        let values = self.values.map(|value| typed(value).expect("the text is understood"));
        assert_ne!(values[0], values[1], "the parameter does not move");
        let event = |(frame, which): (usize, usize)| Event::value(frame as u32, id, values[which]);
        self.score.perform_with(rig, Self::times(offset).map(event).collect())
    }

    /// Plays under lilv, with a new run at each move.
    pub fn play_in_lilv(&self, plugin: &Plugin, offset: usize) -> Take {
        let mut instance = self.score.instantiate(plugin);
        instance.finish_loading(Loading::SHORTEST);
        let change = |(frame, which): (usize, usize)| (frame, self.port, self.values[which]);
        let changes: Vec<_> = Self::times(offset).map(change).collect();
        Score::play_in_lilv_with(plugin, &mut instance, &changes)
    }

    /// Why a difference of `error` dB is the plugin's own doing, if lilv can show that.
    fn cause(&self, runner: &Runner, plugin: &Entry, error: f64) -> Option<String> {
        let play = |plan: &Self, offset| {
            let job = Job::MoveInLilv { plugin: plugin.clone(), plan: plan.clone(), offset };
            runner.run(&job, Heap::Zeros).findings.map(|findings| findings.take)
        };
        let Some(at_start) = play(self, 0) else { return Some("fails under lilv".into()) };
        // Some plugins seed their noise with the time in seconds.
        std::thread::sleep(std::time::Duration::from_secs(1));
        let as_large = |level: &f64| *level >= LIMIT.max(error - 6.0);
        if let Some(level) = Some(play(self, 0)?.error(&at_start)).filter(as_large) {
            return Some(format!("varies under lilv, by {level:.0} dB"));
        }
        if self.asks_about_block_length {
            return None;
        }
        let still = Self { values: [self.values[0]; 2], ..self.clone() };
        if let Some(level) = Some(play(&still, INSIDE)?.error(&play(&still, 0)?)).filter(as_large) {
            return Some(format!("uneven runs alone change it under lilv, by {level:.0} dB"));
        }
        let level = Some(play(self, INSIDE)?.error(&at_start)).filter(as_large)?;
        Some(format!("the time of the move is as audible under lilv, {level:.0} dB"))
    }
}

/// What a move made of one plugin.
#[derive(Debug)]
pub struct MoveVerdicts {
    pub uri: String,
    pub bridged: bool,
    /// In the order of [`Format::ALL`]; none if the plugin has no continuous control.
    pub formats: Option<[Verdict; 2]>,
}

impl Row for MoveVerdicts {
    const COLUMNS: &[&str] = &["below -40 dB CLAP", "below -40 dB VST3"];

    fn uri(&self) -> &str {
        &self.uri
    }

    fn is_bridged(&self) -> bool {
        self.bridged
    }

    fn cells(&self) -> impl Iterator<Item = &Verdict> {
        self.formats.iter().flatten()
    }
}

/// Judges a plugin by its shims. Whether it should have any is for the other sweeps to say.
pub fn judge(runner: &Runner, plugin: &Entry, shims: Result<&Shims, &str>) -> MoveVerdicts {
    let run = runner.run(&Job::PlanMove { plugin: plugin.clone() }, Heap::Zeros);
    let plan = run.findings.unwrap_or_else(|| panic!("{}: {}", plugin.uri, run.outcome)).plan;
    let formats = plan.zip(shims.ok()).map(|(plan, shims)| {
        Format::ALL.map(|format| {
            let play = |offset| {
                let job =
                    Job::MoveInDaw { path: shims.path(format).into(), plan: plan.clone(), offset };
                let run = runner.run(&job, Heap::Zeros);
                run.findings.map(|findings| findings.take).ok_or(run.outcome)
            };
            let (is_silent, error) = match (play(0), play(INSIDE)) {
                (Ok(at_start), Ok(inside)) => (at_start.is_silent(), inside.error(&at_start)),
                (Err(outcome), _) | (_, Err(outcome)) => return Verdict::Failed(outcome.summary()),
            };
            if error < LIMIT {
                return if is_silent { Verdict::Silent } else { Verdict::Same };
            }
            let fault = format!("{error:.0} dB when `{}` moves", plan.symbol);
            match plan.cause(runner, plugin, error) {
                Some(cause) => Verdict::Excused(format!("{fault}: {cause}")),
                None => Verdict::Failed(fault),
            }
        })
    });
    MoveVerdicts { uri: plugin.uri.clone(), bridged: shims.is_ok(), formats }
}
