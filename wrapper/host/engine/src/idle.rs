//! Runs a plugin for its editor's sake while the DAW does not.
//!
//! A plugin reads its editor's messages only in `run`, and DAWs stop calling that without notice.

use crate::loaded::LoadedPlugin;
use std::time::{Duration, Instant};

/// A DAW that has played nothing for this long has stopped.
const DAW_PAUSE: Duration = Duration::from_millis(400);
/// How long the plugin goes on after it last had something to do, so that it can answer.
const RUN_ON_AFTER_WORK: Duration = Duration::from_secs(1);
/// About the time between two updates of the editor.
const FRAMES: u32 = 1024;

#[derive(Default)]
pub struct IdleRunner {
    last_busy: Option<Instant>,
}

impl IdleRunner {
    /// An editor has opened, and may show what the plugin's outputs hold.
    pub fn start(&mut self) {
        self.last_busy = Some(Instant::now());
    }

    /// Runs the plugin if it has something to do and the DAW is not playing it. True if it ran.
    pub fn step(&mut self, plugin: &mut LoadedPlugin) -> bool {
        let processor = plugin.processor.clone();
        let (shared, is_paused) =
            (&processor.shared, plugin.pause.is_paused(&processor, DAW_PAUSE));
        // Offline, a pause between blocks is not a stop, and an extra run would change the render.
        if plugin.is_playing && (shared.is_offline() || !is_paused) {
            self.last_busy = self.last_busy.filter(|_| !plugin.has_been_heard());
            return false;
        }
        if plugin.queues.get().is_some_and(|queues| !queues.to_plugin.is_empty())
            || shared.values.for_plugin.any()
            || shared.values.unsent().next().is_some()
            || plugin.instance().worker.is_busy()
        {
            self.start();
        }
        let is_due = self.last_busy.is_some_and(|since| since.elapsed() < RUN_ON_AFTER_WORK);
        if is_due {
            if !plugin.is_active {
                plugin.set_active(true);
            }
            plugin.run_unheard(FRAMES.next_multiple_of(plugin.shortest_run()));
        }
        is_due
    }
}
