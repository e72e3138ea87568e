//! MIDI controllers as hidden parameters, which is the only way that VST3 delivers them.

use crate::strings::wide;
use lv2bridge_host::midi;
use lv2bridge_manifest::ids::RESERVED_PARAMETER_IDS;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::Relaxed};
use vst3::Steinberg::Vst::ParameterInfo_::ParameterFlags_::{kIsHidden, kIsList, kIsProgramChange};
use vst3::Steinberg::Vst::{ParamID, ParameterInfo, UnitID, kRootUnitId};

/// Songs may store these IDs: the first, plus 4096 for each bus and 256 for each channel.
const FIRST_ID: ParamID = RESERVED_PARAMETER_IDS + 0x1_0000;
const MOST_BUSES: usize = 16;
/// A DAW that gives the processor what it has given the controller does so within this many blocks.
const ECHO_BLOCKS: u32 = 32;

/// VST3's controller numbers after MIDI's own 128.
pub const PRESSURE: u8 = 128;
pub const BEND: u8 = 129;
pub const PROGRAM: u8 = 130;
const PER_CHANNEL: usize = 131;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Controller {
    pub bus: u16,
    pub channel: u8,
    number: u8,
}

impl Controller {
    pub fn id(self) -> ParamID {
        FIRST_ID
            + (u32::from(self.bus) << 12 | u32::from(self.channel) << 8 | u32::from(self.number))
    }

    fn position(self) -> usize {
        (usize::from(self.bus) * 16 + usize::from(self.channel)) * PER_CHANNEL
            + usize::from(self.number)
    }

    pub fn maximum(self) -> f64 {
        if self.number == BEND { 16383.0 } else { 127.0 }
    }

    fn default(self) -> f64 {
        if self.number == BEND { 0.5 } else { 0.0 }
    }

    pub fn message(self, normalised: f64) -> [u8; 3] {
        let (channel, value) = (self.channel, midi::to_7_bits(normalised));
        match self.number {
            PRESSURE => [midi::CHANNEL_PRESSURE | channel, value, 0],
            PROGRAM => [midi::PROGRAM_CHANGE | channel, value, 0],
            BEND => {
                let bend = (normalised.clamp(0.0, 1.0) * self.maximum()).round() as u16;
                [midi::PITCH_BEND | channel, (bend & 0x7F) as u8, (bend >> 7) as u8]
            }
            number => [midi::CONTROLLER | channel, number, value],
        }
    }

    /// The unit of a channel, which holds its program change and nothing else.
    pub fn unit(self) -> UnitID {
        self.id() as UnitID
    }

    /// With `has_units`, a program change is marked as such.
    pub fn info(self, has_units: bool) -> ParameterInfo {
        let is_program = has_units && self.number == PROGRAM;
        let what = match self.number {
            PRESSURE => "Pressure".into(),
            BEND => "Pitch Bend".into(),
            PROGRAM => "Program".into(),
            number => number.to_string(),
        };
        // Ardour and pedalboard know these parameters by the first two words, and leave them out.
        let title = wide(&format!("MIDI CC {}.{}|{what}", self.bus + 1, self.channel + 1));
        ParameterInfo {
            id: self.id(),
            title,
            shortTitle: title,
            units: wide(""),
            stepCount: if is_program { 127 } else { 0 },
            defaultNormalizedValue: self.default(),
            unitId: if is_program { self.unit() } else { kRootUnitId },
            flags: if is_program { kIsHidden | kIsList | kIsProgramChange } else { kIsHidden },
        }
    }
}

/// A DAW may send every parameter again, as after a load. That must make no MIDI, or each channel
/// would get volume 0.
pub struct MidiParams(Box<[Slot]>);

#[derive(Default)]
struct Slot {
    /// The bits of the last value.
    value: AtomicU32,
    /// The plugin has had a message for it since the last load.
    was_sent: AtomicBool,
    /// The controller was given the value that it had, and the processor is about to be.
    awaits_echo: AtomicBool,
    /// The count of blocks when the controller was last given a value.
    shown_at: AtomicU32,
}

impl MidiParams {
    pub fn new(buses: usize) -> Self {
        let slot = |position: usize| Slot {
            value: (at(position).default() as f32).to_bits().into(),
            ..Slot::default()
        };
        Self((0..buses.min(MOST_BUSES) * 16 * PER_CHANNEL).map(slot).collect())
    }

