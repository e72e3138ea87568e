//! The runs that a plugin needs to take in a change, since LV2 lets it work only from `run`.

use super::StateChanger;
use super::load::names_files;
use crate::loaded::LoadedPlugin;
use crate::trial;
use lv2bridge_manifest::StateProperty;
use lv2bridge_model::Target;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

/// A plugin has loaded once it has asked its worker for nothing in this many runs.
pub const QUIET_RUNS: u32 = 4;
/// The bound on one wait for that, in unheard runs.
const MOST_RUNS: u32 = 256;
/// The bound in the DAW's own blocks, and for a plugin that has reached a bound before. Whatever
/// the other bounds say, a plugin gets this many.
const FEW_RUNS: u32 = 16;
/// No further run is begun after this long.
const LONGEST_WAIT: Duration = Duration::from_secs(5);

/// What we have learnt of how an instance loads.
#[derive(Default)]
pub struct Habits {
    /// The count of the DAW's blocks at a change that the plugin has not run since.
    changed_at: Option<u32>,
    /// It asks its worker for something after each activation. None until that has been tried.
    loads_on_activation: Option<bool>,
    /// It has reached a bound, as an analyser does that has a job in every run.
    is_always_busy: bool,
    last_trial: Option<LatencyTrial>,
}

struct LatencyTrial {
    /// The latency that it found, and the one that this replaced.
    latencies: [u32; 2],
    /// The bits of the values that it was made with.
    settings: Vec<u32>,
}

fn settings_in(plugin: &LoadedPlugin) -> Vec<u32> {
    let values = &plugin.processor.shared.values;
    values.settings().map(|(index, _)| values.in_plugin(index).to_bits()).collect()
}

impl Habits {
    pub fn note_change(&mut self, plugin: &LoadedPlugin) {
        self.changed_at = Some(plugin.processor.blocks());
    }

    pub fn note_blocks(&mut self, plugin: &LoadedPlugin) {
        self.changed_at.take_if(|blocks| plugin.is_playing && *blocks != plugin.processor.blocks());
        // Blocks with other settings cannot prove a trial wrong.
        self.last_trial
            .take_if(|trial| plugin.has_been_heard() && trial.settings != settings_in(plugin));
    }

    /// Runs the active plugin and does its jobs until it is quiet. False if a bound was reached.
    fn run_until_quiet(&mut self, plugin: &mut LoadedPlugin) -> bool {
        let (start, mut quiet_runs) = (Instant::now(), 0);
        let needed = if plugin.instance().has_worker() { QUIET_RUNS } else { 1 };
        for runs in 1..=MOST_RUNS {
            if !plugin.finish_jobs() {
                return false;
            }
            let worker = plugin.instance().worker.clone();
            let (was_busy, jobs) = (worker.is_busy(), worker.jobs.queued());
            let is_heard = plugin.run_once();
            let is_quiet = !plugin.uses_worker() || !was_busy && worker.jobs.queued() == jobs;
            quiet_runs = if is_quiet { quiet_runs + 1 } else { 0 };
            if quiet_runs == needed {
                return true;
            }
            if runs >= FEW_RUNS
                && (is_heard || self.is_always_busy || start.elapsed() > LONGEST_WAIT)
            {
                self.is_always_busy |= !is_heard;
                return false;
            }
        }
        self.is_always_busy = true;
        false
    }

    /// Gives the plugin the runs that it needs to load its data. If it has not been heard yet, it
    /// is then activated again, which by LV2's rules clears what those runs have left in it.
    pub fn let_plugin_load(&mut self, plugin: &mut LoadedPlugin) {
        let is_quiet = plugin.while_active(|plugin| self.run_until_quiet(plugin));
        self.changed_at = None;
        if !plugin.is_active || plugin.has_been_heard() || self.loads_on_activation == Some(true) {
            return;
        }
        plugin.set_active(true);
        if is_quiet && plugin.uses_worker() && self.loads_on_activation.is_none() {
            let jobs = plugin.instance().worker.jobs.queued();
            self.run_until_quiet(plugin);
            let has_asked = plugin.instance().worker.jobs.queued() != jobs;
            self.loads_on_activation = Some(has_asked);
            if !has_asked && !plugin.has_been_heard() {
                plugin.set_active(true);
            }
        }
    }

    /// A trial may be wrong, as when the latency depends on the input. A DAW that restarts the
    /// plugin for the true latency must then get that, or it would restart it for ever.
    fn take_trial_latency(&mut self, plugin: &LoadedPlugin, found: u32) {
        let shared = &plugin.processor.shared;
        let latencies = [found, shared.latency()];
        let trial = LatencyTrial { latencies, settings: settings_in(plugin) };
        if self.last_trial.replace(trial).is_none_or(|last| last.latencies != latencies) {
            shared.set_latency(found);
        }
    }
}

