//! A three-way merge of atoms, which puts missing paths back into an edited state.
//!
//! `wanted` is what the song held, `stand_in` what the plugin saved right after it failed to find
//! the files, and `current` what it saves now. What differs between the last two is the user's edit.

use crate::mapped::mentions;
use crate::paths::paths_in;
use lv2bridge_manifest::Atom;
use memchr::memmem;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

const STRING: &str = "http://lv2plug.in/ns/ext/atom#String";
/// So many unchanged bytes on each side identify a place in an edited text.
const CONTEXT: usize = 12;

type Member = (String, Atom);
/// An item of a sequence, or of a tuple with a time of 0.
type Event = (u64, Atom);

pub struct Merge<'a> {
    /// The missing files.
    pub paths: &'a BTreeSet<PathBuf>,
    /// Their abstract paths, where the plugin keeps those in texts of its own.
    pub texts: Vec<&'a [u8]>,
    /// The user has chosen a file since, whose path is in such a text.
    pub has_new_text: bool,
}

impl Merge<'_> {
    fn count_missing(&self, atom: &Atom) -> usize {
        paths_in(atom).into_iter().filter(|path| self.paths.contains(*path)).count()
            + self.texts.iter().filter(|text| mentions(atom, text)).count()
    }

    /// The new value of a property or an item, which either later version may lack.
    pub fn member(
        &self,
        wanted: &Atom,
        stand_in: Option<&Atom>,
        current: Option<&Atom>,
    ) -> Option<Atom> {
        let kept_by_plugin = stand_in.map_or(0, |stand_in| self.count_missing(stand_in));
        if self.count_missing(wanted) <= kept_by_plugin {
            return current.cloned();
        }
        match (stand_in, current) {
            _ if stand_in == current => Some(wanted.clone()),
            (Some(stand_in), Some(current)) => Some(self.edited(wanted, stand_in, current)),
            // An empty path is no choice of another file.
            (None, Some(Atom::Path(path))) if path.as_os_str().is_empty() => Some(wanted.clone()),
            (None, Some(current @ Atom::Object { .. })) => {
                let empty = Atom::Object {
                    id: String::new(),
                    class: String::new(),
                    properties: Vec::new(),
                };
                Some(self.edited(wanted, &empty, current))
            }
            (_, current) => current.cloned(),
        }
    }

    fn edited(&self, wanted: &Atom, stand_in: &Atom, current: &Atom) -> Atom {
        let mut merged = current.clone();
        match (wanted, stand_in, &mut merged) {
            (
                Atom::Object { properties: wanted, .. },
                Atom::Object { properties: stand_in, .. },
                Atom::Object { properties, .. },
            ) => {
                self.object(wanted, stand_in, properties);
            }
            (Atom::Tuple(wanted), Atom::Tuple(stand_in), Atom::Tuple(items)) => {
                let untimed =
                    |items: &[Atom]| items.iter().map(|item| (0, item.clone())).collect::<Vec<_>>();
                let mut merged = untimed(items);
                self.list(&untimed(wanted), &untimed(stand_in), &mut merged);
                *items = merged.into_iter().map(|(_, item)| item).collect();
            }
            (
                Atom::Sequence { events: wanted, .. },
                Atom::Sequence { events: stand_in, .. },
                Atom::Sequence { events, .. },
            ) => {
                self.list(wanted, stand_in, events);
                events.sort_by_key(|(time, _)| *time);
            }
            (
                Atom::Plain { body: wanted, .. },
                Atom::Plain { body: stand_in, .. },
                Atom::Plain { kind, body },
            ) if kind == STRING && !self.has_new_text => {
                patch_text(wanted, stand_in, body);
            }
            _ => {}
        }
        merged
    }

    fn object(&self, wanted: &[Member], stand_in: &[Member], current: &mut Vec<Member>) {
        for (index, (key, value)) in wanted.iter().enumerate() {
            // A key may occur several times.
            let repeats = wanted[..index].iter().filter(|(other, _)| other == key).count();
            let find = |all: &[Member]| (0..all.len()).filter(|&at| all[at].0 == *key).nth(repeats);
            let (before, now) = (find(stand_in).map(|at| &stand_in[at].1), find(current));
            match (self.member(value, before, now.map(|at| &current[at].1)), now) {
                (Some(merged), Some(at)) => current[at].1 = merged,
                (Some(merged), None) => {
                    current.insert(index.min(current.len()), (key.clone(), merged))
                }
                (None, _) => {}
            }
        }
    }

    fn list(&self, wanted: &[Event], stand_in: &[Event], current: &mut Vec<Event>) {
        let in_current = align(stand_in, current);
        let (mut forgotten, mut next) = (Vec::new(), 0);
        for (item, before) in wanted.iter().zip(align(wanted, stand_in)) {
            let now = before.and_then(|before| in_current[before]);
            let versions = (before.map(|at| &stand_in[at].1), now.map(|at| &current[at].1));
            match (self.member(&item.1, versions.0, versions.1), now) {
                (Some(merged), Some(at)) => current[at].1 = merged,
                (Some(_), None) => forgotten.push((next, item.clone())),
                (None, _) => {}
            }
            next = now.map_or(next, |at| at + 1);
        }
        forgotten.into_iter().rev().for_each(|(at, item)| current.insert(at, item));
    }
}

