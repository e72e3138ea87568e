//! What a plugin's Turtle says, as plain data. Ranges are as written: the host repairs them.
//!
//! All URIs are spelt in full, all paths are absolute, and every list has a repeatable order.

use crate::StateProperty;
use serde::{Deserialize, Serialize};
use std::path::PathBuf;

/// One LV2 plugin.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Plugin {
    pub uri: String,
    pub name: String,
    /// The maintainer, developer or project; empty when the plugin names none.
    pub vendor: String,
    pub homepage: String,
    pub email: String,
    pub comment: String,
    pub minor_version: u32,
    pub micro_version: u32,
    /// Every `rdf:type` besides `lv2:Plugin`.
    pub classes: Vec<String>,
    pub bundle: PathBuf,
    pub binary: PathBuf,
    /// The library whose dynamic manifest described this plugin.
    pub dynamic_manifest: Option<PathBuf>,
    pub required_features: Vec<String>,
    pub optional_features: Vec<String>,
    pub required_options: Vec<String>,
    pub extension_data: Vec<String>,
    pub contexts: Vec<Context>,
    /// The position in this list is the port's `lv2:index`.
    pub ports: Vec<Port>,
    pub groups: Vec<Group>,
    /// Positions in `groups` of `pg:mainInput` and `pg:mainOutput`.
    pub main_input: Option<usize>,
    pub main_output: Option<usize>,
    /// `patch:writable` and `patch:readable` properties, in the order of their file.
    pub properties: Vec<Property>,
    pub editors: Vec<Editor>,
    /// The plugin's own `state:state`.
    pub default_state: Vec<StateProperty>,
    /// The presets known when the description was made.
    pub presets: Vec<PresetRef>,
    /// `dct:replaces`: the URIs of the plugins whose songs this one opens.
    pub replaces: Vec<String>,
    /// The symbols of the ports, and the URIs of the properties, whose unit is `units:coef`. Sorted.
    pub coefficients: Vec<String>,
}

impl Plugin {
    /// Whether the plugin names `feature`, as required or as optional.
    pub fn wants(&self, feature: &str) -> bool {
        self.required_features.iter().chain(&self.optional_features).any(|f| f == feature)
    }
}

/// One port of a plugin.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Port {
    /// Distinct within the plugin. An output whose symbol is taken has `#2`, `#3`... added.
    pub symbol: String,
    pub name: String,
    pub is_input: bool,
    /// A morph port has its default type here.
    pub kind: PortKind,
    pub control: Control,
    /// `lv2:designation`, or the older `pg:role`.
    pub designation: Option<String>,
    /// A position in [`Plugin::groups`].
    pub group: Option<usize>,
    /// `ctx:context`.
    pub context: Option<String>,
    /// `atom:supports` and `ev:supportsEvent`.
    pub supports: Vec<String>,
    /// `rsz:minimumSize` in bytes, with `rsz:asLargeAs` applied.
    pub minimum_size: u32,
    /// `lv2:connectionOptional`.
    pub optional: bool,
    /// `lv2:isSideChain` on the port itself.
    pub side_chain: bool,
    /// `lv2:reportsLatency`, or the designation `lv2:latency`.
    pub reports_latency: bool,
}

/// What a port's buffer holds.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum PortKind {
    #[default]
    Control,
    Audio,
    Cv,
    /// An `atom:AtomPort` whose buffer is a sequence.
    Atom,
    /// An `atom:AtomPort` that holds one value, of this `atom:bufferType`.
    AtomValue(String),
    /// The older `ev:EventPort`.
    Event,
    /// A port class that we do not know.
    Unknown(String),
}

/// How a number, on a port or in a property, is ranged and shown.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Control {
    pub default: Option<f32>,
    pub minimum: Option<f32>,
    pub maximum: Option<f32>,
    pub toggled: bool,
    pub integer: bool,
    pub enumeration: bool,
    pub logarithmic: bool,
    pub sample_rate: bool,
    pub trigger: bool,
    pub not_on_gui: bool,
    /// `pprops:notAutomatic` or `kx:NonAutomable`.
    pub not_automatic: bool,
    /// `pprops:rangeSteps`.
    pub range_steps: Option<u32>,
    /// The unit's symbol, such as `dB`; empty for none.
    pub unit: String,
    /// Sorted by value, one for each value.
    pub scale_points: Vec<ScalePoint>,
    /// The controller number of a `midi:binding`.
    pub midi_controller: Option<u8>,
}

/// A named value of a control.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ScalePoint {
    pub value: f32,
    pub label: String,
}

/// A `pg:Group` of ports or properties.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Group {
    pub symbol: String,
    pub name: String,
    /// `pg:subGroupOf`, as a position in [`Plugin::groups`]. Parents form no cycle.
    pub parent: Option<usize>,
    /// The group is `pg:sideChainOf` another.
    pub side_chain: bool,
}

/// An `lv2:Parameter` that is set and read with `patch:` messages.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Property {
    pub uri: String,
    pub name: String,
    /// `rdfs:range`: an atom type.
    pub range: String,
    pub writable: bool,
    pub control: Control,
    pub designation: Option<String>,
    /// A position in [`Plugin::groups`].
    pub group: Option<usize>,
}

/// An execution context of the contexts extension.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Context {
    pub uri: String,
    pub kind: ContextKind,
    pub required: bool,
    /// The context itself is `hardRTCapable`.
    pub real_time: bool,
}

/// The base class of a context, found through `rdf:type` and `rdfs:subClassOf`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum ContextKind {
    /// `ctx:AudioContext` or `ctx:StatelessAudioContext`: the plugin's ordinary `run`.
    Audio,
    Blocking,
    Rolling,
    Unknown,
}

/// One `ui:UI` of a plugin.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Editor {
    pub uri: String,
    /// Every `rdf:type`, such as `ui:X11UI`.
    pub classes: Vec<String>,
    pub bundle: PathBuf,
    pub binary: PathBuf,
    pub required_features: Vec<String>,
    pub optional_features: Vec<String>,
    pub required_options: Vec<String>,
    pub extension_data: Vec<String>,
    /// The `ui:portNotification`s that concern this plugin.
    pub notifications: Vec<PortNotification>,
}

/// A port that an editor asks to hear about.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct PortNotification {
    pub port: u32,
    /// `ui:protocol`.
    pub protocol: Option<String>,
}

/// Where a preset is; its contents are read only when it is loaded.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct PresetRef {
    pub uri: String,
    pub name: String,
    /// The label of its `pset:bank`; empty for none.
    pub bank: String,
    /// The Turtle files that hold it.
    pub files: Vec<PathBuf>,
}

/// The contents of a preset.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Preset {
    /// Control values by port symbol.
    pub ports: Vec<(String, f32)>,
    pub state: Vec<StateProperty>,
}
