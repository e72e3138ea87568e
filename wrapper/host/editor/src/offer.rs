//! What a DAW is offered as a plugin's editor.

use lv2bridge_lv2::support::{self, EditorKind};
use lv2bridge_manifest::{Editor, packed};
use lv2bridge_model::Model;
use lv2bridge_model::file_properties;
use lv2bridge_platform::window;

/// Every offer can be embedded in the DAW's window.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Offer {
    /// The plugin's editor, or a panel with its file properties.
    Embedded,
    /// The editor has a window of its own. Embedded, it is a panel that opens that window.
    OwnWindow,
}

impl Offer {
    /// Runs no LV2 code.
    pub fn of(model: &Model) -> Option<Self> {
        match chosen(model) {
            Some((_, kind)) if kind.has_own_window() => Some(Self::OwnWindow),
            Some(_) => Some(Self::Embedded),
            None => (has_files(model) && !model.settings.no_editor).then_some(Self::Embedded),
        }
    }

    /// The offer, if this machine can show it now.
    pub fn here(model: &Model) -> Option<Self> {
        let is_installed = chosen(model).is_none_or(|(editor, _)| packed::exists(&editor.binary));
        Self::of(model).filter(|_| (is_installed || has_files(model)) && window::has_display())
    }

    pub fn has_own_window(self) -> bool {
        self == Self::OwnWindow
    }
}

pub fn chosen(model: &Model) -> Option<(&Editor, EditorKind)> {
    let editor = support::editor(&model.plugin, &model.settings).ok()?;
    Some((editor, EditorKind::of(editor)?))
}

pub fn has_files(model: &Model) -> bool {
    model.messages.patch_input.is_some() && file_properties(&model.plugin).next().is_some()
}
