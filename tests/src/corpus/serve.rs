//! The child's side of a [`Job`].

use super::automation::Move;
use super::job::{Entry, Findings, Job, Survey, encode};
use super::score::Score;
use super::song::Song;
use crate::lilv::{Plugin, World};
use crate::random::Random;
use crate::rig::Rig;
use std::fs;
use std::path::Path;

/// Does the job in the working folder, and leaves its findings there.
pub fn serve() {
    let job = postcard::from_bytes(&fs::read("job").expect("there is a job")).expect("a valid job");
    let path = std::path::absolute("findings").expect("there is a working folder");
    work(job, &path);
}

fn work(job: Job, findings_file: &Path) {
    let deliver =
        |findings| fs::write(findings_file, encode(&findings)).expect("findings can be written");
    match job {
        Job::Twice(job) => [job.clone(), job].into_iter().for_each(|job| work(*job, findings_file)),
        Job::Ordeal { plugin, ordeal, wanted } => {
            let plugin = read(&plugin);
            deliver(Findings::default());
            ordeal.inflict(&plugin, &mut |symptom| {
                if wanted.contains(&symptom) {
                    deliver(Findings { symptom: Some(symptom), ..Findings::default() });
                    std::process::exit(0);
                }
            });
        }
        Job::Survey { path } => {
            deliver(Findings { survey: Survey::of(&path), ..Findings::default() })
        }
        Job::List => {
            let plugins = World::all().plugins().into_iter();
            let plugins = plugins.map(|(uri, bundle)| Entry { uri, bundle }).collect();
            deliver(Findings { plugins, ..Findings::default() });
        }
        Job::Lilv { plugin: entry, seed, state, loading } => {
            let plugin = read(&entry);
            let score = Score::new(&plugin, seed.map(|seed| Random::for_name(seed, &entry.uri)));
            let mut instance = score.instantiate(&plugin);
            state.inspect(|state| instance.load(state));
            instance.finish_loading(loading);
            let take = Score::play_in_lilv(&plugin, &mut instance);
            let mut findings = Findings { score, take, ..Findings::default() };
            fs::write(findings_file, encode(&findings)).expect("findings can be written");
            findings.state = instance.save().into_bytes();
            deliver(findings);
        }
        Job::WriteSong { plugin: Entry { uri, .. }, seed } => {
            // Presets may lie in other bundles.
            let song = Song::write_in_lilv(&find(World::all(), &uri), Random::for_name(seed, &uri));
            deliver(Findings { song, ..Findings::default() });
        }
        Job::WriteSongInDaw { path, song } => {
            let mut rig = Rig::offline(&path);
            deliver(Findings { state: song.write_in_daw(&mut rig), ..Findings::default() });
        }
        Job::ExportSong { plugin, song, loading } => {
            let plugin = read(&plugin);
            let mut instance = song.open_in_lilv(&plugin);
            let has_asked_for_work = instance.finish_loading(loading);
            let state = instance.save().into_bytes();
            let take = Score::play_in_lilv(&plugin, &mut instance);
            deliver(Findings { has_asked_for_work, take, state, ..Findings::default() });
        }
        Job::ExportSongInDaw { path, score, state } => {
            let mut rig = Rig::load(&path);
            rig.restore(&state);
            let state = rig.save();
            deliver(Findings { take: score.perform(&mut rig), state, ..Findings::default() });
        }
        Job::PlanMove { plugin } => {
            deliver(Findings { plan: Move::of(&read(&plugin)), ..Findings::default() });
        }
        Job::MoveInLilv { plugin, plan, offset } => {
            deliver(Findings {
                take: plan.play_in_lilv(&read(&plugin), offset),
                ..Findings::default()
            });
        }
        Job::MoveInDaw { path, plan, offset } => {
            let mut rig = Rig::load(&path);
            deliver(Findings { take: plan.play_in_daw(&mut rig, offset), ..Findings::default() });
        }
        Job::Daw { path, score, state } => {
            let mut rig = Rig::load(&path);
            let take = match state {
                Some(state) => {
                    rig.restore(&state);
                    score.perform(&mut rig)
                }
                None => score.play_in_daw(&mut rig),
            };
            rig.daw.pump(std::time::Duration::ZERO);
            deliver(Findings {
                take,
                state: rig.daw.save().unwrap_or_default(),
                ..Findings::default()
            });
        }
    }
}

fn read(entry: &Entry) -> Plugin {
    find(World::of_bundle(&entry.bundle), &entry.uri)
}

fn find(world: World, uri: &str) -> Plugin {
    // Every DAW has libm in its global scope, and some plugins count on that.
    #[cfg(target_os = "linux")]
    // SAFETY: loading the C library's mathematics has no side effect.
    unsafe {
        libc::dlopen(c"libm.so.6".as_ptr(), libc::RTLD_NOW | libc::RTLD_GLOBAL)
    };
    world.plugin(uri)
}

impl Survey {
    fn of(shim: &Path) -> Self {
        let mut rig = Rig::load(shim);
        let params = rig.daw.params().expect("the parameters are listed");
        let presets = rig.daw.presets().expect("presets are listed").len();
        let has_only_switches = params.iter().filter(|param| !param.read_only).all(|param| {
            let takes = |end| {
                rig.daw.set_values(&[(param.id, end)]).is_ok()
                    && rig.daw.value(param.id).ok() == Some(end)
            };
            (1..16).contains(&param.steps) && [param.min, param.max].into_iter().all(takes)
        });
        Self { presets, has_only_switches }
    }
}
