//! Builds the `spy` fixture with the ports that a test wants.

use crate::fixture::{self, Fixture};

/// A port: its letter (see `fixtures/spy.c`; `v` and `V` are CV), its name, which in lower case is
/// also its symbol, and further statements about it.
pub type Port<'a> = (char, &'a str, &'a str);

/// What an atom port says to be sent MIDI.
pub const MIDI: &str = "atom:supports midi:MidiEvent";

/// One audio input, then one audio output.
pub const MONO: [Port; 2] = [('a', "In", ""), ('A', "Out", "")];

/// Two audio inputs, then two audio outputs.
pub const STEREO: [Port; 4] =
    [('a', "L", ""), ('a', "R", ""), ('A', "Out L", ""), ('A', "Out R", "")];

/// With the macro `DELAYS`, an effect whose latency is the value of its control.
pub const LOOKAHEAD: [Port; 4] = [
    MONO[0],
    MONO[1],
    ('c', "Lookahead", "lv2:default 0 ; lv2:minimum 0 ; lv2:maximum 1024"),
    ('C', "Latency", "lv2:designation lv2:latency"),
];

/// The fixture with these ports, numbered from 0.
pub fn spy(ports: &[Port]) -> Fixture {
    with_ports(Fixture::new("spy"), ports)
}

/// The same, with a [scripted editor](crate::scripted_editor).
pub fn spy_with_editor(ports: &[Port]) -> Fixture {
    with_ports(Fixture::new("spy_with_editor"), ports)
}

fn with_ports(fixture: Fixture, ports: &[Port]) -> Fixture {
    let letters: String = ports.iter().map(|port| port.0).collect();
    let letters = letters.replace('v', "a").replace('V', "A");
    let statement = |(index, &(letter, name, more)): (usize, &Port)| {
        let direction = if letter.is_lowercase() { "lv2:InputPort" } else { "lv2:OutputPort" };
        let class = match letter.to_ascii_lowercase() {
            'c' => "lv2:ControlPort",
            'a' => "lv2:AudioPort",
            'v' => "lv2:CVPort",
            _ => "atom:AtomPort ; atom:bufferType atom:Sequence",
        };
        let symbol = name.to_lowercase().replace(|c: char| !c.is_ascii_alphanumeric(), "_");
        format!(
            ":plugin lv2:port [ a {direction}, {class} ; lv2:index {index} ;\n  \
             lv2:symbol \"{symbol}\" ; lv2:name \"{name}\" ; {more} ] .\n"
        )
    };
    let turtle: String = ports.iter().enumerate().map(statement).collect();
    fixture.define(&format!("PORTS=\"{letters}\"")).stating(&turtle)
}

/// The journal's entries of the kind `word` for `port`, as the frame and the rest of the line.
fn entries(word: &str, port: usize) -> Vec<(usize, String)> {
    let parse = |entry: String| {
        let (frame, rest) = entry.strip_prefix(&format!("{port} "))?.split_once(' ')?;
        Some((frame.parse().ok()?, rest.to_owned()))
    };
    fixture::journal_entries(word).into_iter().filter_map(parse).collect()
}

fn numbers(word: &str, port: usize) -> Vec<(usize, f32)> {
    let parse = |(frame, value): (usize, String)| (frame, value.parse().expect("a number"));
    entries(word, port).into_iter().map(parse).collect()
}

/// Each value that a control input has had, with the frame at which it arrived.
pub fn control_changes(port: usize) -> Vec<(usize, f32)> {
    numbers("control", port)
}

/// The value that a control input had in the latest run.
#[track_caller]
pub fn control(port: usize) -> f32 {
    control_changes(port).last().expect("the plugin has run").1
}

/// The first sample of an audio or CV input in the latest run.
#[track_caller]
pub fn first_sample(port: usize) -> f32 {
    numbers("audio", port).last().expect("the plugin has run").1
}

/// The MIDI that reached a port, each message as `FRAME: BYTE...` with the bytes in hexadecimal.
pub fn midi(port: usize) -> Vec<String> {
    entries("midi", port).iter().map(|(frame, bytes)| format!("{frame}: {bytes}")).collect()
}

/// The bytes of each MIDI message that reached a port.
pub fn messages(port: usize) -> Vec<Vec<u8>> {
    let byte = |digits| u8::from_str_radix(digits, 16).expect("a byte");
    entries("midi", port).iter().map(|(_, bytes)| bytes.split(' ').map(byte).collect()).collect()
}

/// The length of each run.
pub fn runs() -> Vec<usize> {
    fixture::journal_entries("run").iter().map(|frames| frames.parse().expect("a length")).collect()
}
