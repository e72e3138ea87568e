//! One parameter's value, looked up once for the many steps of an automation point.

use crate::{Param, ParamIndex, Range, Values};
use lv2bridge_base::unlikely;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::Relaxed};

#[derive(Default)]
pub(crate) struct AtomicF32(AtomicU32);

impl AtomicF32 {
    #[inline]
    pub fn get(&self) -> f32 {
        f32::from_bits(self.0.load(Relaxed))
    }

    #[inline]
    pub fn set(&self, value: f32) {
        self.0.store(value.to_bits(), Relaxed);
    }
}

#[derive(Default)]
pub(crate) struct Slot {
    /// What is shown and saved.
    pub value: AtomicF32,
    /// CLAP's offset on the natural scale, which is heard but neither shown nor saved.
    pub modulation: AtomicF32,
    /// What the plugin was last sent, or has last reported. NaN if we cannot tell what it has.
    pub in_plugin: AtomicF32,
    /// A state may have changed this property, and the plugin has not said to what. The value is
    /// then neither saved nor sent, since that would undo the state.
    pub is_unknown: AtomicBool,
    /// The unknown value is a song's number, which counts unless the plugin has a better one.
    pub is_doubted: AtomicBool,
}

/// One of the [`Values`], whose methods of the same names say what these do.
#[derive(Clone, Copy)]
pub struct Value<'a> {
    pub index: ParamIndex,
    pub param: &'a Param,
    pub(crate) slot: &'a Slot,
    pub(crate) values: &'a Values,
}

impl<'a> Value<'a> {
    #[inline(always)]
    pub fn range(self) -> Range<'a> {
        self.param.scale.at(self.values.rate())
    }

    #[inline(always)]
    pub fn stored(self) -> f32 {
        self.slot.value.get()
    }

    /// [`Values::get`], given the parameter's range.
    #[inline(always)]
    pub fn shown(self, range: &Range) -> f32 {
        if unlikely(self.param.trigger) { range.default } else { range.limit(self.stored()) }
    }

    /// Whether the DAW's knob reaches the stored value.
    pub fn is_in_range(self) -> bool {
        self.range().contains(self.stored())
    }

    #[inline(always)]
    pub fn is_modulated(self) -> bool {
        self.slot.modulation.get() != 0.0
    }

    #[inline(always)]
    pub fn add_modulation(self, range: &Range, plain: f32) -> f32 {
        let offset = self.slot.modulation.get();
        if unlikely(offset != 0.0) { range.offset(plain, offset) } else { plain }
    }

    #[inline(always)]
    pub fn store(self, plain: f32) {
        self.slot.value.set(plain);
        self.slot.is_unknown.store(false, Relaxed);
        self.values.tell_helper(self.index);
    }

    /// Stores `plain` in place of the value that is `shown`, and returns what is shown then.
    ///
    /// Storing what is shown already would lose a frequency that the sample rate has clamped, and
    /// would make a guess of ours count as the value of an unknown property.
    #[inline(always)]
    pub fn replace(self, shown: f32, plain: f32) -> f32 {
        if plain == shown {
            return shown;
        }
        self.store(plain);
        plain
    }

    #[inline(always)]
    pub fn in_plugin(self) -> f32 {
        self.slot.in_plugin.get()
    }

    #[inline(always)]
    pub fn set_in_plugin(self, plain: f32) {
        self.slot.in_plugin.set(plain);
    }

    #[inline(always)]
    pub fn is_known(self) -> bool {
        !self.slot.is_unknown.load(Relaxed)
    }
}
