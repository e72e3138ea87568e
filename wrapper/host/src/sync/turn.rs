//! A value that threads take turns at, where the audio thread never has to wait.

use std::cell::UnsafeCell;
use std::ops::{Deref, DerefMut};
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::*};
use std::time::Duration;

/// Unlike a mutex, giving a turn back is a plain store: it never makes a system call.
pub struct Turn<T> {
    taken: AtomicBool,
    waiting: AtomicU32,
    value: UnsafeCell<T>,
}

// SAFETY: `taken` lets one thread at a time reach the value.
unsafe impl<T: Send> Sync for Turn<T> {}

/// A turn in progress.
pub struct Taken<'a, T>(&'a Turn<T>, std::marker::PhantomData<&'a mut T>);

impl<T> Turn<T> {
    pub fn new(value: T) -> Self {
        Self { taken: AtomicBool::new(false), waiting: AtomicU32::new(0), value: value.into() }
    }

    /// Takes the turn, unless another thread has it or waits for it.
    #[inline(always)]
    pub fn try_take(&self) -> Option<Taken<'_, T>> {
        if self.waiting.load(Relaxed) != 0 { None } else { self.grab() }
    }

    /// Waits for the present turn to end, and takes the next one.
    pub fn take(&self) -> Taken<'_, T> {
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

    #[inline(always)]
    fn grab(&self) -> Option<Taken<'_, T>> {
        if self.taken.swap(true, Acquire) { None } else { Some(Taken(self, Default::default())) }
    }
}

impl<T> Deref for Taken<'_, T> {
    type Target = T;

    #[inline(always)]
    fn deref(&self) -> &T {
        // SAFETY: this is the only turn in progress.
        unsafe { &*self.0.value.get() }
    }
}

impl<T> DerefMut for Taken<'_, T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut T {
        // SAFETY: this is the only turn in progress.
        unsafe { &mut *self.0.value.get() }
    }
}

impl<T> Drop for Taken<'_, T> {
    #[inline(always)]
    fn drop(&mut self) {
        self.0.taken.store(false, Release);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_failed_try_does_not_end_the_turn_in_progress() {
        let turn = Turn::new(0);
        let taken = turn.take();
        assert!(turn.try_take().is_none());
        assert!(turn.try_take().is_none());
        drop(taken);
        assert!(turn.try_take().is_some());
    }

    #[test]
    fn two_threads_lose_no_update() {
        let turn = Turn::new(0_u32);
        let tried = std::thread::scope(|scope| {
            scope.spawn(|| (0..200).for_each(|_| *turn.take() += 1));
            (0..100_000).filter_map(|_| turn.try_take().map(|mut count| *count += 1)).count()
        });
        assert_eq!(*turn.take(), 200 + tried as u32);
    }
}
