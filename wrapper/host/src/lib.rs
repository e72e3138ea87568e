//! One running LV2 plugin, in terms that belong to neither CLAP nor VST3.
