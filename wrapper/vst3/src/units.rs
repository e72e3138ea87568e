//! `IUnitInfo`: groups as units, and the program list on the root unit.

use crate::plugin::Plugin;
use crate::programs::PROGRAM_ID;
use crate::strings::wide;
use crate::{answer, put};
use vst3::Steinberg::Vst::*;
use vst3::Steinberg::*;

const PROGRAM_LIST: ProgramListID = PROGRAM_ID as ProgramListID;

/// The unit of a position in the plugin's groups.
pub fn id(group: Option<usize>) -> UnitID {
    group.map_or(kRootUnitId, |group| group as UnitID + 1)
}

impl Plugin {
    /// The groups that hold a parameter at any depth, each after its parent.
    fn unit_groups(&self) -> Vec<usize> {
        let groups = &self.model().plugin.groups;
        let (mut listed, mut is_listed) = (Vec::new(), vec![false; groups.len()]);
        for param in &self.model().params {
            let start = listed.len();
            let chain = std::iter::successors(param.group, |&group| groups[group].parent);
            listed
                .extend(chain.take_while(|&group| !std::mem::replace(&mut is_listed[group], true)));
            listed[start..].reverse();
        }
        listed
    }

    fn unit(&self, position: usize) -> Option<UnitInfo> {
        let Some(position) = position.checked_sub(1) else {
            let list = if self.core.programs.steps() > 0 { PROGRAM_LIST } else { kNoProgramListId };
            return Some(UnitInfo {
                id: kRootUnitId,
                parentUnitId: kNoParentUnitId,
                name: wide("Root"),
                programListId: list,
            });
        };
        let index = *self.unit_groups().get(position)?;
        let group = &self.model().plugin.groups[index];
        let name = [&*group.name, &group.symbol]
            .into_iter()
            .find(|name| !name.is_empty())
            .unwrap_or("Group");
        Some(UnitInfo {
            id: id(Some(index)),
            parentUnitId: id(group.parent),
            name: wide(name),
            programListId: kNoProgramListId,
        })
    }
}

impl IUnitInfoTrait for Plugin {
    unsafe fn getUnitCount(&self) -> int32 {
        lv2bridge_host::gate(1, || 1 + self.unit_groups().len() as int32)
    }

    unsafe fn getUnitInfo(&self, position: int32, info: *mut UnitInfo) -> tresult {
        // SAFETY: the DAW passes room for the answer.
        answer(|| unsafe { put(info, self.unit(position as usize)?) })
    }

    unsafe fn getProgramListCount(&self) -> int32 {
        self.core.programs.steps().min(1) as int32
    }

    unsafe fn getProgramListInfo(&self, position: int32, info: *mut ProgramListInfo) -> tresult {
        let steps = self.core.programs.steps() as int32;
        let list =
            ProgramListInfo { id: PROGRAM_LIST, name: wide("Presets"), programCount: steps + 1 };
        // SAFETY: the DAW passes room for the answer.
        answer(|| unsafe { put(info, (position == 0 && steps > 0).then_some(list)?) })
    }

    unsafe fn getProgramName(
        &self,
        list: ProgramListID,
        program: int32,
        name: *mut String128,
    ) -> tresult {
        let found = self.core.programs.name(program as usize).filter(|_| list == PROGRAM_LIST);
        // SAFETY: the DAW passes room for the answer.
        answer(|| unsafe { put(name, wide(found?)) })
    }

    unsafe fn getProgramInfo(
        &self,
        _: ProgramListID,
        _: int32,
        _: Vst::CString,
        _: *mut String128,
    ) -> tresult {
        kResultFalse
    }

    unsafe fn hasProgramPitchNames(&self, _: ProgramListID, _: int32) -> tresult {
        kResultFalse
    }

    unsafe fn getProgramPitchName(
        &self,
        _: ProgramListID,
        _: int32,
        _: int16,
        _: *mut String128,
    ) -> tresult {
        kResultFalse
    }

    unsafe fn getSelectedUnit(&self) -> UnitID {
        kRootUnitId
    }

    unsafe fn selectUnit(&self, _: UnitID) -> tresult {
        kResultFalse
    }

    /// No unit belongs to a bus, so that DAWs do not take MIDI program changes for presets.
    unsafe fn getUnitByBus(
        &self,
        _: MediaType,
        _: BusDirection,
        _: int32,
        _: int32,
        _: *mut UnitID,
    ) -> tresult {
        kResultFalse
    }

    unsafe fn setUnitProgramData(&self, _: int32, _: int32, _: *mut IBStream) -> tresult {
        kNotImplemented
    }
}
