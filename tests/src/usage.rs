//! What this process and its helpers hold, for finding leaks.

use crate::system::resources;

pub use resources::helpers_of;
#[cfg(target_os = "linux")]
pub use resources::status_field;

/// A leak of one small allocation in each cycle is below what the allocator's own caches vary by.
const BYTES_PER_CYCLE: usize = 256;
/// A helper's memory is seen only in whole pages of what the allocator has taken.
const HELPER_SLACK_KB: usize = 256;
const MOST_ROUNDS: usize = 8;

#[derive(Debug)]
pub struct Usage {
    /// Helper processes, zombies too.
    pub children: Vec<u32>,
    /// Descriptors, threads and shared mappings, of this process and then each helper.
    counts: Vec<[usize; 3]>,
    heap: usize,
    helper_kb: usize,
}

/// False for a zombie too.
pub fn is_running(process: u32) -> bool {
    resources::data_kb(process).is_some()
}

impl Usage {
    pub fn now() -> Self {
        let own = std::process::id();
        let children = helpers_of(own);
        let counts = [own].iter().chain(&children).copied().map(resources::counts).collect();
        let helper_kb = children.iter().copied().filter_map(resources::data_kb).sum();
        Self { children, counts, heap: resources::heap(), helper_kb }
    }

    /// Repeats `round`, which does this many cycles, until one leaves the memory as it was. A leak
    /// grows in every round, while the allocator's caches fill in a few.
    #[track_caller]
    pub fn assert_no_leak(cycles: usize, mut round: impl FnMut()) {
        let mut before = Self::now();
        for _ in 0..MOST_ROUNDS {
            round();
            let after = Self::now();
            println!("before: {before:?}\nafter:  {after:?}");
            assert_eq!(after.counts, before.counts, "descriptors, threads and shared mappings");
            if after.heap <= before.heap + cycles * BYTES_PER_CYCLE
                && after.helper_kb <= before.helper_kb + HELPER_SLACK_KB
            {
                return;
            }
            before = after;
        }
        panic!("the memory grows in every round");
    }
}
