//! A set of indices that any thread marks and one thread drains.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::*};

/// Checking an empty set costs one load, however large it is.
#[repr(C)]
pub struct FlagSet {
    any: AtomicBool,
    words: Box<[AtomicU64]>,
}

impl FlagSet {
    pub fn new(size: usize) -> Self {
        let words = (0..size.div_ceil(64)).map(|_| AtomicU64::new(0)).collect();
        Self { any: AtomicBool::new(false), words }
    }

    /// What this thread wrote before marking is visible to the thread that drains the mark.
    pub fn mark(&self, index: usize) {
        self.words[index / 64].fetch_or(1 << (index % 64), AcqRel);
        self.any.store(true, Release);
    }

    #[inline(always)]
    pub fn any(&self) -> bool {
        self.any.load(Relaxed)
    }

    pub fn unmark(&self, index: usize) {
        self.words[index / 64].fetch_and(!(1 << (index % 64)), AcqRel);
    }

    /// Unmarks and visits every marked index, in rising order.
    pub fn drain(&self, mut visit: impl FnMut(usize)) {
        if !self.any.swap(false, AcqRel) {
            return;
        }
        for (position, word) in self.words.iter().enumerate() {
            let mut bits = if word.load(Relaxed) == 0 { 0 } else { word.swap(0, AcqRel) };
            while bits != 0 {
                visit(position * 64 + bits.trailing_zeros() as usize);
                bits &= bits - 1;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_mark_is_drained_once() {
        let flags = FlagSet::new(200);
        [199, 0, 64, 0].into_iter().for_each(|index| flags.mark(index));
        let mut seen = Vec::new();
        flags.drain(|index| seen.push(index));
        flags.drain(|index| seen.push(index));
        assert_eq!(seen, [0, 64, 199]);
        assert!(!flags.any());
    }
}
