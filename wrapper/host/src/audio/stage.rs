//! One block, from the DAW's events and buffers to the plugin and back.

use super::notes::HeldNotes;
use super::router::{self, NoBuffers, Router};
use super::{Buffers, Events, Inbox, Message, NoteFilter};
use crate::local::Processor;
use crate::platform::FlushDenormals;
use crate::remote::Courier;
use crate::shared::Shared;
use crate::sync::TryLock;
use crate::{Direction, ParamIndex};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::*};

/// Reporting a value to the DAW uses up this many frames, so that a plugin with hundreds of
/// meters is heard every few milliseconds and not in every block.
const FRAMES_PER_REPORT: u32 = 4;

/// A part of the DAW's block that is no longer than the plugin was promised.
pub struct Block<'a> {
    /// Where it starts in the DAW's block.
    pub start: u32,
    pub frames: u32,
    /// It is not the last part.
    pub is_followed: bool,
    /// Each audio port's buffer, inputs first. None is null, and no input overlaps an output.
    pub ports: &'a [*mut f32],
    /// `ports` may differ from the last block's.
    pub ports_moved: bool,
    pub events: &'a Events,
}

impl Block<'_> {
    /// The events of this part, in order, timed from its start.
    #[inline]
    pub fn events(&self) -> impl Iterator<Item = (u32, Message<'_>)> + Clone {
        self.events.between(self.start, self.start + self.frames.max(1))
    }
}

/// What runs the plugin.
#[allow(clippy::large_enum_variant, reason = "a box would cost each block a load")]
pub enum Backend {
    Local(Processor),
    Remote(Courier),
}

/// All that the audio thread needs. It exists while the plugin is instantiated.
pub struct Rig {
    pub backend: Backend,
    router: Router,
    input: Events,
    output: Events,
    max_frames: u32,
    /// The DAW has activated the plugin.
    playing: bool,
    /// Frames until values are reported again.
    report_pause: u32,
}

pub struct Stage {
    pub shared: Arc<Shared>,
    /// Whoever has this turn may make the plugin's audio-class calls.
    pub rig: TryLock<Option<Box<Rig>>>,
    /// MIDI that came while the audio thread was denied its turn.
    missed: TryLock<Events>,
    /// There is something in `missed`, or `must_release` is set.
    has_errands: AtomicBool,
    must_release: AtomicBool,
    /// The DAW has played a block since the main thread last asked.
    played: AtomicBool,
    pub(super) held_inputs: HeldNotes,
    held_outputs: HeldNotes,
}

impl Stage {
    pub fn new(shared: Arc<Shared>) -> Self {
        let [inputs, outputs] =
            [Direction::Input, Direction::Output].map(|d| shared.model.note_ports(d).len());
        let room = inputs.min(1) * 1024;
        Self {
            rig: TryLock::new(None),
            missed: TryLock::new(Events::with_room(room, 8 * room, 0)),
            has_errands: false.into(),
            must_release: false.into(),
            played: false.into(),
            held_inputs: HeldNotes::new(inputs),
            held_outputs: HeldNotes::new(outputs),
            shared,
        }
    }

    /// Puts `backend` in place of any other, not yet playing.
    pub fn install(&self, backend: Backend, max_frames: u32) {
        let model = &self.shared.model;
        let midi = |direction| if model.note_ports(direction).is_empty() { 0 } else { 8192 };
        let (midi_in, midi_out) = (midi(Direction::Input), midi(Direction::Output));
        let values = 2 * model.params.len() + 2 * max_frames.max(1024) as usize;
        let transports = if model.wants_transport { 128 } else { 0 };
        let rig = Rig {
            backend,
            router: Router::new(model, max_frames),
            input: Events::with_room(values + midi_in, 16 * midi_in, transports),
            output: Events::with_room(midi_out, 16 * midi_out, 0),
            max_frames,
            playing: false,
            report_pause: 0,
        };
        let old = self.rig.lock().replace(Box::new(rig));
        drop(old);
    }

