//! The four ways in which a plugin reaches a DAW: in either format, in process or isolated.

use crate::fixture::Fixture;
use crate::sandbox;
use crate::shims::{self, CORPUS};
use lv2bridge_daw::Format;
use std::fs;
use std::path::PathBuf;
use std::process::Command;

/// Declares each function, which takes a [`Hosting`], as a sandboxed test for each of the four,
/// or for those in a list such as `as [clap, clap_isolated]`.
#[macro_export]
macro_rules! in_each_hosting {
    (@each [$($hosting:ident),*] $name:ident $attributes:tt) => {
        $($crate::in_each_hosting! { @one $hosting $name $attributes })*
    };
    (@one $hosting:ident $name:ident [$(#[$attribute:meta])*]) => {
        #[test]
        $(#[$attribute])*
        fn $hosting() {
            let hosting = $crate::hosting::Hosting::named(stringify!($hosting));
            $crate::sandbox::run(|| super::$name(hosting));
        }
    };
    (as $list:tt $($(#[$attribute:meta])* fn $name:ident($hosting:ident) $body:block)*) => {$(
        fn $name($hosting: $crate::hosting::Hosting) $body

        mod $name {
            $crate::in_each_hosting! { @each $list $name [$(#[$attribute])*] }
        }
    )*};
    ($($functions:tt)*) => {
        $crate::in_each_hosting! { as [clap, vst3, clap_isolated, vst3_isolated] $($functions)* }
    };
}

#[derive(Clone, Copy, Debug)]
pub struct Hosting {
    pub format: Format,
    pub is_isolated: bool,
}

impl Hosting {
    /// From the name of a test, such as `vst3_isolated`.
    pub fn named(name: &str) -> Self {
        let extension = name.trim_end_matches("_isolated");
        let format = Format::ALL.into_iter().find(|format| format.extension() == extension);
        Self { format: format.expect("the name of a format"), is_isolated: extension != name }
    }

    /// Builds and bridges a fixture.
    #[track_caller]
    pub fn shim(self, fixture: &Fixture) -> PathBuf {
        self.shim_with(fixture, "")
    }

    /// `settings` are lines of the plugin's table in the configuration.
    #[track_caller]
    pub fn shim_with(self, fixture: &Fixture, settings: &str) -> PathBuf {
        self.generate(self.command(settings).arg(fixture.build()))
    }

    /// Bridges a plugin of the corpus.
    #[track_caller]
    pub fn installed(self, uri: &str) -> PathBuf {
        self.installed_with(uri, "")
    }

    #[track_caller]
    pub fn installed_with(self, uri: &str, settings: &str) -> PathBuf {
        self.generate(self.command(settings).arg(uri).env("LV2_PATH", CORPUS))
    }

    /// `gen`, still without the plugin to bridge.
    pub fn command(self, settings: &str) -> Command {
        let configuration = sandbox::folder().join("settings.toml");
        let text = format!("[plugin.\"*\"]\n{settings}\n");
        fs::write(&configuration, text).expect("the configuration can be written");
        let mut command = shims::command(&sandbox::folder());
        command.arg(if self.is_isolated { "--isolate" } else { "--no-isolate" });
        command.arg("--config").arg(configuration);
        command
    }

    /// Runs a [`Hosting::command`] that bridges one plugin.
    #[track_caller]
    pub fn generate(self, command: &mut Command) -> PathBuf {
        let mut report = shims::generate(command);
        assert_eq!(report.generated.len(), 1, "{report:?}");
        report.generated.remove(0).path(self.format).into()
    }
}
