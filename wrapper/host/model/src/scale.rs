//! How a DAW's value maps to a control's value. Songs depend on this: it never changes.

use lv2bridge_base::unlikely;
use lv2bridge_manifest::Control;

/// A logarithmic range that starts at zero spans this ratio (80 dB) before it bends to zero.
const SPAN_FROM_ZERO: f64 = 10_000.0;
/// Past this, `f32` cannot count in ones.
const MOST_STEPS: f64 = (1 << 24) as f64;
/// A DAW reads a parameter's default before it names its sample rate. So a default has, at every
/// rate, exactly the position that it has at this one.
const ANCHOR_RATE: f64 = 48_000.0;
/// Rounding a position to `f32` moves its value by less than this share of the larger bound: the
/// position moves by at most 2^-25, and the steepest taper rises by 192 such bounds over its way.
const MOST_ROUNDING: f64 = 1e-5;
/// A logarithmic value that is worked out with `exp` differs by far less than this share from one
/// that is worked out with `pow`: the exponent is at most 192, and is good to two roundings.
const MOST_EXP_ERROR: f64 = 1e-12;

/// Moves `from` to `to` and leaves 0 and 1 alone, with a straight line on each side.
fn bend(position: f64, from: f64, to: f64) -> f64 {
    match position <= from {
        true => to * (position / from),
        false => 1.0 - (1.0 - to) * ((1.0 - position) / (1.0 - from)),
    }
}

/// `low * (high / low).powf(position)`, or a number that is the same as an `f32`. It is for speed
/// that `log_span`, the logarithm of `high / low`, is used where the result cannot differ.
#[inline(always)]
fn geometric([low, high]: [f64; 2], log_span: f64, position: f64) -> f64 {
    let quick = low * (log_span * position).exp();
    let [below, above] = [-MOST_EXP_ERROR, MOST_EXP_ERROR].map(|error| quick * (1.0 + error));
    if unlikely(below as f32 != above as f32) { low * (high / low).powf(position) } else { quick }
}

/// Each automation point looks at its kind, which `repr` makes a plain byte.
#[derive(Clone, Debug, PartialEq)]
#[repr(u8)]
enum Taper {
    Linear,
    Logarithmic,
    LogarithmicFromZero,
    Integer,
    /// Off, then on; a bypass has them the other way round.
    Switch([f32; 2]),
    /// Rising values.
    Choice(Vec<f32>),
}

impl Taper {
    #[inline(always)]
    fn is_continuous(&self) -> bool {
        matches!(self, Self::Linear | Self::Logarithmic | Self::LogarithmicFromZero)
    }

    fn log_span(&self, minimum: f32, maximum: f32) -> f64 {
        match self {
            Self::Logarithmic => (f64::from(maximum) / f64::from(minimum)).ln(),
            _ => 0.0,
        }
    }
}

/// A control's range and taper, repaired, but not yet at a sample rate.
#[derive(Clone, Debug, PartialEq)]
pub struct Scale {
    taper: Taper,
    minimum: f32,
    maximum: f32,
    default: f32,
    /// The logarithm of `maximum / minimum` under [`Taper::Logarithmic`], and otherwise 0.
    log_span: f64,
    bounds_follow_rate: bool,
    default_follows_rate: bool,
    /// Whether the plugin states no minimum, and no maximum. The scale then has a bound of our own
    /// making, which holds for the DAW's knob but not for the value.
    open_ends: [bool; 2],
}

