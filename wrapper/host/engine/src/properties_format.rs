//! For serde: properties travel in the format of a saved state, whose reader limits their size and
//! depth.

use lv2bridge_manifest::StateProperty;
use lv2bridge_state::State;
use serde::{Deserialize, Deserializer, Serializer, de, ser};

/// No path lies inside it, so all stay as they are.
const NO_BUNDLE: &str = "\0";

pub fn serialize<S: Serializer>(properties: &[StateProperty], to: S) -> Result<S::Ok, S::Error> {
    let state = State { properties: properties.into(), ..State::default() };
    to.serialize_bytes(&state.encode(NO_BUNDLE.as_ref()).map_err(ser::Error::custom)?)
}

pub fn deserialize<'de, D: Deserializer<'de>>(from: D) -> Result<Vec<StateProperty>, D::Error> {
    let state = State::decode(<&[u8]>::deserialize(from)?, NO_BUNDLE.as_ref());
    Ok(state.map_err(de::Error::custom)?.properties)
}
