//! A block's automation, of which a plugin that gets whole blocks hears only the last values.

use clap_sys::events::clap_event_param_value;
use clap_sys::id::clap_id;
use lv2bridge_host::{Inbox, Model, ParamIndex};

/// The values of any further parameters are converted one by one.
const MOST_KEPT: usize = 16;
const HINTS: usize = 64;

#[derive(Clone, Copy, Default)]
struct Kept {
    id: clap_id,
    index: u32,
    natural: f64,
}

/// Values that a later one for the same parameter replaces, so that only that one is converted.
pub struct LastValues {
    kept: [Kept; MOST_KEPT],
    count: usize,
    /// By the low bits of an ID: one more than the last position in `kept` with those bits, or 0.
    /// IDs are hashes, so few share them.
    hints: [u8; HINTS],
}

impl LastValues {
    #[inline(always)]
    pub fn new() -> Self {
        Self { kept: [Kept::default(); MOST_KEPT], count: 0, hints: [0; HINTS] }
    }

    /// Keeps the value for later, or sends it now if the plugin is to hear each one.
    #[inline(always)]
    pub fn take(&mut self, model: &Model, change: &clap_event_param_value, inbox: &mut Inbox) {
        let (time, id, natural) = (change.header.time, change.param_id, change.value);
        if natural.is_nan() {
            return;
        }
        if let Some(kept) = self.find(id) {
            kept.natural = natural;
            return;
        }
        let Some(index) = model.find_param(id) else { return };
        if inbox.needs_every_value(index) {
            self.send(inbox);
        } else if let Some(free) = self.kept.get_mut(self.count) {
            *free = Kept { id, index: index.0, natural };
            self.count += 1;
            self.hints[id as usize % HINTS] = self.count as u8;
            return;
        }
        inbox.param_with(time, index, move |range, current| range.from_natural(natural, current));
    }

    #[inline(always)]
    fn find(&mut self, id: clap_id) -> Option<&mut Kept> {
        let position = usize::from(self.hints[id as usize % HINTS]).wrapping_sub(1);
        if self.kept.get(position)?.id == id {
            return Some(&mut self.kept[position]);
        }
        self.kept[..position].iter_mut().find(|kept| kept.id == id)
    }

    /// Sends the values that were kept.
    #[inline(always)]
    pub fn send(&mut self, inbox: &mut Inbox) {
        if self.count > 0 {
            send_all(&self.kept[..self.count], inbox);
            (self.count, self.hints) = (0, [0; HINTS]);
        }
    }
}

#[inline(never)]
fn send_all(kept: &[Kept], inbox: &mut Inbox) {
    for &Kept { index, natural, .. } in kept {
        inbox.set_last(
            ParamIndex(index),
            #[inline(always)]
            move |range, current| range.from_natural(natural, current),
        );
    }
}
