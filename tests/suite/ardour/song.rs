//! One session holds many real plugins, each as LV2 and as VST3. It is saved, reopened, exported,
//! and played round its loop.

use lv2bridge_tests::corpus::error_level;
use lv2bridge_tests::fixture::Fixture;
use lv2bridge_tests::shims::{self, CORPUS};
use lv2bridge_tests::{ardour, product, sandbox, signal};
use std::fs;
use std::path::Path;

/// The most that the two may differ, in dB of the signal.
///
/// Ardour gives an LV2 plugin one value of a ramp for each block, and a VST3 plugin the ramp. So
/// the shim's control is up to a block ahead, which is 1/400 of the way between two points here.
const TOLERANCE: f64 = -40.0;
/// The most that a click may be early or late, in frames. It is one block: eg-metro may click
/// only when a position tells it that a beat has passed, and Ardour rounds those for VST3.
const CLICK_TOLERANCE: usize = 256;

/// Four seconds. At `CHANGE`, 4/4 at 120 becomes 6/8 at 150; the loop lies across that.
const LENGTH: usize = 192_000;
const CHANGE: usize = 96_000;
const QUARTERS: usize = 9;
const LOOP: (usize, usize) = (72_000, 115_200);
/// The turning point of the automation, which lies inside a block.
const PEAK: usize = 100_003;
/// Two and a half times round the loop.
const LOOPED: usize = 108_000;
const RECORDER_CHANNELS: usize = 128;

/// Each plugin's bundle and URI, and as Lua what the musician does with it: a `preset`, controls to
/// `set`, a control to `draw` between two values, and whether it is `keyed` by a sidechain. Of one that
/// `clicks` on the beats, only the times are compared.
///
/// Some plugins cannot be here. Zyn's effects sound different in place, which is how Ardour runs an
/// LV2 plugin, and Nekobi has `midi:binding`s, which Ardour ignores. Latencies are whole blocks:
/// Ardour 7.3 damages its heap in an export whose blocks it has to cut for them.
#[rustfmt::skip]
const PLUGINS: &[(&str, &str, &str)] = &[
    ("calf.lv2", "http://calf.sourceforge.net/plugins/Reverb", "preset = 'DiscoVerb', draw = { 'Wet Amount', 0.2, 0.6 }"),
    ("calf.lv2", "http://calf.sourceforge.net/plugins/Filter", "set = { Mode = 4 }, draw = { 'Output Gain', 0.5, 1 }"),
    ("calf.lv2", "http://calf.sourceforge.net/plugins/Compressor", "draw = { 'Makeup Gain', 1, 2 }"),
    ("a-comp.lv2", "urn:ardour:a-comp", "preset = 'PoppySnare', set = { Sidechain = 1 }, keyed = true"),
    ("a-delay.lv2", "urn:ardour:a-delay", "set = { ['Sync BPM'] = 1 }, draw = { 'Output Gain', -6, 0 }"),
    ("3BandEQ.lv2", "http://distrho.sf.net/plugins/3BandEQ", "draw = { 'High', -6, 0 }"),
    ("MVerb.lv2", "http://distrho.sf.net/plugins/MVerb", "preset = 'Cupboard', draw = { 'Mix', 20, 60 }"),
    ("reasonablesynth.lv2", "https://community.ardour.org/node/7596", ""),
    ("SoulForce.lv2", "http://www.niallmoody.com/ndcplugs/soulforce.htm", "draw = { 'Shape', 0.3, 0.6 }"),
    ("mda.lv2", "http://drobilla.net/plugins/mda/EPiano", "preset = 'Bright'"),
    ("mda.lv2", "http://drobilla.net/plugins/mda/DX10", "preset = 'Chunky Bass', draw = { 'Waveform', 0.2, 0.8 }"),
    ("fil4.lv2", "http://gareus.org/oss/lv2/fil4#mono", "draw = { 'Gain', -6, 0 }"),
    ("avldrums.lv2", "http://gareus.org/oss/lv2/avldrums#BlackPearlMulti", ""),
    ("gxts9.lv2", "http://guitarix.sourceforge.net/plugins/gxts9#ts9sim", "draw = { 'Level', -12, -6 }"),
    ("lsp-plugins.lv2", "http://lsp-plug.in/plugins/lv2/compressor_mono", "set = { ['Sidechain lookahead'] = 16 }, draw = { 'Output gain', 0.5, 1 }"),
    ("eg-amp.lv2", "http://lv2plug.in/plugins/eg-amp", "draw = { 'Gain', -6, 0 }"),
    ("eg-metro.lv2", "http://lv2plug.in/plugins/eg-metro", "clicks = true"),
    ("eg-sampler.lv2", "http://lv2plug.in/plugins/eg-sampler", ""),
    ("amp-swh.lv2", "http://plugin.org.uk/swh-plugins/amp", "draw = { 'Amps gain (dB)', -6, 0 }"),
    ("ZamComp.lv2", "urn:zamaudio:ZamComp", "preset = 'PoppySnare', set = { Sidechain = 1 }, keyed = true"),
    ("darc.lv2", "http://gareus.org/oss/lv2/darc#mono", "draw = { 'Input Gain', 0, 6 }"),
];

