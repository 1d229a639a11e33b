//! Lets the caller be interrupted in the middle of a round that runs long.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, PoisonError};
use std::thread::{self, ThreadId};
use std::time::{Duration, Instant};

/// Asks the caller now and then whether to stop. Until the answer is yes, it changes no result.
pub struct Alarm {
    should_stop: Box<dyn Fn() -> bool + Send + Sync>,
    /// Only the thread that made the alarm asks.
    caller: ThreadId,
    next_question: Mutex<Instant>,
    has_rung: AtomicBool,
}

impl Alarm {
    /// The time between two questions.
    pub(super) const PERIOD: Duration = Duration::from_millis(10);

    /// The first question comes a little after `slice`, when the caller expected to have its turn.
    pub fn new(slice: Duration, should_stop: impl Fn() -> bool + Send + Sync + 'static) -> Alarm {
        let delay = slice.min(Duration::from_secs(1)) + Alarm::PERIOD;
        Alarm {
            should_stop: Box::new(should_stop),
            caller: thread::current().id(),
            next_question: Mutex::new(Instant::now() + delay),
            has_rung: AtomicBool::new(false),
        }
    }

    pub(super) fn has_rung(&self) -> bool {
        self.has_rung.load(Ordering::Relaxed)
    }

    /// Asks if that is due, and returns whether the alarm has rung.
    pub(super) fn check(&self) -> bool {
        if !self.has_rung() && thread::current().id() == self.caller {
            let mut due = self.next_question.lock().unwrap_or_else(PoisonError::into_inner);
            if Instant::now() >= *due {
                self.has_rung.store((self.should_stop)(), Ordering::Relaxed);
                *due = Instant::now() + Alarm::PERIOD;
            }
        }
        self.has_rung()
    }
}
