//! The threads of one call.

use std::sync::mpsc::{self, Receiver, RecvTimeoutError, TryRecvError};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use rayon::{ThreadPool, ThreadPoolBuilder};

use super::Alarm;

/// The caller stays awake this long for the last item, because being woken can take as long.
const WAKEFUL: Duration = Duration::from_millis(2);

/// The caller's thread, and others that are started when first needed and end with their owner. No
/// pool is global, so each call has the number it asked for, and a forked child inherits none.
pub struct Pool {
    /// The caller checks it while it waits for the threads.
    pub alarm: Option<Arc<Alarm>>,
    threads: usize,
    started: Option<ThreadPool>,
    /// The process that started them.
    process: u32,
}

impl Pool {
    pub fn new(threads: usize) -> Pool {
        Pool { alarm: None, threads: threads.max(1), started: None, process: 0 }
    }

    pub fn threads(&self) -> usize {
        self.threads
    }

    /// Applies `job` to every item: in parallel if `is_worthwhile` and threads can be had.
    pub fn for_each<T: Send>(&mut self, items: &mut [T], is_worthwhile: bool, job: impl Fn(&mut T) + Sync) {
        let wanted = is_worthwhile && self.threads > 1 && items.len() > 1;
        if wanted && self.process != std::process::id() {
            self.abandon_if_forked();
            self.started = ThreadPoolBuilder::new().num_threads(self.threads - 1).build().ok();
            self.process = std::process::id();
        }
        let Some(pool) = self.started.as_ref().filter(|_| wanted) else {
            return items.iter_mut().for_each(job);
        };
        let helpers = self.threads.min(items.len()) - 1;
        let queue = Mutex::new(items.iter_mut());
        let take = || queue.lock().unwrap_or_else(PoisonError::into_inner).next();
        let work = &|| std::iter::from_fn(take).for_each(&job);
        pool.in_place_scope(|scope| {
            let (is_running, waiting) = mpsc::channel::<()>();
            for is_running in std::iter::repeat_n(is_running, helpers) {
                scope.spawn(move |_| {
                    work();
                    drop(is_running);
                });
            }
            work();
            self.wait(&waiting);
        });
    }

    /// Checks the alarm until every sender is gone.
    fn wait(&self, waiting: &Receiver<()>) {
        let began = Instant::now();
        while waiting.try_recv() == Err(TryRecvError::Empty) && began.elapsed() < WAKEFUL {
            std::thread::yield_now();
        }
        while let Some(alarm) = &self.alarm
            && waiting.recv_timeout(Alarm::PERIOD) == Err(RecvTimeoutError::Timeout)
        {
            alarm.check();
        }
    }

    /// A child forked during a call has the pool's locks but none of its threads.
    fn abandon_if_forked(&mut self) {
        if self.started.is_some() && self.process != std::process::id() {
            std::mem::forget(self.started.take());
        }
    }
}

impl Drop for Pool {
    fn drop(&mut self) {
        self.abandon_if_forked();
    }
}
