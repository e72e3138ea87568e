//! Whether a plugin can be bridged, and why not.

use crate::features;
use crate::library;
use lv2bridge_base::Error;
use lv2bridge_manifest::{ContextKind, Editor, Plugin, PortKind, Settings};
use lv2bridge_model::uris::{self, text as uri};
use std::ffi::CStr;

/// The largest buffer that a port may ask for: ten times the largest known.
pub const MAX_BUFFER_SIZE: u32 = 512 << 20;

/// Checks what the plugin's description requires of a host. Runs none of its code.
pub fn check(plugin: &Plugin) -> Result<(), Error> {
    let unsupported =
        |what: &str, uri: &str| Err(Error::Unsupported { what: what.into(), uri: uri.into() });
    if let Some(feature) = first_missing(&plugin.required_features, features::SUPPORTED) {
        return unsupported("feature", feature);
    }
    if let Some(option) = plugin.required_options.iter().find(|o| !features::options::is_given(o)) {
        return unsupported("option", option);
    }
    if let Some(context) =
        plugin.contexts.iter().find(|c| c.required && c.kind == ContextKind::Unknown)
    {
        return unsupported("context", &context.uri);
    }
    for port in &plugin.ports {
        let symbol = || port.symbol.clone();
        if let (PortKind::Unknown(class), false) = (&port.kind, port.optional) {
            return Err(Error::UnknownPort { symbol: symbol(), class: class.clone() });
        }
        if port.minimum_size > MAX_BUFFER_SIZE {
            let (size, limit) = (port.minimum_size, MAX_BUFFER_SIZE);
            return Err(Error::BufferTooLarge { symbol: symbol(), size, limit });
        }
    }
    Ok(())
}

fn first_missing<'a>(required: &'a [String], offered: &[&CStr]) -> Option<&'a str> {
    required.iter().map(String::as_str).find(|&uri| !offered.iter().any(|o| uris::is(uri, o)))
}

/// Loads the plugin's library and finds the plugin in it, without making an instance.
///
/// This runs foreign code, and the library stays loaded: call it in a child process.
pub fn probe(plugin: &Plugin) -> Result<(), Error> {
    library::find_descriptor(plugin, None).map(drop)
}

/// How an editor gets on to the screen, from the most to the least preferred.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum EditorKind {
    /// An X11 window inside the DAW's.
    X11,
    /// A Gtk 3 widget, in the helper process only.
    Gtk3,
    /// A Gtk 2 widget, in the helper process only.
    Gtk2,
    /// A window of its own, by the KXStudio external UI extension.
    External,
    /// A window of its own, by `ui:showInterface`.
    Shown,
}

impl EditorKind {
    pub fn of(editor: &Editor) -> Option<Self> {
        let is = |class: &CStr| editor.classes.iter().any(|c| uris::is(c, class));
        let is_qt = editor.classes.iter().any(|class| class.contains("#Qt"));
        let shows = editor.extension_data.iter().any(|e| uris::is(e, uri::UI_SHOW_INTERFACE));
        [
            (is(lv2bridge_platform::window::EDITOR_CLASS), Self::X11),
            (is(uri::GTK3_UI), Self::Gtk3),
            (is(uri::GTK2_UI), Self::Gtk2),
            (is(uri::EXTERNAL_UI) || is(uri::OLD_EXTERNAL_UI), Self::External),
            (shows && !is_qt, Self::Shown),
        ]
        .into_iter()
        .find_map(|(matches, kind)| matches.then_some(kind))
    }

    pub fn is_toolkit_widget(self) -> bool {
        self.gtk_version().is_some()
    }

    pub fn gtk_version(self) -> Option<u32> {
        match self {
            Self::Gtk2 => Some(2),
            Self::Gtk3 => Some(3),
            _ => None,
        }
    }

    pub fn has_own_window(self) -> bool {
        matches!(self, Self::External | Self::Shown)
    }
}

/// Why the DAW's generic controls take the place of the plugin's own editor.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum NoEditor {
    #[error("the plugin has none")]
    None,
    #[error("it is switched off in the settings")]
    SwitchedOff,
    #[error("it is a Gtk widget, which is shown only when the plugin is isolated; use --isolate")]
    NeedsIsolation,
    #[error("it is of the type <{0}>, which lv2bridge cannot show")]
    UnknownKind(String),
    #[error("it requires <{0}>, which lv2bridge does not provide")]
    Requires(String),
}

/// The editor that the shim shows.
pub fn editor<'a>(plugin: &'a Plugin, settings: &Settings) -> Result<&'a Editor, NoEditor> {
    if settings.no_editor && !plugin.editors.is_empty() {
        return Err(NoEditor::SwitchedOff);
    }
    let is_in_helper = settings.isolate || settings.editor_in_helper;
    let verdicts = plugin.editors.iter().map(|editor| (usable(editor, is_in_helper), editor));
    // Among refusals, the one that the user can do something about says the most.
    let rank = |verdict: &Result<EditorKind, NoEditor>| {
        verdict.clone().map_err(|refusal| refusal != NoEditor::NeedsIsolation)
    };
    let (verdict, editor) =
        verdicts.min_by_key(|(verdict, _)| rank(verdict)).ok_or(NoEditor::None)?;
    verdict.map(|_| editor)
}

fn usable(editor: &Editor, is_in_helper: bool) -> Result<EditorKind, NoEditor> {
    let class = || NoEditor::UnknownKind(editor.classes.first().cloned().unwrap_or_default());
    let kind = EditorKind::of(editor).ok_or_else(class)?;
    let option =
        editor.required_options.iter().find(|o| !features::options::is_given_to_editors(o));
    let feature = first_missing(&editor.required_features, features::SUPPORTED_FOR_EDITORS);
    match feature.or(option.map(String::as_str)) {
        Some(missing) => Err(NoEditor::Requires(missing.into())),
        None if kind.is_toolkit_widget() && !is_in_helper => Err(NoEditor::NeedsIsolation),
        None => Ok(kind),
    }
}

/// Whether the plugin has an editor, but none that can be shown in the DAW's own process.
pub fn needs_isolation(plugin: &Plugin) -> bool {
    editor(plugin, &Settings::default()) == Err(NoEditor::NeedsIsolation)
}

/// Whether `editor` asks for a pointer to its plugin, as a requirement or an option.
pub fn reaches_into_plugin(editor: &Editor) -> bool {
    editor
        .required_features
        .iter()
        .chain(&editor.optional_features)
        .any(|feature| is_access(feature))
}

fn is_access(feature: &str) -> bool {
    uris::is(feature, uri::INSTANCE_ACCESS) || uris::is(feature, uri::DATA_ACCESS)
}

/// Whether the editor can run beside a twin of the plugin, and leave the one that is heard in the
/// DAW's process. Only what it writes to ports reaches that one. So it must not depend on a
/// pointer to the plugin, nor be able to change a state through one.
pub fn can_edit_twin(plugin: &Plugin) -> bool {
    let has_state =
        plugin.extension_data.iter().any(|offered| uris::is(offered, uri::STATE_INTERFACE));
    editor(plugin, &Settings { editor_in_helper: true, ..Settings::default() }).is_ok_and(
        |editor| {
            let requires_access = editor.required_features.iter().any(|feature| is_access(feature));
            !(requires_access || has_state && reaches_into_plugin(editor))
        },
    )
}
