//! One LV2 instance, and the rules of its life.

use super::library;
use crate::abi::{self, ConnectPort, Descriptor, Handle, StateInterface, WorkerInterface};
use crate::features::contexts::{self, Callback, Threaded};
use crate::features::options::Options;
use crate::features::paths::{self, Folder};
use crate::features::state::{self, Retrievable};
use crate::features::worker::Worker;
use crate::features::{self, Features, uri_map, urid};
use crate::model::Owner;
use crate::platform::{bundle_argument, clear_errno};
use crate::shared::Shared;
use crate::sync::Service;
use crate::uris::text as uri;
use crate::{Config, Error, log};
use lv2bridge_manifest::StateProperty;
use parking_lot::{Mutex, RwLock, RwLockWriteGuard};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU8, AtomicU32, Ordering::*};

/// How far the plugin has got with the state that it was last given.
pub mod progress {
    pub const SETTLED: u8 = 0;
    /// It has started to run, and may be completing the restore there or in its worker.
    pub const SETTLING: u8 = 1;
    pub const RESTORED: u8 = 2;
}

/// Proof that neither the worker nor a context is in a call. It holds whether the plugin is active.
pub type Quiet<'a> = RwLockWriteGuard<'a, bool>;

pub struct Running {
    pub descriptor: &'static Descriptor,
    pub handle: Handle,
    pub shared: Arc<Shared>,
    /// The sample rate, and the longest run.
    pub config: Config,
    /// The length of every run, if the plugin needs one.
    pub fixed_block: Option<u32>,
    pub worker: Arc<Worker>,
    pub work: Option<WorkerInterface>,
    pub threaded: Arc<Vec<Threaded>>,
    /// The functions of each of the plugin's contexts.
    pub contexts: Vec<Option<(Callback, ConnectPort)>>,
    state: Option<StateInterface>,
    /// Background threads hold this to read while they call the plugin.
    active: RwLock<bool>,
    pub progress: AtomicU8,
    pub has_run: AtomicBool,
    /// For each parameter that is a property, the value that the plugin is believed to have.
    believed: Box<[AtomicU32]>,
    restored: Mutex<Retrievable>,
    state_features: Features,
    _features: Features,
}

// SAFETY: every call through `handle` follows LV2's threading classes, as each states.
unsafe impl Send for Running {}
// SAFETY: as above.
unsafe impl Sync for Running {}

impl Running {
    /// Instantiates the plugin. Its ports must be connected next.
    pub fn new(shared: &Arc<Shared>, daw: Config, folder: &Arc<Folder>) -> Result<Self, Error> {
        let (model, plugin) = (&shared.model, &shared.model.plugin);
        let fixed_block = model.fixed_block(daw.max_frames);
        let config = Config { max_frames: fixed_block.unwrap_or(daw.max_frames), ..daw };
        let (worker, threaded) = (Arc::new(Worker::new(shared)), Threaded::all(shared));

        let mut features = Self::common_features(shared, folder);
        worker.add_to(&mut features);
        contexts::add_to(&mut features, &threaded);
        Options::for_plugin(config.rate, fixed_block.unwrap_or(1), config.max_frames)
            .add_to(&mut features);
        let block_promises = [
            (uri::FIXED_BLOCKS, fixed_block.is_some()),
            (uri::POWER_OF_2_BLOCKS, fixed_block.is_some_and(u32::is_power_of_two)),
            (uri::COARSE_BLOCKS, model.wants(uri::COARSE_BLOCKS)),
        ];
        let kept = block_promises.iter().filter(|(_, kept)| *kept).map(|(promise, _)| promise);
        features::PROMISES.iter().chain(kept).for_each(|promise| features.add_promise(promise));
        let mut state_features = Self::common_features(shared, folder);
        worker.add_to_state_call(&mut state_features);
        let bundle = bundle_argument(&plugin.bundle);
        let bundle_path = bundle.as_ptr();
        features.keep::<std::ffi::CString>(bundle);

        let _serial = library::serialise();
        let descriptor = library::find_descriptor(plugin)?;
        let extension_data = descriptor.extension_data;
        clear_errno();
        // SAFETY: the arguments are as LV2 lays down, and outlive the instance.
        let handle = descriptor.instantiate.map_or(std::ptr::null_mut(), |instantiate| unsafe {
            instantiate(descriptor, config.rate, bundle_path, features.as_ptr())
        });
        if handle.is_null() {
            return Err(Error::Declined { rate: config.rate });
        }
        let defaults =
            model.indexed_params().map(|(i, _)| shared.range(i).default.to_bits().into());
        let mut running = Self {
            descriptor,
            handle,
            shared: shared.clone(),
            config,
            fixed_block,
            worker,
            // SAFETY: this URI names this layout, and discovery calls are serialised.
            work: unsafe { abi::extension(extension_data, uri::WORKER_INTERFACE) },
            threaded,
            contexts: Vec::new(),
            // SAFETY: as above.
            state: unsafe { abi::extension(extension_data, uri::STATE_INTERFACE) },
            active: RwLock::new(false),
            progress: progress::RESTORED.into(),
            has_run: false.into(),
            believed: defaults.collect(),
            restored: Mutex::default(),
            state_features,
            _features: features,
        };
        for context in &plugin.contexts {
            // SAFETY: discovery calls are serialised.
            running.contexts.push(unsafe { contexts::functions(context, extension_data) }?);
        }
        Ok(running)
    }

