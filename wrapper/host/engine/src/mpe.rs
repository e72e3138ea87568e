//! MIDI Polyphonic Expression: each note gets a channel, so that it can be bent and pressed alone.

use lv2bridge_model::midi::{self, BRIGHTNESS, CHANNEL_PRESSURE, CONTROLLER, PITCH_BEND};
use std::ops::RangeInclusive;

/// The lower zone with all its member channels, counted from 0. Channel 0 is its manager.
const MEMBERS: RangeInclusive<u8> = 1..=15;
/// How far a member channel bends each way, unless it is told otherwise.
const BEND_SEMITONES: f64 = 48.0;
/// Registered parameter 6 on the manager channel sets up the zone. The null parameter follows.
const CONFIGURATION: [[u8; 2]; 5] = [[101, 0], [100, 6], [6, 15], [101, 127], [100, 127]];

/// A change to one note while it sounds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Expression {
    /// In semitones.
    Tuning(f64),
    /// From 0 to 1.
    Pressure(f64),
    /// From 0 to 1.
    Brightness(f64),
}

impl Expression {
    /// What a new note starts with.
    pub(crate) const NEUTRAL: [Self; 3] =
        [Self::Tuning(0.0), Self::Brightness(0.5), Self::Pressure(0.0)];

    /// The message for the note that has `channel` to itself.
    pub(crate) fn on_channel(self, channel: u8) -> [u8; 3] {
        match self {
            Self::Tuning(semitones) => {
                let steps = (semitones / BEND_SEMITONES * 8192.0).round() as i32;
                let bend = steps.saturating_add(8192).clamp(0, 16383);
                [PITCH_BEND | channel, (bend & 0x7F) as u8, (bend >> 7) as u8]
            }
            Self::Pressure(amount) => [CHANNEL_PRESSURE | channel, midi::to_7_bits(amount), 0],
            Self::Brightness(amount) => [CONTROLLER | channel, BRIGHTNESS, midi::to_7_bits(amount)],
        }
    }
}

#[derive(Default)]
pub struct Zone {
    is_announced: bool,
    /// Counts the notes that start and end.
    clock: u64,
    /// For each channel, the clock when a note last started or ended there.
    last_used: [u64; 16],
    /// The channels that a note's expression has moved, one bit each.
    expressed: u16,
}

impl Zone {
    /// The messages that tell the plugin of the zone, the first time that they are asked for.
    pub fn announcement(&mut self) -> impl Iterator<Item = [u8; 3]> + use<> {
        let count = if std::mem::replace(&mut self.is_announced, true) { 0 } else { usize::MAX };
        CONFIGURATION.into_iter().take(count).map(|[number, value]| [CONTROLLER, number, value])
    }

    /// The channel for a note that has come on `own`, and whether it must be made neutral.
    ///
    /// A note that is alone on a member channel stays there: it comes from an MPE keyboard, whose
    /// bends go to that channel. Any other gets the channel with the fewest keys down, and of those
    /// the one that has rested longest, so that a note's release is not bent by the next.
    pub fn choose_channel(&mut self, own: u8, mut keys_down: impl FnMut(u8) -> u32) -> (u8, bool) {
        let stays = MEMBERS.contains(&own) && keys_down(own) == 0;
        let rank = |&channel: &u8| (keys_down(channel), self.last_used[usize::from(channel)]);
        let channel = if stays { own } else { MEMBERS.min_by_key(rank).unwrap_or(1) };
        let is_moved = self.expressed & 1 << channel != 0;
        self.expressed &= !(1 << channel);
        self.touch(channel);
        (channel, is_moved || !stays)
    }

    pub fn note_expression(&mut self, channel: u8) {
        self.expressed |= 1 << channel;
    }

    pub fn touch(&mut self, channel: u8) {
        self.clock += 1;
        self.last_used[usize::from(channel)] = self.clock;
    }
}
