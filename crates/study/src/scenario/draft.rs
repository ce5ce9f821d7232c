//! A scenario's top level, with its overrides applied: all that is the same at every point.
//!
//! Values are kept by dotted key, since that is how users name them in `--set`, in a sweep and in
//! the columns, and a user's model brings keys that no type here could list.

use std::collections::BTreeSet;
use std::path::Path;

use aapn_scheduler::{Entry, Registry};
use aapn_sim_core::{SettingError, schema};
use serde_json::Value;

use super::assignment::{Assignment, loose};
use super::keys::{Keys, REPORT, TABLES, TUNE};
use super::nested::{self, PARTS, part_and_key};
use super::option_key::{self, OptionKey};
use super::schedulers::{self, SchedulerSpec};
use super::settings::{self, WORKLOAD};
use super::sweep::{self, Sweep, Swept};
use super::{Scenario, Tree};
use crate::{Goal, Presentation, Registries, upgrade};

const TOP: [&str; 5] = ["title", "schedulers", "baseline", "sweep", TUNE];

#[derive(Clone)]
pub(crate) struct Draft {
    pub(crate) title: String,
    pub(crate) schedulers: Vec<SchedulerSpec>,
    pub(crate) baselines: Vec<String>,
    /// The values in the tables, by dotted key.
    pub(crate) given: Tree,
    pub(crate) sweep: Sweep,
    /// The `[tune]` table, unchecked, and then the overrides of its keys.
    pub(super) tune: Vec<(String, Value)>,
    /// Whether it is to meet traffic that no study meets, with schedulers that need not use every setting.
    pub(crate) is_rehearsal: bool,
    /// Remarks on the overrides.
    pub(crate) notes: Vec<String>,
    pub(crate) keys: Keys,
}

impl Draft {
    pub(crate) fn new(scenario: &Scenario, registries: &Registries) -> Result<Self, SettingError> {
        // Which values are paths depends on the models, and the last override may still change those.
        let first = Self::assemble(scenario, registries, &Keys::all(registries))?;
        let traffic = first.names("traffic.model");
        let predictors = first.names("predictor.model");
        let named = Keys::new(registries, traffic.as_deref(), predictors.as_deref());
        Self::assemble(scenario, registries, &named)
    }

    /// The words that a key takes at one point or another, if it is set.
    fn names(&self, key: &str) -> Option<Vec<&str>> {
        let swept = self
            .sweep
            .keys()
            .filter(|(_, swept)| swept.key == key)
            .flat_map(|(_, swept)| &swept.values);
        let names: Vec<_> = swept
            .chain(self.given.get(key))
            .filter_map(Value::as_str)
            .collect();
        (!names.is_empty() && !names.contains(&"default")).then_some(names)
    }

    fn assemble(
        scenario: &Scenario,
        registries: &Registries,
        named: &Keys,
    ) -> Result<Self, SettingError> {
        let registry = &registries.schedulers;
        let mut draft = Self {
            title: scenario.name.clone(),
            schedulers: Vec::new(),
            baselines: Vec::new(),
            given: Tree::new(),
            sweep: Sweep::default(),
            tune: Vec::new(),
            is_rehearsal: false,
            notes: Vec::new(),
            keys: Keys::all(registries),
        };
        for (key, value) in &scenario.tree {
            draft.take(key, value, registry)?;
        }
        draft.anchor_files(&scenario.dir, named, registry);
        // The list comes first, since other overrides may name what is in it.
        let (lists, others): (Vec<_>, Vec<_>) = scenario
            .assignments
            .iter()
            .partition(|assignment| assignment.key == "schedulers" && !assignment.sweeps);
        for list in lists {
            let schedulers = schedulers::parse(&list.value, &draft.schedulers, registry)?;
            let before = std::mem::replace(&mut draft.schedulers, schedulers);
            // A scheduler that is left out takes along its options that move with other keys.
            let is_left_out = |key: &str| {
                OptionKey::parse(&before, key).is_ok()
                    && OptionKey::parse(&draft.schedulers, key).is_err()
            };
            for side in &mut draft.sweep.sides {
                if !side.iter().all(|swept| is_left_out(&swept.key)) {
                    side.retain(|swept| !is_left_out(&swept.key));
                }
            }
            draft.baselines.retain(|label| {
                schedulers::find(&draft.schedulers, label).is_some()
                    || scenario.added.contains(label)
            });
        }
        for name in &scenario.added {
            draft.add(name, registry)?;
        }
        for swept in draft.sweep.sides.iter_mut().flatten() {
            swept.key = option_key::spell(&draft.schedulers, &swept.key);
        }
        for assignment in others {
            draft.assign(assignment, registry)?;
        }
        if let Some(goal) = &scenario.goal {
            draft.search(goal, scenario, registry)?;
        }
        draft.anchor_files(Path::new(""), named, registry);
        draft.upgrade_options();
        draft.settle_baselines()?;
        draft.check_sweep()?;
        Ok(draft)
    }