    fn common_features(shared: &Arc<Shared>, folder: &Arc<Folder>) -> Features {
        let mut features = Features::new();
        urid::add_to(&mut features);
        uri_map::add_to(&mut features);
        features::log::add_to(&mut features, shared);
        paths::add_to(&mut features, folder);
        features
    }

    /// The only function through which the ports of `owner` may be connected.
    pub fn connector(&self, owner: Owner) -> Option<ConnectPort> {
        match owner {
            Owner::Audio => self.descriptor.connect_port,
            Owner::Inline(position) | Owner::Thread(position) => Some(self.contexts[position]?.1),
            Owner::Nobody => None,
        }
    }

    /// Starts the threads of the worker and the contexts.
    pub fn start_threads(self: &Arc<Self>) -> Result<Vec<Service>, Error> {
        let mut services = Vec::new();
        if let Some(work) = self.work {
            let this = self.clone();
            services.push(Service::spawn("lv2-worker", &self.worker.bell, move || {
                let _calling = this.active.read();
                // SAFETY: the lock keeps the instantiation class out.
                unsafe { this.worker.work(&work, this.handle) }
            })?);
        }
        for (number, context) in self.threaded.iter().enumerate() {
            let this = self.clone();
            services.push(Service::spawn("lv2-context", &context.bell, move || {
                let active = this.active.read();
                // SAFETY: the plugin is active, and the lock keeps the instantiation class out.
                *active
                    && !this.shared.is_offline()
                    && unsafe { this.threaded[number].step(this.handle) }
            })?);
        }
        Ok(services)
    }

    /// Waits for background calls to end, and keeps new ones from starting.
    pub fn quiet(&self) -> Quiet<'_> {
        self.active.write()
    }

    /// Activates or deactivates the plugin, unless it is so already.
    ///
    /// # Safety
    /// Every port is connected to live memory, and no audio-class call is in progress.
    pub unsafe fn set_active(&self, quiet: &mut Quiet, active: bool) {
        let call = if active { self.descriptor.activate } else { self.descriptor.deactivate };
        if std::mem::replace(&mut **quiet, active) != active
            && let Some(call) = call
        {
            // SAFETY: the caller's promise and `quiet`.
            unsafe { call(self.handle) };
        }
        self.threaded.iter().for_each(|context| context.bell.wake());
    }

    pub fn has_state(&self) -> bool {
        self.state.is_some()
    }

    /// # Safety
    /// No call of the instantiation class is in progress.
    pub unsafe fn save(&self) -> Vec<StateProperty> {
        let Some(interface) = &self.state else { return Vec::new() };
        // SAFETY: the caller's promise.
        let (properties, status) =
            unsafe { state::save(interface, self.handle, &self.state_features) };
        self.trace_status("save", status);
        properties
    }

    /// Gives the plugin a state. Follow it with [`Self::finish_restore`].
    ///
    /// # Safety
    /// No call is in progress that this plugin's `restore` must not overlap.
    pub unsafe fn restore(&self, values: Retrievable) {
        let Some(interface) = &self.state else { return };
        // SAFETY: the caller's promise.
        let status =
            unsafe { state::restore(interface, self.handle, &values, &self.state_features) };
        self.trace_status("restore", status);
        for &(key, index) in &self.shared.model.by_property {
            if let Some(number) = values.get(key).and_then(|value| value.number()) {
                self.believe(index, number);
            }
        }
        *self.restored.lock() = values;
        self.progress.store(progress::RESTORED, Release);
    }

    /// Does the jobs that `restore` asked for, so that their results are there for the next run.
    pub fn finish_restore(&self) {
        let Some(work) = &self.work else { return };
        let _calling = self.active.read();
        // A plugin that is playing may keep asking for more.
        // SAFETY: the lock keeps the instantiation class out.
        (0..256).take_while(|_| unsafe { self.worker.work(work, self.handle) }).for_each(drop);
    }

    fn trace_status(&self, call: &str, status: u32) {
        if status != 0 {
            log::trace(
                self.shared.model.name(),
                format_args!("its {call} gave the status {status}"),
            );
        }
    }

    pub fn believed(&self, index: crate::ParamIndex) -> f32 {
        f32::from_bits(self.believed[index.0 as usize].load(Relaxed))
    }

    pub fn believe(&self, index: crate::ParamIndex, value: f32) {
        self.believed[index.0 as usize].store(value.to_bits(), Relaxed);
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        if let Some(cleanup) = self.descriptor.cleanup {
            let _serial = library::serialise();
            // SAFETY: the processor deactivated the plugin, and nothing else refers to it.
            unsafe { cleanup(self.handle) };
        }
    }
}
