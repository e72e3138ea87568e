//! The range, hints, unit and scale points of a port or property.

use crate::rdf::vocabulary::{kx, lv2, midi, rdf, rdfs, units};
use crate::rdf::{Resource, Value};
use crate::{Control, Error, ScalePoint, sort, text};

/// The port properties extension, and its draft, which older plugins still name.
const HINTS: [&str; 2] =
    ["http://lv2plug.in/ns/ext/port-props#", "http://lv2plug.in/ns/dev/extportinfo#"];

/// The standard units, so that the specification's bundles need not be installed.
const UNITS: [(&str, &str); 23] = [
    ("bar", "bars"),
    ("beat", "beats"),
    ("bpm", "BPM"),
    ("cent", "ct"),
    ("cm", "cm"),
    ("db", "dB"),
    ("degree", "deg"),
    ("frame", "frames"),
    ("hz", "Hz"),
    ("inch", "in"),
    ("khz", "kHz"),
    ("km", "km"),
    ("m", "m"),
    ("mhz", "MHz"),
    ("midiNote", "note"),
    ("mile", "mi"),
    ("min", "min"),
    ("mm", "mm"),
    ("ms", "ms"),
    ("oct", "oct"),
    ("pc", "%"),
    ("s", "s"),
    ("semitone12TET", "semi"),
];

pub(super) fn read(
    owner: &Resource,
    name: &str,
    warnings: &mut Vec<String>,
) -> Result<Control, Error> {
    let mut control = Control {
        default: number(owner, name, lv2!("default"), warnings)?,
        minimum: number(owner, name, lv2!("minimum"), warnings)?,
        maximum: number(owner, name, lv2!("maximum"), warnings)?,
        range_steps: owner
            .statements()
            .find(|(predicate, _)| hint(predicate) == Some("rangeSteps"))
            .and_then(|(_, steps)| steps.whole_number()),
        unit: owner.value(units!("unit")).and_then(unit).unwrap_or_default(),
        scale_points: scale_points(owner),
        midi_controller: owner.values(midi!("binding")).find_map(controller),
        ..Control::default()
    };
    for property in owner.iris(lv2!("portProperty")) {
        match hint(property).unwrap_or(property) {
            lv2!("toggled") => control.toggled = true,
            lv2!("integer") => control.integer = true,
            lv2!("enumeration") => control.enumeration = true,
            lv2!("sampleRate") => control.sample_rate = true,
            "logarithmic" => control.logarithmic = true,
            "trigger" => control.trigger = true,
            "notOnGUI" => control.not_on_gui = true,
            "notAutomatic" | kx!("NonAutomable") | kx!("NonAutomatable") => {
                control.not_automatic = true
            }
            _ => {}
        }
    }
    Ok(control)
}

fn hint(uri: &str) -> Option<&str> {
    HINTS.iter().find_map(|namespace| uri.strip_prefix(namespace))
}

fn number(
    owner: &Resource,
    name: &str,
    predicate: &str,
    warnings: &mut Vec<String>,
) -> Result<Option<f32>, Error> {
    let mut values = owner.values(predicate);
    let Some(value) = values.next() else { return Ok(None) };
    let (term, written) = (&predicate[lv2!("").len()..], text::shortened(value.as_str(), 40));
    let Some(number) = value.number() else {
        // The default of a property that holds a path or a string is no fault.
        if owner.value(rdfs!("range")).is_some()
            && !written.starts_with(|c: char| c.is_ascii_digit())
        {
            return Ok(None);
        }
        let cause =
            format!("the lv2:{term} of \"{name}\" is \"{written}\", not a number such as 1000.5");
        return Err(Error::invalid(value.file(), cause));
    };
    if let Some(other) =
        values.find(|other| other.file() == value.file() && other.number() != Some(number))
    {
        warnings.push(format!(
            "{}: \"{name}\" has both {written} and {} as its lv2:{term}, and the first is used; \
             a decimal number needs a point, not a comma",
            value.file().display(),
            text::shortened(other.as_str(), 40),
        ));
    }
    Ok((!number.is_nan()).then_some(number as f32))
}

fn unit(unit: Value) -> Option<String> {
    let standard = unit.iri().and_then(|iri| iri.strip_prefix(units!("")));
    if let Some((_, symbol)) = UNITS.iter().find(|(name, _)| Some(*name) == standard) {
        return Some((*symbol).into());
    }
    let unit = unit.resource();
    unit.text(units!("symbol")).map(text::one_line).or_else(|| {
        // What follows the number in a format such as "%.1f dB".
        let (_, conversion) = unit.text(units!("render"))?.split_once('%')?;
        let (_, rest) = conversion.split_once(['f', 'd', 'g', 'i'])?;
        Some(text::one_line(&rest.replace("%%", "%")))
    })
}

fn scale_points(owner: &Resource) -> Vec<ScalePoint> {
    let points = owner.values(lv2!("scalePoint")).filter_map(|point| {
        let point = point.resource();
        let value = point.value(rdf!("value"))?;
        let label = point.name().unwrap_or_else(|| text::one_line(value.as_str()));
        Some(ScalePoint { value: value.number()? as f32, label })
    });
    let mut points: Vec<_> = points.filter(|point| point.value.is_finite()).collect();
    sort::by(&mut points, |a, b| a.value.total_cmp(&b.value));
    points.dedup_by_key(|point| point.value);
    points
}

/// A binding is a `midi:Controller`, or the bytes of such a message in hexadecimal.
fn controller(binding: Value) -> Option<u8> {
    let number = match binding.literal() {
        Some(hex) => u32::from_str_radix(hex.text.strip_prefix(['B', 'b'])?.get(1..3)?, 16).ok()?,
        None => binding.resource().value(midi!("controllerNumber"))?.whole_number()?,
    };
    (number < 128).then_some(number as u8)
}