    /// Gives today's values to the options of built-in schedulers, whether they are set or swept.
    fn upgrade_options(&mut self) {
        let mut notes = BTreeSet::new();
        let mut upgrade = |entry: &Entry, option: &str, value: &mut Value| {
            if entry.is_builtin() {
                notes.extend(upgrade::scheduler_option(entry.name(), option, value));
            }
        };
        for spec in &mut self.schedulers {
            for (option, value) in &mut spec.options {
                upgrade(&spec.entry, option, value);
            }
        }
        for side in &mut self.sweep.sides {
            let is_alone = side.len() == 1;
            for Swept { key, values } in side {
                let Ok(Some(option)) = OptionKey::parse(&self.schedulers, key) else {
                    continue;
                };
                let Some(name) = option.plain_name() else {
                    continue;
                };
                let given = values.clone();
                let entry = &self.schedulers[option.scheduler].entry;
                // An old value whose successor is listed too would be a second point of the same.
                values.retain_mut(|value| {
                    let old = value.clone();
                    upgrade(entry, name, value);
                    !is_alone || *value == old || !given.contains(value)
                });
            }
        }
        self.notes.extend(notes);
    }

    fn take(&mut self, key: &str, value: &Value, registry: &Registry) -> Result<(), SettingError> {
        let text = |value: &Value| {
            let text = value.as_str().map(str::to_owned);
            text.ok_or_else(|| SettingError::new(key, format!("takes text in quotes, not {value}")))
        };
        match (key, value) {
            // Editors find the schema by this key.
            ("$schema", _) => {}
            ("title", _) => self.title = text(value)?,
            ("schedulers", _) => self.schedulers = schedulers::parse(value, &[], registry)?,
            ("baseline", Value::Array(labels)) => {
                self.baselines = labels.iter().map(text).collect::<Result<_, _>>()?;
            }
            ("baseline", _) => self.baselines = vec![text(value)?],
            ("sweep", _) => self.sweep = Sweep::parse(value)?,
            (TUNE, Value::Object(table)) => self.tune = Vec::from_iter(table.clone()),
            (_, Value::Object(table)) if self.keys.0.get(key).is_some() => {
                for (inner, value) in table {
                    self.give(&format!("{key}.{inner}"), value)?;
                }
            }
            _ if key == TUNE || self.keys.0.get(key).is_some() => {
                return Err(SettingError::new(
                    key,
                    format!("is a table: write [{key}], and its keys below"),
                ));
            }
            _ if key.contains('.') => self.give(key, value)?,
            _ => {
                return Err(self
                    .keys
                    .unknown(key, &[&TOP[..], &TABLES[..], &[REPORT]].concat()));
            }
        }
        Ok(())
    }

    fn give(&mut self, key: &str, value: &Value) -> Result<(), SettingError> {
        if let Some((_, top)) = key.split_once('.').filter(|(_, inner)| TOP.contains(inner)) {
            let message =
                format!("`{top}` belongs at the top of the file, above the first [table]");
            return Err(SettingError::new(key, message));
        }
        if let Some(parts) = as_parts(key, value) {
            let keys = nested::spread_parts(&parts)?;
            return keys
                .iter()
                .try_for_each(|(key, value)| self.give(key, value));
        }
        self.keys.check(key)?;
        self.given.insert(key.to_owned(), value.clone());
        Ok(())
    }

    /// Refuses a key of a part that the scenario does not have, since its name is most likely mistyped.
    fn check_part(&self, key: &str) -> Result<(), SettingError> {
        let Some((name, inner)) = part_and_key(key) else {
            return Ok(());
        };
        let swept = self.sweep.keys().map(|(_, swept)| &swept.key);
        let declaring = self
            .given
            .keys()
            .chain(swept.filter(|key| key.ends_with(".model")));
        let mut known = Vec::from_iter(declaring.filter_map(|key| Some(part_and_key(key)?.0)));
        if inner == "model" || known.contains(&name) || self.sweep.sweeps(PARTS) {
            return Ok(());
        }
        known.dedup();
        Err(match known.is_empty() {
            true => SettingError::new(
                key,
                format!("is of a part that the scenario lacks; add a [{PARTS}.{name}]"),
            ),
            false => SettingError::unknown(key, "part", name, &known),
        })
    }

