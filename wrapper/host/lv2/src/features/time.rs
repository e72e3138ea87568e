//! The DAW's transport as `time:Position`.

use lv2bridge_model::Transport;
use lv2bridge_model::atom::{ObjectWriter, Scalar};
use lv2bridge_model::uris::{self, Urid};

/// The value of one of [`uris::TIME_KEYS`], if the DAW has told enough. Beats are of the metre's own unit.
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
        // Ardour gives the tempo in quarter notes in any metre, and plugins are written for that.
        uris::TIME_BEATS_PER_MINUTE => Scalar::Float(transport.tempo? as f32),
        _ => return None,
    })
}

/// The value for a control port designated as `key`.
pub fn port_value(transport: &Transport, rate: f64, key: Urid) -> Option<f32> {
    property(transport, rate, key)?.with_view(|value| value.number())
}

pub fn position(transport: &Transport, rate: f64) -> ObjectWriter {
    let mut message = ObjectWriter::new(uris::TIME_POSITION);
    for key in uris::TIME_KEYS {
        if let Some(value) = property(transport, rate, key) {
            message.add(key, value);
        }
    }
    message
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
    fn six_eight_counts_in_eighths_and_keeps_fractions() {
        let transport = Transport { metre: Some((6, 8)), quarters: Some(7.125), ..playing_at(0) };
        let get = |key| property(&transport, 48_000.0, key).unwrap();
        assert_eq!(get(uris::TIME_BEAT), Scalar::Double(14.25));
        assert_eq!(get(uris::TIME_BAR), Scalar::Long(2));
        assert_eq!(get(uris::TIME_BAR_BEAT), Scalar::Float(2.25));
        assert_eq!(get(uris::TIME_BEATS_PER_MINUTE), Scalar::Float(120.0));
    }
}