/// At 480 ticks to a quarter note. The keys reach each output of the drum kit, and one note is
/// held across the end of the loop. Ardour 7.3 hands a VST3 plugin program 0 for any program change,
/// so the song has no other. It has no volume either: the kit gives a controller to the drum of the
/// last note, and VST3 keeps no order between a note and a controller on one frame.
#[rustfmt::skip]
const MIDI: &[(u32, &[u8])] = &[
    (0, &[0x90, 36, 120]), (130, &[0x90, 38, 100]), (250, &[0x90, 42, 90]),
    (400, &[0x80, 36, 64]), (410, &[0x80, 38, 64]), (420, &[0x80, 42, 64]), (450, &[0xC0, 0]),
    (500, &[0x90, 45, 110]), (600, &[0xB0, 64, 127]), (700, &[0x80, 45, 64]), (730, &[0x90, 49, 80]),
    (900, &[0xE0, 0, 80]), (1100, &[0x80, 49, 64]), (1200, &[0xB0, 64, 0]), (1300, &[0xE0, 0, 64]),
    (1500, &[0x90, 56, 127]), (1700, &[0x80, 56, 64]), (1750, &[0x90, 36, 90]),
    (1800, &[0x90, 38, 90]), (1850, &[0x90, 42, 90]), (1900, &[0x90, 45, 90]), (1950, &[0x90, 49, 90]),
    (1970, &[0x90, 41, 90]), (1990, &[0x80, 41, 64]),
    (2000, &[0x80, 36, 64]), (2010, &[0x80, 38, 64]), (2020, &[0x80, 42, 64]), (2030, &[0x80, 45, 64]),
    (2040, &[0x80, 49, 64]), (2200, &[0x90, 60, 100]), (2700, &[0x80, 60, 64]), (2800, &[0xC0, 0]),
    (3000, &[0x90, 64, 70]), (3100, &[0xD0, 50]), (3600, &[0x80, 64, 64]),
];

fn write_midi(path: &Path) {
    use midly::{Format, Header, MetaMessage, Smf, Timing, TrackEvent, TrackEventKind};
    let mut smf = Smf::new(Header::new(Format::SingleTrack, Timing::Metrical(480.into())));
    let mut last = 0;
    let event = |&(tick, bytes): &(u32, &'static [u8])| {
        let Ok(midly::live::LiveEvent::Midi { channel, message }) =
            midly::live::LiveEvent::parse(bytes)
        else {
            panic!("{bytes:?} is no channel message");
        };
        let delta = (tick - std::mem::replace(&mut last, tick)).into();
        TrackEvent { delta, kind: TrackEventKind::Midi { channel, message } }
    };
    let end = TrackEvent { delta: 0.into(), kind: TrackEventKind::Meta(MetaMessage::EndOfTrack) };
    smf.tracks.push(MIDI.iter().map(event).chain([end]).collect());
    smf.save(path).unwrap();
}

fn write_sources(folder: &Path) {
    let mut key = signal::sine(100.0, 0.9, LENGTH);
    key.chunks_mut(12_000).for_each(|beat| beat[4_000..].fill(0.0));
    signal::write_wav(&folder.join("key.wav"), &key);
    signal::write_wav(&folder.join("sound.wav"), &signal::noise(1, LENGTH));
    write_midi(&folder.join("notes.mid"));
}

fn deinterleave(samples: &[f32], count: usize) -> Vec<Vec<f32>> {
    (0..count).map(|first| samples[first..].iter().step_by(count).copied().collect()).collect()
}

fn read_export(path: &Path) -> Vec<Vec<f32>> {
    let mut file = hound::WavReader::open(path).unwrap();
    let samples: Vec<f32> = file.samples().map(Result::unwrap).collect();
    deinterleave(&samples, file.spec().channels.into())
}

fn build_recorder() -> Fixture {
    let port = |index| {
        let direction = if index < RECORDER_CHANNELS { "Input" } else { "Output" };
        format!(
            ":plugin lv2:port [ a lv2:{direction}Port, lv2:AudioPort ; lv2:index {index} ; \
             lv2:symbol \"p{index}\" ; lv2:name \"{index}\" ] .\n"
        )
    };
    let ports: String = (0..=RECORDER_CHANNELS).map(port).collect();
    let fixture = Fixture::new("recorder").define(&format!("CHANNELS={RECORDER_CHANNELS}"));
    let fixture = fixture.stating(&ports);
    fixture.build();
    fixture
}

fn read_recording(path: &Path) -> Vec<Vec<f32>> {
    let bytes = fs::read(path).unwrap();
    let samples: Vec<f32> = bytes.as_chunks().0.iter().map(|b| f32::from_ne_bytes(*b)).collect();
    deinterleave(&samples, RECORDER_CHANNELS)
}

