//! Ardour's MIDNAM extension: the names that a drum kit gives to its keys.

use super::Features;
use crate::abi::Handle;
use crate::{Notification, Shared};
use lv2bridge_base::{c_str, with_handle};
use lv2bridge_manifest::text::one_line;
use lv2bridge_model::uris::text as uri;
use roxmltree::{Document, Node, ParsingOptions};
use serde::{Deserialize, Serialize};
use std::ffi::c_char;
use std::sync::Arc;

/// A document with more nodes than this is ignored. A General MIDI sound font has a few thousand.
const MOST_NODES: u32 = 200_000;
/// The parser recurses, so a document with more open elements than this is ignored.
const MOST_DEPTH: usize = 64;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct NoteName {
    /// Counted from 0. None stands for all channels.
    pub channel: Option<u8>,
    pub key: u8,
    pub name: String,
}

#[repr(C)]
#[derive(Clone, Copy)]
pub(crate) struct Interface {
    document: Option<unsafe extern "C" fn(Handle) -> *mut c_char>,
    model: Option<unsafe extern "C" fn(Handle) -> *mut c_char>,
    free: Option<unsafe extern "C" fn(*mut c_char)>,
}

/// # Safety
/// `interface` belongs to `handle`, and no call of the instantiation class is in progress.
pub(crate) unsafe fn read(interface: Interface, handle: Handle) -> Vec<NoteName> {
    let Some(document) = interface.document else { return Vec::new() };
    // SAFETY: the caller's promise. The text is the plugin's until it is given back.
    unsafe {
        let text = document(handle);
        let Some(xml) = c_str(text) else { return Vec::new() };
        let names = parse(&xml.to_string_lossy()).unwrap_or_default();
        interface.free.inspect(|free| free(text));
        names
    }
}

fn all<'a>(parent: Node<'a, 'a>, tag: &'a str) -> impl Iterator<Item = Node<'a, 'a>> {
    parent.descendants().filter(move |node| node.has_tag_name(tag))
}

fn is_shallow(xml: &str) -> bool {
    let mut depth: usize = 0;
    xml.split('<').skip(1).all(|tag| {
        let is_empty = tag.split('>').next().is_some_and(|inside| inside.ends_with('/'));
        match tag.chars().next() {
            Some('/') => depth = depth.saturating_sub(1),
            Some('!' | '?') => {}
            _ => depth += usize::from(!is_empty),
        }
        depth <= MOST_DEPTH
    })
}

fn parse(xml: &str) -> Option<Vec<NoteName>> {
    let options =
        ParsingOptions { allow_dtd: true, nodes_limit: MOST_NODES, ..ParsingOptions::default() };
    let xml = Some(xml.trim_start()).filter(|xml| is_shallow(xml))?;
    let document = Document::parse_with_options(xml, options).ok()?;
    let lists: Vec<Option<Node>> =
        (0..16).map(|channel| list_of(document.root(), channel)).collect();
    let is_same_everywhere = lists.iter().all(|list| *list == lists[0]);
    let channels = (0..).zip(&lists).take(if is_same_everywhere { 1 } else { 16 });
    let names = channels.filter_map(|(channel, list)| Some((channel, (*list)?))).flat_map(
        |(channel, list)| {
            all(list, "Note").filter_map(move |note| {
                Some(NoteName {
                    channel: (!is_same_everywhere).then_some(channel),
                    key: note.attribute("Number")?.parse().ok().filter(|&key| key < 128)?,
                    name: one_line(note.attribute("Name")?),
                })
            })
        },
    );
    Some(names.collect())
}

/// The `NoteNameList` of a channel, which its set of names either holds or refers to.
fn list_of<'a>(root: Node<'a, 'a>, channel: u8) -> Option<Node<'a, 'a>> {
    let named = |tag: &'a str, name: Option<&'a str>| {
        all(root, tag).find(|node| node.attribute("Name") == name)
    };
    let mut assignments = all(root, "ChannelNameSetAssign").peekable();
    if assignments.peek().is_none() {
        return all(root, "NoteNameList").next();
    }
    let number = (channel + 1).to_string();
    let assigned = assignments.find(|node| node.attribute("Channel") == Some(&number))?;
    let set = named("ChannelNameSet", assigned.attribute("NameSet"))?;
    let used = || named("NoteNameList", all(set, "UsesNoteNameList").next()?.attribute("Name"));
    all(set, "NoteNameList").next().or_else(used)
}

unsafe extern "C" fn update(shared: Handle) {
    // SAFETY: the plugin passes the feature's handle.
    unsafe { with_handle(shared, (), |shared: &Shared| shared.notify(Notification::NoteNames)) }
}

pub fn add_to(features: &mut Features, shared: &Arc<Shared>) {
    features.add_callbacks(uri::MIDNAM_UPDATE, shared, update as unsafe extern "C" fn(_));
}

#[cfg(test)]
mod tests {
    use super::*;

    const KIT: &str = r#"<?xml version="1.0"?><!DOCTYPE MIDINameDocument PUBLIC "a" "b">
        <Document><ChannelNameSetAssign Channel="10" NameSet="Drums"/>
        <ChannelNameSet Name="Drums"><UsesNoteNameList Name="Kit"/></ChannelNameSet>
        <NoteNameList Name="Other"><Note Number="1" Name="No"/></NoteNameList>
        <NoteNameList Name="Kit"><Note Number="36" Name="Kick &amp; Click"/>
        <Note Number="200" Name="Past the keyboard"/></NoteNameList></Document>"#;

    #[test]
    fn names_belong_to_the_channels_that_use_their_list() {
        let kick = NoteName { channel: Some(9), key: 36, name: "Kick & Click".into() };
        assert_eq!(parse(KIT), Some(vec![kick]));
    }

    #[test]
    fn a_document_that_is_cut_short_or_nested_too_deeply_names_nothing() {
        assert!((0..KIT.len()).all(|length| parse(&KIT[..length]).is_none()));
        assert_eq!(parse(&("<a>".repeat(100_000) + &"</a>".repeat(100_000))), None);
    }
}
