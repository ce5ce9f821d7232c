//! The `schedulers` list: names, labels and options.

use aapn_scheduler::{Entry, Options, Registry};
use aapn_sim_core::SettingError;
use serde_json::Value;

/// The longest label, in characters.
const MAX_LABEL: usize = 80;

/// One scheduler of a scenario.
#[derive(Clone, Debug)]
pub(crate) struct SchedulerSpec {
    pub(crate) entry: Entry,
    pub(crate) label: String,
    /// As given, before any sweep.
    pub(crate) options: Options,
    /// The dotted key of its item in the list.
    pub(crate) place: String,
}

impl SchedulerSpec {
    pub(super) fn plain(entry: &Entry, place: String) -> Self {
        let label = entry.name().to_owned();
        Self {
            entry: entry.clone(),
            label,
            options: Options::new(),
            place,
        }
    }

    fn parse(item: &Value, place: String, registry: &Registry) -> Result<Self, SettingError> {
        let mut options = item.as_object().cloned().unwrap_or_default();
        let name = options.shift_remove("name").unwrap_or_else(|| item.clone());
        let name = name.as_str().ok_or_else(|| {
            let example = "{ name = \"mcs\", fill = \"none\" }";
            SettingError::new(
                &place,
                format!("a scheduler is a name, or a table such as {example}"),
            )
        })?;
        let entry = registry.get(name).map_err(|error| {
            let own = "One of your own is added with --external LABEL=COMMAND, or in Python with `schedulers={LABEL: function}`";
            SettingError::new(&place, format!("{error}. {own}"))
        })?;
        let label = match options.shift_remove("label") {
            None => entry.default_label(&options),
            Some(Value::String(label)) => label,
            Some(_) => {
                return Err(SettingError::new(
                    format!("{place}.label"),
                    "is text, in quotes",
                ));
            }
        };
        check_label(&label).map_err(|cause| SettingError::new(format!("{place}.label"), cause))?;
        Ok(Self {
            entry: entry.clone(),
            label,
            options,
            place,
        })
    }
}

pub(crate) fn check_label(label: &str) -> Result<(), String> {
    let fits = !label.trim().is_empty() && label.chars().count() <= MAX_LABEL;
    if fits && !label.contains(char::is_control) {
        return Ok(());
    }
    Err(format!(
        "a label is one line of 1 to {MAX_LABEL} characters, and {label:?} is not"
    ))
}

/// Reads the list. A name that is the label of one of `earlier` stands for that one.
pub(super) fn parse(
    list: &Value,
    earlier: &[SchedulerSpec],
    registry: &Registry,
) -> Result<Vec<SchedulerSpec>, SettingError> {
    let items = list
        .as_array()
        .map_or(std::slice::from_ref(list), Vec::as_slice);
    let mut schedulers: Vec<SchedulerSpec> = Vec::new();
    for (index, item) in items.iter().enumerate() {
        let place = format!("schedulers.{index}");
        let spec = match item.as_str().and_then(|label| find(earlier, label)) {
            Some(at) => SchedulerSpec {
                place,
                ..earlier[at].clone()
            },
            None => SchedulerSpec::parse(item, place, registry)?,
        };
        if find(&schedulers, &spec.label).is_some() {
            let label = &spec.label;
            let message =
                format!("two schedulers are labelled `{label}`; give one another `label`");
            return Err(SettingError::new(spec.place, message));
        }
        schedulers.push(spec);
    }
    Ok(schedulers)
}

pub(super) fn find(schedulers: &[SchedulerSpec], label: &str) -> Option<usize> {
    schedulers
        .iter()
        .position(|spec| spec.label.eq_ignore_ascii_case(label.trim()))
}

pub(super) fn unknown_label(schedulers: &[SchedulerSpec], key: &str, label: &str) -> SettingError {
    let labels: Vec<_> = schedulers.iter().map(|spec| spec.label.as_str()).collect();
    SettingError::unknown(key, "label", label, &labels)
}
