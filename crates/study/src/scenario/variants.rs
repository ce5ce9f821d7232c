//! Drafts whose schedulers have other options than the scenario gives them, as tuning needs.

use aapn_scheduler::{Options, own_keys};
use aapn_sim_core::SettingError;
use serde_json::Value;

use super::draft::Draft;
use super::keys::TUNE;
use super::option_key::{self, OptionKey, PREDICTOR};
use super::schedulers::SchedulerSpec;
use super::sweep::{self, Swept};
use super::{Tree, settings};

/// The value of an option, or of a key of a scheduler's own table such as `network.idle`.
pub(crate) fn value_at<'a>(options: &'a Options, path: &str) -> Option<&'a Value> {
    let value = match path.split_once('.') {
        Some((table, name)) => options.get(table)?.get(name),
        None => options.get(path),
    };
    value.filter(|value| !value.is_null())
}

/// Whether two paths set the same thing. A predictor is one thing, since a scheduler's own replaces the scenario's whole.
fn overlap(one: &str, other: &str) -> bool {
    let subject = |path| match path {
        "demand" => "control.demand",
        _ if str::split(path, '.').next() == Some(PREDICTOR) => PREDICTOR,
        _ => path,
    };
    subject(one) == subject(other)
}

impl Draft {
    /// The keys of `[tune]`. Each names an option of one scheduler, or a key of which all may have their own value.
    pub(crate) fn to_tune(&self) -> Result<Vec<Swept>, SettingError> {
        let mut listed: Vec<Swept> = Vec::new();
        for (key, values) in &self.tune {
            for mut swept in sweep::keys_under(key, values).map_err(|fault| fault.under(TUNE))? {
                self.check_tunable(&swept.key)
                    .map_err(|fault| fault.under(TUNE))?;
                swept.key = option_key::spell(&self.schedulers, &swept.key);
                listed.retain(|earlier| earlier.key != swept.key);
                listed.push(swept);
            }
        }
        Ok(listed)
    }

    fn check_tunable(&self, key: &str) -> Result<(), SettingError> {
        if OptionKey::parse(&self.schedulers, key)?.is_none() {
            self.keys.check(key)?;
            let (table, name) = key.split_once('.').unwrap_or_default();
            if table != PREDICTOR && !own_keys(table).is_some_and(|own| own.contains(&name)) {
                let message =
                    "is the same for every scheduler, so it cannot be tuned; move it to [sweep]";
                return Err(SettingError::new(key, message));
            }
        }
        let is_swept = |scheduler| {
            let path = self.path_for(scheduler, key);
            path.is_some_and(|path| self.sweeps_for(scheduler, &path))
        };
        match (0..self.schedulers.len()).any(is_swept) {
            true => Err(SettingError::new(
                key,
                "is swept too; remove it from [tune], or from [sweep]",
            )),
            false => Ok(()),
        }
    }

    /// The path in this scheduler's options that a key stands for, unless the key is another scheduler's.
    pub(crate) fn path_for(&self, scheduler: usize, key: &str) -> Option<String> {
        match OptionKey::parse(&self.schedulers, key).ok()? {
            Some(option) => (option.scheduler == scheduler).then(|| option.path()),
            None => Some(key.to_owned()),
        }
    }

    fn sweeps_for(&self, scheduler: usize, path: &str) -> bool {
        let swept = self.sweep.keys().map(|(_, swept)| &swept.key);
        swept
            .filter_map(|key| self.path_for(scheduler, key))
            .any(|swept| overlap(&swept, path))
    }

    /// Whether the scheduler is given a value of its own for this path.
    pub(crate) fn sets_own(&self, scheduler: usize, path: &str) -> bool {
        let swept = self.sweep.keys().map(|(_, swept)| &swept.key);
        let swept = swept.filter(|key| key.starts_with("schedulers."));
        let mut own = Vec::from_iter(swept.filter_map(|key| self.path_for(scheduler, key)));
        own.extend(
            by_path(&self.schedulers[scheduler].options)
                .into_iter()
                .map(|(path, _)| path),
        );
        own.iter().any(|own| overlap(own, path))
    }

    /// Whether the scenario sets or sweeps this key for all schedulers.
    pub(crate) fn sets_for_all(&self, key: &str) -> bool {
        let given = self
            .given
            .iter()
            .filter(|(_, value)| !settings::is_unset(value));
        let swept = self.sweep.keys().map(|(_, swept)| &swept.key);
        given
            .map(|(key, _)| key)
            .chain(swept)
            .any(|set| overlap(set, key))
    }

    /// A scheduler's options with these values in them, by path.
    pub(crate) fn options_with(&self, scheduler: usize, values: &Tree) -> Options {
        let mut options = self.schedulers[scheduler].options.clone();
        for (path, value) in values {
            let option = OptionKey::of(scheduler, path);
            if settings::is_unset(value) {
                option.unset(&mut options);
                continue;
            }
            if option.is_of_predictor() {
                let usual = settings::table(&self.given, PREDICTOR);
                options.entry(PREDICTOR).or_insert(usual.into());
            }
            option.set(&mut options, value);
        }
        options
    }

    /// Lists a scheduler once more, with other options. Its swept options are swept for the copy too.
    pub(crate) fn add_variant(&mut self, scheduler: usize, label: String, options: Options) {
        for side in &mut self.sweep.sides {
            let copy = |swept: &Swept| {
                let option = OptionKey::parse(&self.schedulers, &swept.key).ok()??;
                (option.scheduler == scheduler).then(|| Swept {
                    key: format!("schedulers.{label}.{}", option.path()),
                    values: swept.values.clone(),
                })
            };
            let copies = Vec::from_iter(side.iter().filter_map(copy));
            side.extend(copies);
        }
        self.schedulers.push(SchedulerSpec {
            label,
            options,
            ..self.schedulers[scheduler].clone()
        });
    }

    /// Leaves only these steps of one side of the sweep.
    pub(crate) fn keep_steps(&mut self, side: usize, steps: &[usize]) {
        for swept in &mut self.sweep.sides[side] {
            swept.values = steps
                .iter()
                .map(|&step| swept.values[step].clone())
                .collect();
        }
    }

    /// Gives a scheduler its options for each step of a side. Those that differ then move with that side.
    pub(crate) fn set_by_step(&mut self, scheduler: usize, side: usize, steps: &[Options]) {
        let spec = &mut self.schedulers[scheduler];
        let steps = Vec::from_iter(steps.iter().map(by_path));
        let paths = Tree::from_iter(
            steps
                .iter()
                .flatten()
                .map(|(path, value)| (path.clone(), value.clone())),
        );
        spec.options.clear();
        for (path, value) in &paths {
            if steps.iter().all(|step| step.get(path) == Some(value)) {
                OptionKey::of(scheduler, path).set(&mut spec.options, value);
                continue;
            }
            let at = |step: &Tree| step.get(path).cloned().unwrap_or_else(|| "default".into());
            self.sweep.sides[side].push(Swept {
                key: format!("schedulers.{}.{path}", spec.label),
                values: steps.iter().map(at).collect(),
            });
        }
    }
}

/// The options with their `network` and `control` tables spread out, as in `network.idle`.
fn by_path(options: &Options) -> Tree {
    let mut flat = Tree::new();
    for (name, value) in options {
        match value.as_object().filter(|_| own_keys(name).is_some()) {
            Some(table) => {
                flat.extend(
                    table
                        .iter()
                        .map(|(key, value)| (format!("{name}.{key}"), value.clone())),
                );
            }
            None => drop(flat.insert(name.clone(), value.clone())),
        }
    }
    flat
}
