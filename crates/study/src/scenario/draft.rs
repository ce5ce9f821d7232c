//! A scenario's top level, with its overrides applied: all that is the same at every point.

use std::path::Path;

use aapn_scheduler::Registry;
use serde_json::Value;

use super::assignment::Assignment;
use super::roster::{self, Member};
use super::settings::{self, FILE, SURGE, TABLES, WORKLOAD};
use super::sweep::{self, Sweep};
use super::{Fault, Scenario, Tree};

const TOP: [&str; 4] = ["title", "schedulers", "baseline", "sweep"];
/// Keys whose one value may be a list.
const LISTS: [&str; 2] = ["network.propagation_delay", SURGE];

#[derive(Debug)]
pub(crate) struct Draft {
    pub(crate) title: String,
    pub(crate) members: Vec<Member>,
    pub(crate) baselines: Vec<String>,
    /// The values in the tables, by dotted key.
    pub(crate) given: Tree,
    pub(crate) sweep: Sweep,
}

impl Draft {
    pub(crate) fn new(scenario: &Scenario, registry: &Registry) -> Result<Self, Fault> {
        let mut draft = Self {
            title: scenario.name.clone(),
            members: Vec::new(),
            baselines: Vec::new(),
            given: Tree::new(),
            sweep: Sweep::default(),
        };
        for (key, value) in &scenario.tree {
            draft.take(key, value, registry)?;
        }
        draft.anchor_files(&scenario.dir);
        // The list comes first, since other overrides may name what is in it.
        let (lists, others): (Vec<_>, Vec<_>) = scenario
            .assignments
            .iter()
            .partition(|it| it.key == "schedulers" && !it.sweeps);
        for list in lists {
            draft.members = roster::parse(&list.value, &draft.members, registry)?;
            draft
                .baselines
                .retain(|label| roster::find(&draft.members, label).is_some());
        }
        for name in &scenario.added {
            draft.add(name, registry)?;
        }
        for swept in draft.sweep.sides.iter_mut().flatten() {
            swept.key = roster::spell(&draft.members, &swept.key);
        }
        for assignment in others {
            draft.assign(assignment, registry)?;
        }
        draft.anchor_files(Path::new(""));
        draft.settle_baselines()?;
        draft.check_sweep()?;
        Ok(draft)
    }

    fn take(&mut self, key: &str, value: &Value, registry: &Registry) -> Result<(), Fault> {
        let text = |value: &Value| {
            let text = value.as_str().map(str::to_owned);
            text.ok_or_else(|| Fault::new(key, format_args!("takes text in quotes, not {value}")))
        };
        match (key, value) {
            // Editors find the schema by this key.
            ("$schema", _) => {}
            ("title", _) => self.title = text(value)?,
            ("schedulers", _) => self.members = roster::parse(value, &[], registry)?,
            ("baseline", Value::Array(labels)) => {
                self.baselines = labels.iter().map(text).collect::<Result<_, _>>()?;
            }
            ("baseline", _) => self.baselines = vec![text(value)?],
            ("sweep", _) => self.sweep = Sweep::parse(value)?,
            (_, Value::Object(table)) if TABLES.contains(&key) => {
                for (inner, value) in table {
                    self.give(&format!("{key}.{inner}"), value)?;
                }
            }
            _ if TABLES.contains(&key) => {
                return Err(Fault::new(
                    key,
                    format_args!("is a table: write [{key}], and its keys below"),
                ));
            }
            _ if key.contains('.') => self.give(key, value)?,
            _ => return Err(settings::unknown_key(key, &[&TOP[..], &TABLES].concat())),
        }
        Ok(())
    }

    fn give(&mut self, key: &str, value: &Value) -> Result<(), Fault> {
        if let Some((_, top)) = key.split_once('.').filter(|(_, inner)| TOP.contains(inner)) {
            let message =
                format!("`{top}` belongs at the top of the file, above the first [table]");
            return Err(Fault::new(key, message));
        }
        settings::check_key(key)?;
        self.given.insert(key.to_owned(), value.clone());
        Ok(())
    }

