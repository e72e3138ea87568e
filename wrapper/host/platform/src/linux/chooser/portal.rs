//! The chooser of the desktop portal, which also works from inside a Flatpak.

use super::Answer;
use super::bus::{Bus, THE_BUS};
use super::message::{Message, Target, Value, field, kind};
use crate::{path_bytes, path_from_bytes};
use percent_encoding::percent_decode_str;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

const NAME: &str = "org.freedesktop.portal.Desktop";
const FILE_CHOOSER: Target =
    [NAME, "/org/freedesktop/portal/desktop", "org.freedesktop.portal.FileChooser"];
const REQUEST: &str = "org.freedesktop.portal.Request";
/// The bus may have to start the portal first. One that is set up wrongly never answers.
const LONGEST_START: Duration = Duration::from_secs(8);
/// The response for a dialog that could not be shown. Some desktops also give it for one that the
/// user has closed, which takes longer than [`QUICKER_THAN_A_USER`].
const ENDED_OTHERWISE: Value = Value::Number(2);
const QUICKER_THAN_A_USER: Duration = Duration::from_secs(1);

pub struct Portal {
    bus: Bus,
    /// The serial number of our call.
    call: u32,
    /// When we called, and then when the portal took the request.
    asked: Instant,
    /// The portal's name on the bus and the path of our request, once it has been taken.
    request: Option<(String, String)>,
    /// A response may overtake the answer that says which request is ours.
    signals: Vec<Message>,
}

impl Portal {
    pub fn open(title: &str, present: Option<&Path>) -> Option<Self> {
        let mut bus = Bus::session()?;
        for rule in
            [format!("interface='{REQUEST}'"), format!("member='NameOwnerChanged',arg0='{NAME}'")]
        {
            bus.call(THE_BUS, "AddMatch", "s", |body| body.text(&format!("type='signal',{rule}")));
        }
        let folder = present.and_then(Path::parent).filter(|folder| folder.is_dir());
        let call = bus.call(FILE_CHOOSER, "OpenFile", "ssa{sv}", |body| {
            body.text("");
            body.text(&title.replace('\0', ""));
            body.entries(folder.as_slice(), |option, folder| {
                option.text("current_folder");
                option.signature("ay");
                option.bytes(&[path_bytes(folder), b"\0"].concat());
            });
        });
        Some(Self { bus, call, asked: Instant::now(), request: None, signals: Vec::new() })
    }

    pub fn poll(&mut self) -> Answer {
        let Some(messages) = self.bus.exchange() else { return Answer::Broken };
        for message in messages {
            let is_ours =
                message.field(field::REPLY_SERIAL) == Some(&Value::Number(self.call.into()));
            match (message.kind, &message.body[..]) {
                (kind::RETURN, [Value::Text(path)]) if is_ours => {
                    self.request = Some((message.text(field::SENDER).into(), path.clone()));
                    self.asked = Instant::now();
                }
                (kind::RETURN | kind::ERROR, _) if is_ours => return Answer::Broken,
                (kind::SIGNAL, _) => self.signals.push(message),
                _ => {}
            }
        }
        let Some((portal, path)) = &self.request else {
            return if self.asked.elapsed() > LONGEST_START {
                Answer::Broken
            } else {
                Answer::NotYet
            };
        };
        let answer = |signal: Message| {
            let sender = signal.text(field::SENDER);
            match (signal.text(field::MEMBER), &signal.body[..]) {
                ("Response", [code, results])
                    if sender == portal && signal.text(field::PATH) == path =>
                {
                    if *code == ENDED_OTHERWISE && self.asked.elapsed() < QUICKER_THAN_A_USER {
                        return Some(Answer::Broken);
                    }
                    let file = chosen(results).filter(|_| *code == Value::Number(0));
                    Some(file.map_or(Answer::Cancelled, Answer::Chosen))
                }
                ("NameOwnerChanged", [_, Value::Text(old), _])
                    if sender == THE_BUS[0] && old == portal =>
                {
                    Some(Answer::Broken)
                }
                _ => None,
            }
        };
        self.signals.drain(..).find_map(answer).unwrap_or(Answer::NotYet)
    }
}

fn chosen(results: &Value) -> Option<PathBuf> {
    let uri = results.get(&Value::Text("uris".into()))?.items().first()?.text()?;
    let with_host = uri.strip_prefix("file://")?;
    let path: Vec<u8> = percent_decode_str(&with_host[with_host.find('/')?..]).collect();
    Some(path_from_bytes(&path))
}

impl Drop for Portal {
    fn drop(&mut self) {
        if let Some((portal, path)) = &self.request {
            self.bus.call([portal, path, REQUEST], "Close", "", |_| ());
            self.bus.exchange();
        }
    }
}