/// For each item of `old`, its place in `new`. Items that are equal or name the same file are
/// paired, and so are those between them where both lists have as many.
fn align(old: &[Event], new: &[Event]) -> Vec<Option<usize>> {
    if old.len() == new.len() {
        return (0..old.len()).map(Some).collect();
    }
    let is_same = |a: &Event, b: &Event| {
        let shared = |path: &&Path| !path.as_os_str().is_empty() && paths_in(&b.1).contains(path);
        a == b || paths_in(&a.1).iter().any(shared)
    };
    let mut places = vec![None; old.len()];
    let (mut old_gap, mut new_gap) = (0, 0);
    for index in 0..=old.len() {
        let found = match old.get(index) {
            Some(item) => (new_gap..new.len()).find(|&at| is_same(item, &new[at])),
            None => Some(new.len()),
        };
        let Some(found) = found else { continue };
        if index - old_gap == found - new_gap {
            (old_gap..index).zip(new_gap..).for_each(|(old, new)| places[old] = Some(new));
        }
        places.get_mut(index).into_iter().for_each(|place| *place = Some(found));
        (old_gap, new_gap) = (index + 1, found + 1);
    }
    places
}

/// Undoes in `current` the change from `wanted` to `stand_in`, if the user's edits lie elsewhere.
fn patch_text(wanted: &[u8], stand_in: &[u8], current: &mut Vec<u8>) {
    let start = wanted.iter().zip(stand_in).take_while(|(a, b)| a == b).count();
    let ends = wanted[start..].iter().rev().zip(stand_in[start..].iter().rev());
    let tail = ends.take_while(|(a, b)| a == b).count();
    let end = stand_in.len() - tail;
    let around = |reach: usize| (start.saturating_sub(reach), (end + reach).min(stand_in.len()));
    let ((from, to), (near_start, near_end)) = (around(CONTEXT), around(1));
    let place = if current.starts_with(&stand_in[..near_end]) {
        Some(start)
    } else if current.ends_with(&stand_in[near_start..]) {
        Some(current.len() - (stand_in.len() - start))
    } else {
        let only = |text: &[u8]| {
            let first = memmem::find(text, &stand_in[from..to]);
            first.filter(|_| first == memmem::rfind(text, &stand_in[from..to]))
        };
        only(stand_in).and(only(current)).map(|at| at + (start - from))
    };
    if let Some(at) = place {
        current.splice(at..at + (end - start), wanted[start..wanted.len() - tail].iter().copied());
    }
}
