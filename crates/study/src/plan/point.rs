//! Planning one point of the sweep.

use std::collections::HashMap;
use std::path::Path;
use std::slice;
use std::sync::Arc;

use aapn_network::{Effect, METRICS, Model, REVISION};
use aapn_scheduler::{Entry, Options, own_keys};
use aapn_sim_core::{SettingError, schema};
use serde_json::{Value as Json, json};

use super::{Group, Planner, limits};
use crate::bundle::{Case, Files, Size, Task};
use crate::digest;
use crate::scenario::{
    Chosen, Keys, LARGEST_SEED, OptionKey, Tree, WORKLOAD, flatten, is_unset, text_of,
};
use crate::{Metric, Point, VERSION, Value};

/// The swept keys with their values at one point.
type Swept<'a> = [(&'a str, &'a Json)];

impl Planner<'_> {
    pub(super) fn point(&mut self, at: usize) -> Result<Point, SettingError> {
        let swept = self.draft.sweep.at(at);
        self.resolve(at, &swept).map_err(|fault| {
            // A workload's name stands for all that moves with it.
            let is_named = swept.iter().any(|(key, _)| *key == WORKLOAD);
            let others = swept.iter().filter(|(key, _)| {
                if is_named {
                    *key == WORKLOAD
                } else {
                    *key != fault.key
                }
            });
            let others: Vec<_> = others
                .map(|(key, value)| format!("{key}={}", text_of(value)))
                .collect();
            // A fault of the first point is most likely one of every point.
            if at == 0 || others.is_empty() {
                return fault;
            }
            SettingError::new(
                fault.key,
                format!("{} (at {})", fault.message, others.join(", ")),
            )
        })
    }

    fn resolve(&mut self, at: usize, swept: &Swept) -> Result<Point, SettingError> {
        let given = self
            .draft
            .given
            .iter()
            .map(|(key, value)| (key.as_str(), value));
        let settings = swept
            .iter()
            .copied()
            .filter(|(key, _)| !key.starts_with("schedulers."));
        let mut chosen = Chosen::new(given.chain(settings))?;
        if self.draft.is_rehearsal {
            chosen.seed += LARGEST_SEED + 1;
        }
        let model = self.worker.model(&chosen.settings, chosen.seed)?;
        limits::check_memory(model.memory_bytes(1))?;
        let mut resolved = flatten(model.settings(), chosen.seed);
        let multiplied = self.multiplied(&resolved);
        let typed = flatten(&chosen.settings, chosen.seed);
        let seed = chosen.seed;
        let (group, digest) = self.group(chosen, &model, &resolved)?;
        self.groups[group].points.push(at);
        let mut keys = Vec::new();
        let mut options = Vec::new();
        for spec in 0..self.draft.schedulers.len() {
            let task = self.task(spec, at, swept, &model, &digest)?;
            self.list_options(spec, &task, &mut resolved);
            let listed = &self.draft.schedulers[spec];
            let label = &listed.label;
            for (key, value) in model.own_defaults(&listed.entry, &task.options)? {
                resolved.insert(format!("schedulers.{label}.network.{key}"), value);
            }
            self.common.files.extend(task.files.clone());
            keys.push(task.key.clone());
            options.push(task.options.clone());
            self.groups[group]
                .tasks
                .entry(task.key.clone())
                .or_insert_with(|| Arc::new(task));
        }
        self.common.add(&resolved);
        let entries = self
            .draft
            .schedulers
            .iter()
            .map(|spec| &spec.entry)
            .zip(&options);
        let outlines = (entries.clone()).map(|(entry, options)| model.outline(entry, options));
        self.outlines
            .push(at, &outlines.collect::<Result<Vec<_>, _>>()?);
        self.note_metrics(&model, entries.clone());
        self.default_replications = self.default_replications.max(model.default_replications());
        let Effect {
            errors: idle,
            notes: remarks,
        } = model.check_effect(entries)?;
        self.idle
            .get_or_insert_with(|| idle.clone())
            .retain(|error| idle.contains(error));
        // A search tries few of its values, so only its ends speak for it.
        let is_inner = |&(key, value): &(&str, &Json)| {
            let searched = self.scenario.goal.as_ref().filter(|goal| goal.key == key);
            searched.is_some()
                && self.draft.sweep.keys().all(|(_, swept)| {
                    swept.key != key || swept.values[1..swept.values.len() - 1].contains(value)
                })
        };
        for note in model.notes().iter().chain(&multiplied).chain(&remarks) {
            if !self.notes.contains(note) && !swept.iter().any(is_inner) {
                self.notes.push(note.clone());
            }
        }
        let values = swept
            .iter()
            .map(|&(key, raw)| spelling(key, raw, &typed, &resolved))
            .collect();
        Ok(Point {
            values,
            seed,
            keys,
            tail_shape: model.tail_shape(),
            is_fixed: !model.is_random(),
            is_rejection_incomparable: !model.rejection_is_comparable(),
        })
    }

    /// Notes the metrics that apply to some run of the point, of the whole traffic and of each part.
    fn note_metrics<'a>(
        &mut self,
        model: &Model,
        entries: impl Iterator<Item = (&'a Entry, &'a Options)> + Clone,
    ) {
        for part in model.parts() {
            if !self.parts.contains(&part.name) {
                self.parts.push(part.name.clone());
            }
        }
        let parts = (0..model.parts().len()).map(Some);
        for part in [None].into_iter().chain(parts) {
            for metric in METRICS {
                let column = Metric::of(metric, part.map(|part| &*model.parts()[part].name)).name;
                let applies = |(entry, options)| model.applies(metric, part, entry, options);
                let may_apply =
                    |(entry, options)| model.applies_if_routed(metric, part, entry, options);
                if self.measured.contains(&column) {
                    continue;
                }
                if entries.clone().any(applies) {
                    self.measured.insert(column);
                } else if entries.clone().any(may_apply) {
                    self.if_routed.insert(column);
                }
            }
        }
    }

    /// A note, if an earlier point had this load on another number of wavelengths and stars.
    fn multiplied(&mut self, resolved: &Tree) -> Option<String> {
        // With one packet a slot there is no rate to point to.
        resolved.get("network.link_rate")?;
        let load = resolved
            .get("traffic.load")
            .or(resolved.get("traffic.busiest_load"))?;
        let channels =
            resolved["network.wavelengths"].as_u64()? * resolved["network.stars"].as_u64()?;
        (*self.channels.entry(load.to_string()).or_insert(channels) != channels).then(|| {
            "a load is a share of a node's capacity, so more wavelengths or stars also bring more \
             traffic, which a traffic.rate would not"
                .to_owned()
        })
    }

    /// The group of the point's case, and the case's digest.
    fn group(
        &mut self,
        chosen: Chosen,
        model: &Model,
        resolved: &Tree,
    ) -> Result<(usize, String), SettingError> {
        // Traffic that has parts names no model.
        let names = ["traffic.model", "predictor.model"].map(|key| resolved.get(key).map(text_of));
        let keys = self
            .keys
            .entry(names)
            .or_insert_with_key(|[traffic, predictor]| {
                let [traffic, predictor] = [traffic, predictor].map(Option::as_deref);
                Arc::new(Keys::new(
                    self.worker.registries(),
                    traffic.as_ref().map(slice::from_ref),
                    predictor.as_ref().map(slice::from_ref),
                ))
            });
        let keys = Arc::clone(keys);
        let (settings, files) = self.digested(resolved, |key| keys.schema(key))?;
        self.common.files.extend(files.clone());
        let digest = digest::of_text(json!([REVISION, settings]).to_string());
        let group = *self
            .known
            .entry(digest.clone())
            .or_insert(self.groups.len());
        if group == self.groups.len() {
            let Chosen { settings, seed } = chosen;
            let version = VERSION.to_owned();
            let case = Case {
                version,
                settings,
                seed,
                files,
                size: Size::of(model),
            };
            self.groups.push(Group {
                case: Arc::new(case),
                points: Vec::new(),
                tasks: HashMap::new(),
            });
        }
        Ok((group, digest))
    }

    /// The values with each input file's digest in place of its path, and those files.
    fn digested<'a>(
        &self,
        values: &Tree,
        schema_of: impl Fn(&str) -> &'a Json,
    ) -> Result<(Tree, Files), SettingError> {
        let mut digested = Tree::new();
        let mut files = Files::new();
        for (key, value) in values {
            let mut failure = None;
            let value = schema::map_files(schema_of(key), value, |file| {
                let digest = self.worker.digest(Path::new(file));
                let digest = digest
                    .map_err(|cause| failure = Some(cause))
                    .unwrap_or_default();
                files.insert(file.to_owned(), digest.clone());
                digest
            });
            if let Some(cause) = failure {
                return Err(SettingError::new(key, cause));
            }
            digested.insert(key.clone(), value);
        }
        Ok((digested, files))
    }

    fn task(
        &mut self,
        index: usize,
        point: usize,
        swept: &Swept,
        model: &Model,
        case: &str,
    ) -> Result<Task, SettingError> {
        let spec = &self.draft.schedulers[index];
        let options = self.options(index, swept)?;
        model
            .check_scheduler(&spec.entry, &options)
            .map_err(|error| SettingError::new(&spec.place, error.message))?;
        let schema = self.draft.keys.of_options(&spec.entry);
        let digested = self.digested(&options, |key| &schema["properties"][key]);
        let (digested, files) = digested.map_err(|error| error.under(&spec.place))?;
        let name = spec.entry.name().to_owned();
        let external = self
            .scenario
            .externals
            .iter()
            .find(|external| external.label() == name)
            .cloned();
        let command = external
            .as_ref()
            .map(|external| external.identity(|file| self.worker.digest(file).ok()));
        let used = model.predictors_for(&spec.entry, &options);
        let predicted_by = Vec::from_iter(used.iter().map(|choice| &choice.settings().model));
        self.predictors
            .extend(predicted_by.iter().copied().cloned());
        let [schedulers, predictors] = &self.scenario.identities;
        let of_predictors = predicted_by.iter().map(|&name| predictors.get(name));
        let code = json!([
            command,
            schedulers.get(&name),
            Vec::from_iter(of_predictors)
        ]);
        let own_defaults = model.own_defaults(&spec.entry, &options)?;
        Ok(Task {
            key: digest::of_text(json!([case, name, digested, own_defaults, code]).to_string()),
            is_own: !spec.entry.is_builtin()
                || used.iter().any(|choice| !choice.is_builtin())
                || !model.has_builtin_traffic(),
            point,
            scheduler: index,
            log: format!("{}-{}-point{point}", index, file_name(&spec.label)),
            name,
            options,
            files,
            external,
        })
    }

    fn options(&self, index: usize, swept: &Swept) -> Result<Options, SettingError> {
        let spec = &self.draft.schedulers[index];
        let mut options = spec.options.clone();
        for &(key, value) in swept {
            let option = OptionKey::parse(&self.draft.schedulers, key)?;
            let Some(option) = option.filter(|option| option.scheduler == index) else {
                continue;
            };
            match is_unset(value) {
                true => option.unset(&mut options),
                false => option.set(&mut options, value),
            }
        }
        let place_of = |option: &str| {
            let by_label = format!("schedulers.{}.{option}", spec.label);
            let is_swept = swept.iter().any(|&(key, _)| key == by_label);
            match is_swept || self.scenario.sets(&by_label) {
                true => by_label,
                false => format!("{}.{option}", spec.place),
            }
        };
        let checked = self.draft.keys.check_own_tables(&mut options);
        checked.map_err(|error| SettingError::new(place_of(&error.key), error.message))?;
        spec.entry
            .resolve_options(&options)
            .map_err(|error| match &error {
                aapn_scheduler::Error::Option { key, .. } => {
                    SettingError::new(place_of(key), error.to_string())
                }
                _ => SettingError::new(&spec.place, error.to_string()),
            })
    }

    /// A user's own scheduler always runs again, so that its options may change within a folder.
    fn list_options(&self, index: usize, task: &Task, resolved: &mut Tree) {
        let spec = &self.draft.schedulers[index];
        if spec.entry.is_builtin() {
            let prefix = format!("schedulers.{}", spec.label);
            resolved.insert(format!("{prefix}.name"), task.name.as_str().into());
            for (option, value) in &task.options {
                match value.as_object().filter(|_| own_keys(option).is_some()) {
                    Some(table) => {
                        resolved.extend(table.iter().map(|(key, value)| {
                            (format!("{prefix}.{option}.{key}"), value.clone())
                        }))
                    }
                    None => drop(resolved.insert(format!("{prefix}.{option}"), value.clone())),
                }
            }
        }
    }
}

/// A swept value in the spelling that the program itself would write, but not yet rounded to frames.
fn spelling(key: &str, raw: &Json, typed: &Tree, resolved: &Tree) -> Value {
    let value = resolved.get(key).or_else(|| typed.get(key)).unwrap_or(raw);
    Value {
        text: text_of(value),
        number: value.as_f64(),
    }
}

/// A label as part of a file's name on any system.
fn file_name(label: &str) -> String {
    label
        .chars()
        .map(|letter| {
            if letter.is_ascii_alphanumeric() {
                letter
            } else {
                '_'
            }
        })
        .collect()
}
