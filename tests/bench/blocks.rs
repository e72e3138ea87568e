//! What a block costs in the DAW's process.

use crate::timing::{Contender, FRAMES, SETUP, playing, race, repeating};
use crate::{EG_AMP, NATIVE_ZAM_EQ2, Row, ZAM_EQ2, fresh};
use lv2bridge_daw::{Event, Format};
use lv2bridge_tests::fixture::Fixture;
use lv2bridge_tests::lilv::{self, Instance, World};
use lv2bridge_tests::rig::Rig;
use lv2bridge_tests::shims::Shims;
use lv2bridge_tests::signal;
use std::path::Path;

pub fn beside_lilv() -> Vec<Row> {
    let mut rows = Vec::new();
    // DAWs play with denormals flushed.
    lilv::without_denormals(|| {
        rows.extend(plugin_rows("eg-amp", EG_AMP, &[], "at most 1.25"));
        rows.extend(plugin_rows("ZamEQ2", ZAM_EQ2, &NATIVE_ZAM_EQ2, "at most 1.02"));
    });
    rows
}

fn plugin_rows(name: &str, uri: &str, natives: &[&str], target: &str) -> Vec<Row> {
    let (shims, plugin) = (Shims::installed(uri), World::all().plugin(uri));
    let mut bare = Instance::new(&plugin, SETUP).expect("lilv instantiates the plugin");
    let frames = FRAMES as usize;
    bare.samples(plugin.channels(true)[0])[..frames].copy_from_slice(&signal::noise(1, frames));
    bare.activate();
    let mut contenders: Vec<Contender> =
        vec![Box::new(|times| (0..times).for_each(|_| bare.run(FRAMES)))];
    let paths = Format::ALL
        .map(|format| shims.path(format))
        .into_iter()
        .chain(natives.iter().map(Path::new));
    contenders.extend(paths.map(|path| repeating(playing(path))));
    let times = race(500, &mut contenders);
    let row = |(position, &ours): (usize, &f64)| {
        let (kind, target) = if position < 2 { ("", target) } else { ("native ", "") };
        let what =
            format!("A block of {name}, {kind}{}, against bare lilv", Format::ALL[position % 2]);
        Row::new(what, [ours, times[0]], "ns", target)
    };
    times[1..].iter().enumerate().map(row).collect()
}

/// A plugin that does nothing, with audio, MIDI, a meter and this many controls.
fn idle_plugin(controls: usize) -> Shims {
    let port = |number: usize| {
        format!(
            ":plugin lv2:port [ a lv2:InputPort, lv2:ControlPort ; lv2:index {} ; \
             lv2:symbol \"c{number}\" ; lv2:name \"C{number}\" ; lv2:minimum 0 ; lv2:maximum 1 ] .\n",
            number + 4
        )
    };
    let ports: String = (0..controls).map(port).collect();
    Fixture::new("idle").called(&format!("idle{controls}")).stating(&ports).shims()
}

/// Each block has this many events, spread out: automation and notes in turn.
fn with_events(shim: &Path, count: u32) -> Contender<'static> {
    let mut rig = playing(shim);
    let event = |number: u32| match (number * FRAMES / count, number % 4) {
        (frame, 0) => rig.automation(frame, "C0", "0.25"),
        (frame, 2) => rig.automation(frame, "C0", "0.75"),
        (frame, kind) => Event::midi(frame, [if kind == 1 { 0x90 } else { 0x80 }, 60, 100]),
    };
    let events: Vec<Event> = (0..count).map(event).collect();
    Box::new(move |times| {
        rig.player().block.events.extend(events.iter().cloned());
        rig.player().repeat(FRAMES, times).expect("the plugin plays");
    })
}

pub fn with_instances(shim: &Path, count: usize) -> Contender<'static> {
    let mut rigs: Vec<Rig> = (0..count).map(|_| playing(shim)).collect();
    let play = |rig: &mut Rig| rig.player().call_again().expect("the plugin plays");
    Box::new(move |times| (0..times).for_each(|_| rigs.iter_mut().for_each(play)))
}

/// Ten times the instances, twice over: the time, and what callgrind counts.
fn instance_rows(shim: &Path, format: Format) -> Vec<Row> {
    const COUNTS: [usize; 3] = [4, 40, 400];
    let times = race(200, &mut COUNTS.map(|count| with_instances(shim, count)));
    let profiles = COUNTS.map(|count| fresh::profile(shim, count));
    let counted = |kind: usize| profiles.map(|profile| profile[kind]).to_vec();
    let kinds = [
        ("Our cost of", "ns", "at most 10", times),
        ("Instructions in", "", "at most 10", counted(0)),
        ("First-level cache misses in", "", "", counted(1)),
        ("Second-level cache misses in", "", "", counted(2)),
    ];
    let rows = kinds.into_iter().flat_map(|(name, unit, target, figures)| {
        [1, 2].map(|step| {
            let (many, few) = (COUNTS[step], COUNTS[step - 1]);
            let what = format!("{name} a block, {format}: {many} instances, against {few}");
            Row::new(what, [figures[step], figures[step - 1]], unit, target)
        })
    });
    rows.collect()
}

pub fn scaling() -> Vec<Row> {
    let (small, large, mut rows) = (idle_plugin(1), idle_plugin(1000), Vec::new());
    lilv::without_denormals(|| {
        for format in Format::ALL {
            let (small, large) = (small.path(format), large.path(format));
            let mut add = |what: &str, mut contenders: [Contender; 2], target: &str| {
                let times = race(200, &mut contenders);
                let what = format!("Our cost of a block, {format}: {what}");
                rows.push(Row::new(what, [times[0], times[1]], "ns", target));
            };
            let controls = [large, small].map(|shim| repeating(playing(shim)));
            add("1,000 controls, against 1", controls, "at most 1.2");
            let events = [40, 4].map(|count| with_events(small, count));
            add("40 events, against 4", events, "at most 10");
            rows.extend(instance_rows(small, format));
        }
    });
    rows
}
