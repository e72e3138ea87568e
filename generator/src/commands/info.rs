//! `lv2bridge info`.

use crate::catalog::{Catalog, Request, Selection};
use crate::cli::Info;
use crate::config::Config;
use crate::{output, platform, terminal};
use anyhow::{Result, bail};
use lv2bridge_host::support::{self, EditorKind, NoEditor};
use lv2bridge_host::{Bus, Direction, Model, Offer, Param};
use lv2bridge_manifest::{Control, Described, Identity};
use serde::Serialize;

/// The sample rate at which defaults are shown.
const RATE: f64 = 48_000.0;

#[derive(Serialize)]
struct Report<'a> {
    uri: &'a str,
    name: String,
    vendor: String,
    version: String,
    categories: Vec<String>,
    bundle: String,
    binary: String,
    clap_id: String,
    vst3_class_id: String,
    /// Why it cannot be bridged.
    problem: Option<String>,
    isolated: bool,
    editor_in_helper: bool,
    /// The URI of the editor that the DAW will show.
    editor: Option<&'a str>,
    editor_kind: Option<&'static str>,
    /// Why an editor that the plugin has is not shown.
    no_editor_reason: Option<String>,
    /// In place of an editor, the DAW shows buttons that choose the plugin's files.
    file_panel: bool,
    required_features: &'a [String],
    buses: Vec<BusReport<'a>>,
    note_inputs: usize,
    note_outputs: usize,
    parameters: Vec<ParamReport<'a>>,
    presets: Vec<String>,
    warnings: &'a [String],
}

#[derive(Serialize)]
struct BusReport<'a> {
    name: &'a str,
    direction: &'static str,
    channels: usize,
    role: &'static str,
}

/// The numbers are those of the Turtle.
#[derive(Serialize)]
struct ParamReport<'a> {
    id: u32,
    symbol: &'a str,
    name: &'a str,
    minimum: Option<f32>,
    maximum: Option<f32>,
    default: Option<f32>,
    /// The default as the DAW shows it. A bypass is the opposite of its port.
    default_text: String,
    unit: &'a str,
    flags: Vec<&'static str>,
}

pub fn run(options: &Info, config: &Config) -> Result<bool> {
    let request = Request::new(std::slice::from_ref(&options.plugin), false, None)?;
    let mut catalog = Catalog::open(&request.folders(config.search_path()), options.probing, false);
    let mut selection = catalog.select(&request, config);
    let mut described = only_plugin(&selection, &options.plugin)?;
    selection.skipped.clear();
    catalog.drop_unusable(&mut selection, &request);
    if request.is_example(&described.plugin.bundle) {
        described.relocate(&described.plugin.bundle.clone(), "(inside lv2bridge)".as_ref());
    }
    let settings = config.settings(&described.plugin, None);
    let model = Model::new(described.plugin, settings);
    let report =
        Report::new(&model, selection.skipped.pop().map(|s| s.reason), &described.warnings);
    if options.json { terminal::json(&report) } else { report.print() }?;
    Ok(true)
}

fn only_plugin(selection: &Selection, word: &str) -> Result<Described> {
    match (&selection.plugins[..], selection.skipped.first()) {
        ([only], _) => Ok(only.clone()),
        ([], Some(skipped)) => bail!("{}: {}", skipped.label(), skipped.reason),
        (many, _) => bail!(
            "{word} holds {} plugins; give the URI or name of one, which `lv2bridge list` shows",
            many.len()
        ),
    }
}

impl<'a> Report<'a> {
    fn new(model: &'a Model, problem: Option<String>, warnings: &'a [String]) -> Self {
        let plugin = &model.plugin;
        let identity = Identity::new(plugin, &model.settings);
        let class_id = output::class_id(&identity);
        let editor = support::editor(plugin, &model.settings);
        Self {
            uri: &plugin.uri,
            name: identity.name,
            vendor: identity.vendor,
            version: identity.version,
            categories: identity.clap_features,
            bundle: plugin.bundle.to_string_lossy().into(),
            binary: plugin.binary.to_string_lossy().into(),
            clap_id: identity.clap_id,
            vst3_class_id: class_id,
            problem,
            isolated: model.settings.isolate,
            editor_in_helper: model.settings.has_twin(),
            file_panel: editor.is_err() && Offer::of(model).is_some(),
            editor: editor.as_ref().ok().map(|editor| &*editor.uri),
            editor_kind: editor.as_ref().ok().and_then(|e| EditorKind::of(e)).map(kind_name),
            no_editor_reason: editor
                .err()
                .filter(|why| *why != NoEditor::None)
                .map(|why| why.to_string()),
            required_features: &plugin.required_features,
            buses: model.buses.iter().map(BusReport::new).collect(),
            note_inputs: model.note_ports(Direction::Input).len(),
            note_outputs: model.note_ports(Direction::Output).len(),
            parameters: model.params.iter().map(|param| ParamReport::new(param, model)).collect(),
            presets: model.presets().into_iter().map(|preset| preset.name).collect(),
            warnings,
        }
    }

