//! `IEditController` and `IMidiMapping`: parameters as the DAW shows them.

use crate::midi_params::Controller;
use crate::plugin::{Core, Plugin};
use crate::programs::PROGRAM_ID;
use crate::strings::{read_wide, wide};
use crate::{answer, put, units, verdict};
use lv2bridge_host::{BYPASS_ID, ParamIndex, Range, gate};
use vst3::ComRef;
use vst3::Steinberg::Vst::ParameterInfo_::ParameterFlags_::*;
use vst3::Steinberg::Vst::*;
use vst3::Steinberg::*;

/// What a parameter ID stands for.
#[derive(Clone, Copy)]
pub enum Knob {
    Own(ParamIndex),
    Program,
    Midi(Controller),
}

impl Core {
    #[inline(always)]
    pub fn knob(&self, id: ParamID) -> Option<Knob> {
        match id {
            ..PROGRAM_ID | BYPASS_ID => self.instance.model().find_param(id).map(Knob::Own),
            PROGRAM_ID => (self.programs.steps() > 0).then_some(Knob::Program),
            _ => self.midi_params.by_id(id).map(Knob::Midi),
        }
    }

    /// The plugin's own come first: some DAWs show only so many.
    fn knob_info(&self, position: usize) -> Option<ParameterInfo> {
        match position.checked_sub(self.instance.model().params.len()) {
            None => {
                let order = self.order_in_ardour.get();
                Some(
                    self.own_info(
                        order.map_or(ParamIndex(position as u32), |order| order[position]),
                    ),
                )
            }
            Some(0) if self.programs.steps() > 0 => Some(self.programs.info()),
            Some(past) => {
                let controller = self.midi_params.at(past - self.programs.steps().min(1))?;
                Some(controller.info(self.has_channel_units()))
            }
        }
    }

    fn own_info(&self, index: ParamIndex) -> ParameterInfo {
        let (param, range) = (self.instance.model().param(index), self.instance.range(index));
        // In VST3, a hidden parameter is also read-only and not automatable.
        let flags = [
            (kCanAutomate, param.automatable && !param.hidden),
            (kIsReadOnly, param.read_only),
            (kIsList, range.is_choice()),
            (kIsHidden, param.hidden),
            (kIsBypass, param.bypass),
        ];
        ParameterInfo {
            id: param.id,
            title: wide(&param.name),
            shortTitle: wide(&param.name),
            units: wide(param.shown_unit()),
            stepCount: range.steps() as int32,
            defaultNormalizedValue: range.normalise(range.default),
            unitId: units::id(param.group),
            flags: flags.iter().filter(|(_, applies)| *applies).map(|(flag, _)| flag).sum(),
        }
    }

    fn to_plain(&self, knob: Knob, normalised: f64) -> f64 {
        match knob {
            Knob::Own(index) => self.instance.range(index).denormalise(normalised, f32::NAN).into(),
            Knob::Program => self.programs.at(normalised) as f64,
            Knob::Midi(controller) => (normalised * controller.maximum()).round(),
        }
    }

    /// The range of a switch or a list. To a DAW its plain value is the position: Ardour takes a
    /// bypass of 1 for bypassed, and spaces a list's values evenly.
    fn stepped(&self, knob: Knob) -> Option<Range<'_>> {
        let Knob::Own(index) = knob else { return None };
        Some(self.instance.range(index)).filter(|range| range.steps() > 0)
    }

    fn to_daw_plain(&self, knob: Knob, normalised: f64) -> f64 {
        let plain = self.to_plain(knob, normalised);
        self.stepped(knob).map_or(plain, |range| range.to_natural(plain as f32))
    }

    fn daw_plain_to_normalised(&self, knob: Knob, plain: f64) -> f64 {
        let own = self.stepped(knob).map(|range| range.from_natural(plain, f32::NAN));
        self.to_normalised(knob, own.map_or(plain, f64::from))
    }

    fn to_normalised(&self, knob: Knob, plain: f64) -> f64 {
        match knob {
            Knob::Own(index) => self.instance.range(index).normalise(plain as f32),
            Knob::Program => self.programs.normalise(plain as usize),
            Knob::Midi(controller) => (plain / controller.maximum()).clamp(0.0, 1.0),
        }
    }

    fn text(&self, knob: Knob, normalised: f64) -> Option<String> {
        let plain = self.to_plain(knob, normalised);
        Some(match knob {
            Knob::Own(index) => {
                self.instance.model().param(index).text(plain as f32, self.instance.rate())
            }
            Knob::Program => self.programs.name(plain as usize)?,
            Knob::Midi(_) => plain.to_string(),
        })
    }

    fn parse(&self, knob: Knob, text: &str) -> Option<f64> {
        let plain = match knob {
            Knob::Own(index) => {
                self.instance.model().param(index).parse(text, self.instance.rate())?.into()
            }
            Knob::Program => self.programs.named(text)? as f64,
            Knob::Midi(_) => text.trim().parse::<u16>().ok()?.into(),
        };
        Some(self.to_normalised(knob, plain))
    }

    fn shown(&self, knob: Knob) -> f64 {
        match knob {
            Knob::Own(index) => self.instance.range(index).normalise(self.instance.value(index)),
            Knob::Program => self.programs.read(),
            Knob::Midi(controller) => self.midi_params.value(controller),
        }
    }

    fn show(&self, knob: Knob, normalised: f64) {
        let instance = &self.instance;
        match knob {
            Knob::Own(index) => {
                let before = instance.value(index);
                instance.expect_value(index, instance.range(index).denormalise(normalised, before));
                if instance.value(index) != before {
                    self.programs.note_new_value();
                }
            }
            Knob::Program => self.choose_program(normalised),
            Knob::Midi(controller) => {
                self.midi_params.show(controller, normalised, instance.blocks())
            }
        }
    }
}

