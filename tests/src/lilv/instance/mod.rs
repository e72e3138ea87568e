//! A plugin running under lilv. Its worker's jobs are done in step, unless a thread is started.

mod state;

pub use state::Loading;

use super::api::{Descriptor, LILV, Object, RawInstance, Worker};
use super::features::{Offer, Queue, SEQUENCE_SIZE, post};
use super::messages::{self, Message};
use super::{Kind, Plugin, term};
use lv2bridge_daw::{Setup, Transport};
use std::ptr;
use std::sync::mpsc::Sender;
use std::thread::JoinHandle;

/// An instance, with a buffer for every port.
pub struct Instance<'a> {
    plugin: &'a Plugin,
    raw: *mut RawInstance,
    descriptor: &'a Descriptor,
    handle: Object,
    worker: Option<Worker>,
    offer: Offer,
    setup: Setup,
    /// Sixteen bytes to an element, for the alignment that vector code expects.
    buffers: Vec<Vec<u128>>,
    active: bool,
    first_block: bool,
    /// The length of the blocks that [`Instance::process`] runs; at first the largest.
    pub frames: u32,
    responses: &'static Queue,
    /// The worker's thread, which ends when the sender is dropped.
    thread: Option<(Sender<()>, JoinHandle<()>)>,
}

impl<'a> Instance<'a> {
    /// Instantiates the plugin, sets its controls to their defaults and restores its default state.
    pub fn new(plugin: &'a Plugin, setup: Setup) -> Option<Self> {
        let offer = Offer::new(setup.sample_rate, setup.max_block, plugin.needs_even_blocks());
        let size = |port: &super::Port| match port.kind {
            Kind::Control => 4,
            Kind::Audio | Kind::Cv => 4 * setup.max_block as usize,
            Kind::Atom | Kind::Event => port.minimum_size.max(SEQUENCE_SIZE) + 32,
            Kind::Other => 0,
        };
        // What follows a signal is left as `malloc` gave it, so that a read past its end can show.
        let buffer = |port: &super::Port| {
            let length = size(port).div_ceil(16);
            if !matches!(port.kind, Kind::Audio | Kind::Cv) {
                return vec![0; length];
            }
            let mut buffer = Vec::with_capacity(2 * length);
            buffer.resize(length, 0);
            buffer
        };
        let buffers = plugin.ports.iter().map(buffer).collect();
        // SAFETY: lilv returns null or a whole instance, and the buffers live as long as it does.
        unsafe {
            let raw = (LILV.plugin_instantiate)(plugin.raw, setup.sample_rate, offer.list);
            let (descriptor, handle) = raw.as_ref().map(|raw| (&*raw.descriptor, raw.handle))?;
            let worker = c"http://lv2plug.in/ns/ext/worker#interface".as_ptr();
            let worker =
                descriptor.extension_data.and_then(|get| get(worker).cast::<Worker>().as_ref());
            let (worker, active, first_block) = (worker.copied(), false, true);
            let mut instance = Self {
                plugin,
                raw,
                descriptor,
                handle,
                worker,
                offer,
                setup,
                buffers,
                active,
                first_block,
                frames: setup.max_block,
                responses: Box::leak(Box::default()),
                thread: None,
            };
            for (index, port) in plugin.ports.iter().enumerate() {
                match port.kind {
                    Kind::Other => continue,
                    Kind::Control if port.designation == term!("core", "freeWheeling") => {
                        instance.samples(index)[0] = 1.0;
                    }
                    Kind::Control => instance.samples(index)[0] = port.initial(setup.sample_rate),
                    _ => {}
                }
                (descriptor.connect_port)(
                    handle,
                    index as u32,
                    instance.buffers[index].as_mut_ptr().cast(),
                );
            }
            instance.load_default_state();
            Some(instance)
        }
    }

    /// The buffer of an audio or CV port; a control's value is the first element of its own.
    pub fn samples(&mut self, port: usize) -> &mut [f32] {
        // SAFETY: any bits are a valid `f32`, whose alignment is less strict.
        unsafe { self.buffers[port].align_to_mut().1 }
    }

    fn bytes(&mut self, port: usize) -> &mut [u8] {
        // SAFETY: any bits are valid bytes.
        unsafe { self.buffers[port].align_to_mut().1 }
    }

    pub fn activate(&mut self) {
        if let Some(activate) = self.descriptor.activate.filter(|_| !self.active) {
            // SAFETY: every port is connected.
            unsafe { activate(self.handle) };
        }
        self.active = true;
    }

    fn deactivate(&mut self) {
        if let Some(deactivate) = self.descriptor.deactivate.filter(|_| self.active) {
            // SAFETY: the instance is active.
            unsafe { deactivate(self.handle) };
        }
        self.active = false;
    }

    /// The plugin's `run` and nothing else, for measuring it bare.
    pub fn run(&mut self, frames: u32) {
        assert!(self.active && frames <= self.setup.max_block);
        // SAFETY: the instance is active, and its buffers hold that many frames.
        unsafe { (self.descriptor.run)(self.handle, frames) };
    }

