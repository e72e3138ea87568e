//! What a DAW's scan learns about a plugin.

use crate::text::{one_line, shortened};
use crate::{Plugin, Settings, category, ids};
use serde::{Deserialize, Serialize};

const TEXT_LENGTH: usize = 255;

/// A plugin as a DAW lists it. Each text is one line without control characters.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Identity {
    #[serde(skip)]
    pub uri: String,
    pub name: String,
    /// Never empty, as DAWs sort by it.
    pub vendor: String,
    pub homepage: String,
    pub email: String,
    /// LV2 has no major version: this is `0.<minor>.<micro>`.
    pub version: String,
    pub description: String,
    #[serde(skip)]
    pub clap_id: String,
    pub clap_features: Vec<String>,
    #[serde(skip)]
    pub vst3_class_id: [u8; 16],
    pub vst3_subcategories: String,
    /// The classes that this one stands in for, in VST3's compatibility list.
    #[serde(skip)]
    pub vst3_old_class_ids: Vec<[u8; 16]>,
}

impl Identity {
    pub fn new(plugin: &Plugin, settings: &Settings) -> Self {
        let label = |text: &str| shortened(&one_line(text), TEXT_LENGTH).to_owned();
        let or = |text: String, fallback| if text.is_empty() { label(fallback) } else { text };
        let (clap_features, vst3_subcategories) =
            category::classify(plugin, settings.category.as_deref());
        let identity = Self {
            name: or(label(settings.name.as_ref().unwrap_or(&plugin.name)), &plugin.uri),
            vendor: or(label(settings.vendor.as_ref().unwrap_or(&plugin.vendor)), "LV2"),
            homepage: label(&plugin.homepage),
            email: label(&plugin.email),
            version: format!("0.{}.{}", plugin.minor_version, plugin.micro_version),
            description: label(plugin.comment.split("\n\n").next().unwrap_or_default()),
            clap_features,
            vst3_subcategories,
            ..Self::default()
        };
        identity.with_ids(&plugin.uri, settings)
    }

    /// Fills in all that follows from URIs.
    pub(crate) fn with_ids(self, uri: &str, settings: &Settings) -> Self {
        Self {
            uri: uri.into(),
            clap_id: ids::clap_id(uri),
            vst3_class_id: ids::vst3_class_id(uri),
            vst3_old_class_ids: settings.claims.iter().map(|old| ids::vst3_class_id(old)).collect(),
            ..self
        }
    }
}
