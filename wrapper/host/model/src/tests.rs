//! Golden samples of the automation scale, and seeded properties of scales and texts.

use super::{Model, Param, ParamsById};
use lv2bridge_manifest::{Control, Plugin, Port, PortKind, ScalePoint, Settings};
use proptest::collection::vec;
use proptest::option;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn param(control: Control) -> Param {
    let port = Port { kind: PortKind::Control, is_input: true, control, ..Port::default() };
    let plugin = Plugin { ports: vec![port], ..Plugin::default() };
    Model::new(plugin, Settings::default()).params.remove(0)
}

fn between(minimum: f32, maximum: f32) -> Control {
    Control { minimum: Some(minimum), maximum: Some(maximum), ..Control::default() }
}

fn points(values: &[f32]) -> Vec<ScalePoint> {
    let point = |(n, &value)| ScalePoint { value, label: format!("Choice {n}") };
    values.iter().enumerate().map(point).collect()
}

/// Songs hold automation on these scales, so the figures may never change.
#[test]
fn the_automation_scale_is_that_of_the_golden_samples() {
    let log = |control| Control { logarithmic: true, ..control };
    let scale_points = points(&[1.0, 2.0, 50.0]);
    // A control, its bounds in CLAP, and its values at 0, 1/4, 1/2, 3/4 and 1 of the way.
    let samples = [
        (between(-70.0, 10.0), (-70.0, 10.0), [-70.0, -50.0, -30.0, -10.0, 10.0]),
        (log(between(2.0, 20_000.0)), (0.0, 1.0), [2.0, 20.0, 200.0, 2000.0, 20_000.0]),
        (log(between(-16.0, -1.0)), (0.0, 1.0), [-16.0, -8.0, -4.0, -2.0, -1.0]),
        (log(between(0.0, 10_000.0)), (0.0, 1.0), [0.0, 9.00025, 99.005, 999.075, 10_000.0]),
        (log(between(-10.0, 30.0)), (-10.0, 30.0), [-10.0, 0.0, 10.0, 20.0, 30.0]),
        (Control { integer: true, ..between(-2.0, 4.0) }, (-2.0, 4.0), [-2.0, -1.0, 1.0, 3.0, 4.0]),
        (Control { toggled: true, ..between(0.0, 1.0) }, (0.0, 1.0), [0.0, 0.0, 1.0, 1.0, 1.0]),
        (
            Control { enumeration: true, scale_points, ..between(1.0, 50.0) },
            (0.0, 2.0),
            [1.0, 1.0, 2.0, 50.0, 50.0],
        ),
        (
            Control { sample_rate: true, ..between(0.0, 0.5) },
            (0.0, 1.0),
            [0.0, 6000.0, 12_000.0, 18_000.0, 24_000.0],
        ),
    ];
    for (control, bounds, values) in samples {
        let param = param(control);
        let range = param.scale.at(48_000.0);
        assert_eq!(range.natural_bounds(), bounds, "{param:?}");
        let places = [0.0, 0.25, 0.5, 0.75, 1.0];
        assert_eq!(places.map(|place| range.denormalise(place, f32::NAN)), values, "{param:?}");
        let natural = |place: f64| bounds.0 + place * (bounds.1 - bounds.0);
        if range.steps() == 0 {
            assert_eq!(places.map(|place| range.from_natural(natural(place), f32::NAN)), values);
        }
    }
}

/// Numbers as plugins state them, and now and then as none should.
fn figure() -> impl Strategy<Value = f32> {
    prop_oneof![
        4 => (-20..130).prop_map(|whole: i32| whole as f32),
        4 => (-999..9999, -7..3).prop_map(|(digits, power): (i32, i32)| {
            (f64::from(digits) * 10f64.powi(power)) as f32
        }),
        1 => Just(0.0),
        1 => proptest::num::f32::ANY,
    ]
}

fn any_param() -> impl Strategy<Value = Param> {
    let stated = || option::weighted(0.9, figure());
    let flag = || proptest::bool::weighted(0.25);
    let flags = [flag(), flag(), flag(), flag(), flag()];
    ([stated(), stated(), stated()], flags, vec(figure(), 0..4), "(dB|Hz|kHz|%)?").prop_map(
        |([minimum, maximum, default], flags, values, unit)| {
            let [toggled, integer, enumeration, logarithmic, sample_rate] = flags;
            param(Control {
                minimum,
                maximum,
                default,
                toggled,
                integer,
                enumeration,
                logarithmic,
                sample_rate,
                unit,
                scale_points: points(&values),
                ..Control::default()
            })
        },
    )
}

/// Many of them want the same slot of a table, its last one too.
fn crowded_id() -> impl Strategy<Value = u32> {
    prop_oneof![
        0..4_u32,
        (0..20_u32).prop_map(|n| n << 8),
        (0..20_u32).prop_map(|n| !(n << 8)),
        any::<u32>()
    ]
}

