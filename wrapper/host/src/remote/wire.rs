//! The messages between a shim and its helper, and the channel that carries them.

use crate::engine::{Reply, Request};
use crate::platform::{Closed, Doorbell, Socket};
use crate::{Error, Notice, ParamIndex, state};
use lv2bridge_manifest::{Plugin, Settings, StateProperty};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use std::time::Duration;

/// Both ends must be of one release.
pub const VERSION: &str = env!("CARGO_PKG_VERSION");
const LONGEST_MESSAGE: usize = state::MAX_SIZE + (1 << 20);
const CHUNK: usize = 16 << 10;

/// From the shim to the helper.
#[derive(Serialize, Deserialize)]
pub enum Order {
    /// The first message.
    Describe(Box<Plugin>, Settings),
    Values(Vec<(ParamIndex, f32)>),
    /// It is answered by one [`Report::Reply`].
    Call {
        request: Request,
        offline: bool,
    },
}

/// From the helper to the shim. A plugin may have written over the helper's memory, so nothing in
/// it is trusted.
#[derive(Serialize, Deserialize)]
pub enum Report {
    Reply(Result<Reply, Error>),
    Notice(Notice),
    Latency(u32),
    Value(ParamIndex, f32),
    /// The plugin's state, some time after it changed.
    Snapshot(#[serde(with = "properties")] Vec<StateProperty>),
}

/// Properties travel in the format of a saved state, whose reader limits their size and depth.
pub mod properties {
    use crate::state::State;
    use lv2bridge_manifest::StateProperty;
    use serde::{Deserialize, Deserializer, Serializer, de, ser};

    /// No path lies inside it, so all stay as they are.
    const NO_BUNDLE: &str = "\0";

    pub fn serialize<S: Serializer>(
        properties: &[StateProperty],
        to: S,
    ) -> Result<S::Ok, S::Error> {
        let state = State { properties: properties.into(), ..State::default() };
        to.serialize_bytes(&state.encode(NO_BUNDLE.as_ref()).map_err(ser::Error::custom)?)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(from: D) -> Result<Vec<StateProperty>, D::Error> {
        let state = State::decode(<&[u8]>::deserialize(from)?, NO_BUNDLE.as_ref());
        Ok(state.map_err(de::Error::custom)?.properties)
    }
}

#[derive(Debug, PartialEq)]
pub enum Broken {
    Closed,
    Garbled,
}

impl From<Closed> for Broken {
    fn from(_: Closed) -> Self {
        Self::Closed
    }
}

/// Each message follows its length. Both directions are buffered, so neither end ever waits for
/// the other to read.
pub struct Channel {
    socket: Socket,
    incoming: Vec<u8>,
    outgoing: Vec<u8>,
    written: usize,
}

impl Channel {
    pub fn new(socket: Socket) -> Self {
        Self { socket, incoming: Vec::new(), outgoing: Vec::new(), written: 0 }
    }

    pub fn send(&mut self, message: &impl Serialize) -> Result<(), Broken> {
        let bytes = postcard::to_stdvec(message).map_err(|_| Broken::Garbled)?;
        self.outgoing.extend((bytes.len() as u32).to_le_bytes());
        self.outgoing.extend(bytes);
        self.write()
    }

    fn write(&mut self) -> Result<(), Broken> {
        if !self.outgoing.is_empty() {
            self.written += self.socket.write(&self.outgoing[self.written..])?;
            if self.written == self.outgoing.len() {
                (self.outgoing, self.written) = (Vec::new(), 0);
            }
        }
        Ok(())
    }

    /// The next message, if all of it has arrived.
    pub fn receive<T: DeserializeOwned>(&mut self) -> Result<Option<T>, Broken> {
        self.write()?;
        loop {
            if let Some((&length, rest)) = self.incoming.split_first_chunk() {
                let length = u32::from_le_bytes(length) as usize;
                if length > LONGEST_MESSAGE {
                    return Err(Broken::Garbled);
                }
                if let Some((bytes, rest)) = rest.split_at_checked(length) {
                    let message = postcard::from_bytes(bytes).map_err(|_| Broken::Garbled)?;
                    self.incoming = rest.into();
                    return Ok(Some(message));
                }
            }
            let mut chunk = [0; CHUNK];
            match self.socket.read(&mut chunk)? {
                0 => return Ok(None),
                count => self.incoming.extend_from_slice(&chunk[..count]),
            }
        }
    }

    /// After [`Self::receive`] gave nothing: sleeps until it is worth calling again.
    pub fn wait(&self, bell: &Doorbell, limit: Option<Duration>) {
        bell.wait(Some((&self.socket, !self.outgoing.is_empty())), limit);
    }

    pub fn finish(&self) {
        self.socket.finish();
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use lv2bridge_manifest::Atom;
    use proptest::prelude::*;

    fn pair() -> (Channel, Channel) {
        let (one, other) = Socket::pair().unwrap();
        (Channel::new(one), Channel::new(other))
    }

    #[test]
    fn large_messages_cross_in_both_directions_at_once() {
        let value = Atom::Plain { kind: "urn:kind".into(), body: vec![7; 3 << 20] };
        let state = vec![StateProperty { key: "urn:key".into(), value, flags: 3 }];
        let (one, other) = pair();
        let mut ends = [one, other];
        ends.iter_mut().for_each(|end| end.send(&Report::Snapshot(state.clone())).unwrap());
        let mut arrived = Vec::new();
        while arrived.len() < 2 {
            arrived.extend(ends.iter_mut().filter_map(|end| end.receive().unwrap()));
        }
        assert!(arrived.iter().all(|report| matches!(report, Report::Snapshot(s) if *s == state)));
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: proptest::test_runner::RngSeed::Fixed(1),
            failure_persistence: None,
            ..ProptestConfig::default()
        })]

        #[test]
        fn any_bytes_end_in_a_broken_channel(kind in 0..6_u8, body: Vec<u8>, length in 0..120_u32) {
            let (writer, mut reader) = pair();
            let bytes = [&length.to_le_bytes()[..], &[kind], &body].concat();
            prop_assert_eq!(writer.socket.write(&bytes).ok(), Some(bytes.len()));
            drop(writer);
            let mut results = std::iter::repeat_with(|| reader.receive::<Report>()).take(bytes.len());
            prop_assert!(results.any(|result| result.is_err()));
        }
    }
}
