//! The DAW's play head, tempo and metre.

use serde::{Deserialize, Serialize};

/// Where the DAW's song is. What the DAW does not say is `None`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Transport {
    pub playing: bool,
    pub frame: Option<i64>,
    /// Quarter notes per minute.
    pub tempo: Option<f64>,
    /// The time signature's numerator and denominator.
    pub metre: Option<(u16, u16)>,
    /// Quarter notes since the start of the song.
    pub quarters: Option<f64>,
    /// Where the present bar starts, in quarter notes.
    pub bar_start: Option<f64>,
    /// The present bar, counted from zero.
    pub bar: Option<i32>,
}

impl Transport {
    /// Without the figures that make no sense.
    pub fn checked(self) -> Self {
        let finite = |value: Option<f64>| value.filter(|value| value.is_finite());
        Self {
            tempo: finite(self.tempo).filter(|&tempo| tempo > 0.0),
            metre: self.metre.filter(|&(beats, unit)| beats > 0 && unit > 0),
            quarters: finite(self.quarters),
            bar_start: finite(self.bar_start),
            ..self
        }
    }

    /// Where a song that rolls on is `frames` frames later.
    pub fn advanced(self, frames: u32, rate: f64) -> Self {
        let frames = if self.playing { frames } else { 0 };
        let quarters = f64::from(frames) / rate * self.tempo.unwrap_or(0.0) / 60.0;
        Self {
            frame: self.frame.map(|frame| frame.saturating_add(frames.into())),
            quarters: self.quarters.map(|start| start + quarters),
            ..self
        }
    }
}
