//! One LV2 instance: its making, its end, and the calls that are not of the audio class.

use crate::abi::{self, ConnectPort, Descriptor, Handle, StateInterface, WorkerInterface};
use crate::features::contexts::{self, Callback, Threaded};
use crate::features::midnam::{self, NoteName};
use crate::features::options::{self, Options};
use crate::features::paths::{self, Paths};
use crate::features::programs::{self, Programs};
use crate::features::state::{self, Retrievable, Status};
use crate::features::worker::Worker;
use crate::features::{self, Features, port_change, uri_map, urid};
use crate::{Shared, library};
use lv2bridge_base::Error;
use lv2bridge_base::sync::Service;
use lv2bridge_manifest::StateProperty;
use lv2bridge_model::uris::text as uri;
use lv2bridge_model::{Config, Owner};
use lv2bridge_platform::{bundle_argument, clear_errno};
use parking_lot::{Mutex, RwLock, RwLockWriteGuard};
use std::path::Path;
use std::sync::Arc;

pub struct Lv2Instance {
    pub descriptor: &'static Descriptor,
    pub handle: Handle,
    pub shared: Arc<Shared>,
    /// The sample rate, and the longest run that the plugin was promised when it was made.
    pub config: Config,
    /// The length of every run, if the plugin needs one.
    pub fixed_block: Option<u32>,
    pub worker: Arc<Worker>,
    pub threaded: Arc<Vec<Threaded>>,
    /// Whether the plugin has looked up the option for the usual block length.
    pub reads_nominal_length: bool,
    pub(crate) work: Option<WorkerInterface>,
    /// The functions of each of the plugin's contexts.
    pub(crate) contexts: Vec<Option<(Callback, ConnectPort)>>,
    pub(crate) programs: Option<Programs>,
    pub(crate) options: Option<options::Interface>,
    midnam: Option<midnam::Interface>,
    state: Option<StateInterface>,
    /// Whether the plugin is active. Each call outside the audio class holds this to read, and a
    /// call that must overlap no other holds it to write.
    active: RwLock<bool>,
    /// Keeps `save` and `restore` apart. It holds the last restored values, since some plugins
    /// keep pointers to them.
    restored: Mutex<Retrievable>,
    paths: Arc<Paths>,
    state_features: Features,
    _features: Features,
}

// SAFETY: every call through `handle` follows LV2's threading classes, as each states.
unsafe impl Send for Lv2Instance {}
// SAFETY: as above.
unsafe impl Sync for Lv2Instance {}

/// While this lives, no call of the plugin is in progress except those of the audio class.
/// Together with a `&mut` [`crate::Lv2Processor`], it allows any call.
pub struct Exclusive<'a> {
    pub(crate) instance: &'a Lv2Instance,
    pub(crate) is_active: RwLockWriteGuard<'a, bool>,
}

impl Exclusive<'_> {
    /// As [`Lv2Instance::save`].
    pub fn save(&self) -> (Vec<StateProperty>, Status) {
        // SAFETY: this keeps the instantiation class out.
        unsafe { self.instance.call_save() }
    }
}

impl Lv2Instance {
    /// Instantiates the plugin. [`crate::Lv2Processor::new`] then connects its ports.
    pub(crate) fn new(
        shared: &Arc<Shared>,
        daw: Config,
        paths: &Arc<Paths>,
    ) -> Result<Self, Error> {
        let model = shared.model();
        let fixed_block = model.fixed_block(daw.max_frames);
        let config = Config { max_frames: fixed_block.unwrap_or(daw.max_frames), ..daw };
        let (worker, threaded) = (Arc::new(Worker::new(shared)), Threaded::all(shared));
        let common_features = || {
            let mut features = Features::default();
            urid::add_to(&mut features);
            uri_map::add_to(&mut features);
            features::log::add_to(&mut features, shared);
            paths::add_to(&mut features, paths);
            features
        };

        let mut features = common_features();
        worker.add_to(&mut features);
        contexts::add_to(&mut features, &threaded);
        midnam::add_to(&mut features, shared);
        port_change::add_to(&mut features, shared);
        programs::add_to(&mut features, shared);
        Options::for_plugin(model, config, fixed_block.unwrap_or(1)).add_to(&mut features);
        let block_promises = [
            (uri::FIXED_BLOCKS, fixed_block.is_some()),
            (uri::POWER_OF_2_BLOCKS, fixed_block.is_some_and(u32::is_power_of_two)),
            (uri::COARSE_BLOCKS, model.wants(uri::COARSE_BLOCKS)),
        ];
        let kept = block_promises.iter().filter(|(_, kept)| *kept).map(|(promise, _)| promise);
        features::PROMISES.iter().chain(kept).for_each(|promise| features.add_promise(promise));
        let mut state_features = common_features();
        worker.add_to_state_call(&mut state_features);
        let bundle = bundle_argument(&model.plugin.bundle);
        let bundle_path = bundle.as_ptr();
        features.keep::<std::ffi::CString>(bundle);

        let _serial = library::serialise();
        let descriptor = library::find_descriptor(&model.plugin, model.binary_version)?;
        let offered = descriptor.extension_data;
        let earlier_lookups = urid::nominal_length_lookups();
        clear_errno();
        // SAFETY: the arguments are as LV2 lays down, and outlive the instance.
        let handle = descriptor.instantiate.map_or(std::ptr::null_mut(), |instantiate| unsafe {
            instantiate(descriptor, config.rate, bundle_path, features.as_ptr())
        });
        if handle.is_null() {
            return Err(Error::Declined { rate: config.rate });
        }
        // SAFETY: each URI names its layout, discovery calls are serialised, and no other thread
        // has the instance yet.
        unsafe {
            let mut instance = Self {
                descriptor,
                handle,
                shared: shared.clone(),
                config,
                fixed_block,
                worker,
                threaded,
                reads_nominal_length: urid::nominal_length_lookups() != earlier_lookups,
                work: abi::extension(offered, uri::WORKER_INTERFACE),
                contexts: Vec::new(),
                programs: Programs::find(offered, handle),
                options: abi::extension(offered, uri::OPTIONS_INTERFACE),
                midnam: abi::extension(offered, uri::MIDNAM_INTERFACE),
                state: abi::extension(offered, uri::STATE_INTERFACE),
                active: RwLock::new(false),
                restored: Mutex::default(),
                paths: paths.clone(),
                state_features,
                _features: features,
            };
            for context in &model.plugin.contexts {
                instance.contexts.push(contexts::functions(context, offered)?);
            }
            Ok(instance)
        }
    }

