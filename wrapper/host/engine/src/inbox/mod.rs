//! Where an adapter puts a block's events.

mod midi;
mod voices;

use crate::notes::Notes;
use crate::processor::AudioState;
use crate::{BlockProcessor, Message};
use lv2bridge_base::cold_path;
use lv2bridge_base::sync::Guard;
use lv2bridge_model::{Param, ParamIndex, Range, Target, Transport, Value, Values};

/// A ramp reaches the plugin as steps of this many frames.
const RAMP_STEP: u32 = 32;

/// Takes events in any order, and makes them fit for an LV2 plugin. Times are frames into the
/// block; one past its end counts as its last frame.
pub struct Inbox<'a> {
    processor: &'a BlockProcessor,
    /// None if the plugin cannot run now. Values and MIDI then wait for its next block.
    state: Option<&'a mut AudioState>,
    /// Locked with the first MIDI message.
    notes: Option<Guard<'a, Notes>>,
    frames: u32,
}

impl<'a> Inbox<'a> {
    #[inline(always)]
    pub(crate) fn new(
        processor: &'a BlockProcessor,
        state: Option<&'a mut AudioState>,
        frames: u32,
    ) -> Self {
        Self { processor, state, notes: None, frames }
    }

    /// An inbox for the same block, to pass to a function that is not inlined. This one can then
    /// stay in registers, so that a block without events pays nothing for it.
    #[inline(always)]
    pub fn reborrow(&mut self) -> Inbox<'_> {
        let Self { processor, frames, .. } = *self;
        Inbox { processor, state: self.state.as_deref_mut(), notes: self.notes.take(), frames }
    }

    #[inline]
    fn values(&self) -> &'a Values {
        &self.processor.shared.values
    }

    /// The length of the block.
    #[inline]
    pub fn frames(&self) -> u32 {
        self.frames
    }

    /// If not, the plugin gets the block's last value at the block's start, since its blocks are
    /// not cut.
    #[inline]
    fn is_timed(&self, param: &Param) -> bool {
        self.values().model().splits_blocks || !matches!(param.target, Target::Port(_))
    }

    /// If not, the block's last value alone has the same effect as all of them. A value beyond the
    /// knob's end stays until the knob has left that end.
    #[inline(always)]
    pub fn needs_every_value(&self, index: ParamIndex) -> bool {
        let param = self.values().model().param(index);
        param.last_value_port().is_none()
            && (self.is_timed(param) || param.trigger || !self.values().at(index).is_in_range())
    }

    /// Sets a parameter to a plain value.
    pub fn param(&mut self, time: u32, index: ParamIndex, plain: f32) {
        if (index.0 as usize) < self.values().model().params.len() {
            self.param_with(time, index, |_, _| plain);
        }
    }

    /// Sets a parameter to the plain value that `convert` gives for its range and its present value.
    #[inline(never)]
    pub fn param_with(
        &mut self,
        time: u32,
        index: ParamIndex,
        convert: impl FnOnce(&Range, f32) -> f32,
    ) {
        let value = self.values().at(index);
        if value.param.read_only {
            return;
        }
        let range = value.range();
        let shown = value.shown(&range);
        let plain = value.replace(shown, range.limit(convert(&range, shown)));
        if value.param.trigger {
            // A trigger that waits for the plugin is not let go of before it has fired.
            if plain == shown {
                return;
            }
            self.values().for_daw.mark(index.0 as usize);
        }
        self.send_value(time, value, value.add_modulation(&range, plain));
    }

    /// [`Self::param_with`] for a block's last value, where [`Self::needs_every_value`] says no.
    /// Most such values need none of its steps but the storing, and no event. `convert` is one of
    /// the range's own conversions, which never leave it.
    #[inline(always)]
    pub fn set_last(&mut self, index: ParamIndex, convert: impl FnOnce(&Range, f32) -> f32) {
        let value = self.values().at(index);
        let Some(port) = value.param.last_value_port().filter(|_| !value.is_modulated()) else {
            cold_path();
            return self.param_with(0, index, convert);
        };
        let (stored, range) = (value.stored(), value.param.scale.closed_range());
        let plain = value.replace(stored, convert(&range, stored));
        if plain.to_bits() == value.in_plugin().to_bits() {
            return;
        }
        match self.state.as_mut().is_some_and(|state| state.set_control(port, plain)) {
            true => value.set_in_plugin(plain),
            false => self.push_value(0, value, plain),
        }
    }

    /// Moves a parameter in a straight line, as a VST3 queue does between two points. `start` is
    /// the frame of the point before, if the block has one, and `at` gives the plain value at each
    /// share of the way. A point past the block's end takes effect with the next block.
    pub fn ramp(
        &mut self,
        index: ParamIndex,
        start: Option<u32>,
        end: u32,
        at: impl Fn(f64) -> f32,
    ) {
        let (model, from) = (self.values().model(), start.map_or(-1.0, f64::from));
        let Some(param) = model.params.get(index.0 as usize) else { return };
        let takes_steps = self.is_timed(param);
        let first = start.map_or(0, |start| (start / RAMP_STEP + 1).saturating_mul(RAMP_STEP));
        let steps = first..end.min(self.frames);
        if takes_steps && !steps.is_empty() && param.is_continuous() && at(0.0) != at(1.0) {
            for time in steps.step_by(RAMP_STEP as usize) {
                // The other half of the list is kept for the points themselves, and for notes.
                if self.state.as_ref().is_none_or(|state| state.events().is_half_full()) {
                    break;
                }
                self.param(time, index, at((f64::from(time) - from) / (f64::from(end) - from)));
            }
        }
        let state = self.state.take_if(|_| end >= self.frames && start.is_some());
        self.param(end, index, at(1.0));
        self.state = self.state.take().or(state);
    }

    /// Adds an offset on the natural scale to what the plugin gets of a continuous parameter.
    pub fn modulate(&mut self, time: u32, index: ParamIndex, offset: f32) {
        let values = self.values();
        if values.model().params.get(index.0 as usize).is_some_and(|param| param.is_continuous()) {
            values.set_modulation(index, if offset.is_finite() { offset } else { 0.0 });
            self.send(time, index);
        }
    }

    /// Sends the plugin a parameter's value, unless it has that already.
    pub(crate) fn send(&mut self, time: u32, index: ParamIndex) {
        self.send_value(time, self.values().at(index), self.values().modulated(index));
    }

    #[inline(always)]
    fn send_value(&mut self, time: u32, value: Value, plain: f32) {
        let is_there = plain.to_bits() == value.in_plugin().to_bits() && !value.param.trigger;
        if is_there || !value.is_known() {
            return;
        }
        let time = if self.is_timed(value.param) { self.clamp(time) } else { 0 };
        match (&mut self.state, value.param.target) {
            (Some(state), Target::Bypass) => {
                state.input().bypass = Some((time, plain > 0.0));
                value.set_in_plugin(plain);
            }
            _ => self.push_value(time, value, plain),
        }
    }

    /// A value that finds no room goes with the next block.
    #[inline(always)]
    fn push_value(&mut self, time: u32, value: Value, plain: f32) {
        if let Some(state) = &mut self.state
            && state.input().events.push(time, Message::Param(value.index, plain))
        {
            value.set_in_plugin(plain);
        } else {
            cold_path();
            self.values().for_plugin.mark(value.index.0 as usize);
        }
    }

    /// Takes a value from the process that holds the song: what the plugin is to get, and the
    /// stored value and modulation that this was made from.
    pub fn relay(
        &mut self,
        time: u32,
        index: ParamIndex,
        sent: f32,
        [stored, modulation]: [f32; 2],
    ) {
        let (values, time) = (self.values(), self.clamp(time));
        let Some(param) = values.model().params.get(index.0 as usize) else { return };
        values.store(index, stored);
        values.set_modulation(index, modulation);
        if param.trigger || sent.to_bits() != values.in_plugin(index).to_bits() {
            self.push_value(time, values.at(index), sent);
        }
    }

    /// Tells where the song is. Call it for each block, unless the model has no use for it.
    pub fn transport(&mut self, time: u32, transport: Transport) {
        let time = self.clamp(time);
        if let Some(state) = &mut self.state {
            // One that finds no room is made up for by the next block's.
            let _ = state.input().events.push(time, Message::Transport(transport.checked()));
        }
    }

    /// Takes any message.
    pub fn message(&mut self, time: u32, message: Message) {
        match message {
            Message::Param(index, plain) => self.param(time, index, plain),
            Message::Midi { port, bytes } => self.push_midi(time, port, &[bytes]),
            Message::Transport(transport) => self.transport(time, transport),
        }
    }

    #[inline]
    fn clamp(&self, time: u32) -> u32 {
        time.min(self.frames.saturating_sub(1))
    }
}
