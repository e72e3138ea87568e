//! `IUnitInfo`: groups as units, the presets on the root unit, and a unit for each MIDI channel.
//!
//! A DAW gives a MIDI program change to the program list of the channel's unit.

use crate::buses::{EVENTS, direction};
use crate::midi_params::{Controller, PROGRAM};
use crate::plugin::{Core, Plugin};
use crate::programs::PROGRAM_ID;
use crate::strings::wide;
use crate::{answer, put, verdict};
use lv2bridge_host::Direction;
use vst3::Steinberg::Vst::*;
use vst3::Steinberg::*;

const PROGRAM_LIST: ProgramListID = PROGRAM_ID as ProgramListID;

/// The unit of a position in the plugin's groups.
pub fn id(group: Option<usize>) -> UnitID {
    group.map_or(kRootUnitId, |group| group as UnitID + 1)
}

#[derive(Clone, Copy)]
pub enum ProgramList {
    Presets,
    /// The 128 programs of a MIDI channel.
    Channel(Controller),
}

impl ProgramList {
    pub fn id(self) -> ProgramListID {
        match self {
            Self::Presets => PROGRAM_LIST,
            Self::Channel(controller) => controller.id() as ProgramListID,
        }
    }
}

fn channel_name(controller: Controller) -> String {
    format!("MIDI channel {}.{}", controller.bus + 1, controller.channel + 1)
}

impl Core {
    /// Ardour takes the last list for the presets, and turns every program change into program 0.
    pub fn has_channel_units(&self) -> bool {
        self.order_in_ardour.get().is_none()
    }

    fn channels(&self) -> impl Iterator<Item = Controller> {
        self.midi_params.programs().take_while(|_| self.has_channel_units())
    }

    pub fn program_lists(&self) -> impl Iterator<Item = ProgramList> {
        let presets = (self.programs.steps() > 0).then_some(ProgramList::Presets);
        presets.into_iter().chain(self.channels().map(ProgramList::Channel))
    }

    fn program_list(&self, id: ProgramListID) -> Option<ProgramList> {
        self.program_lists().find(|list| list.id() == id)
    }

    fn list_info(&self, list: ProgramList) -> ProgramListInfo {
        let (name, count) = match list {
            ProgramList::Presets => ("Presets".into(), self.programs.steps() + 1),
            ProgramList::Channel(controller) => (channel_name(controller), 128),
        };
        ProgramListInfo { id: list.id(), name: wide(&name), programCount: count as int32 }
    }

    fn program_name(&self, list: ProgramListID, program: usize) -> Option<String> {
        match self.program_list(list)? {
            ProgramList::Presets => self.programs.name(program),
            ProgramList::Channel(_) => (program < 128).then(|| format!("Program {}", program + 1)),
        }
    }

    fn pitch_name(&self, list: ProgramListID, pitch: i16) -> Option<String> {
        let channel = match self.program_list(list)? {
            ProgramList::Presets => 0,
            ProgramList::Channel(controller) => controller.channel,
        };
        let names = self.instance.note_names();
        let mut of_key = names.iter().filter(|note| i16::from(note.key) == pitch);
        of_key
            .find(|note| note.channel.is_none_or(|own| own == channel))
            .map(|note| note.name.clone())
    }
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
        let groups = self.unit_groups();
        let Some(&index) = groups.get(position) else {
            let controller = self.core.channels().nth(position - groups.len())?;
            return Some(UnitInfo {
                id: controller.unit(),
                parentUnitId: kRootUnitId,
                name: wide(&channel_name(controller)),
                programListId: ProgramList::Channel(controller).id(),
            });
        };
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
        lv2bridge_host::gate(1, || {
            (1 + self.unit_groups().len() + self.core.channels().count()) as int32
        })
    }

    unsafe fn getUnitInfo(&self, position: int32, info: *mut UnitInfo) -> tresult {
        // SAFETY: the DAW passes room for the answer.
        answer(|| unsafe { put(info, self.unit(position as usize)?) })
    }

    unsafe fn getProgramListCount(&self) -> int32 {
        self.core.program_lists().count() as int32
    }

    unsafe fn getProgramListInfo(&self, position: int32, info: *mut ProgramListInfo) -> tresult {
        let list = self.core.program_lists().nth(position as usize);
        // SAFETY: the DAW passes room for the answer.
        answer(|| unsafe { put(info, self.core.list_info(list?)) })
    }

    unsafe fn getProgramName(
        &self,
        list: ProgramListID,
        program: int32,
        name: *mut String128,
    ) -> tresult {
        // SAFETY: the DAW passes room for the answer.
        answer(|| unsafe { put(name, wide(&self.core.program_name(list, program as usize)?)) })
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

    unsafe fn hasProgramPitchNames(&self, list: ProgramListID, _: int32) -> tresult {
        verdict(|| {
            self.core.program_list(list).is_some() && !self.core.instance.note_names().is_empty()
        })
    }

    unsafe fn getProgramPitchName(
        &self,
        list: ProgramListID,
        _: int32,
        pitch: int16,
        name: *mut String128,
    ) -> tresult {
        // SAFETY: the DAW passes room for the answer.
        let give = |found: String| unsafe { put(name, wide(&found)) };
        verdict(|| self.core.pitch_name(list, pitch).and_then(give).is_some())
    }

    unsafe fn getSelectedUnit(&self) -> UnitID {
        kRootUnitId
    }

    unsafe fn selectUnit(&self, _: UnitID) -> tresult {
        kResultFalse
    }

    unsafe fn getUnitByBus(
        &self,
        media: MediaType,
        side: BusDirection,
        bus: int32,
        channel: int32,
        unit: *mut UnitID,
    ) -> tresult {
        let has_unit =
            media == EVENTS && direction(side) == Direction::Input && self.core.has_channel_units();
        let found = self
            .core
            .midi_params
            .find(bus as u32, channel as u32, PROGRAM.into())
            .filter(|_| has_unit);
        // SAFETY: the DAW passes room for the answer.
        verdict(|| found.and_then(|controller| unsafe { put(unit, controller.unit()) }).is_some())
    }

    unsafe fn setUnitProgramData(&self, _: int32, _: int32, _: *mut IBStream) -> tresult {
        kNotImplemented
    }
}
