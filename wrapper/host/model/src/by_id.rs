//! Finds a parameter by its ID, as each automation point must.

use crate::{Param, ParamIndex};
use lv2bridge_base::unlikely;

const VACANT: u32 = u32::MAX;

/// A hash table with open addressing. IDs are hashes already, so most are found with one
/// comparison, in a third of the instructions that a `HashMap` takes.
pub struct ParamsById {
    /// Each an ID and its parameter's position. The length is a power of two, and most of them
    /// are vacant.
    slots: Box<[(u32, u32)]>,
}

impl ParamsById {
    pub fn new(params: &[Param]) -> Self {
        let length = (4 * params.len()).next_power_of_two();
        let mut table = Self { slots: vec![(0, VACANT); length].into() };
        for (index, param) in (0..).zip(params) {
            table.slots[table.slot_for(param.id)] = (param.id, index);
        }
        table
    }

    #[inline(always)]
    pub fn get(&self, id: u32) -> Option<ParamIndex> {
        let (_, index) = self.slots[self.slot_for(id)];
        (index != VACANT).then_some(ParamIndex(index))
    }

    /// The slot that holds `id`, or else the vacant one where it would go.
    #[inline(always)]
    fn slot_for(&self, id: u32) -> usize {
        let next = |slot: usize| slot & (self.slots.len() - 1);
        let mut slot = next(id.rotate_right(16) as usize);
        while unlikely(self.slots[slot].0 != id) && self.slots[slot].1 != VACANT {
            slot = next(slot + 1);
        }
        slot
    }
}