    fn add(&mut self, name: &str, registry: &Registry) -> Result<(), Fault> {
        let entry = registry
            .get(name)
            .map_err(|error| Fault::new("schedulers", error))?;
        if self
            .members
            .iter()
            .any(|member| member.entry.name() == entry.name())
        {
            return Ok(());
        }
        if roster::find(&self.members, name).is_some() {
            let message = format!("`{name}` labels another scheduler; give yours another name");
            return Err(Fault::new("schedulers", message));
        }
        roster::check_label(name).map_err(|cause| Fault::new("schedulers", cause))?;
        self.members
            .push(Member::plain(entry, "schedulers".to_owned()));
        Ok(())
    }

    fn assign(&mut self, assignment: &Assignment, registry: &Registry) -> Result<(), Fault> {
        let Assignment {
            key, value, sweeps, ..
        } = assignment;
        let key = &roster::spell(&self.members, key);
        if key == WORKLOAD {
            return Err(Fault::new(
                key,
                "only names the steps of a sweep; pick one with --only",
            ));
        }
        let option = roster::option(&self.members, key)?;
        let takes_list = LISTS.contains(&key.as_str())
            || !key.contains('.')
            || option.is_some_and(|(at, _)| !self.members[at].entry.is_builtin());
        let is_several = match value {
            Value::Array(_) => !takes_list,
            Value::Object(table) => key != SURGE && sweep::is_range(table),
            _ => false,
        };
        if *sweeps || is_several || self.sweep.sweeps(key) {
            return self.sweep.assign(key, value);
        }
        // A trace is scaled by one of the two, so the override of either displaces the other.
        for pair in [
            ["traffic.load", "traffic.busiest_load"],
            ["traffic.busiest_load", "traffic.load"],
        ] {
            if key == pair[0] {
                self.given.shift_remove(pair[1]);
            }
        }
        match option {
            Some((at, option)) => {
                self.members[at]
                    .options
                    .insert(option.to_owned(), value.clone());
                Ok(())
            }
            None => self.take(key, value, registry),
        }
    }

    /// Makes each relative `traffic.file` absolute, from `dir`.
    fn anchor_files(&mut self, dir: &Path) {
        let swept = self
            .sweep
            .sides
            .iter_mut()
            .flatten()
            .filter(|swept| swept.key == FILE);
        for value in swept
            .flat_map(|swept| &mut swept.values)
            .chain(self.given.get_mut(FILE))
        {
            if let Some(file) = value.as_str().filter(|_| !settings::is_unset(value))
                && let Ok(path) = std::path::absolute(dir.join(file))
            {
                *value = path.to_string_lossy().into();
            }
        }
    }

    fn settle_baselines(&mut self) -> Result<(), Fault> {
        let Some(first) = self.members.first() else {
            let message = "list at least one, above the first [table]: schedulers = [\"fma2\"]";
            return Err(Fault::new("schedulers", message));
        };
        let mut labels = Vec::new();
        let is_list =
            |text: &str, letter| letter == ',' && roster::find(&self.members, text).is_none();
        for label in self
            .baselines
            .iter()
            .flat_map(|text| text.split(|letter| is_list(text, letter)))
        {
            let at = roster::find(&self.members, label);
            let at = at.ok_or_else(|| roster::unknown_label(&self.members, "baseline", label))?;
            if !labels.contains(&self.members[at].label) {
                labels.push(self.members[at].label.clone());
            }
        }
        self.baselines = if labels.is_empty() {
            vec![first.label.clone()]
        } else {
            labels
        };
        Ok(())
    }

    fn check_sweep(&self) -> Result<(), Fault> {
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
                    _ if TOP.contains(&key) || settings::is_repetition(key) => {
                        "cannot be swept, since it changes no run; set it once"
                    }
                    _ if roster::option(&self.members, key)?.is_some() => continue,
                    _ => {
                        settings::check_key(key)?;
                        continue;
                    }
                };
                return Err(Fault::new(key, refusal));
            }
        }
        Ok(())
    }
}
