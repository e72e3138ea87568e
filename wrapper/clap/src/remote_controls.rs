//! The `remote-controls` extension: pages of eight knobs for a hardware controller.

use crate::plugin::callbacks;
use clap_sys::ext::remote_controls::*;
use clap_sys::id::CLAP_INVALID_ID;
use lv2bridge_host::{Model, Param, fill_c_field};

pub static REMOTE_CONTROLS: clap_plugin_remote_controls =
    clap_plugin_remote_controls { count: Some(count), get: Some(get) };

struct Page<'a> {
    /// The name of the outermost group.
    section: &'a str,
    name: String,
    knobs: Vec<&'a Param>,
}

/// Each port group has pages of its own, in the order in which the groups first appear.
fn pages(model: &Model) -> Vec<Page<'_>> {
    let mut groups: Vec<Vec<&Param>> = Vec::new();
    for param in
        model.params.iter().filter(|param| param.automatable && !param.hidden && !param.bypass)
    {
        match groups.iter_mut().rfind(|knobs| knobs[0].group == param.group) {
            Some(knobs) => knobs.push(param),
            None => groups.push(vec![param]),
        }
    }
    let mut pages = Vec::new();
    for group in groups {
        let mut path = model.group_path(group[0]);
        path.retain(|name| !name.is_empty());
        let [section, title] =
            [path.first(), path.last()].map(|name| name.copied().unwrap_or("Main"));
        for (number, knobs) in (1..).zip(group.chunks(CLAP_REMOTE_CONTROLS_COUNT)) {
            let name =
                if knobs.len() == group.len() { title.into() } else { format!("{title} {number}") };
            pages.push(Page { section, name, knobs: knobs.into() });
        }
    }
    pages
}

callbacks! {
    fn count(plugin) -> u32, or 0 => { pages(plugin.model()).len() as u32 }

    fn get(plugin, index: u32, info: *mut clap_remote_controls_page) -> bool, or false => {
        let pages = pages(plugin.model());
        // SAFETY: the DAW passes room for the answer.
        let Some((page, info)) = pages.get(index as usize).zip(unsafe { info.as_mut() }) else { return false };
        fill_c_field(&mut info.section_name, page.section);
        fill_c_field(&mut info.page_name, &page.name);
        info.page_id = page.knobs[0].id;
        info.param_ids = std::array::from_fn(|n| page.knobs.get(n).map_or(CLAP_INVALID_ID, |param| param.id));
        info.is_for_preset = false;
        true
    }
}
