//! What a process holds, as `/proc` tells it.

use std::fs;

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

/// Its descriptors, threads and shared mappings.
pub fn counts(process: u32) -> [usize; 3] {
    let entries =
        |folder| fs::read_dir(format!("/proc/{process}/{folder}")).map_or(0, Iterator::count);
    [entries("fd"), entries("task"), read(&process.to_string(), "maps").matches("memfd:").count()]
}

/// None once the process has ended.
pub fn data_kb(process: u32) -> Option<usize> {
    status_field(&process.to_string(), "VmData:")
}

/// The bytes that this process has allocated and not freed.
pub fn heap() -> usize {
    // SAFETY: a plain call of the C library.
    let heap = unsafe { libc::mallinfo2() };
    heap.uordblks + heap.hblkhd
}
