//! One scheduler's way to its best setting: one key at a time, until no change gains.

use super::knobs::Knob;
use crate::folder::results::score::{Judge, Score};
use crate::scenario::{Tree, text_of};

/// A setting that was tried.
pub(super) struct Attempt {
    /// By path, the values that differ from the scenario's.
    pub(super) values: Tree,
    /// Why the scheduler cannot have it, if that is known before any run.
    pub(super) refusal: Option<String>,
    pub(super) score: Option<Score>,
    /// The scores leave some settings unranked, so the climb could go round in a circle if it went back.
    has_led: bool,
}

pub(super) struct Climb {
    pub(super) scheduler: usize,
    pub(super) knobs: Vec<Knob>,
    /// The first is the scenario's own setting.
    pub(super) attempts: Vec<Attempt>,
    pub(super) best: usize,
    /// Whether each knob has changed any run.
    has_effect: Vec<bool>,
    /// The knob whose turn it is.
    turn: usize,
    /// The turns since the best setting changed, with the one that changed it.
    calm: usize,
}

impl Climb {
    pub(super) fn new(scheduler: usize, knobs: Vec<Knob>) -> Self {
        let start = Attempt {
            values: Tree::new(),
            refusal: None,
            score: None,
            has_led: true,
        };
        Self {
            scheduler,
            has_effect: vec![false; knobs.len()],
            knobs,
            attempts: vec![start],
            best: 0,
            turn: 0,
            calm: 0,
        }
    }

    /// The attempts to compare next, the best so far first. There are none once it has arrived.
    pub(super) fn contenders(&mut self, refusal: impl Fn(&Tree) -> Option<String>) -> Vec<usize> {
        while self.calm < self.knobs.len() {
            let mut contenders = vec![self.best];
            for values in self.neighbours() {
                let at = self.attempt(values, &refusal);
                if !self.attempts[at].has_led && self.attempts[at].refusal.is_none() {
                    contenders.push(at);
                }
            }
            if contenders.len() > 1 {
                return contenders;
            }
            self.pass();
        }
        Vec::new()
    }

    /// The best setting with each value of the knob whose turn it is, and with the scenario's.
    fn neighbours(&self) -> Vec<Tree> {
        let knob = &self.knobs[self.turn];
        let mut without = self.attempts[self.best].values.clone();
        without.shift_remove(&knob.path);
        let with = |value: &serde_json::Value| {
            let mut values = without.clone();
            values.insert(knob.path.clone(), value.clone());
            values
        };
        knob.values
            .iter()
            .map(with)
            .chain([without.clone()])
            .collect()
    }

    fn attempt(&mut self, values: Tree, refusal: impl Fn(&Tree) -> Option<String>) -> usize {
        let known = self
            .attempts
            .iter()
            .position(|attempt| attempt.values == values);
        known.unwrap_or_else(|| {
            self.attempts.push(Attempt {
                refusal: refusal(&values),
                values,
                score: None,
                has_led: false,
            });
            self.attempts.len() - 1
        })
    }

    fn pass(&mut self) {
        self.turn = (self.turn + 1) % self.knobs.len();
        self.calm += 1;
    }

    /// Takes the scores of the contenders, each given with its place among the results' schedulers.
    pub(super) fn learn(&mut self, judge: &Judge, contenders: &[(usize, usize)]) {
        let (_, holder) = contenders[0];
        for &(attempt, place) in contenders {
            let score = judge.score(place);
            self.has_effect[self.turn] |= score.failure.is_none() && judge.differ(place, holder);
            self.attempts[attempt].score = Some(score);
        }
        let challengers = contenders[1..]
            .iter()
            .filter(|(_, place)| judge.prefers(*place, holder));
        let winner = challengers.reduce(|first, next| {
            if judge.ranks_first(next.1, first.1) {
                next
            } else {
                first
            }
        });
        match winner {
            Some(&(attempt, _)) => self.lead_with(attempt),
            None if self.best == 0 && self.failure().is_some() => return self.start_over(),
            None => {}
        }
        self.pass();
    }

    fn lead_with(&mut self, attempt: usize) {
        self.best = attempt;
        self.attempts[attempt].has_led = true;
        self.calm = 0;
    }

    /// A user's scheduler may have no defaults, and so fail until all its options have values.
    fn start_over(&mut self) {
        let is_option = |knob: &&Knob| knob.listed.is_some() && !knob.path.contains('.');
        let first = |knob: &Knob| Some((knob.path.clone(), knob.values.first()?.clone()));
        let values: Tree = self
            .knobs
            .iter()
            .filter(is_option)
            .filter_map(first)
            .collect();
        let at = self.attempt(values, |_| None);
        match at == 0 || self.attempts[at].refusal.is_some() {
            true => self.calm = self.knobs.len(),
            false => self.lead_with(at),
        }
    }

    /// Why even the best setting fails, if it does.
    fn failure(&self) -> Option<&String> {
        self.attempts[self.best].score.as_ref()?.failure.as_ref()
    }

    /// Whether a key of `[tune]` has changed any run. A scheduler that fails whatever it is given cannot show that.
    pub(super) fn may_heed(&self, key: &String) -> bool {
        let is_listed = |knob: &Knob| knob.listed.as_ref() == Some(key);
        self.knobs.iter().position(is_listed).is_some_and(|at| {
            let is_chosen = self.attempts[self.best]
                .values
                .contains_key(&self.knobs[at].path);
            self.has_effect[at] || is_chosen || self.failure().is_some()
        })
    }

    /// A knob's value in an attempt.
    pub(super) fn text(&self, attempt: &Attempt, path: &str) -> Option<String> {
        let knob = self.knobs.iter().find(|knob| knob.path == path)?;
        let value = attempt.values.get(path).map(text_of);
        Some(
            value
                .or(knob.usual.clone())
                .unwrap_or_else(|| "default".to_owned()),
        )
    }

    /// The best setting's departures from the scenario, each as `layout = even`.
    pub(super) fn changes(&self) -> Vec<String> {
        let values = &self.attempts[self.best].values;
        let change = |knob: &Knob| {
            Some(format!(
                "{} = {}",
                knob.path,
                text_of(values.get(&knob.path)?)
            ))
        };
        self.knobs.iter().filter_map(change).collect()
    }
}
