//! What lilv knows about one plugin.

use super::api::{LILV, Object};
use super::world::Node;
use super::{World, term};

const TYPE: &str = "http://www.w3.org/1999/02/22-rdf-syntax-ns#type";
const VALUE: &str = "http://www.w3.org/1999/02/22-rdf-syntax-ns#value";
const LABEL: &str = "http://www.w3.org/2000/01/rdf-schema#label";
const RANGE: &str = "http://www.w3.org/2000/01/rdf-schema#range";

/// The designations of channels, in the order of CLAP's and VST3's speaker masks.
const SPEAKERS: [&str; 11] = [
    "left",
    "right",
    "center",
    "lowFrequencyEffects",
    "rearLeft",
    "rearRight",
    "centerLeft",
    "centerRight",
    "rearCenter",
    "sideLeft",
    "sideRight",
];

/// What a port's buffer holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Control,
    Audio,
    Cv,
    Atom,
    Event,
    Other,
}

/// One port.
pub struct Port {
    pub symbol: String,
    pub kind: Kind,
    pub is_input: bool,
    pub default: Option<f32>,
    pub minimum: Option<f32>,
    pub maximum: Option<f32>,
    pub designation: String,
    pub scale_points: Vec<(f32, String)>,
    pub(super) minimum_size: usize,
    properties: Vec<String>,
    supports: Vec<String>,
    group: Option<String>,
    side_chain: bool,
}

impl Port {
    fn read(node: Node) -> Self {
        let classes = node.texts(TYPE);
        let is = |class: &str| classes.iter().any(|other| other == class);
        let kinds = [
            (term!("core", "ControlPort"), Kind::Control),
            (term!("core", "AudioPort"), Kind::Audio),
            (term!("core", "CVPort"), Kind::Cv),
            (term!("atom", "AtomPort"), Kind::Atom),
            (term!("event", "EventPort"), Kind::Event),
        ];
        let text = |predicate| node.one(predicate).map(Node::text).unwrap_or_default();
        let point = |point: Node| Some((point.number(VALUE)?, point.one(LABEL)?.text()));
        let mut scale_points: Vec<_> =
            node.all(term!("core", "scalePoint")).into_iter().filter_map(point).collect();
        scale_points.sort_by(|one, other| one.0.total_cmp(&other.0).then(one.1.cmp(&other.1)));
        let group = node.one(term!("port-groups", "group"));
        let properties = node.texts(term!("core", "portProperty"));
        Self {
            symbol: text(term!("core", "symbol")),
            kind: kinds.iter().find(|(class, _)| is(class)).map_or(Kind::Other, |(_, kind)| *kind),
            is_input: is(term!("core", "InputPort")),
            default: node.number(term!("core", "default")),
            minimum: node.number(term!("core", "minimum")),
            maximum: node.number(term!("core", "maximum")),
            designation: text(term!("core", "designation")),
            scale_points,
            minimum_size: node.number(term!("resize-port", "minimumSize")).unwrap_or(0.0) as usize,
            supports: node.texts(term!("atom", "supports")),
            group: group.map(Node::text),
            side_chain: properties.iter().any(|property| property == term!("core", "isSideChain"))
                || group.is_some_and(|g| g.one(term!("port-groups", "sideChainOf")).is_some()),
            properties,
        }
    }

    /// Whether the port has the `lv2:portProperty` whose URI ends in `#name`.
    pub fn has(&self, name: &str) -> bool {
        self.properties.iter().any(|uri| uri.rsplit('#').next() == Some(name))
    }

    pub fn carries_midi(&self) -> bool {
        self.kind == Kind::Event || self.supports(term!("midi", "MidiEvent"))
    }

    pub(super) fn supports(&self, uri: &str) -> bool {
        self.supports.iter().any(|other| other == uri)
    }

    /// Whether the host, not the user, gives this control its value.
    pub fn is_driven(&self) -> bool {
        let designation = &self.designation;
        self.is_input
            && (designation == term!("core", "freeWheeling")
                || designation.starts_with(term!("time", "")))
    }

    /// Whether this is a control that the user sets and a song saves.
    pub fn is_setting(&self) -> bool {
        self.kind == Kind::Control && self.is_input && !self.is_driven() && !self.has("trigger")
    }

    /// The bounds at a sample rate.
    pub fn range(&self, rate: f64) -> Option<(f32, f32)> {
        let factor = if self.has("sampleRate") { rate } else { 1.0 };
        let scaled = |bound: Option<f32>| Some((f64::from(bound?) * factor) as f32);
        scaled(self.minimum).zip(scaled(self.maximum))
    }

    /// The default, which follows the sample rate only if it lies inside the unscaled bounds.
    pub fn initial(&self, rate: f64) -> f32 {
        let (low, high) = (self.minimum.unwrap_or(f32::MIN), self.maximum.unwrap_or(f32::MAX));
        let value = self.default.unwrap_or(0f32.max(low).min(high));
        match self.has("sampleRate") && (low..=high).contains(&value) {
            true => (f64::from(value) * rate) as f32,
            false => value,
        }
    }

