//! The `patch:` messages that set and report properties.

use crate::atom::{self, Object, ObjectWriter, Scalar, View};
use crate::urid;
use crate::uris::{self, Urid};
use lv2bridge_manifest::Atom;
use std::path::Path;

/// A `patch:Set` of a number, whose atom type is `kind`.
pub fn set_number(key: Urid, kind: Urid, value: f32) -> ObjectWriter {
    let mut message = ObjectWriter::new(uris::PATCH_SET);
    message.add(uris::PATCH_PROPERTY, Scalar::Urid(key));
    message.add(uris::PATCH_VALUE, Scalar::of_kind(kind, value));
    message
}

/// The type and body of a `patch:Set` of a file.
pub fn set_path(key: Urid, path: &Path) -> (Urid, Vec<u8>) {
    let uri = urid::unmap_string;
    let properties = vec![
        (uri(uris::PATCH_PROPERTY), Atom::Urid(uri(key))),
        (uri(uris::PATCH_VALUE), Atom::Path(path.into())),
    ];
    atom::flatten(&Atom::Object { id: String::new(), class: uri(uris::PATCH_SET), properties })
}

/// A `patch:Get` of all properties.
pub fn get_all() -> ObjectWriter {
    ObjectWriter::new(uris::PATCH_GET)
}

/// Whether a message concerns `plugin` itself, and not some part of it such as a pad or a voice.
/// One without a `patch:subject` does.
pub fn is_about(message: Object, plugin: Urid) -> bool {
    message.get(uris::PATCH_SUBJECT).is_none_or(|subject| match subject.urid() {
        Some(urid) => urid == plugin || urid == Urid(0),
        None => urid::unmap(plugin).is_some_and(|uri| uri.to_bytes() == subject.text()),
    })
}

/// Visits each property and value that a `patch:Set` or `patch:Put` carries.
pub fn read<'a>(message: Object<'a>, mut visit: impl FnMut(Urid, View<'a>)) {
    match message.class {
        uris::PATCH_SET => {
            let key = message.get(uris::PATCH_PROPERTY).and_then(View::urid);
            if let Some((key, value)) = key.zip(message.get(uris::PATCH_VALUE)) {
                visit(key, value);
            }
        }
        uris::PATCH_PUT => {
            let body = message.get(uris::PATCH_BODY).and_then(View::object);
            body.into_iter()
                .flat_map(Object::properties)
                .for_each(|(key, value)| visit(key, value));
        }
        _ => {}
    }
}
