//! The threads of one call.

use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError};

use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use super::Alarm;

/// Threads that are started when first needed and end with their owner. No pool is global, so each
/// call has the number it asked for, and a forked child inherits none.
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
            self.started = ThreadPoolBuilder::new().num_threads(self.threads).build().ok();
            self.process = std::process::id();
        }
        match &self.started {
            Some(pool) if wanted => pool.in_place_scope(|scope| {
                let (job, (is_running, waiting)) = (&job, mpsc::channel::<()>());
                scope.spawn(move |_| {
                    items.par_iter_mut().with_max_len(1).for_each(job);
                    drop(is_running);
                });
                while let Some(alarm) = &self.alarm
                    && waiting.recv_timeout(Alarm::PERIOD) == Err(RecvTimeoutError::Timeout)
                {
                    alarm.check();
                }
            }),
            _ => items.iter_mut().for_each(job),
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
