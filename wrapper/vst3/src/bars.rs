//! Finds the bar in a DAW whose `barPositionMusic` is four times the bar's number, in any metre.
//!
//! Ardour does so, counting from 1 in version 7 and from 0 later. It gives itself away with a bar
//! that starts after the block. The true start then follows from the lengths of the bars before.

use lv2bridge_host::Transport;

/// So many stretches of one metre are remembered, for when the play head jumps back into one.
const MOST_STRETCHES: usize = 32;
/// In quarter notes. Ardour rounds its positions to 1/1920 of one.
const SLACK: f64 = 1e-3;

/// One bar. It also stands for the stretch of equal bars around it.
#[derive(Clone, Copy, Default)]
struct Bar {
    /// As the DAW counts.
    number: f64,
    start: f64,
    length: f64,
}

impl Bar {
    /// Where the bar `number` starts, if it is in this one's stretch and holds `quarters`.
    fn place(self, number: f64, length: f64, quarters: f64) -> Option<f64> {
        let start = self.start + (number - self.number) * self.length;
        let is_reached = self.length == length || number == self.number + 1.0;
        (is_reached && self.length > 0.0 && (-SLACK..length + SLACK).contains(&(quarters - start)))
            .then_some(start)
    }
}

#[derive(Default)]
pub struct BarTracker {
    /// The number that the DAW gives to the first bar, once it is known to count bars.
    first_number: Option<f64>,
    last: Bar,
    /// The newest first.
    stretches: [Bar; MOST_STRETCHES],
}

impl BarTracker {
    /// `transport` with the true bar, for a block that is `block_quarters` long.
    pub fn correct(&mut self, transport: Transport, block_quarters: f64) -> Transport {
        let Transport {
            quarters: Some(quarters),
            bar_start: Some(given),
            metre: Some((beats @ 1.., unit @ 1..)),
            ..
        } = transport
        else {
            return transport;
        };
        let (number, length) = (given / 4.0, f64::from(beats) * 4.0 / f64::from(unit));
        let from_start =
            |first: f64| Bar { number: first, start: 0.0, length }.place(number, length, quarters);
        let is_ahead = given > quarters + block_quarters + SLACK;
        let is_behind = quarters > given + length + SLACK;
        if number.fract() != 0.0 {
            self.first_number = None;
        } else if self.first_number.is_none() && (is_ahead || is_behind) {
            let fitting = [1.0, 0.0].into_iter().find(|&first| from_start(first).is_some());
            let has_counted_from_zero =
                self.last.length > 0.0 && self.last.start == self.last.number * 4.0;
            self.first_number = fitting.or(is_ahead.then_some(f64::from(!has_counted_from_zero)));
        }
        let Some(first) = self.first_number else {
            self.last = Bar { number, start: given, length };
            return transport;
        };
        let mut known = [self.last].into_iter().chain(self.stretches);
        let start =
            known.find_map(|bar| bar.place(number, length, quarters)).or_else(|| from_start(first));
        if let Some(start) = start {
            if self.last.length != length {
                self.stretches.rotate_right(1);
                self.stretches[0] = self.last;
            }
            self.last = Bar { number, start, length };
        }
        // After a jump past a change of metre that has never been played, the beat is a guess.
        let start = start.unwrap_or((quarters / length).floor() * length);
        Transport {
            bar: Some((number - first) as i32),
            bar_start: Some(start.min(quarters)),
            ..transport
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Two bars of 4/4, three of 3/4, then 7/8: each bar's start and metre.
    fn bars() -> impl Iterator<Item = (f64, (u16, u16))> {
        let metres = [(4, 4); 2].into_iter().chain([(3, 4); 3]).chain([(7, 8); 9]);
        metres.scan(0.0, |next, (beats, unit)| {
            let start = *next;
            *next += f64::from(beats) * 4.0 / f64::from(unit);
            Some((start, (beats, unit)))
        })
    }

    fn at(quarters: f64, given: f64, metre: (u16, u16)) -> Transport {
        Transport {
            quarters: Some(quarters),
            bar_start: Some(given),
            metre: Some(metre),
            ..Transport::default()
        }
    }

    #[test]
    fn counted_bars_are_placed_through_changes_of_metre_and_after_jumps_back() {
        for first in [1, 0] {
            let mut tracker = BarTracker::default();
            let song: Vec<_> = (0..).zip(bars()).collect();
            for &(bar, (start, metre)) in
                song.iter().chain(&song[3..]).chain(&song[..1]).chain(&song[9..])
            {
                for into in [0.0, 0.5, 2.75] {
                    let found = tracker
                        .correct(at(start + into, f64::from(bar + first) * 4.0, metre), 0.02);
                    assert_eq!(
                        (found.bar_start, found.bar.unwrap_or(bar)),
                        (Some(start), bar),
                        "from {first}"
                    );
                }
            }
        }
    }

    #[test]
    fn true_bar_starts_are_left_alone() {
        let mut tracker = BarTracker::default();
        for (start, metre) in bars() {
            for into in [-0.01, 0.0, 2.75] {
                let given = at(start + into, start, metre);
                assert_eq!(tracker.correct(given, 0.02), given);
            }
        }
    }
}
