//! The messages between a shim and its helper, and the channel that carries them.

use lv2bridge_backend::{Reply, Request};
use lv2bridge_base::Error;
use lv2bridge_editor::Notice;
use lv2bridge_engine::{EditorWrite, properties_format};
use lv2bridge_manifest::{Plugin, Settings, StateProperty};
use lv2bridge_model::ParamIndex;
use lv2bridge_model::{FileVersion, Values};
use lv2bridge_platform::{Closed, Doorbell, Socket};
use lv2bridge_state as state;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use std::time::Duration;

const LONGEST_MESSAGE: usize = state::MAX_SIZE + (1 << 20);
const CHUNK: usize = 16 << 10;

/// A parameter's stored value, or None while that is unknown.
pub type Setting = (ParamIndex, Option<f32>);

pub fn setting(values: &Values, index: ParamIndex) -> Setting {
    (index, values.is_known(index).then(|| values.stored(index)))
}

/// From the shim to the helper.
#[derive(Serialize, Deserialize)]
pub enum ToHelper {
    /// The first message.
    Describe(Box<Plugin>, Settings, Option<FileVersion>),
    /// Each with its modulation.
    Values(Vec<(Setting, f32)>),
    /// It is answered by one [`FromHelper::Reply`].
    Call { request: Request, offline: bool },
}

/// From the helper to the shim. A plugin may have written over the helper's memory, so nothing in
/// it is trusted.
#[derive(Serialize, Deserialize)]
pub enum FromHelper {
    /// With the numeric properties that the call has changed.
    Reply(Result<Reply, Error>, Vec<Setting>),
    Notice(Notice),
    Latency(u32),
    /// From a twin's editor: a trigger's port and value.
    Trigger(u32, f32),
    /// From a twin's editor: a port, whether the user is not behind it, and one message.
    Message(u32, bool, #[serde(with = "properties_format")] Vec<StateProperty>),
    Value(ParamIndex, f32),
    /// The plugin's state, some time after it changed.
    Snapshot(#[serde(with = "properties_format")] Vec<StateProperty>),
    /// For the DAW's log and the plugin's window.
    Problem(String),
}

impl From<EditorWrite> for FromHelper {
    fn from(write: EditorWrite) -> Self {
        match write {
            EditorWrite::Trigger { port, value } => Self::Trigger(port, value),
            EditorWrite::Message { port, message, is_automatic } => {
                let property = StateProperty { key: "message".into(), value: message, flags: 0 };
                Self::Message(port, is_automatic, vec![property])
            }
        }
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
    pub fn wait(&self, wakeup: &Doorbell, limit: Option<Duration>) {
        wakeup.wait(Some((&self.socket, !self.outgoing.is_empty())), limit);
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
        ends.iter_mut().for_each(|end| end.send(&FromHelper::Snapshot(state.clone())).unwrap());
        let mut arrived = Vec::new();
        while arrived.len() < 2 {
            arrived.extend(ends.iter_mut().filter_map(|end| end.receive().unwrap()));
        }
        assert!(
            arrived.iter().all(|report| matches!(report, FromHelper::Snapshot(s) if *s == state))
        );
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: proptest::test_runner::RngSeed::Fixed(1),
            failure_persistence: None,
            ..ProptestConfig::default()
        })]

        #[test]
        fn any_bytes_end_in_a_broken_channel(kind in 0..9_u8, body: Vec<u8>, length in 0..120_u32) {
            let (writer, mut reader) = pair();
            let bytes = [&length.to_le_bytes()[..], &[kind], &body].concat();
            prop_assert_eq!(writer.socket.write(&bytes).ok(), Some(bytes.len()));
            drop(writer);
            let mut results = std::iter::repeat_with(|| reader.receive::<FromHelper>()).take(bytes.len());
            prop_assert!(results.any(|result| result.is_err()));
        }
    }
}
