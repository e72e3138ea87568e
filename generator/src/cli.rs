//! The command line. Its comments are the text of `--help` and of the man pages.

use crate::foreign::Job;
use crate::output::Target;
use clap::builder::{NonEmptyStringValueParser, PossibleValuesParser, TypedValueParser};
use clap::{ArgGroup, Args, Parser, Subcommand, value_parser};
use lv2bridge_daw::Format;
use std::path::PathBuf;

const AFTER_HELP: &str = "\
Start with:
  lv2bridge gen --example   bridge a small effect that ships with lv2bridge
  lv2bridge gen --all       bridge every installed LV2 plugin

Environment:
  LV2_PATH                  folders of LV2 bundles, separated by colons, instead of the usual ones
  LV2BRIDGE_LOG             for the DAW: 1 logs to its standard error, and a path to that file
  LV2BRIDGE_HELPER_TIMEOUT  for the DAW: the seconds to wait for an isolated plugin";

/// Makes LV2 plugins appear in CLAP and VST3 hosts, each as a plugin of its own.
#[derive(Parser)]
#[command(name = "lv2bridge", version, after_help = AFTER_HELP, max_term_width = 100)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
    /// The settings file to use instead of the one that `lv2bridge init` writes
    #[arg(long, global = true, value_name = "FILE", display_order = 100)]
    pub config: Option<PathBuf>,
}

#[derive(Subcommand)]
pub enum Command {
    /// Write a CLAP and a VST3 shim for each plugin
    Gen(Gen),
    /// List the installed LV2 plugins
    List(List),
    /// Show how one plugin will look in a DAW
    Info(Info),
    /// Show which shims are current, stale or orphaned, and recent problems in DAWs
    Status(Status),
    /// Load and play shims as a DAW would
    Check(Check),
    /// Delete shims that lv2bridge made
    Remove(Remove),
    /// Show or clear what lv2bridge keeps on disk, besides the shims
    Storage(Storage),
    /// Keep running, and update the shims whenever LV2 plugins or the settings change
    Watch {
        /// How often to look
        #[arg(long, value_name = "SECONDS", default_value_t = 5, value_parser = value_parser!(u32).range(1..))]
        interval: u32,
    },
    /// Switch the user service on or off, which runs `lv2bridge watch` from each login
    Service { switch: Switch },
    /// Write a commented starter lv2bridge.toml
    Init,
    /// Write the runtime alone, for `gen --shared-runtime`, or for `gen --target` on another system
    Runtime {
        /// The folder to write the runtime and its helper to
        dir: PathBuf,
    },
    /// Print a shell's completion script
    Completions {
        /// The shell to complete for
        shell: clap_complete::Shell,
    },
    /// Write the man pages
    Man {
        /// The folder to write them to
        dir: PathBuf,
    },
    #[command(hide = true)]
    Child { job: Job },
}

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum Switch {
    On,
    Off,
}

#[derive(Args)]
#[command(arg_required_else_help = true, group = ArgGroup::new("what").multiple(true).required(true))]
pub struct Gen {
    /// A plugin's URI or name, a bundle, or a folder of bundles
    #[arg(value_parser = word(), value_name = "PLUGIN", group = "what")]
    pub plugins: Vec<String>,
    /// Bridge every installed plugin that the settings include
    #[arg(long, group = "what")]
    pub all: bool,
    /// Bridge a small tremolo that ships with lv2bridge
    #[arg(long, group = "what")]
    pub example: bool,
    /// Delete the shims of plugins that are gone; with --all, also of those the settings exclude
    #[arg(long, group = "what", conflicts_with = "destdir")]
    pub prune: bool,
    /// For `watch`: prune only shims that --all can make again, and log what `status` should show
    #[arg(long, hide = true)]
    pub unattended: bool,
    #[command(flatten)]
    pub place: Place,
    /// Say what would change, and change nothing
    #[arg(long)]
    pub dry_run: bool,
    /// Run each plugin in a helper process, so that its crash cannot take the DAW down
    #[arg(long, overrides_with = "no_isolate")]
    pub isolate: bool,
    /// Run each plugin inside the DAW, even if its Gtk editor is then not shown
    #[arg(long)]
    pub no_isolate: bool,
    /// Copy the LV2 bundles into the output, so that it works on another machine or in a Flatpak
    /// DAW
    #[arg(long, help_heading = "Packaging", conflicts_with_all = ["destdir", "shared_runtime"])]
    pub portable: bool,
    /// Put the LV2 bundle and the runtime inside each .clap file and .vst3 bundle, so that it needs
    /// nothing beside it
    #[arg(long, help_heading = "Packaging", conflicts_with_all = ["destdir", "shared_runtime"])]
    pub self_contained: bool,
    /// Make shims for another system, such as x86_64-pc-windows-gnu, from its build of the plugin;
    /// needs --runtime, and --out or --destdir
    #[arg(long, help_heading = "Packaging", value_name = "TRIPLE", value_parser = Target::named)]
    pub target: Option<Target>,
    /// Take the runtime from DIR, which `lv2bridge runtime` wrote or which is an unpacked release
    #[arg(long, help_heading = "Packaging", value_name = "DIR")]
    pub runtime: Option<PathBuf>,
    /// Read and write a tree staged under DIR; shims refer to the final paths, and --out
    /// defaults to /usr/lib
    #[arg(long, help_heading = "Packaging", value_name = "DIR")]
    pub destdir: Option<PathBuf>,
    /// Write no runtime, and use the one that will be installed in DIR
    #[arg(long, help_heading = "Packaging", value_name = "DIR")]
    pub shared_runtime: Option<PathBuf>,
    #[command(flatten)]
    pub probing: Probing,
    /// Print the result as JSON
    #[arg(long)]
    pub json: bool,
}