    /// The only function through which the ports of `owner` may be connected.
    pub(crate) fn connector(&self, owner: Owner) -> Option<ConnectPort> {
        match owner {
            Owner::Audio => self.descriptor.connect_port,
            Owner::Inline(position) | Owner::Thread(position) => Some(self.contexts[position]?.1),
            Owner::Nobody => None,
        }
    }

    /// Starts the threads of the worker and the contexts.
    pub(crate) fn start_threads(self: &Arc<Self>) -> Result<Vec<Service>, Error> {
        let mut services = Vec::new();
        if self.has_worker() {
            let this = self.clone();
            services
                .push(Service::spawn("lv2-worker", &self.worker.wakeup, move || this.do_job())?);
        }
        for (number, context) in self.threaded.iter().enumerate() {
            let this = self.clone();
            services.push(Service::spawn("lv2-context", &context.wakeup, move || {
                let active = this.active.read();
                // SAFETY: the plugin is active, and the lock keeps the instantiation class out.
                *active
                    && !this.shared.is_offline()
                    && unsafe { this.threaded[number].step(this.handle) }
            })?);
        }
        Ok(services)
    }

    /// Waits for the calls in progress to end, those of the audio class aside.
    pub fn exclusive(&self) -> Exclusive<'_> {
        Exclusive { instance: self, is_active: self.active.write() }
    }

    pub fn has_worker(&self) -> bool {
        self.work.is_some()
    }

    pub fn has_state(&self) -> bool {
        self.state.is_some()
    }

    /// Does the worker's oldest job on this thread, after any in progress. False if there is none.
    pub fn do_job(&self) -> bool {
        let _calling = self.active.read();
        // SAFETY: the lock keeps the instantiation class out.
        self.work.as_ref().is_some_and(|work| unsafe { self.worker.work(work, self.handle) })
    }

    /// What the plugin stores, sorted by key, and the status that it gives. Audio may go on.
    pub fn save(&self) -> (Vec<StateProperty>, Status) {
        let _calling = self.active.read();
        // SAFETY: the lock keeps the instantiation class out.
        unsafe { self.call_save() }
    }

    /// # Safety
    /// No call of the instantiation class is in progress.
    unsafe fn call_save(&self) -> (Vec<StateProperty>, Status) {
        let Some(interface) = &self.state else { return (Vec::new(), Status::SUCCESS) };
        let _apart = self.restored.lock();
        self.paths.before_save();
        // SAFETY: the caller's promise.
        let (saved, status) = unsafe { state::save(interface, self.handle, &self.state_features) };
        (self.paths.after_save(saved), status)
    }

    pub fn can_restore_beside_audio(&self) -> bool {
        *self.active.read() && self.shared.model().wants(uri::THREAD_SAFE_RESTORE)
    }

    /// Restores a state while audio goes on. Nothing is done unless the plugin allows that.
    /// Relative paths start at `base`.
    pub fn restore_beside_audio(
        &self,
        properties: &[StateProperty],
        base: Option<&Path>,
    ) -> Option<Status> {
        let is_allowed = self.can_restore_beside_audio();
        let _calling = self.active.read();
        // SAFETY: the plugin allows it, and the lock keeps the instantiation class out.
        is_allowed.then(|| unsafe { self.call_restore(properties, base) })
    }

    /// # Safety
    /// No call is in progress that this plugin's `restore` must not overlap.
    pub(crate) unsafe fn call_restore(
        &self,
        properties: &[StateProperty],
        base: Option<&Path>,
    ) -> Status {
        let Some(interface) = &self.state else { return Status::SUCCESS };
        let mut restored = self.restored.lock();
        self.paths.before_restore(properties, base);
        let values = Retrievable::new(properties);
        // SAFETY: the caller's promise.
        let status =
            unsafe { state::restore(interface, self.handle, &values, &self.state_features) };
        *restored = values;
        status
    }

    /// The names that the plugin gives to keys.
    pub fn note_names(&self) -> Vec<NoteName> {
        let _calling = self.active.read();
        // SAFETY: the interface is this instance's, and the lock keeps the instantiation class out.
        self.midnam.map_or(Vec::new(), |interface| unsafe { midnam::read(interface, self.handle) })
    }
}

impl Drop for Lv2Instance {
    fn drop(&mut self) {
        if let Some(cleanup) = self.descriptor.cleanup {
            let _serial = library::serialise();
            // SAFETY: the processor deactivated the plugin, and nothing else refers to it.
            unsafe { cleanup(self.handle) };
        }
    }
}
