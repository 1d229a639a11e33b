//! Switches a costly step off while it does not pay, by counts from the run itself.

/// What a step has cost and gained.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Account {
    pub boxes: f64,
    pub work: f64,
    /// Boxes discarded, with shares for boxes that were shrunk.
    pub gain: f64,
    /// Boxes that any step discarded, in the batches where this one ran.
    pub discards: f64,
    /// How often the cheap steps were given a box that this one had discarded, and what they took.
    pub probes: f64,
    pub probe_work: f64,
}

impl Account {
    fn add(&mut self, other: Account, weight: f64) {
        self.boxes += weight * other.boxes;
        self.work += weight * other.work;
        self.gain += weight * other.gain;
        self.discards += weight * other.discards;
        self.probes += weight * other.probes;
        self.probe_work += weight * other.probe_work;
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Gate {
    pub is_open: bool,
    /// Recent experience; the older, the less it weighs.
    recent: Account,
    /// While the step is shut: its share of the work, and what it has left to spend.
    share: f64,
    credit: f64,
    probe_work: f64,
}

/// Boxes that a step must have seen before it is judged.
const SAMPLE: f64 = 48.0;
/// The least share of all work that goes to trying a step that is shut, and the share for probing one.
const TRIAL_SHARE: f64 = 0.03;

impl Gate {
    pub fn open() -> Gate {
        Gate { is_open: true, ..Gate::shut(TRIAL_SHARE) }
    }

    /// A step that has yet to show that it pays, and gets this share of the work to do so.
    pub fn shut(share: f64) -> Gate {
        Gate { is_open: false, recent: Account::default(), share, credit: 0.0, probe_work: 0.0 }
    }

    /// Whether a shut step can afford `pending`, in a task that has done this much work.
    pub fn is_trial_due(&self, work: u64, pending: f64) -> bool {
        pending < self.credit + self.share * work as f64
    }

    /// Credits the step with its share of a task's work.
    pub fn earn(&mut self, work: u64) {
        self.credit = if self.is_open { 0.0 } else { self.credit + self.share * work as f64 };
    }

    /// Opens a step whose gains are worth its work, and gives one that comes near a larger share.
    fn judge(&mut self, ratio: f64, fading: f64) {
        self.is_open = ratio >= 1.0;
        self.share = (0.5 * ratio.min(1.0).powi(2)).max(TRIAL_SHARE);
        self.recent.add(self.recent, -fading);
    }

    pub fn is_probe_due(&self, work: u64, pending: &Account) -> bool {
        self.probe_work + pending.probe_work < TRIAL_SHARE * work as f64
    }

    /// The recent work for one box.
    pub fn cost(&self) -> Option<f64> {
        (self.recent.boxes > 0.0).then(|| self.recent.work / self.recent.boxes)
    }

    /// Takes in new experience of a step whose gain is measured in boxes that each cost `worth`.
    pub fn learn_simply(&mut self, news: Account, worth: f64, sample: f64) {
        self.note(news);
        if self.recent.boxes >= sample {
            self.judge(self.recent.gain * worth / self.recent.work, 0.5);
        }
    }

    /// Takes in new experience of a step that bounds. A box that it discards saves what probes say
    /// the cheap steps would have spent on it, times `favour`.
    pub fn learn(&mut self, news: Account, favour: f64) {
        self.note(news);
        let Account { boxes, work, gain, discards, probes, probe_work } = self.recent;
        // If a shut step discards most of what it sees, the cheap steps have split much too finely.
        let is_overdue = !self.is_open && gain >= 0.6 * boxes + 2.0;
        if !is_overdue && (boxes < SAMPLE || discards < SAMPLE / 4.0) {
            return;
        }
        // In the long run the step sees each box that it discards, and one more for each discard of any kind.
        let worth = if probes > 0.0 { probe_work / probes } else { 4.0 * work / boxes };
        let ratio = favour * gain * worth / (work / boxes * (gain + discards));
        self.judge(if is_overdue { 1.0 } else { ratio }, 0.4);
    }

    fn note(&mut self, news: Account) {
        self.credit -= news.work;
        self.probe_work += news.probe_work;
        self.recent.add(news, 1.0);
    }
}
