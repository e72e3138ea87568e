//! One block, from the DAW's events and buffers to the plugin and back.

mod audio_state;
mod block;

pub(crate) use audio_state::{AudioState, Plugin};
pub use block::{Block, Remote};

use crate::notes::{Keyboard, Notes};
use crate::{Buffers, Events, Inbox, Message, Note, NoteFilter, router};
use lv2bridge_base::sync::{Guard, TryLock};
use lv2bridge_base::unlikely;
use lv2bridge_lv2::Shared;
use lv2bridge_model::{Direction, Model, ParamIndex};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::*};

/// Reporting a value to the DAW uses up this many frames, so that a plugin with hundreds of
/// meters is heard every few milliseconds and not in every block.
const FRAMES_PER_REPORT: u32 = 4;

/// The audio thread's side of one plugin in a song. What each block reads comes first, to share
/// cache lines.
#[repr(C, align(64))]
pub struct BlockProcessor {
    pub shared: Arc<Shared>,
    /// Counts the DAW's blocks, as each ends.
    blocks: AtomicU32,
    /// MIDI waits in [`Notes::deferred`], or one of the next two is set.
    has_deferred_events: AtomicBool,
    must_release: AtomicBool,
    must_release_sent: AtomicBool,
    has_ended_notes: AtomicBool,
    /// This is a helper process: the DAW's side has seen to bypass and to unfed CV inputs.
    is_relay: bool,
    /// Whoever holds this may make the plugin's audio-class calls.
    pub(crate) audio: TryLock<Option<AudioState>>,
    pub(crate) notes: TryLock<Notes>,
    /// What the plugin's own MIDI has left sounding in the DAW.
    sent_notes: TryLock<Keyboard>,
    /// For each input bus, whether the DAW has said that it feeds it.
    fed_buses: Box<[AtomicBool]>,
}

impl BlockProcessor {
    pub fn new(shared: Arc<Shared>) -> Arc<Self> {
        Self::create(shared, false)
    }

    /// For a helper process, whose blocks have been through the DAW's own processor.
    pub fn for_helper(shared: Arc<Shared>) -> Arc<Self> {
        Self::create(shared, true)
    }

    fn create(shared: Arc<Shared>, is_relay: bool) -> Arc<Self> {
        let model = shared.model();
        let ports = |direction| model.note_ports(direction).len();
        // This allocates before the fields do, and so next to `shared`. With hundreds of
        // instances, it counts how many pages of memory a block touches.
        Arc::new_cyclic(|_| Self {
            blocks: 0.into(),
            has_deferred_events: false.into(),
            must_release: false.into(),
            must_release_sent: false.into(),
            has_ended_notes: false.into(),
            is_relay,
            audio: TryLock::new(None),
            notes: TryLock::new(Notes::new(ports(Direction::Input), model.settings.mpe)),
            sent_notes: TryLock::new(Keyboard::new(ports(Direction::Output))),
            fed_buses: model.buses_for(Direction::Input).iter().map(|_| is_relay.into()).collect(),
            shared: shared.clone(),
        })
    }

    #[inline]
    pub fn model(&self) -> &Model {
        self.shared.model()
    }

    /// Puts a plugin in another process in place of any other, not yet playing.
    pub fn install_remote(&self, remote: Box<dyn Remote>, max_frames: u32) {
        self.install(Plugin::Remote(remote), max_frames);
    }

    pub(crate) fn install(&self, plugin: Plugin, max_frames: u32) {
        let state = AudioState::new(&self.shared, plugin, max_frames, self.is_relay);
        let old = self.audio.lock().replace(state);
        drop(old);
    }

    /// Ends the plugin, after the lock has been given back.
    pub fn uninstall(&self) {
        let old = self.audio.lock().take();
        drop(old);
    }

    /// Lets the DAW's blocks through to the plugin, from a clean start, or stops that.
    pub fn set_playing(&self, is_playing: bool) {
        if is_playing {
            self.reset(false);
            self.notes.lock().zones.fill_with(Default::default);
        }
        if let Some(state) = &mut *self.audio.lock() {
            state.is_playing = is_playing;
            state.restart(&self.shared, |bus| self.fed_buses[bus].load(Relaxed));
        }
    }

    pub fn is_playing(&self) -> bool {
        self.audio.lock().as_ref().is_some_and(|state| state.is_playing)
    }

    /// Takes the DAW's word on whether it feeds an input bus, for the next activation.
    pub fn set_bus_fed(&self, bus: usize, is_fed: bool) {
        self.fed_buses.get(bus).into_iter().for_each(|fed| fed.store(is_fed, Relaxed));
    }

    /// It changes with each block of the DAW's.
    pub fn blocks(&self) -> u32 {
        self.blocks.load(Acquire)
    }

    /// Lets go of all notes in both directions with the next block. With `silences`, voices that
    /// ring on are ended too. Real-time.
    pub fn reset(&self, silences: bool) {
        Inbox::new(self, None, 0).release_all(silences);
        self.must_release_sent.store(true, Release);
        self.defer();
    }

    /// Lets go of all notes with the next block, after events have been lost. For any thread.
    pub fn release_notes(&self) {
        self.must_release.store(true, Release);
        self.must_release_sent.store(true, Release);
        self.defer();
    }

    pub(crate) fn defer(&self) {
        self.has_deferred_events.store(true, Release);
    }

    pub(crate) fn note_has_ended(&self) {
        self.has_ended_notes.store(true, Relaxed);
    }

    /// Gives `report` the notes that have ended, until it declines one. Real-time.
    #[inline(always)]
    pub fn report_ended_notes(&self, mut report: impl FnMut(Note) -> bool) {
        if unlikely(self.has_ended_notes.load(Relaxed))
            && let Some(mut notes) = self.notes.try_lock()
        {
            let count = notes.ended.iter().take_while(|&&note| report(note)).count();
            notes.ended.drain(..count);
            self.has_ended_notes.store(!notes.ended.is_empty(), Relaxed);
        }
    }

