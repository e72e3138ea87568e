//! The CLAP extensions that a plugin plays as well without.

use super::instance::Instance;
use crate::library::text_of_array;
use crate::{Error, RemotePage, Result, succeeded};
use clap_sys::ext::{draft::resource_directory::*, note_name::*, remote_controls::*, tail::*, *};
use clap_sys::id::CLAP_INVALID_ID;
use std::collections::BTreeMap;
use std::ffi::{CStr, CString};
use std::path::Path;

const KNOWN: [&CStr; 17] = [
    audio_ports::CLAP_EXT_AUDIO_PORTS,
    audio_ports_activation::CLAP_EXT_AUDIO_PORTS_ACTIVATION,
    audio_ports_config::CLAP_EXT_AUDIO_PORTS_CONFIG,
    configurable_audio_ports::CLAP_EXT_CONFIGURABLE_AUDIO_PORTS,
    gui::CLAP_EXT_GUI,
    latency::CLAP_EXT_LATENCY,
    CLAP_EXT_NOTE_NAME,
    note_ports::CLAP_EXT_NOTE_PORTS,
    params::CLAP_EXT_PARAMS,
    preset_load::CLAP_EXT_PRESET_LOAD,
    CLAP_EXT_REMOTE_CONTROLS,
    render::CLAP_EXT_RENDER,
    CLAP_EXT_RESOURCE_DIRECTORY,
    state::CLAP_EXT_STATE,
    state_context::CLAP_EXT_STATE_CONTEXT,
    surround::CLAP_EXT_SURROUND,
    CLAP_EXT_TAIL,
];

pub(super) fn extensions(instance: &Instance) -> Vec<&'static str> {
    let offered = KNOWN.into_iter().filter(|id| extension!(instance, (), id).is_ok());
    offered.filter_map(|id| id.to_str().ok()).collect()
}

pub(super) fn note_names(instance: &Instance) -> Result<BTreeMap<i16, String>> {
    let Ok(names) = extension!(instance, clap_plugin_note_name, CLAP_EXT_NOTE_NAME) else {
        return Ok(BTreeMap::new());
    };
    let read = |index| {
        let mut note = blank!(clap_note_name);
        succeeded(call!(names.get(instance.raw, index, &mut note))?, "note name")?;
        Ok((note.key, text_of_array(&note.name)))
    };
    (0..call!(names.count(instance.raw))?).map(read).collect()
}

pub(super) fn remote_pages(instance: &Instance) -> Result<Vec<RemotePage>> {
    let Ok(pages) = extension!(instance, clap_plugin_remote_controls, CLAP_EXT_REMOTE_CONTROLS)
    else {
        return Ok(Vec::new());
    };
    let read = |index| {
        let mut page = blank!(clap_remote_controls_page);
        succeeded(call!(pages.get(instance.raw, index, &mut page))?, "remote controls")?;
        Ok(RemotePage {
            id: page.page_id,
            section: text_of_array(&page.section_name),
            name: text_of_array(&page.page_name),
            params: page.param_ids.into_iter().filter(|&id| id != CLAP_INVALID_ID).collect(),
        })
    };
    (0..call!(pages.count(instance.raw))?).map(read).collect()
}

pub(super) fn tail(instance: &Instance) -> Option<u32> {
    let tail = extension!(instance, clap_plugin_tail, CLAP_EXT_TAIL).ok()?;
    call!(tail.get(instance.raw)).ok().filter(|&frames| frames < i32::MAX as u32)
}

fn resources(instance: &Instance) -> Result<clap_plugin_resource_directory> {
    extension!(instance, clap_plugin_resource_directory, CLAP_EXT_RESOURCE_DIRECTORY)
}

pub(super) fn set_folder(
    instance: &Instance,
    folder: Option<&Path>,
    is_shared: bool,
) -> Result<()> {
    let resources = resources(instance)?;
    let text = |folder: &Path| CString::new(folder.as_os_str().as_encoded_bytes());
    let folder =
        folder.map(text).transpose().map_err(|_| Error::Misuse("a zero byte in a path"))?;
    let path = folder.as_deref().map_or(std::ptr::null(), CStr::as_ptr);
    call!(resources.set_directory(instance.raw, path, is_shared))
}

pub(super) fn collect(instance: &Instance, all: bool) -> Result<Vec<String>> {
    let resources = resources(instance)?;
    call!(resources.collect(instance.raw, all))?;
    let read = |index| {
        let mut path = [0; 4096];
        let length = call!(resources.get_file_path(instance.raw, index, path.as_mut_ptr(), 4096))?;
        succeeded(length >= 0, "get_file_path").map(|()| text_of_array(&path))
    };
    (0..call!(resources.get_files_count(instance.raw))?).map(read).collect()
}