impl Gen {
    /// Whether the shims are for other machines, and so must not depend on this one's plugins or
    /// on its user's settings.
    pub fn is_build(&self) -> bool {
        self.destdir.is_some() || self.copies_bundles() && self.place.out.is_some()
    }

    /// Whether every plugin's bundle travels with its shims.
    pub fn copies_bundles(&self) -> bool {
        self.portable || self.self_contained || self.target.is_some() && self.destdir.is_none()
    }

    /// The system that the shims are for.
    pub fn target(&self) -> Target {
        self.target.unwrap_or(Target::HOST)
    }

    /// What the command line says about isolation, if anything.
    pub fn isolation(&self) -> Option<bool> {
        (self.isolate || self.no_isolate).then_some(self.isolate)
    }
}

#[derive(Args)]
pub struct List {
    /// List only these: URIs, names, bundles or folders of bundles
    #[arg(value_parser = word(), value_name = "PLUGIN")]
    pub plugins: Vec<String>,
    #[command(flatten)]
    pub probing: Probing,
    /// Print the list as JSON
    #[arg(long)]
    pub json: bool,
}

#[derive(Args)]
pub struct Info {
    /// A plugin's URI or name, or a bundle that holds one plugin
    #[arg(value_parser = word())]
    pub plugin: String,
    #[command(flatten)]
    pub probing: Probing,
    /// Print the description as JSON
    #[arg(long)]
    pub json: bool,
}

#[derive(Args)]
pub struct Status {
    #[command(flatten)]
    pub place: Place,
    #[command(flatten)]
    pub probing: Probing,
    /// Print every shim's status as JSON
    #[arg(long)]
    pub json: bool,
}

#[derive(Args)]
pub struct Check {
    /// A shim, a folder of shims, or a bridged plugin's URI, name or bundle [default: every shim]
    #[arg(value_parser = word(), value_name = "PLUGIN|SHIM")]
    pub shims: Vec<String>,
    #[command(flatten)]
    pub place: Place,
    /// Give up on a shim after this long
    #[arg(long, value_name = "SECONDS", default_value_t = 30, value_parser = value_parser!(u32).range(1..))]
    pub timeout: u32,
    /// Print the results as JSON
    #[arg(long)]
    pub json: bool,
}

#[derive(Args)]
#[command(arg_required_else_help = true, group = ArgGroup::new("what").required(true))]
pub struct Remove {
    /// A shim, or a bridged plugin's URI, name or bundle
    #[arg(value_parser = word(), value_name = "PLUGIN|SHIM", group = "what")]
    pub shims: Vec<String>,
    /// Delete every shim, and the runtime
    #[arg(long, group = "what")]
    pub all: bool,
    #[command(flatten)]
    pub place: Place,
    /// Say what would be deleted, and delete nothing
    #[arg(long)]
    pub dry_run: bool,
    /// Print the result as JSON
    #[arg(long)]
    pub json: bool,
}

#[derive(Args)]
pub struct Storage {
    /// Remove all that no song depends on
    #[arg(long)]
    pub clear: bool,
    /// Also remove these kinds, which songs cannot make again
    #[arg(long, value_name = "KIND", value_delimiter = ',', requires = "clear")]
    pub including: Vec<Irreplaceable>,
    /// Say what would be removed, and remove nothing
    #[arg(long, requires = "clear")]
    pub dry_run: bool,
    /// Print the list as JSON
    #[arg(long)]
    pub json: bool,
}

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum Irreplaceable {
    /// Recordings too large for a song to hold
    Frozen,
    /// What plugins have written
    Made,
}

// Where the shims are.
#[derive(Args)]
pub struct Place {
    /// The formats: clap, vst3 or clap,vst3 [default: both]
    #[arg(long = "format", value_name = "FORMAT", hide_possible_values = true, value_delimiter = ',', ignore_case = true, value_parser = format())]
    pub formats: Vec<Format>,
    /// Use DIR/clap and DIR/vst3 instead of the user's own plugin folders
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
}

// Whether, and for how long, plugins' own code may run.
#[derive(Args, Clone, Copy)]
pub struct Probing {
    /// Run none of the plugins' code: no trial load, and no dynamic manifests
    #[arg(long)]
    pub no_probe: bool,
    /// Give up on a trial load or a dynamic manifest after this long
    #[arg(long, value_name = "SECONDS", default_value_t = 10, value_parser = value_parser!(u32).range(1..))]
    pub timeout: u32,
}

fn word() -> NonEmptyStringValueParser {
    NonEmptyStringValueParser::new()
}

fn format() -> impl TypedValueParser<Value = Format> {
    PossibleValuesParser::new(Format::ALL.map(Format::extension))
        .try_map(|name| crate::config::format_named(&name).ok_or("unknown format"))
}
