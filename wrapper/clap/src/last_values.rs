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
        let param = model.param(index);
        if inbox.is_timed(param) || param.trigger {
            return send(change.header.time, index, change.value, inbox);
        }
        if change.value.is_nan() {
            return;
        }
        let place = index.0 % PLACES;
        let (other, value) =
            std::mem::replace(&mut self.places[place as usize], (index.0, change.value));
        if other != index.0 && self.taken & 1 << place != 0 {
            send(0, ParamIndex(other), value, inbox);
        }
        self.taken |= 1 << place;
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
