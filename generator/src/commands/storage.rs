//! `lv2bridge storage`.

use crate::cli::{Irreplaceable, Storage};
use crate::output::files;
use crate::terminal::{self, count};
use anyhow::Result;
use lv2bridge_manifest::{cache_folder, packed};
use lv2bridge_state::store::{self, Store};
use serde::Serialize;
use std::path::{Path, PathBuf};
use walkdir::WalkDir;

/// A file or folder that is kept or removed as a whole.
#[derive(Serialize)]
struct Item {
    kind: &'static str,
    description: &'static str,
    #[serde(serialize_with = "lossy")]
    path: PathBuf,
    size: u64,
    can_be_made_again: bool,
    in_use: bool,
    removed: bool,
    /// What the store knows of it, if it belongs to songs.
    #[serde(skip)]
    stored: Option<store::Entry>,
}

fn lossy<S: serde::Serializer>(path: &Path, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_str(&path.to_string_lossy())
}

pub fn run(options: &Storage) -> Result<bool> {
    let mut items = list();
    let mut succeeded = true;
    let is_named = |kind| options.including.iter().any(|named| kind_of(*named).name() == kind);
    for item in items.iter_mut().filter(|item| options.clear && !item.in_use) {
        if item.can_be_made_again || is_named(item.kind) {
            let outcome = if options.dry_run { Ok(()) } else { item.remove() };
            item.removed = outcome.inspect_err(|error| terminal::warn(error)).is_ok();
            succeeded &= item.removed;
        }
    }
    match options.json {
        true => terminal::json(&serde_json::json!({ "items": items, "dry_run": options.dry_run }))?,
        false => print(&items, options)?,
    }
    Ok(succeeded)
}

fn kind_of(named: Irreplaceable) -> store::Kind {
    match named {
        Irreplaceable::Frozen => store::Kind::Frozen,
        Irreplaceable::Made => store::Kind::Made,
    }
}

/// By kind.
fn list() -> Vec<Item> {
    let own = |kind, description| move |path| Item::replaceable(kind, description, path);
    let cached = cache_folder()
        .into_iter()
        .flat_map(|cache| crate::catalog::CACHES.map(|name| cache.join(name)));
    let unpacked = packed::cache().map(|folder| files::entries(&folder)).unwrap_or_default();
    let cached = cached.map(own("cache", "what `gen --all` has read and loaded"));
    let unpacked = unpacked.into_iter().map(own("plugins", "the files of self-contained plugins"));
    let log = own(PROBLEMS, "the log of problems")(lv2bridge_log::problem_file());
    let items =
        cached.chain(unpacked).chain([log]).filter(|item| item.path.symlink_metadata().is_ok());
    items.chain(Store::of_user().list().into_iter().map(Item::stored)).collect()
}

const PROBLEMS: &str = "problems";

impl Item {
    fn replaceable(kind: &'static str, description: &'static str, path: PathBuf) -> Self {
        let inside = WalkDir::new(&path).follow_root_links(false).into_iter().flatten();
        let files = inside.filter_map(|entry| entry.metadata().ok()).filter(|file| file.is_file());
        let size = files.map(|file| file.len()).sum();
        let (can_be_made_again, in_use, removed) = (true, false, false);
        Self { kind, description, path, size, can_be_made_again, in_use, removed, stored: None }
    }

    fn stored(entry: store::Entry) -> Self {
        Self {
            kind: entry.kind.name(),
            description: entry.kind.description(),
            path: entry.path.clone(),
            size: entry.size,
            can_be_made_again: entry.kind.can_be_made_again(),
            in_use: entry.in_use,
            removed: false,
            stored: Some(entry),
        }
    }

    fn remove(&self) -> Result<()> {
        let outcome = match &self.stored {
            Some(entry) => entry.remove(),
            None if self.kind == PROBLEMS => lv2bridge_log::clear_problems(),
            None if self.path.is_dir() => std::fs::remove_dir_all(&self.path),
            None => std::fs::remove_file(&self.path),
        };
        outcome.map_err(|error| files::cannot("delete", &self.path, &error))
    }
}

fn print(items: &[Item], options: &Storage) -> Result<()> {
    let (removed, kept): (Vec<_>, Vec<_>) = items.iter().partition(|item| item.removed);
    let total = |items: &[&Item]| size(items.iter().map(|item| item.size).sum());
    for group in kept.chunk_by(|a, b| a.kind == b.kind) {
        let (kind, description) = (group[0].kind, group[0].description);
        terminal::line(format_args!("{kind}: {description} ({})", total(group)))?;
        let row = |item: &&Item| {
            let note = if item.in_use { "in use by an open song" } else { "" };
            [format!("{:>8}", size(item.size)), item.path.display().to_string(), note.into()]
        };
        terminal::table("  ", &group.iter().map(row).collect::<Vec<_>>())?;
    }
    if options.clear {
        let verb = if options.dry_run { "Would remove" } else { "Removed" };
        terminal::line(format_args!(
            "{verb} {} ({}).",
            count(removed.len(), "item"),
            total(&removed)
        ))?;
    }
    terminal::line(format_args!("lv2bridge keeps {} on disk, besides the shims.", total(&kept)))?;
    if kept.iter().any(|item| item.can_be_made_again && !item.in_use) && !options.clear {
        terminal::line("`lv2bridge storage --clear` removes what no song depends on.")?;
    }
    if kept.iter().any(|item| !item.can_be_made_again) {
        terminal::line(
            "Songs cannot make frozen and made files again. Only `--clear --including frozen,made` removes them.",
        )?;
    }
    Ok(())
}

fn size(bytes: u64) -> String {
    indicatif::DecimalBytes(bytes).to_string()
}
