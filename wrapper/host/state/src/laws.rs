//! What holds for any bytes at all. The property tests and `tests/fuzz` both check it.

use crate::paths::{confined, last_name};
use crate::{PathMap, State, format};
use lv2bridge_manifest::StateProperty;
use lv2bridge_model::atom::{self, MessageBuffer, View};
use lv2bridge_model::patch;
use lv2bridge_model::uris::Urid;
use std::path::{Component, Path};

const BUNDLE: &str = "/lv2/fuzz.lv2";

/// `payload`, behind a correct header of any format, is refused or gives a song that survives a
/// round trip and whose files stay inside the folder that they are unpacked to. True if it was taken.
pub fn check_payload(payload: &[u8]) -> bool {
    let bundle = Path::new(BUNDLE);
    let check = |&version: &u32| {
        let bytes = [&format::header(version, payload)[..], payload].concat();
        let Ok((state, files)) = format::decode(&bytes[..], bundle) else { return false };
        let saved = format::encode(&state, &files, bundle).expect("what was loaded can be saved");
        let again = format::decode(&saved[..], bundle).expect("what was saved can be loaded");
        assert_eq!(format::encode(&again.0, &again.1, bundle).ok(), Some(saved));
        for name in files.iter().flat_map(|file| [confined(&file.path), last_name(&file.path)]) {
            assert!(name.components().all(|part| matches!(part, Component::Normal(_))), "{name:?}");
        }
        PathMap::default().before_restore(&state.properties, None);
        true
    };
    (1..=format::VERSION).filter(check).count() > 0
}

/// An atom of any type and content is walked within its bounds, and can be saved and loaded.
pub fn check_atom(kind: u32, body: &[u8]) {
    let view = View { kind: Urid(kind), body };
    let is_inside = |inner: View| {
        let (inner, outer) = (inner.body.as_ptr_range(), body.as_ptr_range());
        outer.start <= inner.start && inner.end <= outer.end
    };
    assert!(atom::sequence_events(body).all(|(_, event)| is_inside(event)));
    if let Some(object) = view.object() {
        patch::read(object, |_, value| assert!(is_inside(value)));
    }

    let value = atom::unflatten(view);
    let (kind, flat) = atom::flatten(&value);
    assert_eq!(atom::unflatten(View { kind, body: &flat }), value);

    let properties = vec![StateProperty { key: "urn:key".into(), value, flags: 0 }];
    let (state, bundle) = (State { properties, ..State::default() }, Path::new(BUNDLE));
    let saved = state.encode(bundle).expect("a small state can be saved");
    assert_eq!(State::decode(&saved[..], bundle).ok(), Some(state));
}

/// Whatever a plugin leaves in an output port, with any `size` in its header, is read in bounds.
pub fn check_output_port(is_atom: bool, size: u32, content: &[u8]) {
    let mut buffer = MessageBuffer::new(is_atom, content.len());
    let (size_at, content_at) = if is_atom { (0, 16) } else { (20, 32) };
    let start = buffer.address().cast::<u8>();
    buffer.clear();
    // SAFETY: these are the header's size field and the room that the buffer was made with.
    unsafe {
        start.add(size_at).cast::<u32>().write(size);
        start.add(content_at).copy_from_nonoverlapping(content.as_ptr(), content.len());
    }
    let room = start.addr() + content_at..=start.addr() + content_at + content.len();
    for (_, View { body, .. }) in buffer.output() {
        assert!(room.contains(&body.as_ptr().addr()));
        assert!(room.contains(&(body.as_ptr().addr() + body.len())));
    }
}