    fn add(&mut self, name: &str, registry: &Registry) -> Result<(), SettingError> {
        let entry = registry
            .get(name)
            .map_err(|error| SettingError::new("schedulers", error.to_string()))?;
        if self
            .schedulers
            .iter()
            .any(|spec| spec.entry.name() == entry.name())
        {
            return Ok(());
        }
        if schedulers::find(&self.schedulers, name).is_some() {
            let message = format!("`{name}` labels another scheduler; give yours another name");
            return Err(SettingError::new("schedulers", message));
        }
        schedulers::check_label(name).map_err(|cause| SettingError::new("schedulers", cause))?;
        self.schedulers
            .push(SchedulerSpec::plain(entry, "schedulers".to_owned()));
        Ok(())
    }

    fn assign(&mut self, assignment: &Assignment, registry: &Registry) -> Result<(), SettingError> {
        let Assignment {
            key, value, sweeps, ..
        } = assignment;
        if let Some((TUNE, key)) = key.split_once('.') {
            self.tune.push((key.to_owned(), value.clone()));
            return Ok(());
        }
        let key = &option_key::spell(&self.schedulers, key);
        if key == WORKLOAD {
            return Err(SettingError::new(
                key,
                "only names the steps of a sweep; pick one with --only, or in Python with `only`",
            ));
        }
        self.check_part(key)?;
        let option = OptionKey::parse(&self.schedulers, key)?;
        let forms = |schema: &Value| {
            schema::alternatives(schema)
                .iter()
                .any(|form| form["type"] == "array")
        };
        let takes_list = forms(self.keys.schema(key))
            || !key.contains('.')
            || option.is_some_and(|option| match self.schema_of(option) {
                Value::Null => !self.schedulers[option.scheduler].entry.is_builtin(),
                schema => forms(&schema),
            });
        let is_several = match value {
            Value::Array(_) => !takes_list,
            Value::Object(table) => !nested::is_list_of_tables(key) && sweep::is_range(table),
            _ => false,
        };
        // Traffic is scaled by one of these, so the override of any displaces the others.
        let scales = ["load", "busiest_load", "rate"];
        if let Some((table, scale)) = key.rsplit_once('.')
            && scales.contains(&scale)
            && option.is_none()
            && table.starts_with("traffic")
        {
            for other in scales.iter().filter(|&&other| other != scale) {
                self.given.shift_remove(&format!("{table}.{other}"));
            }
        }
        if *sweeps || is_several || self.sweep.sweeps(key) {
            return self.sweep.assign(key, value);
        }
        match option {
            Some(option) => {
                let spec = &mut self.schedulers[option.scheduler];
                if value.is_array() && spec.entry.option_names().next().is_none() {
                    self.notes.push(format!(
                        "{key} is given to your scheduler as one value, a list; to try each of its values, set sweep.{key}"
                    ));
                }
                option.set(&mut spec.options, value);
                Ok(())
            }
            None => self.take(key, value, registry),
        }
    }

    fn schema_of(&self, option: OptionKey) -> Value {
        if option.is_of_predictor() {
            return self.keys.schema(&option.path()).clone();
        }
        let entry = &self.schedulers[option.scheduler].entry;
        let mut options = entry.options_schema();
        self.keys.add_own_tables(&mut options);
        option.schema(&options).clone()
    }

    /// Sweeps the goal's key over all the values that the search may try.
    fn search(
        &mut self,
        goal: &Goal,
        scenario: &Scenario,
        registry: &Registry,
    ) -> Result<(), SettingError> {
        let key = &option_key::spell(&self.schedulers, goal.key.trim());
        let is_tied =
            |side: &Vec<sweep::Swept>| side.len() > 1 && side.iter().any(|swept| swept.key == *key);
        if scenario.sets(key) || self.sweep.sides.iter().any(is_tied) {
            return Err(SettingError::new(
                key,
                "cannot be searched while it is set, or moves together with other keys; remove that",
            ));
        }
        let schema = match OptionKey::parse(&self.schedulers, key)? {
            Some(option) => self.schema_of(option),
            None => self
                .keys
                .check(key)
                .map(|()| self.keys.schema(key).clone())?,
        };
        let is_whole = schema::alternatives(&schema)
            .iter()
            .any(|form| form["type"] == "integer");
        let [from, to] = goal.between.each_ref().map(|text| loose(text));
        let values = sweep::lattice(key, [from, to], goal.step.as_deref().map(loose), is_whole)?;
        self.assign(
            &Assignment::new(&format!("sweep.{key}"), values.into()),
            registry,
        )
    }