impl StateChanger {
    /// Notes whether a control has changed since the plugin last ran.
    pub fn notice_changed_controls(&mut self, plugin: &LoadedPlugin) {
        let mut unsent = plugin.processor.shared.values.unsent();
        if unsent.any(|(_, param)| param.target != Target::Bypass) {
            self.habits.note_change(plugin);
        }
    }

    /// Sees to it that the active plugin has its data for the next block, and that its latency
    /// is known.
    pub fn prepare_to_play(&mut self, plugin: &mut LoadedPlugin) {
        let shared = plugin.processor.shared.clone();
        let (has_worker, habits) = (plugin.instance().has_worker(), &mut self.habits);
        let reports_latency = shared.model().latency_port().is_some();
        if !reports_latency {
            shared.set_latency(plugin.instance().fixed_block.unwrap_or(0));
        }
        let has_changed = habits.changed_at.is_some();
        let is_newly_active = !plugin.has_been_heard();
        if plugin.uses_worker() {
            let may_reload = is_newly_active && habits.loads_on_activation != Some(false);
            if has_changed || may_reload || is_newly_active && plugin.instance().worker.is_busy() {
                habits.let_plugin_load(plugin);
            }
        } else if has_changed && (has_worker || reports_latency && is_newly_active) {
            if plugin.wait_for_block() || !self.needs_no_runs(plugin) {
                self.habits.let_plugin_load(plugin);
            }
            self.habits.changed_at = None;
        }
    }

    /// Asks a trial instance, which also tells the latency.
    fn needs_no_runs(&mut self, plugin: &LoadedPlugin) -> bool {
        let shared = &plugin.processor.shared;
        let has_default_state = !shared.model().plugin.default_state.is_empty();
        let is_blank = !self.is_touched && self.last_whole.is_none() && !has_default_state;
        let state = if is_blank { Vec::new() } else { plugin.instance().save().0 };
        // Loading files a second time would cost too much.
        let findings =
            (!names_files(&state)).then(|| trial::run(shared, plugin.config, &state).ok());
        let mut findings = findings.flatten();
        self.spent_trials.extend(findings.as_mut().and_then(|findings| findings.spent.take()));
        self.end_spent_trials(plugin);
        let findings = findings.filter(|findings| !findings.asks_for_work);
        if let Some(findings) =
            findings.as_ref().filter(|_| shared.model().latency_port().is_some())
        {
            self.habits.take_trial_latency(plugin, findings.latency);
        }
        findings.is_some()
    }

    /// Ends the trial instances that have had their time.
    pub fn end_spent_trials(&mut self, plugin: &LoadedPlugin) {
        self.spent_trials.retain(|trial| !trial.may_end());
        plugin.processor.shared.wants_reminders.store(!self.spent_trials.is_empty(), Relaxed);
    }

    /// Step 1: lets the plugin take in its editor's changes, and the results of the jobs that it
    /// has asked for so far. Later jobs are not waited for, so a busy worker holds nothing up.
    pub fn catch_up(&mut self, plugin: &mut LoadedPlugin) {
        let queues = plugin.queues.clone();
        if let Some(queues) =
            queues.get().filter(|queues| queues.carries_change.swap(false, Relaxed))
            && (!queues.to_plugin.is_empty()
                || plugin.uses_worker() && plugin.instance().worker.is_busy())
        {
            plugin.while_active(|plugin| {
                for _ in (0..MOST_RUNS).take_while(|_| !queues.to_plugin.is_empty()) {
                    plugin.run_once();
                }
                self.habits.run_until_quiet(plugin);
            });
        }
        plugin.finish_jobs();
        let worker = plugin.instance().worker.clone();
        let answered = worker.responses.queued();
        while worker.responses.handled() < answered {
            if !plugin.wait_for_block() {
                plugin
                    .while_active(|plugin| plugin.with_runner(|runner| runner.deliver_responses()));
            }
        }
    }

    /// Step 1 for a load. The result of a job may make the plugin ask for another in a later run,
    /// and that must not land after the new state either.
    pub(super) fn finish_later_jobs(&mut self, plugin: &mut LoadedPlugin) {
        if plugin.uses_worker() {
            plugin.while_active(|plugin| self.habits.run_until_quiet(plugin));
        }
    }

    /// Lets the plugin run if it lacks the value of a property that is not among `saved`, where
    /// the value could be put instead. True if it did.
    pub(super) fn send_unsent_properties(
        &mut self,
        plugin: &mut LoadedPlugin,
        saved: &[StateProperty],
    ) -> bool {
        let is_needed = plugin.processor.shared.values.unsent().any(|(_, param)| {
            matches!(param.target, Target::Property { .. })
                && !saved.iter().any(|p| p.key == param.key)
        });
        if is_needed {
            self.habits.let_plugin_load(plugin);
        }
        is_needed
    }
}
