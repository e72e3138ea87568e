//! The one home of each parameter's value. Any thread may read and write it without a lock.

use crate::value::Slot;
use crate::{Config, Model, Param, ParamIndex, Range, Value};
use lv2bridge_base::sync::FlagSet;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// Plain values by [`ParamIndex`], and who has yet to hear of each.
#[repr(C)]
pub struct Values {
    /// The plugin gets these with its next block.
    pub for_plugin: FlagSet,
    /// The DAW hears of these with its next block or flush.
    pub for_daw: FlagSet,
    /// Where a helper process mirrors the values: those that it has not been told.
    pub for_helper: Option<FlagSet>,
    slots: Box<[Slot]>,
    rate: AtomicU64,
    model: Arc<Model>,
}

impl Values {
    /// All at their defaults.
    pub fn new(model: Arc<Model>) -> Self {
        let count = model.params.len();
        let values = Self {
            for_plugin: FlagSet::new(count),
            for_daw: FlagSet::new(count),
            for_helper: None,
            slots: (0..count).map(|_| Slot::default()).collect(),
            rate: Config::PROVISIONAL.rate.to_bits().into(),
            model,
        };
        for (index, _) in values.model.indexed_params() {
            values.store(index, values.range(index).default);
            values.set_in_plugin(index, values.range(index).default);
        }
        values
    }

    /// Values that a helper process is to mirror.
    pub fn mirrored(model: Arc<Model>) -> Self {
        Self { for_helper: Some(FlagSet::new(model.params.len())), ..Self::new(model) }
    }

    /// The same values for another instance of the plugin.
    pub fn duplicate(&self) -> Self {
        let copy = Self::new(self.model.clone());
        copy.set_rate(self.rate());
        for (index, _) in self.model.indexed_params() {
            copy.store(index, self.stored(index));
            copy.slot(index).is_unknown.store(!self.is_known(index), Relaxed);
        }
        copy
    }

    #[inline]
    pub fn model(&self) -> &Arc<Model> {
        &self.model
    }

    #[inline]
    fn slot(&self, index: ParamIndex) -> &Slot {
        &self.slots[index.0 as usize]
    }

    #[inline(always)]
    pub fn at(&self, index: ParamIndex) -> Value<'_> {
        Value { index, param: self.model.param(index), slot: self.slot(index), values: self }
    }

    #[inline]
    pub fn rate(&self) -> f64 {
        f64::from_bits(self.rate.load(Relaxed))
    }

    pub fn set_rate(&self, rate: f64) {
        self.rate.store(rate.to_bits(), Relaxed);
    }

    #[inline]
    pub fn range(&self, index: ParamIndex) -> Range<'_> {
        self.at(index).range()
    }

    /// The value as it is saved. A frequency may lie outside the range of the present sample rate,
    /// and a meter outside its stated range.
    #[inline]
    pub fn stored(&self, index: ParamIndex) -> f32 {
        self.at(index).stored()
    }

    /// The value as it is shown. A trigger always shows its default.
    #[inline]
    pub fn get(&self, index: ParamIndex) -> f32 {
        self.at(index).shown(&self.range(index))
    }

    /// The value that the plugin should have: with its modulation, and for a trigger, the value
    /// that it was last pulled to.
    #[inline]
    pub fn modulated(&self, index: ParamIndex) -> f32 {
        let range = self.range(index);
        self.at(index).add_modulation(&range, range.limit(self.stored(index)))
    }

    #[inline]
    pub fn modulation(&self, index: ParamIndex) -> f32 {
        self.slot(index).modulation.get()
    }

    pub fn set_modulation(&self, index: ParamIndex, offset: f32) {
        self.slot(index).modulation.set(offset);
        self.tell_helper(index);
    }

    /// Stores a value. The caller sees to it that the plugin gets it.
    #[inline]
    pub fn store(&self, index: ParamIndex, value: f32) {
        self.at(index).store(value);
    }

    #[inline]
    pub(crate) fn tell_helper(&self, index: ParamIndex) {
        if let Some(for_helper) = &self.for_helper {
            for_helper.mark(index.0 as usize);
        }
    }

    /// Stores a value for the plugin to get with its next block.
    pub fn set(&self, index: ParamIndex, value: f32) {
        self.store(index, value);
        self.for_plugin.mark(index.0 as usize);
    }

    /// Stores a value that the plugin itself has chosen.
    pub fn adopt(&self, index: ParamIndex, value: f32) {
        self.slot(index).value.set(value);
        self.slot(index).is_unknown.store(false, Relaxed);
        self.set_in_plugin(index, value);
    }

    #[inline]
    pub fn in_plugin(&self, index: ParamIndex) -> f32 {
        self.at(index).in_plugin()
    }

    #[inline]
    pub fn set_in_plugin(&self, index: ParamIndex, value: f32) {
        self.at(index).set_in_plugin(value);
    }

    /// Sends the value with the next block, whatever the plugin is believed to have.
    pub fn resend(&self, index: ParamIndex) {
        if self.is_known(index) {
            self.set_in_plugin(index, f32::NAN);
            self.for_plugin.mark(index.0 as usize);
        }
    }

    #[inline]
    pub fn is_known(&self, index: ParamIndex) -> bool {
        self.at(index).is_known()
    }

    /// Notes that a state may have changed this property in the plugin.
    pub fn forget(&self, index: ParamIndex) {
        self.for_plugin.unmark(index.0 as usize);
        self.slot(index).is_unknown.store(true, Relaxed);
        self.slot(index).is_doubted.store(false, Relaxed);
        self.set_in_plugin(index, f32::NAN);
    }

    /// Like [`Self::forget`], but keeps `value` in case the state has not set this property.
    pub fn doubt(&self, index: ParamIndex, value: f32) {
        self.forget(index);
        self.slot(index).value.set(value);
        self.slot(index).is_doubted.store(true, Relaxed);
    }

    pub fn is_doubted(&self, index: ParamIndex) -> bool {
        !self.is_known(index) && self.slot(index).is_doubted.load(Relaxed)
    }

    /// The parameters that are saved, as far as their values are known.
    pub fn settings(&self) -> impl Iterator<Item = (ParamIndex, &Param)> {
        let params = self.model.indexed_params();
        params.filter(|(index, param)| param.is_setting() && self.is_known(*index))
    }

    /// The settings whose value the plugin does not have. A VST3 DAW may show a value long before
    /// a block brings it, so not all of them are in [`Self::for_plugin`].
    pub fn unsent(&self) -> impl Iterator<Item = (ParamIndex, &Param)> {
        self.settings().filter(|&(index, _)| {
            self.modulated(index).to_bits() != self.in_plugin(index).to_bits()
        })
    }

    /// Makes the next block bring the plugin every value that it lacks.
    pub fn send_unsent(&self) {
        self.unsent().for_each(|(index, _)| self.for_plugin.mark(index.0 as usize));
    }
}
