//! Finds out how a plugin behaves when it runs, without running the instance that will be heard.
//!
//! A plugin tells its latency only by running, and some ask for their samples only then. But many
//! do not forget a run when they are activated again, and would no longer give the same samples
//! as in another host. So the first runs are made on a second, short-lived instance.

use crate::BlockProcessor;
use crate::loaded::LoadedPlugin;
use crate::state_change::QUIET_RUNS;
use lv2bridge_base::Error;
use lv2bridge_lv2::Shared;
use lv2bridge_lv2::features::paths::Paths;
use lv2bridge_manifest::StateProperty;
use lv2bridge_model::Config;
use lv2bridge_platform::random;
use std::sync::Arc;
use std::time::{Duration, Instant};

/// A trial that has a worker lives this long after its runs, and is then ended at the next chance.
/// samplv1 and its kin also hand work to a thread of their own, and crash if they end before that
/// has run. LV2 has no way to ask about such a thread.
const TIME_FOR_OWN_THREADS: Duration = Duration::from_millis(500);
/// The least that it gets if the DAW removes the plugin sooner.
const LEAST_TIME_FOR_OWN_THREADS: Duration = Duration::from_millis(30);

pub struct Findings {
    pub latency: u32,
    pub asks_for_work: bool,
    pub spent: Option<SpentTrial>,
}

/// A trial instance that must not end yet.
pub struct SpentTrial {
    _plugin: LoadedPlugin,
    since: Instant,
}

impl SpentTrial {
    pub fn may_end(&self) -> bool {
        self.since.elapsed() >= TIME_FOR_OWN_THREADS
    }
}

impl Drop for SpentTrial {
    fn drop(&mut self) {
        std::thread::sleep(LEAST_TIME_FOR_OWN_THREADS.saturating_sub(self.since.elapsed()));
    }
}

/// Tries the plugin with the present controls and the state `properties`. Noise that the trial draws
/// from `rand` is not taken from the instance that will be heard.
pub fn run(
    shared: &Shared,
    config: Config,
    properties: &[StateProperty],
) -> Result<Findings, Error> {
    random::with_spare_sequence(|| observe(shared, config, properties))
}

fn observe(
    shared: &Shared,
    config: Config,
    properties: &[StateProperty],
) -> Result<Findings, Error> {
    let processor =
        BlockProcessor::for_helper(Shared::new(shared.values.duplicate(), Box::new(|| ())));
    let mut trial = LoadedPlugin::new(&processor, config, &Paths::for_trial(), &Arc::default())?;
    if !properties.is_empty() {
        trial.exclusively(|runner, exclusive| runner.restore(exclusive, properties, None));
    }
    trial.set_active(true);
    let runs = if trial.instance().has_worker() { QUIET_RUNS } else { 1 };
    // It is enough to know that the plugin asks, so its worker is kept from doing anything.
    let exclusive = trial.instance().exclusive();
    for _ in (0..runs).take_while(|_| !trial.uses_worker()) {
        trial.run_unheard(trial.shortest_run());
    }
    trial.instance().worker.discard_jobs();
    drop(exclusive);
    trial.set_active(false);
    let (latency, asks_for_work) = (processor.shared.latency(), trial.uses_worker());
    let spent = Some(trial).filter(|trial| trial.instance().has_worker());
    let spent = spent.map(|_plugin| SpentTrial { _plugin, since: Instant::now() });
    Ok(Findings { latency, asks_for_work, spent })
}
