//! A lock that the audio thread only ever tries, and so never waits for.

use crate::unlikely;
use std::cell::UnsafeCell;
use std::ops::{Deref, DerefMut};
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::*};
use std::time::Duration;

/// Unlike a mutex, unlocking is a plain store: it never makes a system call.
#[repr(C)]
pub struct TryLock<T> {
    taken: AtomicBool,
    waiting: AtomicU32,
    value: UnsafeCell<T>,
}

// SAFETY: `taken` lets one thread at a time reach the value.
unsafe impl<T: Send> Sync for TryLock<T> {}

/// Unlocks when it is dropped.
pub struct Guard<'a, T>(&'a TryLock<T>, std::marker::PhantomData<&'a mut T>);

impl<T> TryLock<T> {
    pub fn new(value: T) -> Self {
        Self { taken: AtomicBool::new(false), waiting: AtomicU32::new(0), value: value.into() }
    }

    /// Locks, unless another thread holds the lock or waits for it.
    #[inline(always)]
    pub fn try_lock(&self) -> Option<Guard<'_, T>> {
        if unlikely(self.waiting.load(Relaxed) != 0) { None } else { self.grab() }
    }

    /// Waits for the lock. Not for the audio thread in live play.
    pub fn lock(&self) -> Guard<'_, T> {
        self.waiting.fetch_add(1, Relaxed);
        let taken = loop {
            match self.grab() {
                Some(taken) => break taken,
                None => std::thread::sleep(Duration::from_micros(50)),
            }
        };
        self.waiting.fetch_sub(1, Relaxed);
        taken
    }

    /// The former name of [`Self::try_lock`].
    #[deprecated(note = "use `try_lock`")]
    pub fn try_take(&self) -> Option<Guard<'_, T>> {
        self.try_lock()
    }

    /// The former name of [`Self::lock`].
    #[deprecated(note = "use `lock`")]
    pub fn take(&self) -> Guard<'_, T> {
        self.lock()
    }

    #[inline(always)]
    fn grab(&self) -> Option<Guard<'_, T>> {
        if unlikely(self.taken.swap(true, Acquire)) {
            None
        } else {
            Some(Guard(self, Default::default()))
        }
    }
}

impl<T> Deref for Guard<'_, T> {
    type Target = T;

    #[inline(always)]
    fn deref(&self) -> &T {
        // SAFETY: only one guard exists at a time.
        unsafe { &*self.0.value.get() }
    }
}

impl<T> DerefMut for Guard<'_, T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut T {
        // SAFETY: only one guard exists at a time.
        unsafe { &mut *self.0.value.get() }
    }
}

impl<T> Drop for Guard<'_, T> {
    #[inline(always)]
    fn drop(&mut self) {
        self.0.taken.store(false, Release);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_failed_try_does_not_unlock() {
        let lock = TryLock::new(0);
        let taken = lock.lock();
        assert!(lock.try_lock().is_none());
        assert!(lock.try_lock().is_none());
        drop(taken);
        assert!(lock.try_lock().is_some());
    }

    #[test]
    fn two_threads_lose_no_update() {
        let lock = TryLock::new(0_u32);
        let tried = std::thread::scope(|scope| {
            scope.spawn(|| (0..200).for_each(|_| *lock.lock() += 1));
            (0..100_000).filter_map(|_| lock.try_lock().map(|mut count| *count += 1)).count()
        });
        assert_eq!(*lock.lock(), 200 + tried as u32);
    }
}
