//! What a process holds, as the system's list of processes tells it.

use super::process::open;
use std::os::windows::io::AsRawHandle;
use windows_sys::Wdk::System::SystemInformation::{
    NtQuerySystemInformation, SystemProcessInformation,
};
use windows_sys::Win32::System::Memory::*;
use windows_sys::Win32::System::SystemServices::PROCESS_HEAP_ENTRY_BUSY;
use windows_sys::Win32::System::Threading::PROCESS_QUERY_INFORMATION;
use windows_sys::Win32::System::WindowsProgramming::{
    SYSTEM_PROCESS_INFORMATION, SYSTEM_THREAD_INFORMATION,
};

struct Process {
    id: u32,
    parent: u32,
    name: String,
    handles: usize,
    threads: Vec<u32>,
    bytes: usize,
}

/// Those that are still running.
fn processes() -> Vec<Process> {
    let mut list = vec![0_u64; 1 << 12];
    loop {
        let (start, size) = (list.as_mut_ptr().cast(), size_of_val(&*list) as u32);
        // SAFETY: the buffer has the size given.
        if unsafe { NtQuerySystemInformation(SystemProcessInformation, start, size, &mut 0) } >= 0 {
            break;
        }
        list.resize(2 * list.len(), 0);
    }
    let (mut found, mut next) = (Vec::new(), list.as_ptr().cast::<SYSTEM_PROCESS_INFORMATION>());
    loop {
        // SAFETY: each entry says where its name and the next entry are, and its threads follow it.
        // Wine does not align the entries.
        let (entry, name, threads) = unsafe {
            let (entry, first) =
                (next.read_unaligned(), next.add(1).cast::<SYSTEM_THREAD_INFORMATION>());
            let thread = |at| first.add(at).read_unaligned().ClientId.UniqueThread as u32;
            let threads = (0..entry.NumberOfThreads as usize).map(thread).collect();
            next = next.byte_add(entry.NextEntryOffset as usize);
            let units = 0..usize::from(entry.ImageName.Length / 2);
            let name: Vec<_> = units.map(|at| *entry.ImageName.Buffer.add(at)).collect();
            (entry, name, threads)
        };
        found.extend((entry.NumberOfThreads > 0).then(|| Process {
            id: entry.UniqueProcessId as u32,
            parent: entry.Reserved2 as u32,
            name: String::from_utf16_lossy(&name),
            handles: entry.HandleCount as usize,
            threads,
            bytes: entry.PagefileUsage,
        }));
        if entry.NextEntryOffset == 0 {
            return found;
        }
    }
}

fn find(id: u32) -> Option<Process> {
    processes().into_iter().find(|process| process.id == id)
}

/// The helpers that the process `parent` has started.
pub fn helpers_of(parent: u32) -> Vec<u32> {
    let is_helper = |p: &Process| p.parent == parent && p.name.starts_with("lv2bridge-help");
    processes().into_iter().filter(is_helper).map(|process| process.id).collect()
}

pub(super) fn threads_of(process: u32) -> Vec<u32> {
    find(process).map(|found| found.threads).unwrap_or_default()
}

/// Its handles, threads and shared mappings.
pub fn counts(process: u32) -> [usize; 3] {
    find(process).map_or([0; 3], |found| [found.handles, found.threads.len(), views(process)])
}

fn views(process: u32) -> usize {
    let Some(process) = open(process, PROCESS_QUERY_INFORMATION) else { return 0 };
    let (mut count, mut region) = (0, MEMORY_BASIC_INFORMATION::default());
    loop {
        let (address, size) =
            (region.BaseAddress.wrapping_byte_add(region.RegionSize), size_of_val(&region));
        // SAFETY: the handle is open, and the structure has the size given.
        if unsafe { VirtualQueryEx(process.as_raw_handle(), address, &mut region, size) } == 0 {
            return count;
        }
        let is_view = region.Type == MEM_MAPPED && region.BaseAddress == region.AllocationBase;
        count += usize::from(is_view && region.Protect == PAGE_READWRITE);
    }
}

/// None once the process has ended.
pub fn data_kb(process: u32) -> Option<usize> {
    find(process).map(|found| found.bytes >> 10)
}

/// The bytes that this process's Rust code has allocated and not freed.
pub fn heap() -> usize {
    let (mut total, mut entry) = (0, PROCESS_HEAP_ENTRY::default());
    // SAFETY: the heap is locked for the walk, which allocates nothing.
    unsafe {
        let heap = GetProcessHeap();
        HeapLock(heap);
        while HeapWalk(heap, &mut entry) != 0 {
            if u32::from(entry.wFlags) & PROCESS_HEAP_ENTRY_BUSY != 0 {
                total += entry.cbData as usize;
            }
        }
        HeapUnlock(heap);
    }
    total
}
