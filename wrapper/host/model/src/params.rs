//! Control ports and numeric properties as parameters.

use super::{Owner, Scale};
use crate::atom;
use crate::urid;
use crate::uris::{self, Urid, text as uri};
use lv2bridge_manifest::{Control, Plugin, Port, PortKind, Property, ids};
use serde::{Deserialize, Serialize};

/// A position in [`super::Model::params`]. Songs store IDs and keys, never this.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct ParamIndex(pub u32);

/// Where a parameter's value goes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Target {
    Port(u32),
    /// A property, set by a `patch:Set` whose value is of the atom type `kind`.
    Property {
        key: Urid,
        kind: Urid,
    },
    /// The host's own bypass, which the plugin knows nothing of.
    Bypass,
}

/// The ID of the host's own bypass, in both formats. Songs store it.
pub const BYPASS_ID: u32 = ids::RESERVED_PARAMETER_IDS + 1;

/// One knob, switch or meter.
#[derive(Clone, Debug)]
pub struct Param {
    pub id: u32,
    /// The port's symbol or the property's URI.
    pub key: String,
    pub name: String,
    pub unit: String,
    /// The unit is `units:coef`, which has no symbol.
    pub(super) is_coefficient: bool,
    pub target: Target,
    pub scale: Scale,
    /// Named values, all inside the range.
    pub(super) labels: Vec<(f32, String)>,
    /// A position in [`Plugin::groups`].
    pub group: Option<usize>,
    pub read_only: bool,
    pub hidden: bool,
    pub automatable: bool,
    pub bypass: bool,
    /// The value lasts for one run, then returns to the default.
    pub trigger: bool,
    pub midi_controller: Option<u8>,
    pub(super) last_value_port: Option<u32>,
}

impl Param {
    fn new(key: &str, name: &str, target: Target, control: &Control, writable: bool) -> Self {
        let scale = Scale::new(control);
        let labels = control.scale_points.iter().filter(|point| scale.offers(point.value));
        let labels = labels.map(|point| (point.value, point.label.trim().to_owned()));
        Self {
            id: 0,
            key: key.into(),
            name: if name.is_empty() { key } else { name }.into(),
            unit: control.unit.clone(),
            is_coefficient: false,
            target,
            labels: labels.filter(|(_, label)| !label.is_empty()).collect(),
            scale,
            group: None,
            read_only: !writable,
            hidden: control.not_on_gui,
            automatable: writable && !control.not_automatic,
            bypass: false,
            trigger: writable && control.trigger,
            midi_controller: control.midi_controller.filter(|_| writable),
            last_value_port: None,
        }
    }

    pub(super) fn host_bypass(others: &[Self]) -> Self {
        let is_taken = others.iter().any(|other| other.name.eq_ignore_ascii_case("Bypass"));
        let name = if is_taken { "Host Bypass" } else { "Bypass" };
        let switch = Control { toggled: true, ..Control::default() };
        // No port's symbol holds a colon, so a state cannot mix the two up.
        let param = Self::new("lv2bridge:bypass", name, Target::Bypass, &switch, true);
        Self { id: BYPASS_ID, bypass: true, ..param }
    }

    /// Whether the DAW may ramp or modulate the value.
    pub fn is_continuous(&self) -> bool {
        self.is_setting() && self.scale.is_continuous()
    }

    /// Whether the value is one of the user's settings, and so is saved.
    pub fn is_setting(&self) -> bool {
        !self.read_only && !self.trigger
    }

    /// The control port that a block's last value can go straight to. That takes a plugin that gets
    /// whole blocks, and a setting whose bounds are stated and do not follow the sample rate.
    #[inline(always)]
    pub fn last_value_port(&self) -> Option<u32> {
        self.last_value_port
    }

    /// Notes that the plugin's blocks are not cut where a control port changes.
    pub(super) fn give_whole_blocks(&mut self) {
        if let Target::Port(port) = self.target {
            self.last_value_port = (self.is_setting() && self.scale.is_closed()).then_some(port);
        }
    }

