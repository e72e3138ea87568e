//! Tells the user's edits from an editor's echoes, and groups its writes into gestures.

use crate::Edit;
use crate::Notice;
use lv2bridge_lv2::Shared;
use lv2bridge_model::ParamIndex;
use std::time::{Duration, Instant};

/// Without `ui:touch`, a gesture ends this long after its last write, once no button is held.
const GESTURE_PAUSE: Duration = Duration::from_millis(150);
/// A DAW hands a gesture's values back late. The editor hears nothing until they have passed.
const DAW_ECHO: Duration = Duration::from_millis(250);
/// An editor that hands back what it was told may have rounded it by this much of the range.
const ROUNDING: f64 = 1e-6;

#[derive(Clone, Copy, Default)]
struct Control {
    /// The value that the editor was last told, or wrote.
    shown: Option<f32>,
    /// The editor says that the user holds it.
    touched: bool,
    /// The DAW has been told of a gesture's beginning.
    in_gesture: bool,
    written: Option<Instant>,
}

pub struct Gestures {
    gestures: Vec<Control>,
    /// What the DAW has yet to be told.
    pub edits: Vec<Notice>,
}

impl Gestures {
    pub fn new(count: usize) -> Self {
        Self { gestures: vec![Control::default(); count], edits: Vec::new() }
    }

    /// A new editor knows no values.
    pub fn forget(&mut self) {
        self.end_gestures(|_| true);
        self.gestures.fill(Control::default());
    }

    pub fn touch(&mut self, index: ParamIndex, touched: bool) {
        self.gestures[index.0 as usize].touched = touched;
        self.set_gesture(index, touched);
    }

    /// Takes a value from the editor. True if it is the user's doing.
    pub fn write(&mut self, shared: &Shared, index: ParamIndex, written: f32) -> bool {
        let (range, control) = (shared.values.range(index), &mut self.gestures[index.0 as usize]);
        let value = range.limit(written);
        let is_same = |known: f32| {
            known == value
                || !control.in_gesture
                    && range.steps() == 0
                    && [known, value].iter().all(|&plain| range.clamp(plain) == plain)
                    && (range.normalise(known) - range.normalise(value)).abs() < ROUNDING
        };
        if written.is_nan() || is_same(control.shown.unwrap_or(shared.values.get(index))) {
            return false;
        }
        (control.shown, control.written) = (Some(value), Some(Instant::now()));
        self.set_gesture(index, true);
        self.edits.push(Notice::Edit(index, Edit::Value(value)));
        true
    }

    fn set_gesture(&mut self, index: ParamIndex, open: bool) {
        if std::mem::replace(&mut self.gestures[index.0 as usize].in_gesture, open) != open {
            self.edits.push(Notice::Edit(index, if open { Edit::Begin } else { Edit::End }));
        }
    }

    /// Ends the gestures that the editor will not end itself.
    pub fn end_paused_gestures(&mut self, is_button_down: impl FnOnce() -> bool) {
        let has_paused = |control: &Control| {
            control.in_gesture
                && !control.touched
                && control.written.is_none_or(|written| written.elapsed() > GESTURE_PAUSE)
        };
        if self.gestures.iter().any(has_paused) && !is_button_down() {
            self.end_gestures(has_paused);
        }
    }

    fn end_gestures(&mut self, chosen: impl Fn(&Control) -> bool) {
        for position in 0..self.gestures.len() {
            if chosen(&self.gestures[position]) {
                self.set_gesture(ParamIndex(position as u32), false);
            }
        }
    }

    /// The values that the editor should now be told.
    pub fn take_changes(&mut self, shared: &Shared) -> Vec<(ParamIndex, f32)> {
        let changes = shared.model().indexed_params().zip(&mut self.gestures).filter_map(
            |(param, control)| {
                let (index, param) = param;
                // Plugins signal to their editors with outputs that lie outside the stated range.
                let value = if param.read_only {
                    shared.values.stored(index)
                } else {
                    shared.values.get(index)
                };
                let has_changed = control.shown.map(f32::to_bits) != Some(value.to_bits())
                    && shared.values.is_known(index)
                    && !control.in_gesture
                    && control.written.is_none_or(|written| written.elapsed() > DAW_ECHO);
                has_changed.then(|| (index, *control.shown.insert(value)))
            },
        );
        changes.collect()
    }
}