fn any_rate() -> impl Strategy<Value = f64> {
    prop_oneof![Just(48_000.0), 1000.0..768_000.0]
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 3000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_value_of_a_daws_lands_in_the_range(
        param in any_param(),
        rate in any_rate(),
        value in prop_oneof![0.0..=1.0, proptest::num::f64::ANY],
    ) {
        let range = param.scale.at(rate);
        let (low, high) = range.natural_bounds();
        for plain in [range.denormalise(value, f32::NAN), range.from_natural(value, f32::NAN)] {
            prop_assert!(plain.is_finite() && (range.minimum..=range.maximum).contains(&plain));
            prop_assert!((0.0..=1.0).contains(&range.normalise(plain)));
            prop_assert!((low..=high).contains(&range.to_natural(plain)));
        }
    }

    #[test]
    fn the_default_survives_every_round_trip(param in any_param(), rate in any_rate()) {
        let range = param.scale.at(rate);
        let normalised = range.normalise(range.default);
        prop_assert_eq!(range.denormalise(normalised, f32::NAN), range.default);
        prop_assert_eq!(range.denormalise((normalised as f32).into(), f32::NAN), range.default);
        prop_assert_eq!(range.from_natural(range.to_natural(range.default), f32::NAN), range.default);
        let text = param.text_with_unit(range.default, rate);
        prop_assert_eq!(param.parse(&text, rate), Some(range.default), "{}", text);
    }

    #[test]
    fn a_value_that_a_daw_sends_back_stays(param in any_param(), rate in any_rate(), place in 0.0..=1.0) {
        let range = param.scale.at(rate);
        let plain = range.denormalise(place, f32::NAN);
        prop_assert_eq!(range.denormalise(range.normalise(plain), plain), plain);
        prop_assert_eq!(range.from_natural(range.to_natural(plain), plain), plain);
    }

    #[test]
    fn a_value_that_a_daw_has_kept_as_f32_stays(param in any_param(), rate in any_rate(), place in 0.0..=1.0) {
        let range = param.scale.at(rate);
        let plain = range.denormalise(place, f32::NAN);
        prop_assert_eq!(range.denormalise((range.normalise(plain) as f32).into(), plain), plain);
    }

    #[test]
    fn so_does_one_near_the_top_of_the_steepest_taper(plain in 1e37..f32::MAX) {
        let param = param(Control { logarithmic: true, ..between(f32::from_bits(1), f32::MAX) });
        let range = param.scale.at(48_000.0);
        prop_assert_eq!(range.denormalise((range.normalise(plain) as f32).into(), plain), plain);
    }

    #[test]
    fn each_id_finds_its_parameter_and_no_other_id_finds_one(
        ids in proptest::collection::btree_set(crowded_id(), 0..40),
        wanted in crowded_id(),
    ) {
        let params: Vec<_> = ids.iter().map(|&id| Param { id, ..param(between(0.0, 1.0)) }).collect();
        let table = ParamsById::new(&params);
        for id in ids.iter().copied().chain([wanted]) {
            let position = ids.iter().position(|&other| other == id);
            prop_assert_eq!(table.get(id).map(|index| index.0 as usize), position);
        }
    }

    #[test]
    fn a_text_parses_to_a_value_with_the_same_text(
        param in any_param(),
        rate in any_rate(),
        place in prop_oneof![0.0..=1.0, Just(0.0), Just(1.0)],
    ) {
        let plain = param.scale.at(rate).denormalise(place, f32::NAN);
        for show in [Param::text, Param::text_with_unit] {
            let text = show(&param, plain, rate);
            prop_assert_eq!(param.parse(&text, rate).map(|back| show(&param, back, rate)), Some(text));
        }
    }

    #[test]
    fn any_text_is_refused_or_lands_in_the_range(param in any_param(), text in "[-+.,0-9ek −é]{0,9}") {
        let range = param.scale.at(48_000.0);
        let plain = param.parse(&text, 48_000.0);
        prop_assert!(plain.is_none_or(|plain| (range.minimum..=range.maximum).contains(&plain)));
    }
}

/// The hardest positions are those whose value lies halfway between two `f32`s.
#[test]
fn a_logarithmic_knob_has_the_bits_that_pow_gives() {
    for (low, high) in [(20.0, 20_000.0), (0.1, 100.0), (-16.0, -0.3), (1e-30, 1e30)] {
        let param = param(Control { logarithmic: true, default: Some(low), ..between(low, high) });
        let (range, [low, high]) = (param.scale.at(48_000.0), [low, high].map(f64::from));
        let by_pow = |position: f64| (low * (high / low).powf(position)) as f32;
        for step in 1..5000 {
            let value = by_pow(f64::from(step) / 5000.0);
            let halfway = f64::from(value).midpoint(value.next_up().into());
            let hardest = (halfway / low).ln() / (high / low).ln();
            for position in
                [f64::from(step) / 5000.0, hardest.next_down(), hardest, hardest.next_up()]
            {
                assert_eq!(range.denormalise(position, f32::NAN), by_pow(position), "{position}");
            }
        }
    }
}

#[test]
fn a_default_in_hertz_keeps_its_position_at_every_sample_rate() {
    let scale = crate::Scale::new(&Control {
        sample_rate: true,
        default: Some(6000.0),
        ..between(0.0, 0.5)
    });
    for (rate, halfway_above) in [(44_100.0, 14_025.0), (48_000.0, 15_000.0), (96_000.0, 27_000.0)]
    {
        let range = scale.at(rate);
        let positions = [0.0, 0.125, 0.25, 0.625, 1.0];
        let hertz = [0.0, 3000.0, 6000.0, halfway_above, rate as f32 / 2.0];
        assert_eq!(positions.map(|position| range.denormalise(position, f32::NAN)), hertz);
        assert_eq!(hertz.map(|hertz| range.normalise(hertz) as f32), positions.map(|n| n as f32));
    }
    let fraction = Control { sample_rate: true, default: Some(0.337_525), ..between(1e-4, 0.45) };
    let scale = crate::Scale::new(&Control { logarithmic: true, ..fraction });
    let [one, other] = [44_100.0, 48_000.0].map(|rate| scale.at(rate));
    assert_eq!(one.normalise(one.default), other.normalise(other.default));
}