    /// The `[report]` table.
    pub(crate) fn presentation(&self) -> Result<Presentation, SettingError> {
        let table = settings::table(&self.given, REPORT);
        let checked = schema::check(&self.keys.0[REPORT], &table.into());
        checked
            .and_then(schema::read)
            .map_err(|error| error.under(REPORT))
    }

    /// Makes the path of each input file absolute, from `dir`.
    fn anchor_files(&mut self, dir: &Path, keys: &Keys, registry: &Registry) {
        let anchor = |schema: &Value, value: &mut Value| {
            if !settings::is_unset(value) {
                *value = schema::map_files(schema, value, |file| {
                    std::path::absolute(dir.join(file))
                        .map_or(file.to_owned(), |path| path.to_string_lossy().into())
                });
            }
        };
        for (key, value) in &mut self.given {
            anchor(keys.schema(key), value);
        }
        for spec in &mut self.schedulers {
            let schema = self.keys.of_options(&spec.entry);
            for (key, value) in &mut spec.options {
                anchor(&schema["properties"][key], value);
            }
        }
        for swept in self.sweep.sides.iter_mut().flatten() {
            // A scheduler that is not listed yet may be added under its own name.
            let option = swept
                .key
                .strip_prefix("schedulers.")
                .and_then(|rest| rest.rsplit_once('.'));
            let option = option.and_then(|(label, option)| {
                let listed =
                    schedulers::find(&self.schedulers, label).map(|at| &self.schedulers[at].entry);
                let options = self.keys.of_options(listed.or(registry.get(label).ok())?);
                Some(options["properties"][option].clone())
            });
            for value in &mut swept.values {
                anchor(option.as_ref().unwrap_or(keys.schema(&swept.key)), value);
            }
        }
    }

    fn settle_baselines(&mut self) -> Result<(), SettingError> {
        let Some(first) = self.schedulers.first() else {
            let message = "list at least one, above the first [table]: schedulers = [\"fma2\"]";
            return Err(SettingError::new("schedulers", message));
        };
        let mut labels = Vec::new();
        let is_list = |text: &str, letter| {
            letter == ',' && schedulers::find(&self.schedulers, text).is_none()
        };
        for label in self
            .baselines
            .iter()
            .flat_map(|text| text.split(|letter| is_list(text, letter)))
        {
            let at = schedulers::find(&self.schedulers, label);
            let at =
                at.ok_or_else(|| schedulers::unknown_label(&self.schedulers, "baseline", label))?;
            if !labels.contains(&self.schedulers[at].label) {
                labels.push(self.schedulers[at].label.clone());
            }
        }
        self.baselines = if labels.is_empty() {
            vec![first.label.clone()]
        } else {
            labels
        };
        Ok(())
    }

    fn check_sweep(&self) -> Result<(), SettingError> {
        for side in &self.sweep.sides {
            for key in side.iter().map(|swept| swept.key.as_str()) {
                let refusal = match key {
                    WORKLOAD if side.len() > 1 => continue,
                    WORKLOAD => {
                        "names the steps of a [[sweep.together]]; put it in one, with other keys"
                    }
                    "schedulers" => {
                        "cannot be swept: every scheduler in the list runs at every point"
                    }
                    _ if TOP.contains(&key) => {
                        "cannot be swept, since it changes no run; set it once, above the file's first table"
                    }
                    _ if settings::changes_no_run(key) => {
                        "cannot be swept, since it changes no run; set it once"
                    }
                    _ if OptionKey::parse(&self.schedulers, key)?.is_some() => continue,
                    _ => {
                        self.keys.check(key)?;
                        self.check_part(key)?;
                        continue;
                    }
                };
                return Err(SettingError::new(key, refusal));
            }
        }
        Ok(())
    }
}

/// The tables of the parts by their names, if the key is `traffic.parts` or names one part.
fn as_parts(key: &str, value: &Value) -> Option<Tree> {
    let rest = key.strip_prefix(PARTS)?;
    match rest.strip_prefix('.') {
        Some(name) if !name.contains('.') => {
            Some(Tree::from_iter([(name.to_owned(), value.clone())]))
        }
        None if rest.is_empty() => value.as_object().filter(|parts| !parts.is_empty()).cloned(),
        _ => None,
    }
}