impl IEditControllerTrait for Plugin {
    /// The component is this same object, and has had the state already.
    unsafe fn setComponentState(&self, _: *mut IBStream) -> tresult {
        kResultOk
    }

    unsafe fn setState(&self, _: *mut IBStream) -> tresult {
        kResultOk
    }

    unsafe fn getState(&self, _: *mut IBStream) -> tresult {
        kResultOk
    }

    unsafe fn getParameterCount(&self) -> int32 {
        (self.model().params.len()
            + self.core.programs.steps().min(1)
            + self.core.midi_params.count()) as int32
    }

    unsafe fn getParameterInfo(&self, position: int32, info: *mut ParameterInfo) -> tresult {
        // SAFETY: the DAW passes room for the answer.
        answer(|| unsafe { put(info, self.core.knob_info(position.try_into().ok()?)?) })
    }

    unsafe fn getParamStringByValue(
        &self,
        id: ParamID,
        value: ParamValue,
        text: *mut String128,
    ) -> tresult {
        gate((), || self.core.clone().on_drawing_call());
        // SAFETY: the DAW passes room for the answer.
        answer(|| unsafe { put(text, wide(&self.core.text(self.core.knob(id)?, value)?)) })
    }

    unsafe fn getParamValueByString(
        &self,
        id: ParamID,
        text: *mut TChar,
        value: *mut ParamValue,
    ) -> tresult {
        // SAFETY: the DAW passes a string, and room for the answer.
        let parse =
            || unsafe { put(value, self.core.parse(self.core.knob(id)?, &read_wide(text)?)?) };
        verdict(|| parse().is_some())
    }

    unsafe fn normalizedParamToPlain(&self, id: ParamID, value: ParamValue) -> ParamValue {
        gate(value, || self.core.knob(id).map_or(value, |knob| self.core.to_daw_plain(knob, value)))
    }

    unsafe fn plainParamToNormalized(&self, id: ParamID, value: ParamValue) -> ParamValue {
        gate(value, || {
            self.core.knob(id).map_or(value, |knob| self.core.daw_plain_to_normalised(knob, value))
        })
    }

    unsafe fn getParamNormalized(&self, id: ParamID) -> ParamValue {
        gate(0.0, || self.core.knob(id).map_or(0.0, |knob| self.core.shown(knob)))
    }

    unsafe fn setParamNormalized(&self, id: ParamID, value: ParamValue) -> tresult {
        answer(|| {
            self.core.knob(id).filter(|_| !value.is_nan()).map(|knob| self.core.show(knob, value))
        })
    }

    unsafe fn setComponentHandler(&self, handler: *mut IComponentHandler) -> tresult {
        // SAFETY: the DAW passes a live object or null.
        let handler = unsafe { ComRef::from_raw(handler) }.map(|handler| handler.to_com_ptr());
        self.core.notifier.set_handler(handler);
        kResultOk
    }

    unsafe fn createView(&self, name: FIDString) -> *mut IPlugView {
        // SAFETY: the DAW passes a string.
        gate(std::ptr::null_mut(), || unsafe { crate::view::create(self, name) })
    }
}

/// Ardour shows the parameters that cannot be automated only if this is there.
impl IEditControllerHostEditingTrait for Plugin {
    unsafe fn beginEditFromHost(&self, _: ParamID) -> tresult {
        kResultOk
    }

    unsafe fn endEditFromHost(&self, _: ParamID) -> tresult {
        kResultOk
    }
}

impl IMidiMappingTrait for Plugin {
    unsafe fn getMidiControllerAssignment(
        &self,
        bus: int32,
        channel: int16,
        number: CtrlNumber,
        id: *mut ParamID,
    ) -> tresult {
        let controller = self.core.midi_params.find(bus as u32, channel as u32, number as u32);
        // SAFETY: the DAW passes room for the answer.
        verdict(|| controller.and_then(|controller| unsafe { put(id, controller.id()) }).is_some())
    }
}
