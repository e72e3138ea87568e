//! The `resource-directory` extension. Only the shared directory is used.

use crate::daw::call;
use crate::log;
use crate::plugin::{Plugin, callbacks};
use clap_sys::ext::draft::resource_directory::clap_plugin_resource_directory;
use lv2bridge_host::{c_str, path_from_bytes};
use std::ffi::c_char;

pub static RESOURCE_DIRECTORY: clap_plugin_resource_directory = clap_plugin_resource_directory {
    set_directory: Some(set_directory),
    collect: Some(collect),
    get_files_count: Some(get_files_count),
    get_file_path: Some(get_file_path),
};

/// Only a plugin's own state can name a file.
pub fn applies(plugin: &Plugin) -> bool {
    plugin.model().has_state_interface()
}

pub fn request(plugin: &Plugin) {
    if applies(plugin) {
        call!(plugin.daw, resources.request_directory(true));
    }
}

callbacks! {
    fn set_directory(plugin, path: *const c_char, is_shared: bool) => {
        if is_shared {
            // SAFETY: the DAW passes a string or null.
            let folder = unsafe { c_str(path) }.map(|path| path_from_bytes(path.to_bytes()));
            plugin.instance.set_resource_folder(folder);
        }
    }

    fn collect(plugin, all: bool) => {
        plugin.instance.collect_resources(all);
        log::flush(plugin);
    }

    fn get_files_count(plugin) -> u32, or 0 => { plugin.instance.resource_files().len() as u32 }

    fn get_file_path(plugin, index: u32, path: *mut c_char, size: u32) -> i32, or -1 => {
        let files = plugin.instance.resource_files();
        let name = files.get(index as usize).map(|file| file.as_os_str().as_encoded_bytes());
        let Some(name) = name.filter(|name| name.len() < size as usize && !path.is_null()) else {
            return -1;
        };
        // SAFETY: the DAW passes room for `size` bytes.
        unsafe {
            path.copy_from_nonoverlapping(name.as_ptr().cast(), name.len());
            path.add(name.len()).write(0);
        }
        name.len() as i32
    }
}
