//! Translates VST3 calls for the LV2 host.
//!
//! One object is both component and controller: an LV2 plugin and its editor cannot be parted.

mod bars;
mod buses;
mod compatibility;
mod component;
mod controller;
mod events;
mod expressions;
mod factory;
mod midi_params;
mod notifier;
mod output;
mod plugin;
mod process;
mod programs;
mod state;
mod strings;
mod timer;
mod units;
mod view;

pub use factory::new_factory;

use vst3::Steinberg::{kInternalError, kInvalidArgument, kResultFalse, kResultOk, tresult};

/// The gate for a call whose only failure is an argument that is null or names nothing.
fn answer(call: impl FnOnce() -> Option<()>) -> tresult {
    lv2bridge_host::gate(kInternalError, || call().map_or(kInvalidArgument, |()| kResultOk))
}

/// The gate for a call that may be declined.
fn verdict(call: impl FnOnce() -> bool) -> tresult {
    lv2bridge_host::gate(kInternalError, || if call() { kResultOk } else { kResultFalse })
}

/// Writes an answer where the DAW asked for it.
///
/// # Safety
/// `place` is null or writable.
unsafe fn put<T>(place: *mut T, value: T) -> Option<()> {
    // SAFETY: the caller's promise.
    (!place.is_null()).then(|| unsafe { place.write(value) })
}
