//! Whether the keys of `[tune]` bear on any run, and which of their values could not be used.

use std::collections::BTreeMap;

use aapn_sim_core::SettingError;

use super::climb::Climb;
use super::scope::Scope;
use super::{Tuner, record};
use crate::Error;
use crate::scenario::{self, TUNE, Tree};

impl Tuner {
    pub(super) fn check_knobs(&self) -> Result<(), Error> {
        for key in &self.listed {
            let refusal = |(scope, climb, values): (_, &Climb, Tree)| {
                self.refusal(scope, climb.scheduler, &values)
            };
            let refusals: Option<Vec<_>> = self.listed_values(key).map(refusal).collect();
            let idle = "has no effect, since it offers no tuned scheduler a new value; list others, or remove it";
            if let Some(refusals) = refusals {
                return Err(self.blame(key, refusals.into_iter().next().unwrap_or(idle.to_owned())));
            }
        }
        if record::climbs(&self.scopes).any(|(_, climb)| !climb.knobs.is_empty()) {
            return Ok(());
        }
        Err(Error::Input(match self.is_trial {
            true => "there is nothing to tune, since a trial's built-in schedulers stay as they are; add one of your own".to_owned(),
            false => format!(
                "{}: there is nothing to tune, since no scheduler has a key that is left unset; list the values to try in [tune]",
                self.scenario.name()
            ),
        }))
    }

    /// Each value of a key of `[tune]`, as a setting of each scheduler that has the key.
    fn listed_values<'a>(
        &'a self,
        key: &'a String,
    ) -> impl Iterator<Item = (&'a Scope, &'a Climb, Tree)> {
        record::climbs(&self.scopes).flat_map(move |(scope, climb)| {
            let knobs = climb
                .knobs
                .iter()
                .filter(move |knob| knob.listed.as_ref() == Some(key));
            knobs.flat_map(move |knob| {
                let setting = move |value: &serde_json::Value| {
                    Tree::from_iter([(knob.path.clone(), value.clone())])
                };
                knob.values
                    .iter()
                    .map(move |value| (scope, climb, setting(value)))
            })
        })
    }

    fn blame(&self, key: &str, cause: String) -> Error {
        self.scenario
            .locate(&SettingError::new(key, cause).under(TUNE))
    }

    /// Only runs can show that a user's scheduler never reads an option.
    pub(super) fn check_effect(&self) -> Result<(), Error> {
        for key in &self.listed {
            if record::climbs(&self.scopes).any(|(_, climb)| climb.may_heed(key)) {
                continue;
            }
            let cause = match self.passed_over(key).into_iter().next() {
                Some((_, cause)) => format!("no value can be used: {cause}"),
                None => "has no effect, since none of its values changed any run; check its spelling, or remove it".to_owned(),
            };
            return Err(self.blame(key, cause));
        }
        Ok(())
    }

    /// The values of a key of `[tune]` that were refused or failed wherever they were tried, each with the cause.
    pub(super) fn passed_over(&self, key: &String) -> Vec<(String, String)> {
        let mut causes = BTreeMap::new();
        for (_, climb, setting) in self.listed_values(key) {
            for (path, value) in &setting {
                for attempt in climb
                    .attempts
                    .iter()
                    .filter(|attempt| attempt.values.get(path) == Some(value))
                {
                    let failure = attempt
                        .score
                        .as_ref()
                        .and_then(|score| score.failure.clone());
                    let cause = attempt.refusal.clone().or(failure);
                    let known = causes
                        .entry(scenario::text_of(value))
                        .or_insert(cause.clone());
                    if cause.is_none() {
                        *known = None;
                    }
                }
            }
        }
        causes
            .into_iter()
            .filter_map(|(value, cause)| Some((value, cause?)))
            .collect()
    }
}
