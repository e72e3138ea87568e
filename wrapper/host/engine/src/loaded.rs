//! The main thread's hold on an LV2 instance whose runner is in a [`BlockProcessor`].

use crate::processor::{AudioState, Plugin};
use crate::runner::Runner;
use crate::{BlockProcessor, PauseDetector, UiQueues};
use lv2bridge_base::Error;
use lv2bridge_log as log;
use lv2bridge_lv2::features::paths::Paths;
use lv2bridge_lv2::{Exclusive, Lv2Instance, Lv2Processor};
use lv2bridge_model::Config;
use std::mem::ManuallyDrop;
use std::sync::{Arc, OnceLock};
use std::time::Duration;

/// The length of an unheard run, unless the plugin wants whole blocks.
const UNHEARD_FRAMES: u32 = 64;
/// When a change of state needs a run, a DAW that has played no block for this long is not waited
/// for any longer.
const DAW_PAUSE: Duration = Duration::from_millis(60);

/// It takes this many jobs to tell that a worker is not catching up.
const MANY_JOBS: u64 = 64;

pub struct LoadedPlugin {
    instance: ManuallyDrop<Arc<Lv2Instance>>,
    pub processor: Arc<BlockProcessor>,
    pub queues: Arc<OnceLock<UiQueues>>,
    /// The DAW's settings that it is fit for.
    pub config: Config,
    pub is_active: bool,
    /// The DAW has activated it, and may play a block at any time.
    pub is_playing: bool,
    /// The processor's count of blocks at the last activation.
    activated_at: u32,
    pub pause: PauseDetector,
}

impl LoadedPlugin {
    /// Instantiates the plugin, and connects it.
    pub fn new(
        processor: &Arc<BlockProcessor>,
        config: Config,
        paths: &Arc<Paths>,
        queues: &Arc<OnceLock<UiQueues>>,
    ) -> Result<Self, Error> {
        log::trace(processor.model().name(), format_args!("instantiating for {config:?}"));
        let lv2 = Lv2Processor::new(&processor.shared, config, paths)?;
        let instance = ManuallyDrop::new(lv2.instance().clone());
        processor.install(Plugin::Local(Runner::new(lv2, queues.clone())), config.max_frames);
        Ok(Self {
            instance,
            processor: processor.clone(),
            queues: queues.clone(),
            config,
            is_active: false,
            is_playing: false,
            activated_at: processor.blocks(),
            pause: PauseDetector::new(processor, 0.0),
        })
    }

    pub fn instance(&self) -> &Lv2Instance {
        &self.instance
    }

    /// Does `work` between two blocks. A live block that comes meanwhile is silent.
    pub fn with_runner<T>(&self, work: impl FnOnce(&mut Runner) -> T) -> Option<T> {
        self.processor.audio.lock().as_mut().and_then(AudioState::runner).map(work)
    }

    /// Does `work` with no other call of the plugin in progress. Audio goes on while this waits
    /// for a job to end.
    pub fn exclusively<T>(&self, work: impl FnOnce(&mut Runner, &mut Exclusive) -> T) -> Option<T> {
        let mut exclusive = self.instance.exclusive();
        self.with_runner(|runner| work(runner, &mut exclusive))
    }

    /// Activates the plugin from a clean start, or deactivates it.
    pub fn set_active(&mut self, active: bool) {
        self.exclusively(|runner, exclusive| runner.set_active(exclusive, active));
        self.is_active = active;
        self.activated_at = self.processor.blocks();
        let block_seconds = f64::from(self.config.max_frames) / self.config.rate;
        self.pause = PauseDetector::new(&self.processor, block_seconds);
    }

    /// Does `work` on an active plugin, and leaves an inactive one inactive.
    pub fn while_active<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let was_active = self.is_active;
        if !was_active {
            self.set_active(true);
        }
        let result = work(self);
        if !was_active {
            self.set_active(false);
        }
        result
    }

    /// Makes an inactive plugin fit for another block length. False if it cannot take that.
    pub fn resize(&mut self, max_frames: u32) -> bool {
        let is_same_fifo =
            self.processor.model().fixed_block(max_frames) == self.instance.fixed_block;
        let resize = |runner: &mut Runner, exclusive: &mut Exclusive| {
            self.instance.fixed_block.is_some()
                || runner.lv2.set_block_length(exclusive, max_frames)
        };
        if !is_same_fifo || self.exclusively(resize) != Some(true) {
            return false;
        }
        let state = self.processor.audio.lock().take();
        state.into_iter().for_each(|state| self.processor.install(state.plugin, max_frames));
        self.config.max_frames = max_frames;
        true
    }

    /// Whether the DAW has played a block since the plugin was activated.
    pub fn has_been_heard(&self) -> bool {
        self.is_playing && self.processor.blocks() != self.activated_at
    }

    /// Waits for the DAW to play a live block. False, soon or at once, if it is not playing.
    pub fn wait_for_block(&mut self) -> bool {
        let start = self.processor.blocks();
        while self.has_been_heard()
            && !self.processor.shared.is_offline()
            && !self.pause.is_paused(&self.processor, DAW_PAUSE)
        {
            if self.processor.blocks() != start {
                return true;
            }
            std::thread::sleep(Duration::from_micros(250));
        }
        false
    }

    /// One run of the active plugin on silence.
    pub fn run_unheard(&self, frames: u32) {
        if let Some(state) = self.processor.audio.lock().as_mut() {
            self.processor.run_unheard(state, frames);
        }
    }

    /// The shortest run that shows how the plugin behaves in the DAW's blocks.
    pub fn shortest_run(&self) -> u32 {
        let Config { max_frames, .. } = self.config;
        let is_cut = self.processor.model().splits_blocks;
        self.instance.fixed_block.unwrap_or(if is_cut {
            UNHEARD_FRAMES.min(max_frames)
        } else {
            max_frames
        })
    }

    /// Has the active plugin run once: by the DAW if that is playing, or else unheard. True if by
    /// the DAW.
    pub fn run_once(&mut self) -> bool {
        let is_heard = self.wait_for_block();
        if !is_heard {
            self.run_unheard(self.shortest_run());
        }
        is_heard
    }

    /// Does the jobs that have been asked for so far, or waits for the worker to. False if it gives
    /// up, because the DAW's blocks bring new jobs nearly as fast as they are done.
    pub fn finish_jobs(&self) -> bool {
        let jobs = &self.instance.worker.jobs;
        let (asked, first) = (jobs.queued(), jobs.handled());
        while jobs.handled() < asked && self.instance.do_job() {
            let done = jobs.handled() - first;
            if done >= MANY_JOBS && jobs.queued() - asked >= done / 2 {
                return false;
            }
        }
        true
    }

    /// Whether the plugin has ever asked its worker for anything.
    pub fn uses_worker(&self) -> bool {
        self.instance.has_worker() && self.instance.worker.jobs.queued() > 0
    }

    /// Ends our hold, and gives what keeps the deactivated plugin alive.
    pub fn retire(mut self) -> Option<Box<AudioState>> {
        self.set_active(false);
        self.processor.audio.lock().take().map(Box::new)
    }
}

impl Drop for LoadedPlugin {
    fn drop(&mut self) {
        // The runner must hold the last reference, so that the ports outlive the plugin.
        // SAFETY: the field is not used again.
        unsafe { ManuallyDrop::drop(&mut self.instance) };
        self.processor.uninstall();
    }
}
