//! A parameter's value as text, and back. Nothing here depends on the locale.

use super::{Param, Range};

const SIGNIFICANT_DIGITS: i32 = 4;

impl Param {
    /// `plain` as a label or a number, without the unit.
    pub fn text(&self, plain: f32, rate: f64) -> String {
        self.label_or_number(plain, rate).unwrap_or_else(|number| number)
    }

    /// `plain` as a label, or as a number and its unit.
    pub fn text_with_unit(&self, plain: f32, rate: f64) -> String {
        self.label_or_number(plain, rate)
            .unwrap_or_else(|number| format!("{number} {}", self.unit).trim_end().to_owned())
    }

    fn label_or_number(&self, plain: f32, rate: f64) -> Result<String, String> {
        let range = self.scale.at(rate);
        let plain = range.snap(plain);
        let digits = number(plain, &range);
        let exact = self.labels.iter().find(|(value, _)| *value == plain);
        // The default's text must lead back to the default, so it borrows no neighbour's label.
        let is_near = |value: f32| plain != range.default && number(value, &range) == digits;
        let near = || self.labels.iter().find(|(value, _)| is_near(*value));
        match exact.or_else(near) {
            Some((_, label)) => Ok(label.clone()),
            None if !range.is_switch() => Err(digits),
            None => Ok(if range.normalise(plain) > 0.5 { "On" } else { "Off" }.into()),
        }
    }

    /// The plain value that `text` names: a label, or a number with or without its unit.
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
                _ => self.leading_number(text)? > 0.0,
            };
            return Some(range.denormalise(f64::from(u8::from(on)), range.default));
        }
        let plain = self.leading_number(text)?;
        let shown_default = number(range.default, &range).parse::<f32>();
        Some(if shown_default == Ok(plain) { range.default } else { range.snap(plain) })
    }

    fn leading_number(&self, text: &str) -> Option<f32> {
        let text = text.replace(',', ".").replace('\u{2212}', "-");
        let digits = text.find(|c: char| !c.is_ascii_digit() && !"+-.eE".contains(c));
        let (value, rest) = (1..=digits.unwrap_or(text.len()).min(64))
            .rev()
            .find_map(|end| Some((text[..end].parse::<f32>().ok()?, text[end..].trim())))?;
        let is_kilo = rest != self.unit
            && rest.strip_prefix('k').is_some_and(|unit| unit.is_empty() || unit == self.unit);
        Some(if is_kilo { value * 1000.0 } else { value })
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
