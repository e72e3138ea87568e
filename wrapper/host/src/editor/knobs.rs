//! Tells the user's hand from an editor's echoes, and groups its writes into gestures.

use crate::shared::Shared;
use crate::{Edit, Notice, ParamIndex};
use std::time::{Duration, Instant};

/// Without `ui:touch`, a gesture ends this long after its last write, once no button is held.
const GESTURE_PAUSE: Duration = Duration::from_millis(150);
/// A DAW hands a gesture's values back late. The editor hears nothing until they have passed.
const DAW_ECHO: Duration = Duration::from_millis(250);
/// An editor that hands back what it was told may have rounded it by this much of the range.
const ROUNDING: f64 = 1e-6;

#[derive(Clone, Copy, Default)]
struct Knob {
    /// The value that the editor was last told, or wrote.
    shown: Option<f32>,
    /// The editor says that the user holds it.
    touched: bool,
    /// The DAW has been told of a gesture's beginning.
    in_gesture: bool,
    written: Option<Instant>,
}

pub struct Knobs {
    knobs: Vec<Knob>,
    /// What the DAW has yet to be told.
    pub edits: Vec<Notice>,
}

impl Knobs {
    pub fn new(count: usize) -> Self {
        Self { knobs: vec![Knob::default(); count], edits: Vec::new() }
    }

    /// A new editor knows no values.
    pub fn forget(&mut self) {
        self.end_gestures(|_| true);
        self.knobs.fill(Knob::default());
    }

    pub fn touch(&mut self, index: ParamIndex, touched: bool) {
        self.knobs[index.0 as usize].touched = touched;
        self.set_gesture(index, touched);
    }

    /// Takes a value from the editor. True if it is the user's doing.
    pub fn write(&mut self, shared: &Shared, index: ParamIndex, written: f32) -> bool {
        let (range, knob) = (shared.range(index), &mut self.knobs[index.0 as usize]);
        let value = range.clamp(written);
        let is_same = |known: f32| {
            known == value
                || !knob.in_gesture
                    && range.steps() == 0
                    && (range.normalise(known) - range.normalise(value)).abs() < ROUNDING
        };
        if written.is_nan() || is_same(knob.shown.unwrap_or(shared.value(index))) {
            return false;
        }
        (knob.shown, knob.written) = (Some(value), Some(Instant::now()));
        self.set_gesture(index, true);
        self.edits.push(Notice::Edit(index, Edit::Value(value)));
        true
    }

    fn set_gesture(&mut self, index: ParamIndex, open: bool) {
        if std::mem::replace(&mut self.knobs[index.0 as usize].in_gesture, open) != open {
            self.edits.push(Notice::Edit(index, if open { Edit::Begin } else { Edit::End }));
        }
    }

    /// Ends the gestures that the editor will not end itself.
    pub fn end_paused_gestures(&mut self, is_button_down: impl FnOnce() -> bool) {
        let has_paused = |knob: &Knob| {
            knob.in_gesture
                && !knob.touched
                && knob.written.is_none_or(|written| written.elapsed() > GESTURE_PAUSE)
        };
        if self.knobs.iter().any(has_paused) && !is_button_down() {
            self.end_gestures(has_paused);
        }
    }

    fn end_gestures(&mut self, chosen: impl Fn(&Knob) -> bool) {
        for position in 0..self.knobs.len() {
            if chosen(&self.knobs[position]) {
                self.set_gesture(ParamIndex(position as u32), false);
            }
        }
    }

    /// The values that the editor should now be told.
    pub fn take_news(&mut self, shared: &Shared) -> Vec<(ParamIndex, f32)> {
        let news =
            shared.model.indexed_params().zip(&mut self.knobs).filter_map(|(param, knob)| {
                let (index, param) = param;
                // Plugins signal to their editors with outputs that lie outside the stated range.
                let value =
                    if param.read_only { shared.stored(index) } else { shared.value(index) };
                let is_news = knob.shown.map(f32::to_bits) != Some(value.to_bits())
                    && !knob.in_gesture
                    && knob.written.is_none_or(|written| written.elapsed() > DAW_ECHO);
                is_news.then(|| (index, *knob.shown.insert(value)))
            });
        news.collect()
    }
}
