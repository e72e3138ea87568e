//! A block's buffers as the tables of pointers that both formats take.

use crate::{Block, Buses, Wiring};
use smallvec::SmallVec;
use std::ptr;

/// One format's description `B` of each bus, inputs first. Those of a stereo effect lie inside the
/// list, so that a benchmark of many instances counts the plugins' cache misses and few of ours.
///
/// The descriptions point into the list, which must not move between [`Self::point_at`] and the
/// plugin's call.
pub(crate) struct BusList<B> {
    buses: SmallVec<[B; 2]>,
    channels: SmallVec<[*mut f32; 4]>,
    input_buses: usize,
}

impl<B> BusList<B> {
    pub fn with_room_for(buses: &Buses) -> Self {
        let all = || buses.inputs.iter().chain(&buses.outputs);
        Self {
            buses: SmallVec::with_capacity(all().count()),
            channels: SmallVec::with_capacity(all().map(|bus| bus.channels).sum()),
            input_buses: 0,
        }
    }

    pub fn clear(&mut self) {
        self.buses.clear();
        self.channels.clear();
        self.input_buses = 0;
    }

    /// Lists the buses as the block's wiring has them. `describe` gets each one's table of channels
    /// and its length. This allocates only when the block has gained a bus or a channel.
    pub fn point_at(&mut self, block: &mut Block, describe: impl Fn(*mut *mut f32, usize) -> B) {
        let Block { inputs, outputs, wiring, .. } = block;
        let shown = if *wiring == Wiring::FirstBusOnly { 1 } else { usize::MAX };
        let address = |bus: usize, samples: &mut Vec<f32>| match wiring {
            Wiring::NullAuxiliaries if bus > 0 => ptr::null_mut(),
            _ => samples.as_mut_ptr(),
        };
        self.clear();
        for (bus, channels) in inputs.iter_mut().enumerate().take(shown) {
            for (channel, input) in channels.iter_mut().enumerate() {
                let output = outputs.get_mut(bus).and_then(|outputs| outputs.get_mut(channel));
                let shared = output.filter(|_| *wiring == Wiring::InPlace);
                self.channels.push(address(bus, shared.unwrap_or(input)));
            }
        }
        for (bus, channels) in outputs.iter_mut().enumerate().take(shown) {
            self.channels.extend(channels.iter_mut().map(|output| address(bus, output)));
        }
        let mut table = self.channels.as_mut_ptr();
        for channels in inputs.iter().take(shown).chain(outputs.iter().take(shown)) {
            self.buses.push(describe(table, channels.len()));
            table = table.wrapping_add(channels.len());
        }
        self.input_buses = inputs.len().min(shown);
    }

    /// The inputs and the outputs.
    pub fn sides(&mut self) -> (&mut [B], &mut [B]) {
        self.buses.split_at_mut(self.input_buses)
    }
}
