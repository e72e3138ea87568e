//! The VST3 interfaces that a plugin plays as well without.

use super::instance::Instance;
use super::{from_string128, layout};
use std::collections::BTreeMap;
use std::mem::zeroed;
use vst3::Steinberg::Vst::NoteExpressionTypeIDs_::kTuningTypeID;
use vst3::Steinberg::Vst::*;
use vst3::Steinberg::kResultOk;

pub(super) fn interfaces(instance: &Instance) -> Vec<&'static str> {
    macro_rules! offered {
        ($($interface:ident),*) => {
            [$((
                stringify!($interface),
                instance.controller.cast::<$interface>().is_some()
                    || instance.component.cast::<$interface>().is_some(),
            )),*]
        };
    }
    let known = offered!(
        IEditControllerHostEditing,
        IMidiMapping,
        INoteExpressionController,
        IProcessContextRequirements,
        IUnitInfo
    );
    known.into_iter().filter_map(|(name, is_offered)| is_offered.then_some(name)).collect()
}

/// The names in the first program of the first list that has any.
pub(super) fn note_names(instance: &Instance) -> BTreeMap<i16, String> {
    let Some(units) = instance.controller.cast::<IUnitInfo>() else { return BTreeMap::new() };
    // SAFETY: the structure and the name are plain data, which the plugin fills in.
    unsafe {
        let list_with_names = |index| {
            let mut list: ProgramListInfo = zeroed();
            let found = units.getProgramListInfo(index, &mut list) == kResultOk;
            (found && units.hasProgramPitchNames(list.id, 0) == kResultOk).then_some(list.id)
        };
        let list = (0..units.getProgramListCount()).find_map(list_with_names);
        let named = |key| {
            let mut name = [0; 128];
            let found = units.getProgramPitchName(list?, 0, key, &mut name) == kResultOk;
            found.then(|| (key, from_string128(&name)))
        };
        (0..128).filter_map(named).collect()
    }
}

pub(super) fn lists_tuning(instance: &Instance) -> bool {
    let Some(expressions) = instance.controller.cast::<INoteExpressionController>() else {
        return false;
    };
    // SAFETY: the structure is plain data, which the plugin fills in.
    unsafe {
        (0..expressions.getNoteExpressionCount(0, 0)).any(|index| {
            let mut info: NoteExpressionTypeInfo = zeroed();
            expressions.getNoteExpressionInfo(0, 0, index, &mut info) == kResultOk
                && info.typeId == kTuningTypeID
        })
    }
}

/// The ID and the steps of the program parameter in the unit that a MIDI channel belongs to.
pub(super) fn program_param(instance: &Instance, port: i32, channel: i32) -> Option<(u32, u32)> {
    let unit = layout::unit_of_channel(instance, port, channel).unwrap_or(kRootUnitId);
    let params = layout::program_params(instance).ok()?;
    let param = params.into_iter().find(|param| param.unitId == unit)?;
    Some((param.id, param.stepCount.max(1) as u32))
}