impl Scale {
    pub fn new(control: &Control) -> Self {
        let finite = |value: Option<f32>| value.filter(|value| value.is_finite());
        let points = || control.scale_points.iter().map(|p| p.value).filter(|v| v.is_finite());
        let (low, high) = (finite(control.minimum), finite(control.maximum));
        let open_ends = [low.is_none(), high.is_none()];
        let low_guess =
            points().fold(high.filter(|&h| h <= 0.0).map_or(0.0, |h| h - 1.0), f32::min);
        let high_guess =
            points().fold(low.filter(|&l| l >= 1.0).map_or(1.0, |l| l + 1.0), f32::max);
        let (low, high) = (low.unwrap_or(low_guess), high.unwrap_or(high_guess));
        let (mut minimum, mut maximum) = (low.min(high), low.max(high));
        let default = finite(control.default).unwrap_or(0f32.clamp(minimum, maximum));
        let bounds_follow_rate = control.sample_rate && !control.toggled;
        let default_follows_rate = bounds_follow_rate && (minimum..=maximum).contains(&default);
        if !bounds_follow_rate {
            (minimum, maximum) = (minimum.min(default), maximum.max(default));
        }

        let mut choices: Vec<f32> = points().filter(|v| (minimum..=maximum).contains(v)).collect();
        choices.sort_by(f32::total_cmp);
        choices.dedup();
        let whole_steps = f64::from(maximum.floor()) - f64::from(minimum.ceil());
        let taper = if control.toggled {
            let switch = [minimum.min(0.0), if maximum > 0.0 { maximum } else { 1.0 }];
            [minimum, maximum] = switch;
            Taper::Switch(switch)
        } else if control.enumeration && choices.len() >= 2 && !bounds_follow_rate {
            if !choices.contains(&default) {
                choices.insert(choices.partition_point(|&choice| choice < default), default);
            }
            Taper::Choice(choices)
        } else if control.integer
            && (1.0..=MOST_STEPS).contains(&whole_steps)
            && !bounds_follow_rate
        {
            Taper::Integer
        } else if !control.logarithmic || minimum == maximum {
            Taper::Linear
        } else if minimum > 0.0 || maximum < 0.0 {
            Taper::Logarithmic
        } else if minimum == 0.0 {
            Taper::LogarithmicFromZero
        } else {
            Taper::Linear
        };
        let has_fixed_values = matches!(taper, Taper::Switch(_) | Taper::Choice(_));
        let open_ends = open_ends.map(|is_open| is_open && !has_fixed_values);
        Self {
            log_span: taper.log_span(minimum, maximum),
            taper,
            minimum,
            maximum,
            default,
            bounds_follow_rate,
            default_follows_rate,
            open_ends,
        }
    }

    pub(super) fn inverted_switch(&self) -> Self {
        let on = if self.maximum > 0.0 { self.maximum } else { 1.0 };
        let (minimum, default) = (self.minimum.min(0.0), self.default);
        let taper = Taper::Switch([on, minimum]);
        let (bounds_follow_rate, default_follows_rate) = (false, false);
        Self {
            taper,
            minimum,
            maximum: on,
            default,
            log_span: 0.0,
            bounds_follow_rate,
            default_follows_rate,
            open_ends: [false; 2],
        }
    }

    /// The range at a sample rate.
    #[inline]
    pub fn at(&self, rate: f64) -> Range<'_> {
        if unlikely(self.bounds_follow_rate) { self.bent_at(rate) } else { self.as_stated() }
    }

    /// Whether every value lies between two bounds that are the same at every sample rate.
    pub(super) fn is_closed(&self) -> bool {
        !self.bounds_follow_rate && self.open_ends == [false; 2]
    }

    /// The range of a closed scale, in a form from which the compiler can tell that it is closed.
    #[inline(always)]
    pub fn closed_range(&self) -> Range<'_> {
        debug_assert!(self.is_closed());
        Range { follows_rate: false, open_ends: [false; 2], ..self.as_stated() }
    }

    #[inline(always)]
    fn as_stated(&self) -> Range<'_> {
        let Self { ref taper, minimum, maximum, default, log_span, open_ends, .. } = *self;
        let follows_rate = self.bounds_follow_rate;
        Range { taper, minimum, maximum, default, log_span, follows_rate, bend: None, open_ends }
    }

    #[inline(never)]
    fn bent_at(&self, rate: f64) -> Range<'_> {
        let range = self.unbent_at(rate);
        if rate == ANCHOR_RATE || range.steps() > 0 {
            return range;
        }
        let positions =
            [range, self.unbent_at(ANCHOR_RATE)].map(|range| range.normalise(range.default));
        let can_bend = positions.iter().all(|&position| 0.0 < position && position < 1.0);
        Range { bend: can_bend.then_some(positions), ..range }
    }

    /// For a scale whose bounds follow the rate.
    fn unbent_at(&self, rate: f64) -> Range<'_> {
        let scaled = |value: f32| ((f64::from(value) * rate) as f32).clamp(f32::MIN, f32::MAX);
        let default = if self.default_follows_rate { scaled(self.default) } else { self.default };
        let minimum = scaled(self.minimum).min(default);
        let maximum = scaled(self.maximum).max(default);
        // Widening for the default may have taken a logarithmic range across zero.
        let taper = match &self.taper {
            Taper::Logarithmic if minimum <= 0.0 && maximum >= 0.0 => &Taper::Linear,
            Taper::LogarithmicFromZero if minimum != 0.0 => &Taper::Linear,
            taper => taper,
        };
        let log_span = taper.log_span(minimum, maximum);
        Range { taper, minimum, maximum, default, log_span, ..self.as_stated() }
    }

    pub fn follows_rate(&self) -> bool {
        self.bounds_follow_rate
    }

    pub(super) fn is_continuous(&self) -> bool {
        self.taper.is_continuous()
    }

    /// Whether a DAW can choose `value`, so that a label for it makes sense.
    pub(super) fn offers(&self, value: f32) -> bool {
        let is_reachable = self.taper != Taper::Integer || value.fract() == 0.0;
        is_reachable && !self.bounds_follow_rate && (self.minimum..=self.maximum).contains(&value)
    }
}

