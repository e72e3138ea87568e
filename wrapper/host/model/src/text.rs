//! A parameter's value as text, and back. Nothing here depends on the locale.

use super::{Param, Range, units};

const SIGNIFICANT_DIGITS: i32 = 4;

impl Param {
    /// `plain` as a label or a number, without the unit.
    pub fn text(&self, plain: f32, rate: f64) -> String {
        self.label_or_number(plain, rate).unwrap_or_else(|number| number)
    }

    /// `plain` as a label, or as a number and its unit.
    pub fn text_with_unit(&self, plain: f32, rate: f64) -> String {
        self.label_or_number(plain, rate).unwrap_or_else(|number| {
            format!("{number} {}", self.shown_unit()).trim_end().to_owned()
        })
    }

    fn label_or_number(&self, plain: f32, rate: f64) -> Result<String, String> {
        let range = self.scale.at(rate);
        let plain = if range.is_past_open_end(plain) { plain } else { range.snap(plain) };
        let digits = number(plain, &range);
        let exact = self.labels.iter().find(|(value, _)| *value == plain);
        // The default's text must lead back to the default, so it borrows no neighbour's label.
        let is_near = |value: f32| plain != range.default && number(value, &range) == digits;
        let near = || self.labels.iter().find(|(value, _)| is_near(*value));
        match exact.or_else(near) {
            Some((_, label)) => Ok(label.clone()),
            None if !range.is_switch() && self.is_gain_factor() => Err(with_decibels(digits)),
            None if !range.is_switch() => Err(digits),
            None => Ok(if range.normalise(plain) > 0.5 { "On" } else { "Off" }.into()),
        }
    }

    /// The plain value that `text` names: a label, a note, or a number in any unit that fits.
    pub fn parse(&self, text: &str, rate: f64) -> Option<f32> {
        let (range, text) = (self.scale.at(rate), text.trim());
        let exact = self.labels.iter().find(|(_, label)| label == text);
        let alike = || self.labels.iter().find(|(_, label)| label.eq_ignore_ascii_case(text));
        if let Some((value, _)) = exact.or_else(alike) {
            return Some(range.snap(*value));
        }
        if range.is_switch() {
            let on = match &*text.to_ascii_lowercase() {
                "on" | "true" | "yes" => true,
                "off" | "false" | "no" => false,
                _ => self.quantity(text)? > 0.0,
            };
            return Some(range.denormalise(f64::from(u8::from(on)), range.default));
        }
        let plain = self.quantity(text)?;
        let shown_default = number(range.default, &range).parse::<f32>();
        Some(if shown_default == Ok(plain) { range.default } else { range.snap(plain) })
    }

    /// A number with or without a unit, or a note's name, in the control's own unit.
    fn quantity(&self, text: &str) -> Option<f32> {
        // A control that follows the sample rate counts Hz, whether or not it says so.
        let own = if self.unit.is_empty() && self.scale.follows_rate() { "Hz" } else { &self.unit };
        let text = text.replace(',', ".").replace('\u{2212}', "-");
        if let Some(key) = units::key_of(&text) {
            let hertz =
                || units::convert(units::hertz_of(key), "Hz", own).map(|value| value as f32);
            return if own == "note" { Some(key as f32) } else { hertz() };
        }
        let text = match self.is_gain_factor() {
            true if text.starts_with("-inf") => return Some(0.0),
            true => text.split('(').next()?,
            false => &text,
        };
        let digits = text.find(|c: char| !c.is_ascii_digit() && !"+-.eE".contains(c));
        let (number, unit) = (1..=digits.unwrap_or(text.len()).min(64)).rev().find_map(|end| {
            Some((&text[..end], text[end..].trim()))
                .filter(|(number, _)| number.parse::<f64>().is_ok())
        })?;
        if unit.is_empty() || unit == own.replace(',', ".").replace('\u{2212}', "-").trim() {
            return number.parse().ok();
        }
        let number: f64 = number.parse().ok()?;
        if self.is_gain_factor() && unit.eq_ignore_ascii_case("dB") {
            return Some(10_f64.powf(number / 20.0) as f32);
        }
        units::convert(number, unit, own).map(|value| value as f32)
    }

    /// LSP gives such controls the unit `G`; LV2's own word is a coefficient.
    fn is_gain_factor(&self) -> bool {
        let name = self.name.to_lowercase();
        let is_level = ["gain", "level", "volume"].iter().any(|word| name.contains(word));
        self.unit == "G" || self.is_coefficient && is_level
    }

    /// The unit that goes after [`Self::text`]. The text of a gain factor holds its own.
    pub fn shown_unit(&self) -> &str {
        if self.is_gain_factor() { "" } else { &self.unit }
    }
}

/// It starts from the digits that are shown, so that typing the text in gives the same text.
fn with_decibels(digits: String) -> String {
    match digits.parse::<f64>() {
        Ok(0.0) => format!("{digits} (-inf dB)"),
        Ok(factor) if factor > 0.0 => {
            format!("{digits} ({} dB)", (2000.0 * factor.log10()).round() / 100.0 + 0.0)
        }
        _ => digits,
    }
}

fn number(plain: f32, range: &Range) -> String {
    if range.steps() > 0 {
        return (plain + 0.0).to_string();
    }
    let decimals_at = |size: f64| SIGNIFICANT_DIGITS - 1 - size.log10().floor().max(-40.0) as i32;
    let mut decimals = decimals_at(plain.abs().into());
    if !range.is_logarithmic() {
        // On a linear control, digits far below its whole range are noise.
        let span = f64::from(range.maximum) - f64::from(range.minimum);
        decimals = decimals.min(decimals_at(span).max(0) + 2);
    }
    let text = format!("{plain:.*}", decimals.clamp(0, 12) as usize);
    let text =
        if text.contains('.') { text.trim_end_matches('0').trim_end_matches('.') } else { &text };
    if text == "-0" { "0" } else { text }.into()
}
