//! The audio thread's side of an active plugin.

use crate::notice::lock;
use crate::{Block, Buses, Error, Event, Result, Setup, Wiring};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

/// One format's way to process.
pub(crate) trait Processor {
    /// Translates the block. With `frames` of `None`, the call will carry only parameter values.
    fn stage(&mut self, block: &mut Block, frames: Option<u32>);
    /// Calls the plugin with what was staged, this many times.
    fn call(&mut self, times: usize) -> Result<()>;
    /// Translates what the plugin sent during the last call.
    fn collect(&mut self, block: &mut Block);
    fn set_processing(&mut self, processing: bool) -> Result<()>;
    fn reset(&mut self) -> Result<()>;
}

/// Parameter values on their way from one thread to the other.
pub(crate) struct Mailbox {
    values: Mutex<Vec<(u32, f64)>>,
    has_mail: AtomicBool,
}

impl Mailbox {
    pub fn new() -> Arc<Self> {
        let values = Mutex::new(Vec::with_capacity(crate::block::EVENT_CAPACITY));
        Arc::new(Self { values, has_mail: AtomicBool::new(false) })
    }

    /// A later value replaces an earlier one for the same parameter.
    pub fn post(&self, id: u32, value: f64) {
        let mut values = lock(&self.values);
        match values.iter_mut().find(|(other, _)| *other == id) {
            Some(entry) => entry.1 = value,
            None => values.push((id, value)),
        }
        self.has_mail.store(true, Ordering::Release);
    }

    /// Gives each value that still waits the one that `current` has for its parameter.
    pub fn refresh(&self, current: impl Fn(u32) -> f64) {
        // `current` calls the plugin, which may post.
        let waiting: Vec<u32> = lock(&self.values).iter().map(|(id, _)| *id).collect();
        for (id, value) in waiting.into_iter().map(|id| (id, current(id))) {
            if let Some(entry) = lock(&self.values).iter_mut().find(|(other, _)| *other == id) {
                entry.1 = value;
            }
        }
    }

    /// Takes no lock when there is nothing to fetch.
    pub fn drain(&self, mut each: impl FnMut(u32, f64)) {
        if self.has_mail.load(Ordering::Acquire) {
            let mut values = lock(&self.values);
            self.has_mail.store(false, Ordering::Relaxed);
            values.drain(..).for_each(|(id, value)| each(id, value));
        }
    }
}

/// Drives an active plugin, from any one thread at a time. It allocates nothing while it does.
pub struct Player {
    pub block: Block,
    setup: Setup,
    processor: Box<dyn Processor>,
    /// From the main thread.
    mailbox: Arc<Mailbox>,
    processing: bool,
}

// SAFETY: the raw pointers lead into the player's own buffers, or to plugin functions that both
// formats let one thread at a time call, whichever it is.
unsafe impl Send for Player {}

impl Player {
    pub(crate) fn new(
        processor: Box<dyn Processor>,
        buses: &Buses,
        setup: Setup,
        mailbox: Arc<Mailbox>,
    ) -> Self {
        let block = Block::new(buses, setup.max_block as usize);
        Self { block, setup, processor, mailbox, processing: false }
    }

    pub fn setup(&self) -> Setup {
        self.setup
    }

    /// Processes the first `frames` frames of [`Player::block`].
    pub fn process(&mut self, frames: u32) -> Result<()> {
        self.repeat(frames, 1)
    }

    /// Makes the very same call `times` times, with next to no work of the host's in between.
    pub fn repeat(&mut self, frames: u32, times: usize) -> Result<()> {
        let length = frames as usize;
        let mut channels = self.block.inputs.iter().chain(&self.block.outputs).flatten();
        if frames > self.setup.max_block || channels.any(|channel| channel.len() < length) {
            return Err(Error::Misuse("a block longer than its buffers"));
        }
        self.set_processing(true)?;
        if self.block.wiring == Wiring::InPlace {
            self.block.copy_inputs_in_place(length);
        }
        self.exchange(Some(frames), times)?;
        if let Some(transport) = &mut self.block.transport {
            transport.advance(frames, self.setup.sample_rate);
        }
        Ok(())
    }

    /// Makes the last call once more, and spends no time on translating it or its result.
    pub fn call_again(&mut self) -> Result<()> {
        self.processor.call(1)
    }

    /// Exchanges parameter values without audio.
    pub fn flush(&mut self) -> Result<()> {
        self.exchange(None, 1)
    }

    /// CLAP's `reset`; in VST3, processing is switched off and on again.
    pub fn reset(&mut self) -> Result<()> {
        self.set_processing(true)?;
        self.processor.reset()
    }

    /// Tells the plugin that processing starts or pauses. [`Player::process`] starts it as needed.
    pub fn set_processing(&mut self, processing: bool) -> Result<()> {
        if self.processing != processing {
            self.processor.set_processing(processing)?;
            self.processing = processing;
        }
        Ok(())
    }

    /// Stops for good, after checking that the player belongs to the DAW with this mailbox.
    pub(crate) fn retire(self, mailbox: &Arc<Mailbox>) -> Result<()> {
        match Arc::ptr_eq(&self.mailbox, mailbox) {
            true => Ok(()),
            false => Err(Error::Misuse("deactivating with another plugin's player")),
        }
    }

    fn exchange(&mut self, frames: Option<u32>, times: usize) -> Result<()> {
        let events = &mut self.block.events;
        let scripted = events.len();
        self.mailbox.drain(|id, value| events.push(Event::value(0, id, value)));
        events.rotate_left(scripted);

        self.processor.stage(&mut self.block, frames);
        let outcome = self.processor.call(times);
        self.block.emitted.clear();
        self.block.recordable.clear();
        self.processor.collect(&mut self.block);
        self.block.events.clear();
        outcome
    }
}

impl Drop for Player {
    fn drop(&mut self) {
        // Neither format lets a plugin refuse to stop.
        let _ = self.set_processing(false);
    }
}