    /// Plays one block: `fill` supplies its events, and `emit` gets the plugin's, in order of time.
    #[inline(always)]
    pub fn process(
        &self,
        frames: u32,
        buffers: &impl Buffers,
        fill: impl FnOnce(&mut Inbox),
        emit: impl FnMut(u32, Message),
    ) {
        let mut audio = self.lock_audio(frames);
        let state = audio.as_mut().and_then(|audio| audio.as_mut());
        let Some(state) = state.filter(|state| state.is_playing) else {
            return self.skip_block(frames, buffers, fill, emit);
        };
        if self.shared.values.for_plugin.any() || self.has_deferred_events.load(Relaxed) {
            self.add_deferred_events(state, frames);
        }
        fill(&mut Inbox::new(self, Some(state), frames));
        state.play(&self.shared, frames, buffers);
        if unlikely(!state.output.is_empty()) || unlikely(self.shared.values.for_daw.any()) {
            self.emit_output(state, frames, emit);
        }
        self.count_block();
    }

    /// None for a flush, and for a live block while another thread has the plugin.
    #[inline(always)]
    fn lock_audio(&self, frames: u32) -> Option<Guard<'_, Option<AudioState>>> {
        if unlikely(frames == 0) {
            return None;
        }
        self.audio.try_lock().or_else(|| self.shared.is_offline().then(|| self.audio.lock()))
    }

    #[inline(always)]
    fn count_block(&self) {
        self.blocks.store(self.blocks.load(Relaxed).wrapping_add(1), Release);
    }

    /// Puts first what has happened since the plugin last ran.
    #[cold]
    fn add_deferred_events(&self, state: &mut AudioState, frames: u32) {
        let mut inbox = Inbox::new(self, Some(state), frames);
        self.shared.values.for_plugin.drain(|index| inbox.send(0, ParamIndex(index as u32)));
        if self.has_deferred_events.swap(false, AcqRel) {
            inbox.replay_deferred();
            if self.must_release.swap(false, AcqRel) {
                inbox.release_all(false);
            }
            if self.must_release_sent.swap(false, AcqRel) {
                drop(inbox);
                self.release_sent_notes(&mut state.output);
            }
        }
    }

    fn release_sent_notes(&self, output: &mut Events) {
        let Some(mut sent) = self.sent_notes.try_lock() else { return };
        for (port, number) in sent.channels(NoteFilter::default()) {
            if let Some(channel) = sent.channel(port, number).map(std::mem::take) {
                channel.release_all(number, |bytes| _ = output.push_midi(0, port, &[&bytes]));
            }
        }
    }

    #[inline(never)]
    fn emit_output(&self, state: &mut AudioState, frames: u32, mut emit: impl FnMut(u32, Message)) {
        if !state.output.is_empty() {
            let mut sent = self.sent_notes.try_lock();
            state.output.sort();
            for (time, message) in state.output.iter() {
                if let (Message::Midi { port, bytes }, Some(sent)) = (message, &mut sent) {
                    sent.follow(port, bytes);
                }
                emit(time, message);
            }
            state.output.clear();
        }
        state.report_pause = state.report_pause.saturating_sub(frames);
        if state.report_pause == 0 {
            state.report_pause = FRAMES_PER_REPORT * self.emit_values(frames, &mut emit);
        }
    }

    /// Emits the values that the DAW has yet to hear, and counts them.
    fn emit_values(&self, frames: u32, emit: &mut dyn FnMut(u32, Message)) -> u32 {
        let (values, mut count) = (&self.shared.values, 0);
        values.for_daw.drain(|index| {
            let index = ParamIndex(index as u32);
            emit(frames.saturating_sub(1), Message::Param(index, values.get(index)));
            count += 1;
        });
        count
    }

    /// A flush, or a block in which the plugin cannot run. That one is silent.
    #[cold]
    #[inline(never)]
    fn skip_block(
        &self,
        frames: u32,
        buffers: &dyn Buffers,
        fill: impl FnOnce(&mut Inbox),
        mut emit: impl FnMut(u32, Message),
    ) {
        fill(&mut Inbox::new(self, None, frames));
        router::silence(self.model(), buffers, frames);
        self.emit_values(frames, &mut emit);
        if frames > 0 {
            self.count_block();
        }
    }

    /// Runs the plugin on silence for nobody to hear. It gets the values that wait for it, but no
    /// MIDI. Of its own MIDI, only what ends a note that the DAW has heard is kept. Its meters move
    /// only for an open editor.
    pub(crate) fn run_unheard(&self, state: &mut AudioState, frames: u32) {
        if let Some(runner) = state.runner().filter(|_| !self.shared.has_open_editor()) {
            runner.postpone_meters(frames);
        }
        let mut inbox = Inbox::new(self, Some(state), frames);
        self.shared.values.send_unsent();
        self.shared.values.for_plugin.drain(|index| inbox.send(0, ParamIndex(index as u32)));
        drop(inbox);
        let mut sent = self.sent_notes.lock();
        // Note-offs from earlier unheard runs may wait there already.
        let waiting = state.output.len();
        state.play_unheard(&self.shared, frames);
        let mut fresh = state.output.len() - waiting;
        state.output.retain_midi(|port, message| {
            let is_waiting = fresh == 0;
            fresh = fresh.saturating_sub(1);
            let ends_note = !is_waiting && sent.is_released_by(port, message);
            if ends_note {
                sent.follow(port, message);
            }
            is_waiting || ends_note
        });
        state.output.move_to_start();
    }
}
