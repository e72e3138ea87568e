//! Tells the compiler which way a branch of the block path usually goes.

/// Returns `condition`. The code that depends on it is laid out aside, so that a block which does
/// not need it runs straight on, and keeps its registers.
#[inline(always)]
pub fn unlikely(condition: bool) -> bool {
    if condition {
        cold_path();
    }
    condition
}

/// The same for the branch that calls this.
#[cold]
#[inline(always)]
pub fn cold_path() {}
