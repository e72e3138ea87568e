//! Stable sorts that share their code. The standard ones add some 7 KB to the runtime at each
//! place that calls them, and every self-contained plugin holds a copy of the runtime.

use std::cmp::Ordering;

pub fn rising<T: Ord>(items: &mut [T]) {
    by(items, T::cmp);
}

/// Like [`slice::sort_by`]. It allocates, so it is not for the audio thread.
pub fn by<T>(items: &mut [T], compare: impl Fn(&T, &T) -> Ordering) {
    let mut sources = order(items.len(), &|a, b| compare(&items[a], &items[b]));
    for start in 0..items.len() {
        // Each cycle of the permutation is followed once, and marked as in place.
        let mut at = start;
        while sources[at] != start {
            let source = std::mem::replace(&mut sources[at], at);
            items.swap(at, source);
            at = source;
        }
        sources[at] = at;
    }
}

/// For each position, that of the item which belongs there.
fn order(length: usize, compare: &dyn Fn(usize, usize) -> Ordering) -> Vec<usize> {
    let mut positions: Vec<usize> = (0..length).collect();
    positions.sort_by(|&a, &b| compare(a, b));
    positions
}