    /// The backend ends when the result is dropped, after the turn has been given back.
    pub fn remove(&self) -> Option<Box<Rig>> {
        self.rig.lock().take()
    }

    pub fn set_playing(&self, playing: bool) {
        if playing {
            self.missed.lock().clear();
            self.release_notes();
        }
        if let Some(rig) = &mut *self.rig.lock() {
            (rig.playing, rig.report_pause) = (playing, 0);
        }
    }

    pub fn is_playing(&self) -> bool {
        self.rig.lock().as_ref().is_some_and(|rig| rig.playing)
    }

    pub fn has_played_since_last_asked(&self) -> bool {
        self.played.swap(false, Relaxed)
    }

    pub fn release_notes(&self) {
        self.must_release.store(true, Release);
        self.has_errands.store(true, Release);
    }

    /// Plays a block that has no events, if that takes nothing but the plugin's `run`.
    #[inline(always)]
    pub fn repeat(&self, frames: u32, buffers: &impl Buffers) -> bool {
        let Some(mut turn) = self.rig.try_lock() else { return false };
        let Some(Rig { backend: Backend::Local(processor), router, playing: true, .. }) =
            turn.as_deref_mut()
        else {
            return false;
        };
        let is_routine = processor.is_routine()
            && !(self.shared.to_plugin.any()
                | self.shared.to_daw.any()
                | self.has_errands.load(Relaxed))
            && router.is_direct(buffers, frames)
            && FlushDenormals::is_on();
        if is_routine {
            processor.run_again(frames);
        }
        is_routine
    }

    #[inline(always)]
    pub fn process(
        &self,
        frames: u32,
        buffers: &impl Buffers,
        fill: impl FnOnce(&mut Inbox),
        mut emit: impl FnMut(u32, Message),
    ) {
        if frames > 0 {
            self.played.store(true, Relaxed);
        }
        let mut turn = self.rig.try_lock();
        if turn.is_none() && self.shared.is_offline() {
            turn = Some(self.rig.lock());
        }
        let rig = turn.as_mut().and_then(|turn| turn.as_deref_mut()).filter(|rig| rig.playing);
        let Some(rig) = rig else { return self.sit_out(frames, buffers, fill, &mut emit) };

        if self.shared.to_plugin.any() | self.has_errands.load(Relaxed) {
            self.catch_up(rig, frames);
        }
        let last_frame = frames.saturating_sub(1);
        fill(&mut Inbox { stage: self, events: &mut rig.input, last_frame, deferred: false });
        self.play(rig, frames, buffers);
        if !rig.output.is_empty() | self.shared.to_daw.any() {
            self.pass_on(rig, frames, &mut emit);
        }
    }

    #[inline(always)]
    fn play(&self, rig: &mut Rig, frames: u32, buffers: &impl Buffers) {
        let has_events = !rig.input.is_empty();
        if has_events {
            rig.input.sort();
        }
        if frames.wrapping_sub(1) < rig.max_frames {
            rig.play_part(0, frames, false, buffers);
        } else {
            rig.play_odd_length(frames, buffers);
        }
        if has_events {
            rig.input.clear();
        }
    }

    /// Puts first what happened between blocks.
    #[cold]
    fn catch_up(&self, rig: &mut Rig, frames: u32) {
        let shared = &self.shared;
        shared.to_plugin.drain(|index| {
            let index = ParamIndex(index as u32);
            let value = shared.range(index).clamp(shared.stored(index));
            // The list is empty, and has room for every parameter.
            let _ = rig.input.push(0, Message::Param(index, value));
        });
        if frames == 0 || !self.has_errands.swap(false, AcqRel) {
            return;
        }
        let mut inbox =
            Inbox { stage: self, events: &mut rig.input, last_frame: 0, deferred: false };
        if let Some(mut missed) = self.missed.try_lock() {
            missed.iter().for_each(|(_, message)| inbox.message(0, message));
            missed.clear();
        }
        if self.must_release.swap(false, AcqRel) {
            let all = NoteFilter::default();
            self.held_inputs.releases(all, true, |port, bytes| inbox.push_midi(0, port, &bytes));
            self.held_outputs.releases(all, true, |port, bytes| {
                let _ = rig.output.push(0, Message::Midi { port, bytes: &bytes });
            });
        }
    }

