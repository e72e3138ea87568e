//! What this process and its helpers hold, for finding leaks.

use std::fs;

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

fn read(process: &str, file: &str) -> String {
    fs::read_to_string(format!("/proc/{process}/{file}")).unwrap_or_default()
}

/// The number after `name` in a process's status.
pub fn status_field(process: &str, name: &str) -> Option<usize> {
    let status = read(process, "status");
    status.lines().find_map(|line| line.strip_prefix(name)?.split_whitespace().next()?.parse().ok())
}

/// The helpers that the process `parent` has started.
pub fn helpers_of(parent: u32) -> Vec<u32> {
    let names =
        fs::read_dir("/proc").expect("/proc is there").flatten().map(|entry| entry.file_name());
    let is_helper = |process: &u32| {
        let process = process.to_string();
        read(&process, "comm").starts_with("lv2bridge-help")
            && status_field(&process, "PPid:") == Some(parent as usize)
    };
    names.filter_map(|name| name.to_str()?.parse().ok()).filter(is_helper).collect()
}

impl Usage {
    pub fn now() -> Self {
        let children = helpers_of(std::process::id());
        let helpers: Vec<String> = children.iter().map(u32::to_string).collect();
        let count = |process: &str| {
            let entries = |folder| {
                fs::read_dir(format!("/proc/{process}/{folder}")).map_or(0, Iterator::count)
            };
            [entries("fd"), entries("task"), read(process, "maps").matches("memfd:").count()]
        };
        let counts =
            ["self"].into_iter().chain(helpers.iter().map(String::as_str)).map(count).collect();
        let helper_kb = helpers.iter().filter_map(|helper| status_field(helper, "VmData:")).sum();
        // SAFETY: a plain call of the C library.
        let heap = unsafe { libc::mallinfo2() };
        Self { children, counts, heap: heap.uordblks + heap.hblkhd, helper_kb }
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
