//! The record of what a plugin told its host.

use crate::Size;
use std::sync::{Mutex, MutexGuard, TryLockError};
use std::thread::{self, ThreadId};

/// One message from the plugin to the host.
#[derive(Clone, Debug, PartialEq)]
pub enum Notice {
    /// CLAP's `request_restart`, or VST3's reload and I/O flags.
    Restart,
    LatencyChanged,
    /// The host is to read all parameter values again.
    ValuesChanged,
    /// The names or the texts of parameters have changed.
    ParamsChanged,
    /// CLAP's `request_flush` or `request_process`: an active plugin waits for its player.
    WantsProcessing,
    Dirty,
    BeginEdit(u32),
    /// A value set through the controller, in a gesture, or in a flush of an inactive plugin.
    /// Other values come out of the player.
    Edit(u32, f64),
    EndEdit(u32),
    /// The editor asked for this size, and was granted it.
    Resize(Size),
    EditorClosed,
    PresetLoaded,
    NoteNamesChanged,
    /// The plugin asks for a CLAP resource directory, which [`Daw::set_resource_folder`] gives.
    ///
    /// [`Daw::set_resource_folder`]: crate::Daw::set_resource_folder
    WantsFolder {
        is_shared: bool,
    },
    ReleasesFolder {
        is_shared: bool,
    },
    /// A message of any severity.
    Log(String),
    /// Follows the [`Notice::Log`] of a warning or of something worse.
    Warning(String),
    /// The plugin broke the named rule of its format.
    Violation(&'static str),
}

/// The notices of one instance.
pub(crate) struct Notices {
    list: Mutex<Vec<Notice>>,
    main_thread: ThreadId,
}

impl Notices {
    /// To be called on the main thread.
    pub fn new() -> Self {
        Self { list: Mutex::new(Vec::with_capacity(1024)), main_thread: thread::current().id() }
    }

    pub fn push(&self, notice: Notice) {
        lock(&self.list).push(notice);
    }

    pub fn take(&self) -> Vec<Notice> {
        lock(&self.list).drain(..).collect()
    }

    pub fn on_main_thread(&self) -> bool {
        thread::current().id() == self.main_thread && !in_audio_call()
    }

    /// Records a message that the format allows on the main thread only.
    pub fn push_from_main(&self, notice: Notice) {
        self.require_main();
        self.push(notice);
    }

    pub fn require_main(&self) {
        if !self.on_main_thread() {
            self.push(Notice::Violation("a main-thread function was called on another thread"));
        }
    }
}

thread_local! {
    static IS_AUDIO: std::cell::Cell<bool> = const { std::cell::Cell::new(false) };
}

/// Whether this thread is inside one of a plugin's audio-thread functions. It neither allocates
/// nor locks, so a hook in the allocator may ask.
pub fn in_audio_call() -> bool {
    IS_AUDIO.get()
}

/// While one is held, the thread counts as the audio thread, even if it is also the main thread.
pub(crate) struct AudioRole(());

impl AudioRole {
    pub fn take() -> Self {
        IS_AUDIO.set(true);
        Self(())
    }
}

impl Drop for AudioRole {
    fn drop(&mut self) {
        IS_AUDIO.set(false);
    }
}

/// Locks without regard to poison: the lists behind these locks are valid at every step.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    // ThreadSanitizer sees a `try_lock`, but not the standard library's wait for a busy lock.
    loop {
        match mutex.try_lock() {
            Ok(guard) => return guard,
            Err(TryLockError::Poisoned(poisoned)) => return poisoned.into_inner(),
            Err(TryLockError::WouldBlock) => thread::yield_now(),
        }
    }
}