/// A control's range at one sample rate. "Plain" values are the plugin's own; "normalised" values
/// run from 0 to 1; "natural" values are for formats that show a DAW the real range.
#[derive(Clone, Copy, Debug)]
pub struct Range<'a> {
    taper: &'a Taper,
    log_span: f64,
    follows_rate: bool,
    /// Where the taper puts the default, and where it is to be.
    bend: Option<[f64; 2]>,
    open_ends: [bool; 2],
    pub minimum: f32,
    pub maximum: f32,
    pub default: f32,
}

impl Range<'_> {
    /// A copy for a rare call that is not inlined, so that the range itself can stay in registers.
    #[inline(always)]
    fn aside(&self) -> Self {
        *self
    }

    /// Whether the DAW's knob reaches `plain`.
    #[inline(always)]
    pub fn contains(&self, plain: f32) -> bool {
        self.minimum <= plain && plain <= self.maximum
    }

    /// `plain` moved into the range; the default if it is not a number.
    #[inline(always)]
    pub fn clamp(&self, plain: f32) -> f32 {
        if !unlikely(!self.contains(plain)) {
            return plain;
        }
        if plain.is_nan() { self.default } else { plain.clamp(self.minimum, self.maximum) }
    }

    /// `plain` moved inside the bounds that the plugin states; the default if it is not a number.
    #[inline]
    pub fn limit(&self, plain: f32) -> f32 {
        if self.is_past_open_end(plain) { plain } else { self.clamp(plain) }
    }

    /// A value from a preset or an editor that the DAW's knob cannot reach.
    #[inline]
    pub(super) fn is_past_open_end(&self, plain: f32) -> bool {
        unlikely(!self.contains(plain))
            && self.open_ends[usize::from(plain > self.maximum)]
            && plain.is_finite()
    }

    /// The number of values less one, or 0 for a continuous control.
    pub fn steps(&self) -> u32 {
        match self.taper {
            Taper::Switch(_) => 1,
            Taper::Choice(choices) => choices.len() as u32 - 1,
            Taper::Integer => (self.maximum.floor() - self.minimum.ceil()) as u32,
            _ => 0,
        }
    }

    pub fn is_choice(&self) -> bool {
        matches!(self.taper, Taper::Choice(_))
    }

    pub(super) fn is_switch(&self) -> bool {
        matches!(self.taper, Taper::Switch(_))
    }

    pub(super) fn is_logarithmic(&self) -> bool {
        matches!(self.taper, Taper::Logarithmic | Taper::LogarithmicFromZero)
    }

    /// The step that is nearest to `plain`.
    fn step_of(&self, plain: f32) -> u32 {
        match self.taper {
            Taper::Switch([_, second]) => u32::from((plain > 0.0) == (*second > 0.0)),
            Taper::Choice(choices) => {
                let above = choices.partition_point(|&c| c < plain).clamp(1, choices.len() - 1);
                (above - usize::from(plain - choices[above - 1] < choices[above] - plain)) as u32
            }
            _ => ((plain.round() - self.minimum.ceil()) as u32).min(self.steps()),
        }
    }

    fn at_step(&self, step: f64) -> f32 {
        let step = (step as u32).min(self.steps());
        match self.taper {
            _ if step == self.step_of(self.default) => self.default,
            Taper::Switch(values) => values[step as usize],
            Taper::Choice(choices) => choices[step as usize],
            _ => self.minimum.ceil() + step as f32,
        }
    }

    pub fn normalise(&self, plain: f32) -> f64 {
        let plain = self.clamp(plain);
        let [value, low, high] = [plain, self.minimum, self.maximum].map(f64::from);
        let normalised = match self.taper {
            Taper::Integer | Taper::Switch(_) | Taper::Choice(_) => {
                f64::from(self.step_of(plain)) / f64::from(self.steps())
            }
            _ if low == high => 0.0,
            Taper::Linear => (value - low) / (high - low),
            Taper::Logarithmic => (value / low).ln() / self.log_span,
            Taper::LogarithmicFromZero => {
                (value / high * SPAN_FROM_ZERO).ln_1p() / SPAN_FROM_ZERO.ln_1p()
            }
        };
        let normalised = normalised.clamp(0.0, 1.0).abs();
        self.bend.map_or(normalised, |[from, to]| bend(normalised, from, to))
    }

    /// The plain value for `normalised`.
    ///
    /// Many DAWs keep normalised values as `f32` and send them back. So a value that is the
    /// rounded form of the default, or of the `current` plain value, gives exactly that.
    #[inline(always)]
    pub fn denormalise(&self, normalised: f64, current: f32) -> f32 {
        if unlikely(normalised.is_nan()) {
            return self.limit(current);
        }
        let normalised = normalised.clamp(0.0, 1.0);
        if self.is_past_open_end(current) && normalised == self.aside().normalise(current) {
            return current;
        }
        if !self.taper.is_continuous() {
            return self.aside().at_share_of_steps(normalised);
        }
        let plain = self.on_taper(normalised);
        for known in [self.clamp(current), self.default] {
            if unlikely(self.may_share_position(plain, known)) {
                let exact = self.aside().normalise(known);
                if normalised == exact || normalised == f64::from(exact as f32) {
                    return known;
                }
            }
        }
        self.clamp(plain as f32)
    }

    /// Each step has an equal share of the way, as VST3 lays down; counting in `f32` is too coarse
    /// for that when the steps are many.
    fn at_share_of_steps(&self, normalised: f64) -> f32 {
        self.at_step(match self.steps() {
            steps @ ..1024 => normalised * f64::from(steps + 1),
            steps => (normalised * f64::from(steps)).round(),
        })
    }

    /// The value of a continuous control at `normalised`, before it is rounded.
    #[inline(always)]
    fn on_taper(&self, normalised: f64) -> f64 {
        let normalised = self.bend.map_or(normalised, |[from, to]| bend(normalised, to, from));
        let [low, high] = [self.minimum, self.maximum].map(f64::from);
        match self.taper {
            Taper::Logarithmic => geometric([low, high], self.log_span, normalised),
            Taper::LogarithmicFromZero => {
                high * (normalised * SPAN_FROM_ZERO.ln_1p()).exp_m1() / SPAN_FROM_ZERO
            }
            _ => match low * (1.0 - normalised) + high * normalised {
                rounding_error if rounding_error.abs() < (high - low) * 1e-15 => 0.0,
                plain => plain,
            },
        }
    }

    /// False if the values are too far apart to have one position in `f32`. That spares most
    /// automation the logarithms of [`Self::normalise`].
    #[inline]
    fn may_share_position(&self, plain: f64, known: f32) -> bool {
        let largest = if -self.minimum > self.maximum { -self.minimum } else { self.maximum };
        let largest = f64::from(largest);
        self.bend.is_some() || (plain - f64::from(known)).abs() <= largest * MOST_ROUNDING
    }

    /// The ends of the natural scale. They are the same at every sample rate.
    pub fn natural_bounds(&self) -> (f64, f64) {
        match self.taper {
            Taper::Integer => (self.minimum.ceil().into(), self.maximum.floor().into()),
            Taper::Switch(_) | Taper::Choice(_) => (0.0, self.steps().into()),
            Taper::Linear if !self.follows_rate => (self.minimum.into(), self.maximum.into()),
            _ => (0.0, 1.0),
        }
    }

    pub fn to_natural(&self, plain: f32) -> f64 {
        match self.taper {
            _ if self.steps() > 0 => {
                self.natural_bounds().0 + f64::from(self.step_of(self.clamp(plain)))
            }
            Taper::Linear if !self.follows_rate => self.clamp(plain).into(),
            _ => self.normalise(plain),
        }
    }

    /// The plain value for `natural`; see [`Self::denormalise`] for `current`.
    #[inline(always)]
    pub fn from_natural(&self, natural: f64, current: f32) -> f32 {
        match self.taper {
            _ if unlikely(natural.is_nan()) => self.limit(current),
            _ if self.is_past_open_end(current) && natural == self.aside().to_natural(current) => {
                current
            }
            Taper::Linear if !self.follows_rate => self.clamp(natural as f32),
            taper if taper.is_continuous() => self.denormalise(natural, current),
            _ => self.aside().at_natural_step(natural),
        }
    }

    fn at_natural_step(&self, natural: f64) -> f32 {
        self.at_step((natural - self.natural_bounds().0).round())
    }

    /// `plain`, moved by `offset` on the natural scale.
    #[inline(never)]
    pub(super) fn offset(&self, plain: f32, offset: f32) -> f32 {
        self.from_natural(self.to_natural(plain) + f64::from(offset), plain)
    }

    /// The value nearest to `plain` that a DAW can choose.
    pub(super) fn snap(&self, plain: f32) -> f32 {
        let plain = self.clamp(plain);
        if self.steps() > 0 { self.at_step(self.step_of(plain).into()) } else { plain }
    }
}