/// Bridges the plugins, shows Ardour both formats of each, and returns the script's settings.
fn install() -> String {
    let mut generate = shims::command(&sandbox::folder());
    let report =
        shims::generate(generate.args(PLUGINS.iter().map(|p| p.1)).env("LV2_PATH", CORPUS));
    let entry = |&(bundle, uri, settings): &(&str, &str, &str)| {
        let shims = report.generated.iter().find(|shims| shims.uri == uri);
        let shims = shims.unwrap_or_else(|| panic!("{uri} is not bridged: {:?}", report.skipped));
        ardour::install_lv2(bundle);
        ardour::install_vst3(shims);
        format!("{{ uri = {uri:?}, name = {:?}, {settings} }},\n", shims.name)
    };
    let plugins: String = PLUGINS.iter().map(entry).collect();
    let (loop_start, loop_end) = LOOP;
    format!(
        "PLUGINS = {{ {plugins} }} EXPORT_PRESET = {:?}
        SONG = {{ length = {LENGTH}, quarters = {QUARTERS}, change = {CHANGE}, peak = {PEAK},
            loop_start = {loop_start}, loop_end = {loop_end}, looped = {LOOPED} }}
        RECORDER = {{ uri = {:?}, channels = {RECORDER_CHANNELS} }}
        dofile {:?}",
        ardour::float_export_preset(),
        build_recorder().uri(),
        product::source("hosts/ardour/song.lua"),
    )
}

/// The frames at which a sound starts after a silence.
fn onsets(channel: &[f32]) -> Vec<usize> {
    let sounding: Vec<_> = (0..channel.len()).filter(|&frame| channel[frame] != 0.0).collect();
    let after_gaps = sounding.windows(2).filter(|pair| pair[1] - pair[0] > 100).map(|pair| pair[1]);
    sounding.first().copied().into_iter().chain(after_gaps).collect()
}

/// A line for each plugin whose copies do not sound as they should in `channels`.
fn faults(what: &str, mut channels: &[Vec<f32>], outputs: &[usize]) -> Vec<String> {
    let mut faults = Vec::new();
    for (&(_, uri, settings), &count) in PLUGINS.iter().zip(outputs) {
        let [lv2, vst3, bare] = [(); 3].map(|()| channels.split_off(..count).unwrap());
        let worst = |other: &[Vec<f32>]| {
            other.iter().zip(lv2).map(|(a, b)| error_level(a, b)).fold(f64::NEG_INFINITY, f64::max)
        };
        let (error, effect) = (worst(vst3), worst(bare));
        println!("{what}: {error:6.1} dB, and {effect:6.1} dB without automation or key: {uri}");
        let mut fault = |text| faults.push(format!("{what}: {uri}: {text}"));
        if lv2.iter().any(|channel| signal::peak(channel) < 1e-3) {
            fault("an output is silent as LV2".into());
        }
        if settings.contains("clicks") {
            let [wanted, got] = [lv2, vst3].map(|copy| onsets(&copy[0]));
            let is_on_time = |(a, b): (&usize, &usize)| a.abs_diff(*b) <= CLICK_TOLERANCE;
            if wanted.len() != got.len() || !wanted.iter().zip(&got).all(is_on_time) {
                fault(format!("the VST3 clicks at {got:?}, not at {wanted:?}"));
            }
        } else if error > TOLERANCE {
            fault(format!("the VST3 differs by {error:.1} dB"));
        }
        if (settings.contains("draw") || settings.contains("keyed")) && effect < TOLERANCE + 10.0 {
            fault(format!("its automation or key makes only {effect:.1} dB of difference"));
        }
    }
    faults
}

#[test]
#[ignore = "needs the corpus and ardour"]
fn a_reopened_song_sounds_the_same_with_vst3_shims_as_with_lv2() {
    sandbox::run(|| {
        let folder = sandbox::folder();
        write_sources(&folder);
        let script = install();
        let outputs = ardour::run("song", &format!("{script} create ()"));
        let outputs: Vec<usize> = outputs.iter().map(|count| count.parse().unwrap()).collect();
        assert_eq!(outputs.len(), PLUGINS.len());
        // Each starts in a new process, where nothing rings on from the other.
        for step in ["export", "record_the_loop"] {
            ardour::run("song", &format!("{script} open_session () {step} ()"));
        }

        let export = read_export(&folder.join("export.wav"));
        assert_eq!((export.len(), export[0].len()), (3 * outputs.iter().sum::<usize>(), LENGTH));
        let recording = read_recording(&folder.join("recording"));
        assert!(recording[0].len() >= LOOPED);
        let faults = [faults("export", &export, &outputs), faults("loop", &recording, &outputs)];
        assert!(faults.concat().is_empty(), "{}", faults.concat().join("\n"));
    });
}
