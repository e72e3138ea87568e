//! A song: a preset and random controls are saved, loaded in a new process, and exported.
//!
//! lilv and each format make the song by the same steps, and each loads what it saved itself.

use super::job::{Entry, Findings, Heap, Job, Run, Runner};
use super::score::{SETUP, Score};
use super::table::Row;
use super::verdict::{Reference, Verdict};
use crate::lilv::{Instance, Loading, Plugin};
use crate::random::Random;
use crate::rig::Rig;
use crate::shims::Shims;
use lv2bridge_daw::{Format, Transport};
use serde::{Deserialize, Serialize};

/// The silent blocks between the last edit and the save.
const BLOCKS_BEFORE_SAVING: usize = 4;

/// What the musician chose, and what lilv saved of it.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Song {
    /// The preset's label.
    preset: Option<String>,
    score: Score,
    /// Each control input's port and value.
    controls: Vec<(usize, f32)>,
    /// The state's properties.
    turtle: String,
}

impl Song {
    /// Chooses a preset and controls, and saves them under lilv.
    pub fn write_in_lilv(plugin: &Plugin, mut random: Random) -> Self {
        // A DAW may put a bank's name before a label, so the label must not end another.
        let all = plugin.presets();
        let is_unique = |(_, label): &&(String, String)| {
            all.iter().filter(|(_, other)| other.trim().ends_with(label.trim())).count() == 1
        };
        let presets: Vec<_> = all.iter().filter(is_unique).collect();
        let preset = (!presets.is_empty()).then(|| *random.pick(&presets));
        let mut score = Score::new(plugin, Some(Random::new(random.bits())));
        if preset.is_some() {
            score.drop_half_of_the_settings(&mut random);
        }

        let mut instance = Score::default().instantiate(plugin);
        instance.finish_loading(Loading::SHORTEST);
        if let Some((uri, _)) = preset {
            instance.load_preset(uri);
            instance.finish_loading(Loading::SHORTEST);
        }
        score.apply(&mut instance);
        instance.activate();
        for _ in 0..BLOCKS_BEFORE_SAVING {
            instance.process(&[], &Transport { playing: false, ..Transport::playing(120.0) });
        }
        let settings = plugin.ports.iter().enumerate().filter(|(_, port)| port.is_setting());
        let controls = settings.map(|(index, _)| (index, instance.samples(index)[0])).collect();
        let preset = preset.map(|(_, label)| label.trim().to_owned());
        Self { preset, score, controls, turtle: instance.save() }
    }

    /// Makes the same choices in a DAW, and returns what it saves.
    pub fn write_in_daw(&self, rig: &mut Rig) -> Vec<u8> {
        if let Some(label) = &self.preset {
            let presets = rig.daw.presets().expect("the presets are listed");
            let preset = presets.iter().rfind(|preset| preset.name.trim().ends_with(label));
            rig.daw.load_preset(preset.expect("the preset is offered")).expect("the preset loads");
            rig.tick();
        }
        self.score.type_settings(rig);
        (0..BLOCKS_BEFORE_SAVING).for_each(|_| rig.tick());
        rig.save()
    }

    /// A new instance that has been given the song.
    pub fn open_in_lilv<'a>(&self, plugin: &'a Plugin) -> Instance<'a> {
        let mut instance = Instance::new(plugin, SETUP).expect("lilv instantiates the plugin");
        self.controls.iter().for_each(|&(port, value)| instance.samples(port)[0] = value);
        instance.load(&self.turtle);
        instance
    }
}

/// What became of one plugin's song, in the order of [`Format::ALL`].
#[derive(Debug)]
pub struct SongVerdicts {
    pub uri: String,
    pub bridged: bool,
    pub has_preset: bool,
    /// The export against lilv's.
    pub export: [Verdict; 2],
    /// A save right after the load against the state that was loaded.
    pub saved: [Verdict; 2],
}

impl Row for SongVerdicts {
    const COLUMNS: &[&str] = &["export CLAP", "export VST3", "save CLAP", "save VST3"];

    fn uri(&self) -> &str {
        &self.uri
    }

    fn is_bridged(&self) -> bool {
        self.bridged
    }

    fn cells(&self) -> impl Iterator<Item = &Verdict> {
        self.export.iter().chain(&self.saved)
    }
}

/// Judges a plugin by its shims, or by the reason that it has none.
pub fn judge(
    runner: &Runner,
    plugin: &Entry,
    shims: Result<&Shims, &str>,
    seed: u64,
) -> SongVerdicts {
    let (uri, bridged) = (plugin.uri.clone(), shims.is_ok());
    let everywhere = |verdict: Verdict| {
        let [export, saved] = [(); 2].map(|()| [verdict.clone(), verdict.clone()]);
        SongVerdicts { uri: uri.clone(), bridged, has_preset: false, export, saved }
    };
    let written = runner.run(&Job::WriteSong { plugin: plugin.clone(), seed }, Heap::Zeros);
    let (song, shims) = match (written.findings, shims) {
        (Some(findings), Ok(shims)) => (findings.song, shims),
        (Some(_), Err(reason)) => return everywhere(Verdict::not_bridged(reason)),
        (None, _) => return everywhere(Verdict::fails_in_lilv(&written.outcome)),
    };
    let export = |loading| Job::ExportSong { plugin: plugin.clone(), song: song.clone(), loading };
    let reference = Reference::new(runner, export(Loading::SHORTEST));
    let needs_runs = reference.run.findings.as_ref().is_none_or(|found| found.has_asked_for_work);
    let others =
        (!needs_runs).then_some(Loading::WITHOUT_RUNS).into_iter().chain(Loading::longer());
    let reference = reference.or_any_of(others.map(export));
    let [clap, vst3] = Format::ALL.map(|format| {
        let path = shims.path(format).to_owned();
        let written = runner
            .run(&Job::WriteSongInDaw { path: path.clone(), song: song.clone() }, Heap::Zeros);
        let Some(Findings { state, .. }) = written.findings else {
            let verdict = Verdict::Failed(format!("not saved: {}", written.outcome.summary()));
            return (verdict.clone(), verdict);
        };
        let job = Job::ExportSongInDaw { path, score: song.score.clone(), state: state.clone() };
        let run = runner.run(&job, Heap::Zeros);
        (reference.judge(&run), judge_save(&run, &state, &reference, &song))
    });
    let (export, saved) = ([clap.0, vst3.0], [clap.1, vst3.1]);
    SongVerdicts { uri, bridged, has_preset: song.preset.is_some(), export, saved }
}

fn judge_save(run: &Run, loaded: &[u8], reference: &Reference, song: &Song) -> Verdict {
    let fault = match &run.findings {
        Some(findings) if findings.state == loaded => return Verdict::Same,
        Some(_) => "a save right after the load differs from the loaded state".into(),
        None => run.outcome.summary(),
    };
    match &reference.run.findings {
        Some(findings) if findings.state == song.turtle.as_bytes() => Verdict::Failed(fault),
        Some(_) => Verdict::Excused("its state changes under lilv too".into()),
        None => Verdict::fails_in_lilv(&reference.run.outcome),
    }
}
