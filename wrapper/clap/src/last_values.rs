//! A block's automation, of which a plugin that gets whole blocks hears only the last values.

use clap_sys::events::clap_event_param_value;
use lv2bridge_host::{Inbox, Model, ParamIndex};

const PLACES: u32 = u16::BITS;

/// Values that a later one for the same parameter replaces, so that only that one is converted.
/// A parameter's index chooses its place. One that finds another's value there sends that first.
#[derive(Default)]
pub struct LastValues {
    /// A bit for each place that holds a value.
    taken: u16,
    /// A parameter's index and its natural value.
    places: [(u32, f64); PLACES as usize],
}

impl LastValues {
    /// Keeps the value for later, or sends it now if the plugin is to hear each one.
    #[inline]
    pub fn take(&mut self, model: &Model, change: &clap_event_param_value, inbox: &mut Inbox) {
        let Some(index) = model.find_param(change.param_id) else { return };
        let place = index.0 % PLACES;
        let is_taken = self.taken & 1 << place != 0;
        let (other, value) = self.places[place as usize];
        if !is_taken || other != index.0 {
            if change.value.is_nan() || inbox.needs_every_value(index) {
                self.send(inbox);
                return send(change.header.time, index, change.value, inbox);
            }
            if is_taken {
                send(0, ParamIndex(other), value, inbox);
            }
        }
        if !change.value.is_nan() {
            self.places[place as usize] = (index.0, change.value);
            self.taken |= 1 << place;
        }
    }

    /// Sends the values that were kept.
    #[inline]
    pub fn send(&mut self, inbox: &mut Inbox) {
        while self.taken != 0 {
            let (index, value) = self.places[self.taken.trailing_zeros() as usize];
            send(0, ParamIndex(index), value, inbox);
            self.taken &= self.taken - 1;
        }
    }
}

fn send(time: u32, index: ParamIndex, natural: f64, inbox: &mut Inbox) {
    inbox.param_with(time, index, |range, current| range.from_natural(natural, current));
}
