//! Builds and plays the `sampler` fixture, whose worker is slow.

use crate::fixture::Fixture;
use crate::rig::Rig;
use lv2bridge_daw::Event;
use std::path::Path;

/// The MIDI controllers and the kits that `fixtures/sampler.c` gives a meaning.
pub const PICK_KIT: u8 = 20;
pub const TUNE_SILENTLY: u8 = 21;
pub const TUNE_AND_TELL: u8 = 22;
pub const TUNE_ONE_PAD: u8 = 23;
pub const RAISE_SIGPIPE: u8 = 24;
pub const OWN_KIT: f32 = 4.0;
pub const UNSAVABLE_KIT: u8 = 98;
pub const UNLOADABLE_KIT: u8 = 99;

/// Its settings, as they are heard.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sound {
    pub kit: f32,
    pub tuning: f32,
    pub gain: f32,
}

impl Sound {
    /// That of a new instance.
    pub const EMPTY: Self = Self { kit: 0.0, tuning: 0.0, gain: 1.0 };
}

/// The fixture with these macros, and with a name of its own for them.
pub fn sampler(macros: &[&str]) -> Fixture {
    let name = [&["sampler"], macros].concat().join("-").to_lowercase();
    macros.iter().fold(Fixture::new("sampler").called(&name), |fixture, &name| {
        fixture.define(name).stating(match name {
            "THREADED" => ":plugin lv2:optionalFeature state:threadSafeRestore .",
            "RESIZES" => {
                ":plugin lv2:extensionData opts:interface ; opts:supportedOption bufsz:maxBlockLength ."
            }
            _ => "",
        })
    })
}

/// The fixture in each of the ways in which real plugins finish a restore.
pub fn each_way_to_restore() -> [Fixture; 4] {
    [&[][..], &["THREADED"], &["DEFERS"], &["THREADED", "CHAINED"]].map(sampler)
}

/// A factory preset, with the properties and the values of ports in Turtle.
pub fn preset(name: &str, properties: &[(&str, f32)], gain: Option<f32>) -> String {
    let property = |(key, value): &(&str, f32)| format!(":{key} \"{value}\"^^xsd:float");
    let properties = properties.iter().map(property).collect::<Vec<_>>().join(" ; ");
    let port = gain.map(|gain| format!("; lv2:port [ lv2:symbol \"gain\" ; pset:value {gain} ]"));
    format!(
        ":{name} a pset:Preset ; lv2:appliesTo :plugin ; rdfs:label \"{name}\" ;\n  \
         state:state [ {properties} ] {} .",
        port.unwrap_or_default()
    )
}

/// Plays one short block with a note on its first frame. Gives that frame's sound and the number
/// of frames that the plugin had played before it, or nothing if the plugin was not heard.
pub fn strike(rig: &mut Rig) -> Option<(Sound, usize)> {
    let events = [Event::midi(0, [0x90, 60, 100]), Event::midi(9, [0x80, 60, 0])];
    let channels = rig.play(&[], &events, 16).channels;
    let [kit, tuning, gain, clock] = [0, 1, 2, 3].map(|channel| channels[channel][0]);
    (clock > 0.0).then(|| (Sound { kit, tuning, gain }, clock as usize - 1))
}

/// The sound of the next block that is heard. A live DAW does not wait for a helper that is late.
#[track_caller]
pub fn sound(rig: &mut Rig) -> Sound {
    let mut heard = None;
    rig.until("the plugin is heard", |rig| {
        heard = strike(rig);
        heard.is_some()
    });
    heard.expect("the wait is over").0
}

pub fn send(rig: &mut Rig, controller: u8, value: u8) {
    rig.play(&[], &[Event::midi(0, [0xB0, controller, value])], 16);
}

/// Picks a kit, and plays until it is heard.
#[track_caller]
pub fn pick(rig: &mut Rig, kit: u8) {
    send(rig, PICK_KIT, kit);
    rig.until("the kit is heard", |rig| sound(rig).kit == f32::from(kit));
}

/// A plugin in live play that has come to sound like this.
#[track_caller]
pub fn playing(shim: &Path, wanted: Sound) -> Rig {
    let mut rig = Rig::live(shim);
    rig.set("Tuning", &wanted.tuning.to_string());
    rig.set("Gain", &wanted.gain.to_string());
    pick(&mut rig, wanted.kit as u8);
    assert_eq!(sound(&mut rig), wanted);
    rig
}

/// What an export of a song with this state starts with.
#[track_caller]
pub fn exported(shim: &Path, state: &[u8]) -> Sound {
    strike(&mut Rig::reopened(shim, state)).expect("an export waits for the plugin").0
}