    /// Turns the plugin's `lv2:enabled` into the DAW's bypass, which is its opposite.
    fn make_bypass(&mut self) {
        self.scale = self.scale.inverted_switch();
        self.name = "Bypass".into();
        self.labels.clear();
        (self.bypass, self.automatable, self.hidden) = (true, true, false);
    }
}

/// What the host writes to a designated control input.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Driven {
    FreeWheeling,
    /// A property of `time:Position`.
    Time(Urid),
}

impl Driven {
    fn of(port: &Port) -> Option<Self> {
        let designation = port.designation.as_ref()?;
        if !port.is_input || port.kind != PortKind::Control {
            return None;
        }
        if uris::is(designation, uri::FREE_WHEELING) {
            return Some(Self::FreeWheeling);
        }
        let key = urid::map_str(designation);
        uris::TIME_KEYS.contains(&key).then_some(Self::Time(key))
    }
}

pub fn driven(plugin: &Plugin, owners: &[Owner]) -> Vec<(u32, Driven)> {
    let ports = (0..).zip(&plugin.ports).zip(owners).filter(|(_, owner)| **owner != Owner::Nobody);
    ports.filter_map(|((index, port), _)| Some((index, Driven::of(port)?))).collect()
}

pub fn list(plugin: &Plugin, owners: &[Owner], takes_patch_messages: bool) -> Vec<Param> {
    let ports = (0..).zip(&plugin.ports).zip(owners).filter(|((_, port), owner)| {
        port.kind == PortKind::Control && **owner != Owner::Nobody && Driven::of(port).is_none()
    });
    let ports = ports.map(|((index, port), _)| (of_port(index, port), &port.designation));
    let properties = plugin.properties.iter().filter(|p| takes_patch_messages || !p.writable);
    let properties = properties.filter_map(|p| Some((of_property(plugin, p)?, &p.designation)));

    let mut params: Vec<Param> = Vec::new();
    let mut has_bypass = false;
    for (mut param, designation) in ports.chain(properties) {
        let is_enabled = designation.iter().any(|d| uris::is(d, uri::ENABLED));
        if is_enabled && param.is_setting() && !std::mem::replace(&mut has_bypass, true) {
            param.make_bypass();
        }
        param.is_coefficient = plugin.coefficients.binary_search(&param.key).is_ok();
        params.push(param);
    }
    let ids = ids::parameter_ids(&params.iter().map(|param| &*param.key).collect::<Vec<_>>());
    params.iter_mut().zip(ids).for_each(|(param, id)| param.id = id);
    params
}

fn of_port(index: u32, port: &Port) -> Param {
    let (key, name, target) = (&port.symbol, &port.name, Target::Port(index));
    let param = if port.reports_latency && !port.is_input {
        let maximum = port.control.maximum.or(Some(crate::Config::MAX_LATENCY as f32));
        let control = Control { maximum, not_on_gui: true, ..port.control.clone() };
        Param::new(key, name, target, &control, false)
    } else {
        Param::new(key, name, target, &port.control, port.is_input)
    };
    Param { group: port.group, ..param }
}

fn of_property(plugin: &Plugin, property: &Property) -> Option<Param> {
    let kind = urid::map_str(&property.range);
    let mut control = property.control.clone();
    match kind {
        uris::ATOM_FLOAT | uris::ATOM_DOUBLE => {}
        uris::ATOM_INT | uris::ATOM_LONG => control.integer = true,
        uris::ATOM_BOOL => control.toggled = true,
        _ => return None,
    }
    // The default state is what the plugin really starts with.
    let stated = plugin.default_state.iter().find(|stated| stated.key == property.uri);
    control.default = stated.and_then(|stated| atom::number_in(&stated.value)).or(control.default);
    let target = Target::Property { key: urid::map_str(&property.uri), kind };
    let param = Param::new(&property.uri, &property.name, target, &control, property.writable);
    Some(Param { group: property.group, ..param })
}
