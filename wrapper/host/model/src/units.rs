//! Converts a typed quantity into a control's own unit.

#[derive(Clone, Copy, PartialEq)]
enum Dimension {
    Time,
    Frequency,
    Length,
    Interval,
}

/// Each unit's spellings in lower case, and its size.
const UNITS: &[(&[&str], Dimension, f64)] = &[
    (&["us", "µs", "μs"], Dimension::Time, 1e-6),
    (&["ms", "msec"], Dimension::Time, 1e-3),
    (&["s", "sec", "secs", "second", "seconds"], Dimension::Time, 1.0),
    (&["min"], Dimension::Time, 60.0),
    (&["hz"], Dimension::Frequency, 1.0),
    (&["khz"], Dimension::Frequency, 1e3),
    (&["mhz"], Dimension::Frequency, 1e6),
    (&["mm"], Dimension::Length, 1e-3),
    (&["cm"], Dimension::Length, 1e-2),
    (&["in"], Dimension::Length, 0.0254),
    (&["m"], Dimension::Length, 1.0),
    (&["km"], Dimension::Length, 1e3),
    (&["mi"], Dimension::Length, 1609.344),
    (&["ct", "cent", "cents"], Dimension::Interval, 0.01),
    (&["st", "semi", "semitone", "semitones"], Dimension::Interval, 1.0),
    (&["oct", "octave", "octaves"], Dimension::Interval, 12.0),
];

fn find(unit: &str) -> Option<(Dimension, f64)> {
    let unit = unit.to_lowercase();
    let found = UNITS.iter().find(|(spellings, ..)| spellings.contains(&&*unit));
    found.map(|&(_, dimension, size)| (dimension, size))
}

/// `number` in the unit `typed` as a number in the unit `own`, if the two measure the same thing.
/// No unit means `own`, and a `k` in front of that a thousand of it.
pub fn convert(number: f64, typed: &str, own: &str) -> Option<f64> {
    let is_own = |unit: &str| unit.is_empty() || unit.to_lowercase() == own.to_lowercase();
    // "2k" in a control that counts kHz is 2 kHz.
    let typed = if typed.eq_ignore_ascii_case("k") && is_own("khz") { own } else { typed };
    match find(typed).zip(find(own)) {
        _ if is_own(typed) => Some(number),
        Some(((from, size), (to, own_size))) => (from == to).then(|| number * size / own_size),
        None => typed.strip_prefix(['k', 'K']).is_some_and(is_own).then_some(number * 1000.0),
    }
}

/// The MIDI key of a note's name, such as `A4` or `Bb-1`. Middle C is `C4`.
pub fn key_of(name: &str) -> Option<i32> {
    let mut letters = name.chars();
    let step = "C D EF G A B".find(letters.next().filter(|&c| c != ' ')?.to_ascii_uppercase())?;
    let rest = letters.as_str();
    let (accidental, octave) = match (rest.strip_prefix(['#', '♯']), rest.strip_prefix(['b', '♭']))
    {
        (Some(octave), _) => (1, octave),
        (_, Some(octave)) => (-1, octave),
        _ => (0, rest),
    };
    let octave = octave.parse::<i32>().ok().filter(|octave| (-1..=10).contains(octave))?;
    Some(12 * (octave + 1) + step as i32 + accidental)
}

/// The frequency of a MIDI key in equal temperament, with A4 at 440 Hz.
pub fn hertz_of(key: i32) -> f64 {
    440.0 * (f64::from(key - 69) / 12.0).exp2()
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    #[test]
    fn quantities_convert_within_their_dimension_and_no_further() {
        assert_eq!(convert(1.5, "s", "ms"), Some(1500.0));
        assert_eq!(convert(1.25, "KHZ", "Hz"), Some(1250.0));
        assert_eq!(convert(2.0, "k", "Hz"), Some(2000.0));
        assert_eq!(convert(2.0, "k", "kHz"), Some(2.0));
        assert_eq!(convert(1.0, "oct", "semi"), Some(12.0));
        assert_eq!(
            [convert(1.0, "Hz", "ms"), convert(1.0, "dB", "ms"), convert(1.0, "s", "")],
            [None; 3]
        );
    }

    #[test]
    fn note_names_count_from_middle_c() {
        assert_eq!(
            ["C4", "a4", "F#2", "Bb-1", "H4", "A", "A99"].map(key_of),
            [Some(60), Some(69), Some(42), Some(10), None, None, None]
        );
        assert_eq!([69, 57].map(hertz_of), [440.0, 220.0]);
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: proptest::test_runner::RngSeed::Fixed(1),
            failure_persistence: None,
            ..ProptestConfig::default()
        })]

        #[test]
        fn a_conversion_can_be_undone(number in -1e6..1e6, from in 0..UNITS.len(), to in 0..UNITS.len()) {
            let (from, to) = (UNITS[from], UNITS[to]);
            let back = convert(number, from.0[0], to.0[0]).and_then(|there| convert(there, to.0[0], from.0[0]));
            prop_assert_eq!(back.is_some(), from.1 == to.1);
            prop_assert!(back.is_none_or(|back| (back - number).abs() <= number.abs() * 1e-12));
        }

        #[test]
        fn any_text_names_a_key_near_the_keyboard_or_none(text in prop::collection::vec(prop::sample::select(vec!['A', 'b', '#', '♭', '-', '1', '9', ' ', 'é']), 0..5)) {
            let key = key_of(&String::from_iter(text));
            prop_assert!(key.is_none_or(|key| (-1..=144).contains(&key)));
        }
    }
}
