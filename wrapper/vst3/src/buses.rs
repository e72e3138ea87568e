//! The model's buses in VST3's terms.

use crate::plugin::Plugin;
use crate::strings::wide;
use lv2bridge_host::{Bus, Direction};
use vst3::Steinberg::Vst::*;

pub const AUDIO: MediaType = MediaTypes_::kAudio as MediaType;
pub const EVENTS: MediaType = MediaTypes_::kEvent as MediaType;

pub fn direction(direction: BusDirection) -> Direction {
    if direction == BusDirections_::kInput as BusDirection {
        Direction::Input
    } else {
        Direction::Output
    }
}

/// The speakers of a bus's true layout.
pub fn arrangement(bus: &Bus) -> SpeakerArrangement {
    match bus.ports.len() {
        1 => SpeakerArr::kMono,
        channels if channels > 2 && !bus.speakers.is_empty() => bus.speaker_mask(),
        channels => u64::MAX >> (64 - channels),
    }
}

impl Plugin {
    pub fn bus_count(&self, media: MediaType, side: Direction) -> usize {
        match media {
            AUDIO => self.model().buses_for(side).len(),
            EVENTS if side == Direction::Input && self.has_only_controls() => 1,
            EVENTS => self.model().note_ports(side).len(),
            _ => 0,
        }
    }

    /// VST3 has no place for a plugin without buses, so such a one gets an idle event input.
    fn has_only_controls(&self) -> bool {
        let has_no_notes = |side| self.model().note_ports(side).is_empty();
        self.model().buses.is_empty()
            && [Direction::Input, Direction::Output].into_iter().all(has_no_notes)
    }

    /// The speakers that the DAW has agreed to for a bus.
    pub fn agreed_arrangement(&self, side: Direction, index: usize) -> Option<SpeakerArrangement> {
        self.model().buses_for(side).get(index)?;
        let before =
            if side == Direction::Output { self.bus_count(AUDIO, Direction::Input) } else { 0 };
        Some(self.arrangements.lock()[before + index])
    }

    pub fn bus_info(&self, media: MediaType, side: BusDirection, index: usize) -> Option<BusInfo> {
        let model = self.model();
        let (name, channels, main, voltage) = match media {
            AUDIO => {
                let bus = model.buses_for(direction(side)).get(index)?;
                let channels = self.agreed_arrangement(direction(side), index)?.count_ones();
                (&*bus.name, channels, bus.main, bus.control_voltage)
            }
            EVENTS
                if self.has_only_controls() && index < self.bus_count(media, direction(side)) =>
            {
                ("Unused", 16, true, false)
            }
            EVENTS => {
                let port = *model.note_ports(direction(side)).get(index)?;
                (&*model.plugin.ports[port as usize].name, 16, index == 0, false)
            }
            _ => return None,
        };
        // Some DAWs never switch on a bus that is not active by default. But a CV input must keep
        // its default until something feeds it.
        let is_active = !voltage || direction(side) == Direction::Output;
        let flags = if is_active { BusInfo_::BusFlags_::kDefaultActive } else { 0 }
            | if voltage { BusInfo_::BusFlags_::kIsControlVoltage } else { 0 };
        Some(BusInfo {
            mediaType: media,
            direction: side,
            channelCount: channels as i32,
            name: wide(name),
            busType: if main { BusTypes_::kMain } else { BusTypes_::kAux } as BusType,
            flags: flags as _,
        })
    }

    /// Takes the DAW's wish if each bus gets its own number of channels, a mono bus two, or a
    /// stereo bus one.
    /// An auxiliary bus that the DAW leaves empty keeps its layout.
    pub fn arrange(&self, inputs: &[SpeakerArrangement], outputs: &[SpeakerArrangement]) -> bool {
        let counts = [Direction::Input, Direction::Output].map(|side| self.bus_count(AUDIO, side));
        let agree = |(bus, &wish): (&Bus, &SpeakerArrangement)| match wish.count_ones() as usize {
            channels if channels == bus.ports.len() => Some(wish),
            2 if bus.can_widen() => Some(wish),
            1 if bus.can_narrow() => Some(wish),
            0 if !bus.main => Some(arrangement(bus)),
            _ => None,
        };
        let agreed = self
            .model()
            .buses
            .iter()
            .zip(inputs.iter().chain(outputs))
            .map(agree)
            .collect::<Option<_>>();
        let agreed = agreed.filter(|_| counts == [inputs.len(), outputs.len()]);
        agreed.map(|agreed| *self.arrangements.lock() = agreed).is_some()
    }
}
