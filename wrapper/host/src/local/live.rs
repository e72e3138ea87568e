//! The main thread's hold on an LV2 instance whose processor is on a stage.

use super::processor::Processor;
use super::running::{Quiet, Running, progress};
use crate::audio::{Backend, Stage};
use crate::features::paths::Folder;
use crate::features::state::Retrievable;
use crate::uris::text as uri;
use crate::{Config, Error, log};
use lv2bridge_manifest::StateProperty;
use std::mem::ManuallyDrop;
use std::sync::Arc;
use std::sync::atomic::Ordering::Acquire;

/// Methods that make calls of the instantiation class take `&mut self`, which keeps them apart
/// from `save`.
pub struct Live {
    plugin: ManuallyDrop<Arc<Running>>,
    stage: Arc<Stage>,
    /// The DAW's settings that it was made for.
    pub config: Config,
    pub is_active: bool,
}

impl Live {
    /// Instantiates the plugin, connects it, and gives it its default state.
    pub fn new(stage: &Arc<Stage>, config: Config, folder: &Arc<Folder>) -> Result<Self, Error> {
        let model = &stage.shared.model;
        log::trace(model.name(), format_args!("instantiating for {config:?}"));
        let plugin = Arc::new(Running::new(&stage.shared, config, folder)?);
        stage.install(Backend::Local(Processor::new(plugin.clone())?), config.max_frames);
        let plugin = ManuallyDrop::new(plugin);
        let mut live = Self { plugin, stage: stage.clone(), config, is_active: false };
        if !model.plugin.default_state.is_empty() {
            live.restore(&model.plugin.default_state);
        }
        Ok(live)
    }

    pub fn plugin(&self) -> &Running {
        &self.plugin
    }

    /// Runs `work` with no other call of the plugin in progress. Audio goes on while this waits
    /// for a background job to end.
    fn alone<T>(&mut self, work: impl FnOnce(&mut Processor, &mut Quiet) -> T) -> Option<T> {
        let mut quiet = self.plugin.quiet();
        match &mut self.stage.rig.lock().as_mut()?.backend {
            Backend::Local(processor) => Some(work(processor, &mut quiet)),
            Backend::Remote(_) => None,
        }
    }

    /// Activates the plugin from a clean start, or deactivates it.
    pub fn set_active(&mut self, active: bool) {
        self.alone(|processor, quiet| processor.set_active(quiet, active));
        self.is_active = active;
    }

    pub fn has_run(&self) -> bool {
        self.plugin.has_run.load(Acquire)
    }

    /// Whether the plugin has finished taking in the state that it was last given.
    pub fn is_settled(&self) -> bool {
        self.plugin.progress.load(Acquire) == progress::SETTLED
    }

    /// Whether the plugin's last run shows its latency for the present controls.
    pub fn knows_latency(&mut self) -> bool {
        let is_current = self.has_run() && self.is_settled();
        let knows = |processor: &mut Processor, _: &mut Quiet| {
            is_current && !processor.has_stale_controls()
        };
        self.alone(knows).unwrap_or(false)
    }

    pub fn save(&self) -> Vec<StateProperty> {
        // SAFETY: calls of the instantiation class need `&mut self`.
        unsafe { self.plugin.save() }
    }

    pub fn restore(&mut self, properties: &[StateProperty]) {
        if !self.plugin.has_state() {
            return;
        }
        let (plugin, values) = (Arc::clone(&self.plugin), Retrievable::new(properties));
        if self.is_active && plugin.shared.model.wants(uri::THREAD_SAFE_RESTORE) {
            // SAFETY: the plugin allows this during its audio calls, and we have `&mut self`.
            unsafe { plugin.restore(values) };
        } else {
            self.alone(|processor, _| {
                processor.disconnect();
                processor.load_controls();
                // SAFETY: no other call is in progress.
                unsafe { plugin.restore(values) };
            });
        }
        plugin.finish_restore();
    }
}

impl Drop for Live {
    fn drop(&mut self) {
        // The processor must hold the last reference, so that the ports outlive the plugin.
        // SAFETY: the field is not used again.
        unsafe { ManuallyDrop::drop(&mut self.plugin) };
        self.stage.remove();
    }
}
