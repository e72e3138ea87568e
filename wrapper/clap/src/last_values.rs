//! A block's automation, of which a plugin that gets whole blocks hears only the last values.

use clap_sys::events::clap_event_param_value;
use lv2bridge_host::{Inbox, Model, ParamIndex};

/// The values of any further parameters are converted one by one.
const MOST_KEPT: usize = 16;

/// Values that a later one for the same parameter replaces, so that only that one is converted.
#[derive(Default)]
pub struct LastValues {
    count: usize,
    /// Each parameter's ID and index, and its natural value.
    kept: [(u32, u32, f64); MOST_KEPT],
}

impl LastValues {
    /// Keeps the value for later, or sends it now if the plugin is to hear each one.
    #[inline(always)]
    pub fn take(&mut self, model: &Model, change: &clap_event_param_value, inbox: &mut Inbox) {
        if change.value.is_nan() {
            return;
        }
        match self.kept[..self.count].iter_mut().find(|(id, ..)| *id == change.param_id) {
            Some((.., natural)) => *natural = change.value,
            None => self.take_first(model, change, inbox),
        }
    }

    /// [`Self::take`] for a parameter that has no value kept.
    #[inline(always)]
    fn take_first(&mut self, model: &Model, change: &clap_event_param_value, inbox: &mut Inbox) {
        let Some(index) = model.find_param(change.param_id) else { return };
        if inbox.needs_every_value(index) {
            self.send(inbox);
        } else if let Some(free) = self.kept.get_mut(self.count) {
            *free = (change.param_id, index.0, change.value);
            self.count += 1;
            return;
        }
        send(change.header.time, index, change.value, inbox);
    }

    /// Sends the values that were kept.
    #[inline(always)]
    pub fn send(&mut self, inbox: &mut Inbox) {
        for &(_, index, natural) in &self.kept[..std::mem::take(&mut self.count)] {
            send(0, ParamIndex(index), natural, inbox);
        }
    }
}

fn send(time: u32, index: ParamIndex, natural: f64, inbox: &mut Inbox) {
    inbox.param_with(time, index, |range, current| range.from_natural(natural, current));
}
