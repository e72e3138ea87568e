//! A VST3 plugin's buses, parameters and programs.

use super::instance::Instance;
use super::{check, from_string128};
use crate::platform::Vst3Enum;
use crate::{Bus, Buses, Param, Preset, PresetAddress, Result};
use std::mem::zeroed;
use vst3::Steinberg::Vst::BusDirections_::{kInput, kOutput};
use vst3::Steinberg::Vst::MediaTypes_::{kAudio, kEvent};
use vst3::Steinberg::Vst::ParameterInfo_::ParameterFlags_::*;
use vst3::Steinberg::Vst::*;
use vst3::Steinberg::kResultOk;

fn count(instance: &Instance, media: Vst3Enum, direction: Vst3Enum) -> i32 {
    // SAFETY: the component is initialised.
    unsafe { instance.component.getBusCount(media as i32, direction as i32) }.max(0)
}

fn audio_buses(instance: &Instance, direction: Vst3Enum) -> Result<Vec<Bus>> {
    let describe = |index| {
        // SAFETY: the structure is plain data, which the plugin fills in.
        let info = unsafe {
            let mut info: BusInfo = zeroed();
            let found =
                instance.component.getBusInfo(kAudio as i32, direction as i32, index, &mut info);
            check(found, "getBusInfo").map(|()| info)?
        };
        Ok(Bus {
            name: from_string128(&info.name),
            channels: info.channelCount.max(0) as usize,
            is_main: info.busType == BusTypes_::kMain as i32,
            default_active: info.flags & BusInfo_::BusFlags_::kDefaultActive as u32 != 0,
        })
    };
    (0..count(instance, kAudio, direction)).map(describe).collect()
}

pub(super) fn buses(instance: &Instance) -> Result<Buses> {
    Ok(Buses {
        inputs: audio_buses(instance, kInput)?,
        outputs: audio_buses(instance, kOutput)?,
        note_inputs: count(instance, kEvent, kInput) as usize,
        note_outputs: count(instance, kEvent, kOutput) as usize,
    })
}

/// Leaves out the audio inputs with the indices in `inactive`.
pub(super) fn activate_all_buses(instance: &Instance, inactive: &[usize]) {
    for (media, direction) in [kAudio, kEvent].into_iter().flat_map(|m| [(m, kInput), (m, kOutput)])
    {
        for index in 0..count(instance, media, direction) {
            if (media, direction) == (kAudio, kInput) && inactive.contains(&(index as usize)) {
                continue;
            }
            // SAFETY: the component is initialised and not active.
            unsafe { instance.component.activateBus(media as i32, direction as i32, index, 1) };
        }
    }
}

pub(super) fn set_input_active(instance: &Instance, bus: i32, active: bool) -> Result<()> {
    // SAFETY: the component is initialised and not active.
    let outcome =
        unsafe { instance.component.activateBus(kAudio as i32, kInput as i32, bus, active.into()) };
    check(outcome, "activateBus")
}

/// Asks for these speakers on the main buses, and for the others as they are.
pub(super) fn arrange(instance: &Instance, main: SpeakerArrangement) -> Result<()> {
    let wanted = |direction| -> Result<Vec<u64>> {
        let arrangement = |(index, bus): (i32, Bus)| {
            let mut now = 0;
            // SAFETY: `now` outlasts the call.
            unsafe { instance.processor.getBusArrangement(direction as i32, index, &mut now) };
            if bus.is_main { main } else { now }
        };
        Ok((0..).zip(audio_buses(instance, direction)?).map(arrangement).collect())
    };
    let (mut inputs, mut outputs) = (wanted(kInput)?, wanted(kOutput)?);
    let (ins, outs) = (inputs.len() as i32, outputs.len() as i32);
    // SAFETY: the pointers and the counts describe the two lists.
    let outcome = unsafe {
        instance.processor.setBusArrangements(inputs.as_mut_ptr(), ins, outputs.as_mut_ptr(), outs)
    };
    check(outcome, "setBusArrangements")
}

fn units(instance: &Instance) -> Vec<UnitInfo> {
    let Some(units) = instance.controller.cast::<IUnitInfo>() else { return Vec::new() };
    // SAFETY: the structure is plain data, which the plugin fills in.
    unsafe {
        let describe = |index| {
            let mut info: UnitInfo = zeroed();
            (units.getUnitInfo(index, &mut info) == kResultOk).then_some(info)
        };
        (0..units.getUnitCount()).filter_map(describe).collect()
    }
}

