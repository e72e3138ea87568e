//! `lv2bridge list`.

use crate::catalog::{self, Catalog, Request, Skipped};
use crate::cli::List;
use crate::config::Config;
use crate::output::Target;
use crate::terminal;
use anyhow::Result;
use lv2bridge_manifest::{Identity, Settings};
use serde_json::json;

pub fn run(options: &List, config: &Config) -> Result<bool> {
    let request = Request::new(&options.plugins, options.plugins.is_empty(), None)?;
    let mut catalog = Catalog::open(&request.folders(config.search_path()), options.probing, false);
    let selection = catalog.select(&request, &Config::default());
    let mut plugins: Vec<_> = selection.plugins.iter().map(|described| &described.plugin).collect();
    plugins.sort_by_cached_key(|plugin| plugin.name.to_lowercase());
    if options.json {
        let entries = plugins.iter().map(|plugin| {
            let identity = Identity::new(plugin, &Settings::default());
            json!({
                "uri": plugin.uri,
                "name": plugin.name,
                "vendor": identity.vendor,
                "version": identity.version,
                "categories": identity.clap_features,
                "bundle": plugin.bundle.to_string_lossy(),
                "included": config.includes(&plugin.uri, &plugin.name),
                "problem": catalog::unusable(plugin, Target::HOST).err(),
            })
        });
        terminal::json(
            &json!({ "plugins": entries.collect::<Vec<_>>(), "skipped": selection.skipped }),
        )?;
        return Ok(!selection.failed);
    }
    let rows: Vec<_> =
        plugins.iter().map(|plugin| [plugin.name.clone(), plugin.uri.clone()]).collect();
    terminal::table("", &rows)?;
    selection.skipped.iter().for_each(Skipped::report);
    if request.all && rows.is_empty() {
        terminal::note(nothing_found(config));
    }
    Ok(!selection.failed)
}

pub fn nothing_found(config: &Config) -> String {
    let folders: Vec<_> = config.search_path().iter().map(|f| f.display().to_string()).collect();
    format!(
        "No LV2 plugin was found in {}. Install some, set LV2_PATH, or try `lv2bridge gen --example`.",
        folders.join(", ")
    )
}
