//! Switches a costly step off while it does not pay.

/// What a step has cost and gained.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Account {
    pub work: f64,
    /// Boxes discarded, with shares for boxes that were shrunk or bounded better.
    pub gain: f64,
}

/// Decides how often a step runs, from its recent account and that of the cheap steps.
#[derive(Clone, Copy, Debug)]
pub(super) struct Gate {
    account: Account,
    /// The step runs on one batch in this many.
    period: u64,
}

impl Gate {
    pub const OPEN: Gate = Gate { account: Account { work: 0.0, gain: 0.0 }, period: 1 };

    pub fn admits(&self, batch: u64) -> bool {
        batch.is_multiple_of(self.period)
    }

    /// Takes in new experience. `worth` is the work that discarding one box is taken to save, and
    /// `cost` what one run of the step takes beside the cheap steps, as a ratio.
    pub fn learn(&mut self, news: Account, worth: f64, cost: f64) {
        self.account.work += news.work;
        self.account.gain += news.gain;
        let Account { work, gain } = self.account;
        if work < 24.0 * worth {
            return;
        }
        // A step that does not pay is still tried, for a few percent of the time.
        let longest = (30.0 * cost).clamp(8.0, 1e5) as u64;
        self.period = if gain * worth >= work { 1 } else { (3 * self.period + 1).min(longest) };
        self.account = Account { work: 0.5 * work, gain: 0.5 * gain };
    }
}