fn unit_path(units: &[UnitInfo], id: i32) -> String {
    let find = |id| units.iter().find(|unit| unit.id == id && id != kRootUnitId);
    let lineage = std::iter::successors(find(id), |unit| find(unit.parentUnitId)).take(units.len());
    let mut names: Vec<_> = lineage.map(|unit| from_string128(&unit.name)).collect();
    names.reverse();
    names.join("/")
}

fn raw_params(instance: &Instance) -> Result<Vec<ParameterInfo>> {
    // SAFETY: the structure is plain data, which the plugin fills in.
    unsafe {
        let describe = |index| {
            let mut info: ParameterInfo = zeroed();
            let found = instance.controller.getParameterInfo(index, &mut info);
            check(found, "getParameterInfo").map(|()| info)
        };
        (0..instance.controller.getParameterCount()).map(describe).collect()
    }
}

pub(super) fn params(instance: &Instance) -> Result<Vec<Param>> {
    let units = units(instance);
    let describe = |info: ParameterInfo| {
        let has = |flag| info.flags & flag != 0;
        Param {
            id: info.id,
            name: from_string128(&info.title),
            group: unit_path(&units, info.unitId),
            unit: from_string128(&info.units),
            min: 0.0,
            max: 1.0,
            default: info.defaultNormalizedValue,
            steps: info.stepCount.max(0) as u32,
            automatable: has(kCanAutomate),
            modulatable: false,
            read_only: has(kIsReadOnly),
            hidden: has(kIsHidden),
            bypass: has(kIsBypass),
            list: has(kIsList),
            program_change: has(kIsProgramChange),
        }
    };
    Ok(raw_params(instance)?.into_iter().map(describe).collect())
}

/// The parameters that a host draws lines for.
pub(super) fn continuous_ids(instance: &Instance) -> Vec<u32> {
    let mut params = raw_params(instance).unwrap_or_default();
    params.retain(|param| param.stepCount == 0 && param.flags & kIsReadOnly == 0);
    params.iter().map(|param| param.id).collect()
}

pub(super) fn program_params(instance: &Instance) -> Result<Vec<ParameterInfo>> {
    let mut params = raw_params(instance)?;
    params.retain(|param| param.flags & kIsProgramChange != 0);
    Ok(params)
}

pub(super) fn unit_of_channel(instance: &Instance, port: i32, channel: i32) -> Option<UnitID> {
    let (units, mut unit) = (instance.controller.cast::<IUnitInfo>()?, kRootUnitId);
    // SAFETY: `unit` outlasts the call.
    let found =
        unsafe { units.getUnitByBus(kEvent as i32, kInput as i32, port, channel, &mut unit) };
    (found == kResultOk).then_some(unit)
}

/// The programs of each unit that has both a program list and a parameter to choose from it. A
/// MIDI channel's own unit lists MIDI programs, which are no presets.
pub(super) fn programs(instance: &Instance) -> Result<Vec<Preset>> {
    let mut presets = Vec::new();
    let Some(lists) = instance.controller.cast::<IUnitInfo>() else { return Ok(presets) };
    let channels = (0..count(instance, kEvent, kInput) * 16).map(|row| (row / 16, row % 16));
    let of_channels: Vec<_> =
        channels.filter_map(|(port, channel)| unit_of_channel(instance, port, channel)).collect();
    let mut units = units(instance);
    units.retain(|unit| unit.id == kRootUnitId || !of_channels.contains(&unit.id));
    for param in program_params(instance)? {
        let owner = units.iter().find(|unit| unit.id == param.unitId);
        let Some(unit) = owner.filter(|unit| unit.programListId != kNoProgramListId) else {
            continue;
        };
        for program in 0..=param.stepCount {
            let mut name = [0; 128];
            // SAFETY: `name` outlasts the call.
            let found = unsafe { lists.getProgramName(unit.programListId, program, &mut name) };
            check(found, "getProgramName")?;
            let value = f64::from(program) / f64::from(param.stepCount.max(1));
            let address = PresetAddress::Program { param: param.id, value };
            presets.push(Preset { name: from_string128(&name), address });
        }
    }
    Ok(presets)
}