    /// Runs one block. `midi` goes to the first MIDI input. Returns the MIDI
    /// that came out, as frame, position among the MIDI outputs, and bytes.
    pub fn process(&mut self, midi: &[(u32, [u8; 3])], at: &Transport) -> Vec<(u32, u16, Vec<u8>)> {
        let ports = &self.plugin.ports;
        let rate = self.setup.sample_rate;
        let midi_input = ports.iter().position(|port| port.is_input && port.carries_midi());
        for (index, port) in ports.iter().enumerate() {
            match port.kind {
                Kind::Atom | Kind::Event if port.is_input => {
                    let mut list = self.host_messages(index, at);
                    if midi_input == Some(index) {
                        list.extend(
                            midi.iter().map(|(frame, bytes)| (*frame, messages::midi(bytes))),
                        );
                    }
                    messages::write(self.bytes(index), port.kind, &list);
                }
                Kind::Atom | Kind::Event => messages::offer(self.bytes(index), port.kind),
                Kind::Control if port.is_driven() => {
                    let properties = messages::position_properties(at, rate);
                    if let Some((.., value)) = properties.iter().find(|p| p.0 == port.designation) {
                        self.samples(index)[0] = *value as f32;
                    }
                }
                _ => {}
            }
        }
        self.first_block = false;
        without_denormals(|| {
            self.run(self.frames);
            self.work();
        });

        let outputs = ports.iter().enumerate().filter(|(_, p)| !p.is_input && p.carries_midi());
        let mut sent = Vec::new();
        for (position, (index, port)) in (0..).zip(outputs) {
            let messages = messages::read_midi(self.bytes(index), port.kind);
            sent.extend(messages.into_iter().map(|(frame, bytes)| (frame, position, bytes)));
        }
        sent
    }

    /// The position, in the first block and while the song rolls. The first block also asks for
    /// all properties.
    fn host_messages(&self, index: usize, at: &Transport) -> Vec<(u32, Message)> {
        let (port, mut list) = (&self.plugin.ports[index], Vec::new());
        if (self.first_block || at.playing) && port.supports(term!("time", "Position")) {
            list.push((0, messages::position(at, self.setup.sample_rate)));
        }
        if self.first_block
            && port.supports(term!("patch", "Message"))
            && self.plugin.has_numeric_properties()
        {
            list.push((0, messages::patch_get()));
        }
        list
    }

    /// From now on, jobs are done beside the audio, as in live playback.
    pub fn start_worker_thread(&mut self) {
        let (bell, rung) = std::sync::mpsc::channel();
        let do_jobs = self.job_runner();
        self.thread =
            Some((bell, std::thread::spawn(move || rung.iter().for_each(|()| do_jobs()))));
    }

    /// What does all queued jobs. It must be called by one thread only, while the instance lives.
    fn job_runner(&self) -> impl Fn() + Send + use<> {
        let (work, handle) = (self.worker.map(|worker| worker.work), self.handle as usize);
        let (jobs, responses) = (self.offer.jobs, self.responses);
        move || {
            let responder = ptr::from_ref(responses).cast_mut().cast();
            for (job, work) in take(jobs).into_iter().filter_map(|job| Some((job, work?))) {
                // SAFETY: the instance's own function, with a job that it scheduled.
                unsafe {
                    work(handle as Object, post, responder, job.len() as u32, job.as_ptr().cast())
                };
            }
        }
    }

    fn work(&mut self) {
        let Some(worker) = self.worker else { return };
        match &self.thread {
            Some((bell, _)) => bell.send(()).expect("the worker's thread is alive"),
            None => self.job_runner()(),
        }
        // SAFETY: these are the instance's own functions, called in the order that the spec gives.
        unsafe {
            for response in take(self.responses) {
                let (size, data) = (response.len() as u32, response.as_ptr().cast());
                worker.work_response.map(|deliver| deliver(self.handle, size, data));
            }
            worker.end_run.map(|end_run| end_run(self.handle));
        }
    }
}

fn take(queue: &Queue) -> Vec<Vec<u8>> {
    std::mem::take(&mut *queue.lock().expect("the queue is sound"))
}

impl Drop for Instance<'_> {
    fn drop(&mut self) {
        if let Some((bell, thread)) = self.thread.take() {
            drop(bell);
            thread.join().expect("the worker's thread does not panic");
        }
        self.deactivate();
        // SAFETY: this is the last call on the instance.
        unsafe { (LILV.instance_free)(self.raw) };
    }
}

/// Runs `action` with denormal numbers flushed to zero, as DAWs run their audio threads.
#[cfg(target_arch = "x86_64")]
pub fn without_denormals(action: impl FnOnce()) {
    const FLUSH_TO_ZERO_AND_DENORMALS_ARE_ZERO: u32 = 0x8040;
    let mut before = 0u32;
    // SAFETY: the register is put back, and `action` computes nothing but in the plugin's code.
    unsafe {
        std::arch::asm!("stmxcsr [{}]", in(reg) &mut before);
        std::arch::asm!("ldmxcsr [{}]", in(reg) &(before | FLUSH_TO_ZERO_AND_DENORMALS_ARE_ZERO));
        action();
        std::arch::asm!("ldmxcsr [{}]", in(reg) &before);
    }
}

/// Runs `action` with denormal numbers flushed to zero, as DAWs run their audio threads.
#[cfg(target_arch = "aarch64")]
pub fn without_denormals(action: impl FnOnce()) {
    const FLUSH_TO_ZERO: u64 = 1 << 24;
    let before: u64;
    // SAFETY: the register is put back, and `action` computes nothing but in the plugin's code.
    unsafe {
        std::arch::asm!("mrs {}, fpcr", out(reg) before);
        std::arch::asm!("msr fpcr, {}", in(reg) before | FLUSH_TO_ZERO);
        action();
        std::arch::asm!("msr fpcr, {}", in(reg) before);
    }
}
