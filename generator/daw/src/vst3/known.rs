//! The host's own copy of each continuous parameter's value, from which a jump starts.

use super::instance::Instance;
use super::layout;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use vst3::Steinberg::Vst::IEditControllerTrait;

/// The bits of each value, sorted by ID.
#[derive(Default)]
pub(super) struct KnownValues(OnceLock<Vec<(u32, AtomicU64)>>);

impl KnownValues {
    /// Asks the controller for every value. To be called on the main thread.
    pub fn read(&self, instance: &Instance) {
        let values = self.0.get_or_init(|| {
            let mut ids = layout::continuous_ids(instance);
            ids.sort_unstable();
            ids.into_iter().map(|id| (id, AtomicU64::new(0))).collect()
        });
        for (id, bits) in values {
            // SAFETY: the controller is initialised.
            bits.store(unsafe { instance.controller.getParamNormalized(*id) }.to_bits(), Relaxed);
        }
    }

    /// Returns the value before, unless the parameter moves in steps anyway.
    pub fn replace(&self, id: u32, value: f64) -> Option<f64> {
        let values = self.0.get()?;
        let position = values.binary_search_by_key(&id, |(id, _)| *id).ok()?;
        Some(f64::from_bits(values[position].1.swap(value.to_bits(), Relaxed)))
    }
}