    fn speaker(&self) -> Option<usize> {
        let name = self.designation.strip_prefix(term!("port-groups", ""))?;
        SPEAKERS.iter().position(|speaker| *speaker == name)
    }
}

/// One plugin.
pub struct Plugin {
    pub ports: Vec<Port>,
    pub(super) world: World,
    pub(super) raw: Object,
    pub(super) node: Node,
}

impl Plugin {
    pub(super) fn read(world: World, raw: Object) -> Self {
        // SAFETY: the plugin is this world's, and each index is below its number of ports.
        unsafe {
            let node =
                |index| (LILV.port_get_node)(raw, (LILV.plugin_get_port_by_index)(raw, index));
            let indices = 0..(LILV.plugin_get_num_ports)(raw);
            let ports = indices.map(|index| Port::read(world.node(node(index)))).collect();
            Self { ports, world, raw, node: world.node((LILV.plugin_get_uri)(raw)) }
        }
    }

    /// The ports that a DAW lists first among its parameters, each with its index.
    pub fn parameters(&self) -> impl Iterator<Item = (usize, &Port)> {
        let ports = self.ports.iter().enumerate();
        ports.filter(|(_, port)| port.kind == Kind::Control && !port.is_driven())
    }

    /// Whether the plugin can only take blocks of one length.
    pub fn needs_even_blocks(&self) -> bool {
        let needs =
            [term!("buf-size", "fixedBlockLength"), term!("buf-size", "powerOf2BlockLength")];
        self.node
            .texts(term!("core", "requiredFeature"))
            .iter()
            .any(|f| needs.contains(&f.as_str()))
    }

    /// Whether the plugin declares the options or any feature of the buffer size extension.
    pub fn asks_about_block_length(&self) -> bool {
        let features = [term!("core", "requiredFeature"), term!("core", "optionalFeature")];
        features.iter().flat_map(|predicate| self.node.texts(predicate)).any(|feature| {
            feature == term!("options", "options") || feature.starts_with(term!("buf-size", ""))
        })
    }

    /// The URI and the label of each preset, sorted.
    pub fn presets(&self) -> Vec<(String, String)> {
        let class = self.world.uri(term!("presets", "Preset"));
        // SAFETY: the plugin and the node are this world's, and the collection is never freed.
        let nodes = unsafe { self.world.nodes((LILV.plugin_get_related)(self.raw, class.raw)) };
        let labelled = |preset: Node| {
            let label = preset.one(LABEL).or_else(|| {
                preset.load();
                preset.one(LABEL)
            });
            Some((preset.text(), label?.text()))
        };
        let mut presets: Vec<_> = nodes.into_iter().filter_map(labelled).collect();
        presets.sort();
        presets
    }

    pub fn reports_latency(&self) -> bool {
        let reports =
            |p: &Port| p.has("reportsLatency") || p.designation == term!("core", "latency");
        self.ports.iter().any(|port| !port.is_input && reports(port))
    }

    pub(super) fn has_numeric_properties(&self) -> bool {
        let is_number = |range: &String| {
            let name = range.strip_prefix(term!("atom", "")).unwrap_or_default();
            ["Float", "Double", "Int", "Long", "Bool"].contains(&name)
        };
        let properties = self.node.all(term!("patch", "writable"));
        properties.iter().any(|property| property.texts(RANGE).iter().any(is_number))
    }

    /// The audio and CV ports of one direction, in the order in which a DAW is to see them: the
    /// main group, other groups and pairs of loose ports, side chains, and CV.
    pub fn channels(&self, is_input: bool) -> Vec<usize> {
        let mut buses: Vec<Vec<usize>> = Vec::new();
        for (index, port) in self.ports.iter().enumerate() {
            if port.is_input != is_input || !matches!(port.kind, Kind::Audio | Kind::Cv) {
                continue;
            }
            let repeats = |&other: &usize| {
                port.speaker().is_some_and(|s| self.ports[other].speaker() == Some(s))
            };
            let belongs = |bus: &&mut Vec<usize>| {
                let first = &self.ports[bus[0]];
                (first.kind, port.kind) == (Kind::Audio, Kind::Audio)
                    && (&first.group, first.side_chain) == (&port.group, port.side_chain)
                    && if port.group.is_some() { !bus.iter().any(repeats) } else { bus.len() < 2 }
            };
            match buses.iter_mut().find(belongs) {
                Some(bus) => bus.push(index),
                None => buses.push(vec![index]),
            }
        }
        let main = match is_input {
            true => self.node.one(term!("port-groups", "mainInput")),
            false => self.node.one(term!("port-groups", "mainOutput")),
        };
        buses.sort_by_key(|bus| {
            let port = &self.ports[bus[0]];
            let is_main = port.group.is_some() && port.group == main.map(Node::text);
            (port.kind == Kind::Cv, port.side_chain, !is_main)
        });
        for bus in &mut buses {
            if bus.iter().all(|&index| self.ports[index].speaker().is_some()) {
                bus.sort_by_key(|&index| self.ports[index].speaker());
            }
        }
        buses.concat()
    }
}