    /// Each channel's program change.
    pub fn programs(&self) -> impl Iterator<Item = Controller> + use<> {
        (usize::from(PROGRAM)..self.count()).step_by(PER_CHANNEL).map(at)
    }

    pub fn count(&self) -> usize {
        self.0.len()
    }

    pub fn at(&self, position: usize) -> Option<Controller> {
        (position < self.count()).then(|| at(position))
    }

    pub fn find(&self, bus: u32, channel: u32, number: u32) -> Option<Controller> {
        let is_valid =
            (bus as usize) < MOST_BUSES && channel < 16 && (number as usize) < PER_CHANNEL;
        let controller =
            Controller { bus: bus as u16, channel: channel as u8, number: number as u8 };
        (is_valid && controller.position() < self.count()).then_some(controller)
    }

    pub fn by_id(&self, id: ParamID) -> Option<Controller> {
        let offset = id.checked_sub(FIRST_ID)?;
        self.find(offset >> 12, offset >> 8 & 0xF, offset & 0xFF)
    }

    pub fn value(&self, controller: Controller) -> f64 {
        f32::from_bits(self.0[controller.position()].value.load(Relaxed)).into()
    }

    /// Stores a value, and says whether it is the one that was there.
    fn store(&self, controller: Controller, normalised: f64) -> (&Slot, bool) {
        let (slot, bits) = (&self.0[controller.position()], (normalised as f32).to_bits());
        (slot, slot.value.swap(bits, Relaxed) == bits)
    }

    /// Takes a value that the edit controller is given. Real MIDI goes straight to the processor.
    pub fn show(&self, controller: Controller, normalised: f64, blocks: u32) {
        let (slot, is_same) = self.store(controller, normalised);
        slot.shown_at.store(blocks, Relaxed);
        slot.awaits_echo.store(is_same && !slot.was_sent.load(Relaxed), Relaxed);
    }

    /// Takes a value from one of a block's `queues`, and says whether it is to become MIDI.
    pub fn receive(
        &self,
        controller: Controller,
        normalised: f64,
        queues: usize,
        blocks: u32,
    ) -> bool {
        let (slot, is_same) = self.store(controller, normalised);
        let is_soon = blocks.wrapping_sub(slot.shown_at.load(Relaxed)) <= ECHO_BLOCKS;
        let is_echo = slot.awaits_echo.swap(false, Relaxed) && is_soon || queues >= 16 * 128;
        let is_news = !(is_same && is_echo);
        slot.was_sent.fetch_or(is_news, Relaxed);
        is_news
    }

    pub fn forget_sent(&self) {
        self.0.iter().for_each(|slot| slot.was_sent.store(false, Relaxed));
    }
}

fn at(position: usize) -> Controller {
    let (channels, number) = (position / PER_CHANNEL, position % PER_CHANNEL);
    Controller { bus: (channels / 16) as u16, channel: (channels % 16) as u8, number: number as u8 }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ids_are_fixed_and_lead_back_to_their_controllers() {
        let params = MidiParams::new(2);
        assert_eq!(params.find(1, 2, 64).unwrap().id(), 0x7FF1_1240);
        assert!((0..params.count()).map(at).all(|c| params.by_id(c.id()) == Some(c)));
        assert_eq!(params.find(2, 0, 0), None);
    }

    #[test]
    fn an_echo_that_never_came_does_not_swallow_a_later_message() {
        let params = MidiParams::new(1);
        let all_notes_off = params.find(0, 0, 123).unwrap();
        for (blocks, is_sent) in [(1, false), (1000, true)] {
            params.show(all_notes_off, 0.0, 0);
            assert_eq!(params.receive(all_notes_off, 0.0, 1, blocks), is_sent);
        }
    }

    #[test]
    fn pitch_bend_has_14_bits_and_rests_in_the_middle() {
        let bend = MidiParams::new(1).find(0, 3, BEND.into()).unwrap();
        assert_eq!(
            [0.0, 0.5, 1.0].map(|n| bend.message(n)),
            [[0xE3, 0, 0], [0xE3, 0, 64], [0xE3, 127, 127]]
        );
    }
}
