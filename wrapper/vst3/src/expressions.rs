//! `INoteExpressionController`: what a DAW may do to one note of a plugin with the setting `mpe`.

use crate::plugin::Plugin;
use crate::strings::{read_wide, wide};
use crate::{answer, put};
use lv2bridge_host::{Direction, Expression};
use vst3::Steinberg::Vst::NoteExpressionTypeInfo_::NoteExpressionTypeFlags_::kIsBipolar;
use vst3::Steinberg::Vst::*;
use vst3::Steinberg::*;

const TUNING: NoteExpressionTypeID = NoteExpressionTypeIDs_::kTuningTypeID as NoteExpressionTypeID;
const BRIGHTNESS: NoteExpressionTypeID =
    NoteExpressionTypeIDs_::kBrightnessTypeID as NoteExpressionTypeID;
/// VST3's tuning spans this many semitones.
const TUNING_SPAN: f64 = 240.0;

/// A kind of expression. Its shown value is `(normalised - centre) * span`.
struct Kind {
    id: NoteExpressionTypeID,
    name: &'static str,
    unit: &'static str,
    centre: f64,
    span: f64,
}

const KINDS: [Kind; 2] = [
    Kind { id: TUNING, name: "Tuning", unit: "semitones", centre: 0.5, span: TUNING_SPAN },
    Kind { id: BRIGHTNESS, name: "Brightness", unit: "%", centre: 0.0, span: 100.0 },
];

pub fn read(event: NoteExpressionValueEvent) -> Option<Expression> {
    match event.typeId {
        TUNING => Some(Expression::Tuning((event.value - 0.5) * TUNING_SPAN)),
        BRIGHTNESS => Some(Expression::Brightness(event.value)),
        _ => None,
    }
}

impl Plugin {
    fn expressions(&self, bus: int32) -> &'static [Kind] {
        let has_bus = (bus as usize) < self.model().note_ports(Direction::Input).len();
        if has_bus && self.model().settings.mpe { &KINDS } else { &[] }
    }

    fn expression(&self, bus: int32, id: NoteExpressionTypeID) -> Option<&'static Kind> {
        self.expressions(bus).iter().find(|kind| kind.id == id)
    }
}

impl INoteExpressionControllerTrait for Plugin {
    unsafe fn getNoteExpressionCount(&self, bus: int32, _: int16) -> int32 {
        self.expressions(bus).len() as int32
    }

    unsafe fn getNoteExpressionInfo(
        &self,
        bus: int32,
        _: int16,
        index: int32,
        info: *mut NoteExpressionTypeInfo,
    ) -> tresult {
        let describe = |kind: &Kind| NoteExpressionTypeInfo {
            typeId: kind.id,
            title: wide(kind.name),
            shortTitle: wide(kind.name),
            units: wide(kind.unit),
            unitId: -1,
            valueDesc: NoteExpressionValueDescription {
                defaultValue: 0.5,
                minimum: 0.0,
                maximum: 1.0,
                stepCount: 0,
            },
            associatedParameterId: kNoParamId,
            flags: if kind.centre > 0.0 { kIsBipolar as int32 } else { 0 },
        };
        // SAFETY: the DAW passes room for the answer.
        answer(|| unsafe { put(info, describe(self.expressions(bus).get(index as usize)?)) })
    }

    unsafe fn getNoteExpressionStringByValue(
        &self,
        bus: int32,
        _: int16,
        id: NoteExpressionTypeID,
        value: NoteExpressionValue,
        text: *mut String128,
    ) -> tresult {
        answer(|| {
            let kind = self.expression(bus, id)?;
            // SAFETY: the DAW passes room for the answer.
            unsafe { put(text, wide(&format!("{:.2}", (value - kind.centre) * kind.span))) }
        })
    }

    unsafe fn getNoteExpressionValueByString(
        &self,
        bus: int32,
        _: int16,
        id: NoteExpressionTypeID,
        text: *const TChar,
        value: *mut NoteExpressionValue,
    ) -> tresult {
        // SAFETY: the DAW passes a string, and room for the answer.
        answer(|| unsafe {
            let (kind, typed) =
                (self.expression(bus, id)?, read_wide(text)?.trim().parse::<f64>().ok()?);
            put(
                value,
                (typed.is_finite().then_some(typed)? / kind.span + kind.centre).clamp(0.0, 1.0),
            )
        })
    }
}
