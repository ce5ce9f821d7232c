//! The `schedulers` list: names, labels and options.

use aapn_scheduler::{Entry, Options, Registry};
use aapn_sim_core::SettingError;
use serde_json::Value;

/// The longest label, in characters.
const MAX_LABEL: usize = 80;

/// One scheduler of a scenario.
#[derive(Clone, Debug)]
pub(crate) struct Member {
    pub(crate) entry: Entry,
    pub(crate) label: String,
    /// As given, before any sweep.
    pub(crate) options: Options,
    /// The dotted key of its item in the list.
    pub(crate) place: String,
}

impl Member {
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
            let own = "One of your own is added with --external LABEL=COMMAND";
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
    earlier: &[Member],
    registry: &Registry,
) -> Result<Vec<Member>, SettingError> {
    let items = list
        .as_array()
        .map_or(std::slice::from_ref(list), Vec::as_slice);
    let mut members: Vec<Member> = Vec::new();
    for (index, item) in items.iter().enumerate() {
        let place = format!("schedulers.{index}");
        let member = match item.as_str().and_then(|label| find(earlier, label)) {
            Some(at) => Member {
                place,
                ..earlier[at].clone()
            },
            None => Member::parse(item, place, registry)?,
        };
        if find(&members, &member.label).is_some() {
            let label = &member.label;
            let message =
                format!("two schedulers are labelled `{label}`; give one another `label`");
            return Err(SettingError::new(member.place, message));
        }
        members.push(member);
    }
    Ok(members)
}

pub(super) fn find(members: &[Member], label: &str) -> Option<usize> {
    members
        .iter()
        .position(|member| member.label.eq_ignore_ascii_case(label.trim()))
}

pub(super) fn unknown_label(members: &[Member], key: &str, label: &str) -> SettingError {
    let labels: Vec<_> = members.iter().map(|member| member.label.as_str()).collect();
    SettingError::unknown(key, "label", label, &labels)
}

/// The scheduler and the option that `schedulers.LABEL.OPTION` names; `None` for any other key.
pub(crate) fn option<'a>(
    members: &[Member],
    key: &'a str,
) -> Result<Option<(usize, &'a str)>, SettingError> {
    let Some(rest) = key.strip_prefix("schedulers.") else {
        return Ok(None);
    };
    let Some((label, option)) = rest.rsplit_once('.') else {
        return Err(SettingError::new(
            key,
            "an option is named schedulers.LABEL.OPTION",
        ));
    };
    if matches!(option, "name" | "label") {
        return Err(SettingError::new(
            key,
            "is not an option; list another scheduler in `schedulers`",
        ));
    }
    let at = find(members, label).ok_or_else(|| unknown_label(members, key, label))?;
    Ok(Some((at, option)))
}

/// A key with its label, if it has one, in the case that the list gives it.
pub(super) fn spell(members: &[Member], key: &str) -> String {
    match option(members, key) {
        Ok(Some((at, option))) => format!("schedulers.{}.{option}", members[at].label),
        _ => key.to_owned(),
    }
}
