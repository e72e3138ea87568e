//! What a block costs in the DAW's process.

use crate::timing::{Contender, FRAMES, SETUP, playing, race, repeating};
use crate::{EG_AMP, NATIVE_ZAM_EQ2, Row, ZAM_EQ2, fresh};
use lv2bridge_daw::{Event, Format, Transport};
use lv2bridge_tests::fixture::Fixture;
use lv2bridge_tests::lilv::{self, Instance, Kind, Plugin, World};
use lv2bridge_tests::rig::Rig;
use lv2bridge_tests::shims::Shims;
use lv2bridge_tests::signal;
use std::path::Path;

pub fn beside_lilv() -> Vec<Row> {
    let mut rows = Vec::new();
    // DAWs play with denormals flushed.
    lilv::without_denormals(|| {
        rows.extend(plugin_rows("eg-amp", EG_AMP, &[], "at most 1.7"));
        rows.extend(plugin_rows("ZamEQ2", ZAM_EQ2, &NATIVE_ZAM_EQ2, "at most 1.02"));
        rows.extend(quiet_block_rows());
    });
    rows
}

/// Nothing but the plugin's `run`, on the same noise as [`playing`] gives. A host must also offer
/// each atom output anew, or the plugin would find no room in it.
pub fn bare(plugin: &Plugin) -> Contender<'_> {
    let mut instance = Instance::new(plugin, SETUP).expect("lilv instantiates the plugin");
    let frames = FRAMES as usize;
    for port in plugin.channels(true).into_iter().take(2) {
        instance.samples(port)[..frames].copy_from_slice(&signal::noise(1, frames));
    }
    instance.activate();
    (0..100).for_each(|_| drop(instance.process(&[], &Transport::playing(120.0))));
    let ports = plugin.ports.iter().enumerate();
    let atoms = ports.filter(|(_, port)| port.kind == Kind::Atom).map(|(index, port)| {
        let size = if port.is_input { 8 } else { size_of_val(instance.samples(index)) - 32 };
        (index, f32::from_bits(size as u32))
    });
    let atoms: Vec<(usize, f32)> = atoms.collect();
    Box::new(move |times| {
        for _ in 0..times {
            atoms.iter().for_each(|&(port, size)| instance.samples(port)[0] = size);
            instance.run(FRAMES);
        }
    })
}

/// What the bridge costs for a plugin that does nothing, but has MIDI, a meter and a worker.
fn quiet_block_rows() -> Vec<Row> {
    let worker = ":plugin lv2:requiredFeature work:schedule ; lv2:extensionData work:interface .";
    let (shims, amp) = (
        Fixture::new("idle").define("WORKER").stating(worker).shims(),
        World::all().plugin(EG_AMP),
    );
    let mut contenders = vec![bare(&amp)];
    contenders.extend(Format::ALL.map(|format| repeating(playing(shims.path(format)))));
    let times = race(500, &mut contenders);
    let row = |(format, &ours): (&Format, &f64)| {
        let what = format!(
            "Our cost of a quiet block with MIDI, a meter and a worker, {format}, against a bare block of eg-amp"
        );
        Row::new(what, [ours, times[0]], "ns", "at most 1")
    };
    Format::ALL.iter().zip(&times[1..]).map(row).collect()
}

fn plugin_rows(name: &str, uri: &str, natives: &[&str], target: &str) -> Vec<Row> {
    let (shims, plugin) = (Shims::installed(uri), World::all().plugin(uri));
    let mut contenders = vec![bare(&plugin)];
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

/// Each block has this many events, spread out: automation and notes in turn. None is on the first
/// frame, where a VST3 jump has one point and not two.
fn with_events(shim: &Path, count: u32) -> Contender<'static> {
    let mut rig = playing(shim);
    let event = |number: u32| match (1 + number * FRAMES / count, number % 4) {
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

/// Each of many instances against each of a few: the time, and what callgrind counts.
fn instance_rows(shim: &Path, format: Format) -> Vec<Row> {
    const COUNTS: [usize; 2] = [400, 4];
    let times = race(200, &mut COUNTS.map(|count| with_instances(shim, count)));
    let profiles = COUNTS.map(|count| fresh::profile(shim, count));
    let counted = |kind: usize| profiles.map(|profile| profile[kind]).to_vec();
    let kinds = [
        ("Time", "ns", "at most 2", times),
        ("Instructions", "", "", counted(0)),
        ("First-level cache misses", "", "", counted(1)),
        ("Second-level cache misses", "", "", counted(2)),
    ];
    let row = |(name, unit, target, figures): (&str, &'static str, &str, Vec<f64>)| {
        let what = format!("{name} for each of 400 instances, {format}, against each of 4");
        Row::new(what, [0, 1].map(|n| figures[n] / COUNTS[n] as f64), unit, target)
    };
    kinds.map(row).into()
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
