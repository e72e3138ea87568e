//! The DAW's transport as `time:Position`.

use crate::Transport;
use crate::atom::{ObjectWriter, Scalar};
use crate::uris::{self, Urid};

use crate::uris::TIME_KEYS as KEYS;

/// The value of one of [`KEYS`], if the DAW has told enough. Beats are of the metre's own unit.
pub fn property(transport: &Transport, rate: f64, key: Urid) -> Option<Scalar> {
    let (beats_per_bar, unit) = transport.metre.unwrap_or((4, 4));
    let beats = |quarters: f64| quarters * f64::from(unit) / 4.0;
    let bar_length = f64::from(beats_per_bar);
    let beat = transport.quarters.map(beats);
    let bar_start =
        || Some(transport.bar_start.map_or((beat? / bar_length).floor() * bar_length, beats));
    // Some DAWs give the bar in which the block ends, or keep one for several blocks.
    let bars_and_beat = || {
        let into_bar = beat? - bar_start()?;
        let bar = transport.bar.map_or((bar_start()? / bar_length).round() as i64, i64::from);
        let extra_bars = (into_bar / bar_length).floor() as i64;
        let bar_beat =
            (into_bar.rem_euclid(bar_length) as f32).min((bar_length as f32).next_down());
        Some((bar.saturating_add(extra_bars), bar_beat))
    };
    Some(match key {
        uris::TIME_FRAME => Scalar::Long(transport.frame?),
        uris::TIME_SPEED => Scalar::Float(transport.playing.into()),
        uris::TIME_FRAMES_PER_SECOND => Scalar::Float(rate as f32),
        uris::TIME_BAR_BEAT => Scalar::Float(bars_and_beat()?.1),
        uris::TIME_BAR => Scalar::Long(bars_and_beat()?.0),
        uris::TIME_BEAT => Scalar::Double(beat?),
        uris::TIME_BEAT_UNIT => Scalar::Int(unit.into()),
        uris::TIME_BEATS_PER_BAR => Scalar::Float(beats_per_bar.into()),
        uris::TIME_BEATS_PER_MINUTE => Scalar::Float(beats(transport.tempo?) as f32),
        _ => return None,
    })
}

/// The value for a control port designated as `key`. A tempo port shows the DAW's own figure.
pub fn port_value(transport: &Transport, rate: f64, key: Urid) -> Option<f32> {
    match key {
        uris::TIME_BEATS_PER_MINUTE => transport.tempo.map(|tempo| tempo as f32),
        _ => property(transport, rate, key)?.with_view(|value| value.number()),
    }
}

pub fn position(transport: &Transport, rate: f64) -> ObjectWriter {
    let mut message = ObjectWriter::new(uris::TIME_POSITION);
    for key in KEYS {
        if let Some(value) = property(transport, rate, key) {
            message.add(key, value);
        }
    }
    message
}

/// Follows the transport as a plugin would, to know when the plugin must be corrected.
#[derive(Default)]
pub struct Follower {
    /// What the plugin was told last, and when.
    told: Option<(Transport, u64)>,
}

impl Follower {
    /// Whether `now`, at frame `clock` of the instance's life, is news to the plugin.
    pub fn is_news(&mut self, now: &Transport, clock: u64, rate: f64) -> bool {
        let follows = self.told.is_some_and(|(then, since)| {
            let frames = if then.playing { clock.saturating_sub(since) as f64 } else { 0.0 };
            let quarters_per_frame = then.tempo.unwrap_or(0.0) / 60.0 / rate;
            let is_near = |then: Option<f64>, now: Option<f64>, per_frame: f64| match (then, now) {
                (Some(then), Some(now)) => {
                    (then + frames * per_frame - now).abs() <= 1.5 * per_frame
                }
                (then, now) => then == now,
            };
            let frame = |transport: &Transport| transport.frame.map(|frame| frame as f64);
            (then.playing, then.tempo, then.metre) == (now.playing, now.tempo, now.metre)
                && is_near(frame(&then), frame(now), 1.0)
                && is_near(then.quarters, now.quarters, quarters_per_frame)
        });
        if !follows {
            self.told = Some((*now, clock));
        }
        !follows
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn playing_at(frame: i64) -> Transport {
        let quarters = Some(frame as f64 / 24_000.0);
        Transport {
            playing: true,
            frame: Some(frame),
            tempo: Some(120.0),
            quarters,
            ..Transport::default()
        }
    }

    #[test]
    fn only_a_start_seek_stop_or_new_tempo_is_news() {
        let mut follower = Follower::default();
        let mut is_news =
            |transport: Transport, clock| follower.is_news(&transport, clock, 48_000.0);
        assert!(is_news(playing_at(0), 0));
        assert!(!is_news(playing_at(512), 512));
        assert!(is_news(playing_at(0), 1024));
        assert!(is_news(Transport { tempo: Some(121.0), ..playing_at(512) }, 1536));
        assert!(is_news(Transport { playing: false, ..playing_at(1024) }, 2048));
        assert!(!is_news(Transport { playing: false, ..playing_at(1024) }, 2560));
    }

    #[test]
    fn six_eight_counts_in_eighths_and_keeps_fractions() {
        let transport = Transport { metre: Some((6, 8)), quarters: Some(7.125), ..playing_at(0) };
        let get = |key| property(&transport, 48_000.0, key).unwrap();
        assert_eq!(get(uris::TIME_BEAT), Scalar::Double(14.25));
        assert_eq!(get(uris::TIME_BAR), Scalar::Long(2));
        assert_eq!(get(uris::TIME_BAR_BEAT), Scalar::Float(2.25));
        assert_eq!(get(uris::TIME_BEATS_PER_MINUTE), Scalar::Float(240.0));
    }
}
