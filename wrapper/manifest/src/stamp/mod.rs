//! The data that the generator stamps into a shim, and how the runtime gets a plugin from it.

mod format;

use crate::world::{MANIFEST, World, is_bundle};
use crate::{
    Described, DynamicData, Error, Identity, Plugin, Reader, Settings, Source, packed, search_path,
    successor, user_config, with_slashes,
};
use format::{Header, Sections};
use std::path::{Component, Path, PathBuf};

/// Stands for the folder of bundles in the cached description of a portable shim.
const PORTABLE_ROOT: &str = "/portable";

/// How a shim refers to its plugin's files.
#[derive(Clone, Copy, Debug)]
pub enum Location<'a> {
    /// By the paths in the description.
    Absolute,
    /// By the way from the shim's folder to the folder that holds the plugin's bundles.
    Relative(&'a Path),
}

/// The data of one shim.
#[derive(Clone, Debug)]
pub struct Stamp {
    header: Header,
    shim: PathBuf,
    cache: Vec<u8>,
    dynamic_turtle: Vec<u8>,
}

impl Stamp {
    /// The bytes to stamp. They depend on nothing but the arguments.
    pub fn encode(
        described: &Described,
        settings: &Settings,
        location: Location,
    ) -> Result<Vec<u8>, Error> {
        let mut cached = Described {
            plugin: described.plugin.clone(),
            sources: described.sources.clone(),
            ..Described::default()
        };
        let mut header = Header::new(described, settings);
        if let (Location::Relative(way), Some(folder)) =
            (location, described.plugin.bundle.parent())
        {
            cached.relocate(folder, PORTABLE_ROOT.as_ref());
            header.visit_paths(|path| {
                if let Ok(rest) = path.strip_prefix(folder) {
                    *path = way.join(rest);
                }
            });
            // The shim may be for another system.
            cached.visit_paths(&mut |path| *path = with_slashes(path).into());
            header.visit_paths(|path| *path = with_slashes(path).into());
        }
        let turtle = described.dynamic.as_ref().map_or(&[][..], |data| &data.turtle);
        format::encode(&header, &cached, turtle).ok_or_else(|| {
            Error::file(
                &described.plugin.bundle,
                "has a path that is not UTF-8; rename the file or folder",
            )
        })
    }

    /// Reads the stamp of the shim whose library is `shim_path`. No file is opened.
    pub fn decode(bytes: &[u8], shim_path: &Path) -> Result<Self, Error> {
        let Sections { header, cache, dynamic_turtle } = format::decode(bytes)
            .map_err(|cause| Error::Stamp { path: shim_path.into(), cause })?;
        Ok(Self {
            header,
            shim: shim_path.into(),
            cache: cache.into(),
            dynamic_turtle: dynamic_turtle.into(),
        })
    }

    pub fn settings(&self) -> &Settings {
        &self.header.settings
    }

    pub fn identity(&self) -> &Identity {
        &self.header.identity
    }

    /// Where the plugin's bundle was when the shim was made.
    pub fn bundle(&self) -> PathBuf {
        self.resolve(&self.header.bundle)
    }

    /// That bundle, and the others that said something about the plugin.
    pub fn bundles(&self) -> impl Iterator<Item = PathBuf> {
        [&self.header.bundle].into_iter().chain(&self.header.related).map(|path| self.resolve(path))
    }

    /// What a dynamic manifest said about the plugin when the shim was made.
    pub fn dynamic_data(&self) -> Option<DynamicData> {
        let library = self.resolve(self.header.dynamic_manifest.as_ref()?);
        Some(DynamicData { library, turtle: self.dynamic_turtle.clone() })
    }

    /// Whether the plugin's files travel with the shim.
    pub fn is_portable(&self) -> bool {
        self.header.bundle.is_relative()
    }

    /// Whether [`Stamp::cached`] can use the stamped description.
    pub fn is_of_this_release(&self) -> bool {
        self.header.has_current_cache()
    }

    /// The plugin as it is installed now or, if it is gone, the one that replaces it, which has
    /// another URI. No LV2 code runs.
    pub fn plugin(&self) -> Result<Plugin, Error> {
        match self.cached().filter(|plugin| packed::exists(&plugin.binary)) {
            Some(plugin) => Ok(plugin),
            None => packed::unpack().and_then(|()| self.read_again()),
        }
    }

    /// The stamped description, if this version can read it and its files have not changed.
    pub fn cached(&self) -> Option<Plugin> {
        let described = self.header.has_current_cache().then(|| self.decode_cache())??;
        described.sources.iter().all(Source::is_fresh).then_some(described.plugin)
    }

    /// The plugin as it was when the shim was made, by this release or an earlier one.
    pub fn original(&self) -> Option<Plugin> {
        Some(self.decode_cache()?.plugin)
    }

    fn decode_cache(&self) -> Option<Described> {
        let mut described = format::decode_cache(&self.header, &self.cache)?;
        if self.is_portable() {
            described.relocate(PORTABLE_ROOT.as_ref(), self.bundle().parent()?);
        }
        Some(described)
    }

    /// Reads the recorded bundles, and only if that fails the whole search path.
    fn read_again(&self) -> Result<Plugin, Error> {
        let (uri, bundle) = (&self.header.uri, self.bundle());
        let bundle = crate::real_path(&bundle).unwrap_or(bundle);
        let mut world = World::default();
        self.bundles().for_each(|bundle| world.add_bundle(&bundle));
        if let Some(data) = self.dynamic_data() {
            world.add_dynamic(&bundle, uri, data);
        }
        let error = match Reader::new(&world).describe_in(&bundle, uri).and_then(installed) {
            Ok(plugin) => return Ok(plugin),
            Err(error) => error,
        };
        let beside = bundle.parent().map(PathBuf::from).into_iter();
        let folders = beside.chain(user_config::folders("search_paths")).chain(search_path());
        folders.for_each(|folder| world.add_folder(&folder));
        match Reader::new(&world).describe(uri) {
            Some(found) => found.and_then(installed),
            None if is_bundle(&bundle) && !matches!(error, Error::NotInBundle { .. }) => Err(error),
            None => match successor::find(&world, uri) {
                Some(successor) => installed(successor),
                None => {
                    let name = self.identity().name.clone();
                    Err(Error::Removed { name, uri: uri.clone(), bundle })
                }
            },
        }
    }

    fn resolve(&self, path: &Path) -> PathBuf {
        let mut resolved = self.shim.parent().map(PathBuf::from).unwrap_or_default();
        for component in path.components() {
            match component {
                Component::ParentDir => drop(resolved.pop()),
                other => resolved.push(other),
            }
        }
        resolved
    }
}

fn installed(described: Described) -> Result<Plugin, Error> {
    let plugin = described.plugin;
    if plugin.binary.exists() {
        return Ok(plugin);
    }
    Err(Error::file(
        &plugin.binary,
        format!("is missing; reinstall the LV2 plugin \"{}\"", plugin.name),
    ))
}

/// The bundles besides its own whose manifests say something about the plugin.
fn related_bundles(described: &Described) -> Vec<PathBuf> {
    let files =
        described.sources.iter().chain(&described.preset_sources).map(|source| &source.path);
    let bundles = files.filter(|file| file.ends_with(MANIFEST)).filter_map(|file| file.parent());
    bundles.filter(|bundle| *bundle != described.plugin.bundle).map(PathBuf::from).collect()
}