    fn pass_on(&self, rig: &mut Rig, frames: u32, emit: &mut dyn FnMut(u32, Message)) {
        rig.output.sort();
        for (time, message) in rig.output.iter() {
            if let Message::Midi { port, bytes } = message {
                self.held_outputs.follow(port, bytes);
            }
            emit(time, message);
        }
        rig.output.clear();
        rig.report_pause = rig.report_pause.saturating_sub(frames);
        if rig.report_pause == 0 || frames == 0 {
            rig.report_pause = FRAMES_PER_REPORT * self.report(frames, emit);
        }
    }

    /// Emits the values that the DAW has yet to hear, and counts them.
    fn report(&self, frames: u32, emit: &mut dyn FnMut(u32, Message)) -> u32 {
        let mut count = 0;
        self.shared.to_daw.drain(|index| {
            let index = ParamIndex(index as u32);
            emit(frames.saturating_sub(1), Message::Param(index, self.shared.value(index)));
            count += 1;
        });
        count
    }

    /// A block in which the plugin cannot run: silence, with its events kept for the next.
    #[cold]
    #[inline(never)]
    fn sit_out(
        &self,
        frames: u32,
        buffers: &dyn Buffers,
        fill: impl FnOnce(&mut Inbox),
        emit: &mut dyn FnMut(u32, Message),
    ) {
        let (mut missed, mut nowhere) = (self.missed.try_lock(), Events::with_room(0, 0, 0));
        let events = missed.as_deref_mut().unwrap_or(&mut nowhere);
        fill(&mut Inbox { stage: self, events, last_frame: 0, deferred: true });
        self.has_errands.store(true, Release);
        router::silence(&self.shared.model, buffers, frames);
        self.report(frames, emit);
    }

    /// Runs the plugin on silence, so that it hears its editor while the DAW is not processing.
    pub fn play_unheard(&self, frames: u32) {
        if let Some(mut turn) = self.rig.try_lock()
            && let Some(rig) = turn.as_deref_mut()
        {
            self.catch_up(rig, 0);
            self.play(rig, frames, &NoBuffers);
            rig.output.clear();
        }
    }
}

impl Rig {
    #[inline(always)]
    fn play_part(&mut self, start: u32, frames: u32, is_followed: bool, buffers: &impl Buffers) {
        let ports_moved = self.router.route(buffers, start, frames);
        let (ports, events) = (self.router.ports(), &self.input);
        let block = Block { start, frames, is_followed, ports, ports_moved, events };
        self.backend.process(&block, &mut self.output);
        self.router.finish(buffers, start, frames);
    }

    /// A block with no frames, or with more than the plugin was promised.
    #[cold]
    #[inline(never)]
    fn play_odd_length(&mut self, frames: u32, buffers: &impl Buffers) {
        if frames == 0 {
            let (is_followed, ports_moved, events) = (false, false, &self.input);
            let block = Block { start: 0, frames, is_followed, ports: &[], ports_moved, events };
            self.backend.process(&block, &mut self.output);
        }
        for start in (0..frames).step_by(self.max_frames as usize) {
            let rest = frames - start;
            self.play_part(start, self.max_frames.min(rest), rest > self.max_frames, buffers);
        }
    }
}

impl Backend {
    /// Plays `block`, and adds the plugin's MIDI to `output`, timed within the DAW's block.
    #[inline(always)]
    fn process(&mut self, block: &Block, output: &mut Events) {
        match self {
            Self::Local(processor) => processor.process(block, output),
            Self::Remote(courier) => courier.process(block, output),
        }
    }
}
