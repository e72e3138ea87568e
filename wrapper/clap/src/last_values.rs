//! A block's automation, of which a plugin that gets whole blocks hears only the last values.

use clap_sys::events::clap_event_param_value;
use clap_sys::id::{CLAP_INVALID_ID, clap_id};
use lv2bridge_host::{Inbox, Model, ParamIndex, Range};

const SLOTS: usize = u32::BITS as usize;
/// The values of any further parameters are converted one by one. Some slots must stay free, since
/// a search ends at the first.
const MOST_KEPT: u8 = 24;

/// Values that a later one for the same parameter replaces, so that only that one is converted.
///
/// It is a hash table with open addressing, which each block with events makes anew.
pub struct LastValues {
    /// Invalid in a free slot.
    ids: [clap_id; SLOTS],
    indices: [ParamIndex; SLOTS],
    naturals: [f64; SLOTS],
    /// A bit for each slot that is taken.
    taken: u32,
    count: u8,
}

impl LastValues {
    #[inline(always)]
    pub fn new() -> Self {
        Self {
            ids: [CLAP_INVALID_ID; SLOTS],
            indices: [ParamIndex(0); SLOTS],
            naturals: [0.0; SLOTS],
            taken: 0,
            count: 0,
        }
    }

    /// Keeps the value for later, or sends it now if the plugin is to hear each one.
    #[inline(always)]
    pub fn take(&mut self, model: &Model, change: &clap_event_param_value, inbox: &mut Inbox) {
        let (id, natural) = (change.param_id, change.value);
        if natural.is_nan() {
            return;
        }
        // IDs are FNV hashes, whose middle bits are mixed better than their low ones.
        let mut slot = (id >> 16) as usize % SLOTS;
        while self.ids[slot] != id {
            if self.ids[slot] == CLAP_INVALID_ID {
                return self.take_first(slot, model, change, inbox);
            }
            slot = (slot + 1) % SLOTS;
        }
        self.naturals[slot] = natural;
    }

    /// For a parameter of which no value is kept. `slot` is the free one where it would go.
    #[inline(always)]
    fn take_first(
        &mut self,
        slot: usize,
        model: &Model,
        change: &clap_event_param_value,
        inbox: &mut Inbox,
    ) {
        let (id, natural) = (change.param_id, change.value);
        let Some(index) = model.find_param(id) else { return };
        if inbox.needs_every_value(index) {
            self.send(inbox);
        } else if self.count < MOST_KEPT {
            self.ids[slot] = id;
            self.indices[slot] = index;
            self.naturals[slot] = natural;
            (self.taken, self.count) = (self.taken | 1 << slot, self.count + 1);
            return;
        }
        let convert = move |range: &Range, current: f32| range.from_natural(natural, current);
        inbox.param_with(change.header.time, index, convert);
    }

    /// Sends the values that were kept.
    #[inline(always)]
    pub fn send(&mut self, inbox: &mut Inbox) {
        if self.taken != 0 {
            self.send_all(inbox);
        }
    }

    #[inline(never)]
    fn send_all(&mut self, inbox: &mut Inbox) {
        let mut taken = self.taken;
        (self.ids, self.taken, self.count) = ([CLAP_INVALID_ID; SLOTS], 0, 0);
        while taken != 0 {
            let slot = taken.trailing_zeros() as usize;
            taken &= taken - 1;
            let (index, natural) = (self.indices[slot], self.naturals[slot]);
            inbox.set_last(
                index,
                #[inline(always)]
                move |range, current| range.from_natural(natural, current),
            );
        }
    }
}
