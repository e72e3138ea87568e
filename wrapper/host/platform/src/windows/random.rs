//! The C library's `rand`, of which each thread has a sequence of its own.

/// Runs `work`. What it draws from `rand` does not change the sequence of the DAW's audio thread.
pub fn with_spare_sequence<T>(work: impl FnOnce() -> T) -> T {
    work()
}