    fn editor_in_words(&self) -> String {
        let mut words = match (self.editor.zip(self.editor_kind), &self.no_editor_reason) {
            (Some((uri, kind)), _) => format!("{kind}, {uri}"),
            (None, Some(reason)) => format!("not shown: {reason}"),
            (None, None) => "none".into(),
        };
        if self.file_panel {
            words += "; a panel of buttons chooses its files";
        }
        if (self.editor.is_some() || self.file_panel) && !platform::has_display() {
            words += "; there is no X11 display here, so the DAW will show its generic controls";
        }
        words
    }

    fn print(&self) -> Result<()> {
        let status = match (&self.problem, self.isolated) {
            (Some(problem), _) => format!("cannot be bridged: {problem}"),
            (None, true) => "can be bridged; runs in a helper process".into(),
            (None, false) if self.editor_in_helper => {
                "can be bridged; its editor runs in a helper process".into()
            }
            (None, false) => "can be bridged".into(),
        };
        let facts = [
            ("URI", self.uri.into()),
            ("Vendor", self.vendor.clone()),
            ("Version", self.version.clone()),
            ("Categories", self.categories.join(", ")),
            ("Bundle", self.bundle.clone()),
            ("CLAP ID", self.clap_id.clone()),
            ("VST3 ID", self.vst3_class_id.clone()),
            ("Notes", format!("{} in, {} out", self.note_inputs, self.note_outputs)),
            ("Editor", self.editor_in_words()),
            ("Presets", self.presets.len().to_string()),
            ("Status", status),
        ];
        section(&self.name, facts.map(|(label, value)| [label.into(), value]))?;
        section("Buses", self.buses.iter().map(BusReport::row))?;
        section("Parameters", self.parameters.iter().map(ParamReport::row))?;
        self.warnings.iter().for_each(terminal::warn);
        Ok(())
    }
}

fn kind_name(kind: EditorKind) -> &'static str {
    match kind {
        EditorKind::X11 => "X11",
        EditorKind::Gtk2 => "Gtk 2",
        EditorKind::Gtk3 => "Gtk 3",
        EditorKind::External => "external window",
        EditorKind::Shown => "show-interface window",
    }
}

fn section<const N: usize>(title: &str, rows: impl IntoIterator<Item = [String; N]>) -> Result<()> {
    let rows: Vec<_> = rows.into_iter().collect();
    if !rows.is_empty() {
        terminal::line(title)?;
    }
    terminal::table("  ", &rows)
}

impl<'a> BusReport<'a> {
    fn new(bus: &'a Bus) -> Self {
        let roles =
            [(bus.main, "main"), (bus.side_chain, "sidechain"), (bus.control_voltage, "CV")];
        Self {
            name: &bus.name,
            direction: if bus.direction == Direction::Input { "in" } else { "out" },
            channels: bus.ports.len(),
            role: roles.into_iter().find(|(is, _)| *is).map_or("auxiliary", |(_, role)| role),
        }
    }

    fn row(&self) -> [String; 4] {
        [
            self.name.into(),
            self.direction.into(),
            terminal::count(self.channels, "channel"),
            self.role.into(),
        ]
    }
}

impl<'a> ParamReport<'a> {
    fn new(param: &'a Param, model: &Model) -> Self {
        let of_port = model
            .plugin
            .ports
            .iter()
            .find(|port| port.symbol == param.key)
            .map(|port| &port.control);
        let of_property =
            || model.plugin.properties.iter().find(|p| p.uri == param.key).map(|p| &p.control);
        let control: Control = of_port.or_else(of_property).cloned().unwrap_or_default();
        let flags = [
            (control.toggled, "switch"),
            (control.enumeration, "list"),
            (control.logarithmic, "logarithmic"),
            (control.sample_rate, "relative to the sample rate"),
            (param.trigger, "trigger"),
            (param.bypass, "bypass"),
            (param.read_only, "read-only"),
            (param.hidden, "hidden"),
        ];
        Self {
            id: param.id,
            symbol: &param.key,
            name: &param.name,
            minimum: control.minimum,
            maximum: control.maximum,
            default: control.default,
            default_text: param.text_with_unit(param.scale.at(RATE).default, RATE),
            unit: &param.unit,
            flags: flags.into_iter().filter(|(is, _)| *is).map(|(_, flag)| flag).collect(),
        }
    }

    fn row(&self) -> [String; 4] {
        let range = self
            .minimum
            .zip(self.maximum)
            .map(|(low, high)| format!("{low} to {high} {}", self.unit));
        let default = self.default.map(|_| format!("default {}", self.default_text));
        [
            self.name.into(),
            range.unwrap_or_default(),
            default.unwrap_or_default(),
            self.flags.join(", "),
        ]
    }
}
