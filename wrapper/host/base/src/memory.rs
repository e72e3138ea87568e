//! Memory that a plugin holds pointers to.

use std::alloc::{Layout, alloc_zeroed, dealloc, handle_alloc_error};

/// Enough for any vector instruction.
const ALIGNMENT: usize = 64;

/// Zeroed bytes at a fixed, aligned address. Large sizes cost nothing until they are touched.
pub struct Memory {
    allocation: *mut u8,
    start: *mut u8,
    size: usize,
}

// SAFETY: this owns its bytes, like a `Box<[u8]>`.
unsafe impl Send for Memory {}
// SAFETY: as above.
unsafe impl Sync for Memory {}

impl Memory {
    /// Asking the allocator for the alignment would make it clear every page by hand. The slack
    /// at the end also forgives a plugin that writes a whole vector past its last frame.
    fn layout(size: usize) -> Layout {
        Layout::array::<u8>(size + 2 * ALIGNMENT).expect("sizes are limited far below this")
    }

    pub fn zeroed(size: usize) -> Self {
        // SAFETY: the layout is never empty.
        let allocation = unsafe { alloc_zeroed(Self::layout(size)) };
        if allocation.is_null() {
            handle_alloc_error(Self::layout(size));
        }
        Self { allocation, start: allocation.map_addr(|a| a.next_multiple_of(ALIGNMENT)), size }
    }

    pub fn frames(count: u32) -> Self {
        Self::zeroed(count as usize * size_of::<f32>())
    }

    #[inline(always)]
    pub fn address<T>(&self) -> *mut T {
        self.start.cast()
    }

    /// For use between calls of the plugin.
    #[inline(always)]
    pub fn bytes(&self) -> &[u8] {
        // SAFETY: the bytes are allocated and initialised.
        unsafe { std::slice::from_raw_parts(self.start, self.size) }
    }

    /// For use between calls of the plugin.
    #[inline(always)]
    pub fn bytes_mut(&mut self) -> &mut [u8] {
        // SAFETY: as above, and the borrow is exclusive.
        unsafe { std::slice::from_raw_parts_mut(self.start, self.size) }
    }

    /// The 32-bit word at `position`, counted in words.
    #[inline(always)]
    pub fn word(&self, position: usize) -> u32 {
        u32::from_ne_bytes(self.bytes().as_chunks().0[position])
    }

    #[inline(always)]
    pub fn set_words<const N: usize>(&mut self, position: usize, words: [u32; N]) {
        self.bytes_mut().as_chunks_mut().0[position..][..N]
            .copy_from_slice(&words.map(u32::to_ne_bytes));
    }
}

impl Drop for Memory {
    fn drop(&mut self) {
        // SAFETY: allocated in `zeroed` with this layout.
        unsafe { dealloc(self.allocation, Self::layout(self.size)) };
    }
}
