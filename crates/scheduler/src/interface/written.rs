//! An answer as it is written in JSON, by an external program or from Python.

use serde::{Deserialize, Deserializer};
use serde_json::Value;

use super::answer::no_frames;
use crate::{Allocation, Answer, Configuration, Error, Schedule};

/// `order`, `repeat` and `via` are read in a second step, so that an error can name them.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct WrittenAnswer {
    allocation: Option<Allocation>,
    configurations: Option<Vec<WrittenConfiguration>>,
    order: Option<Value>,
    repeat: Option<Value>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct WrittenConfiguration {
    #[serde(default)]
    wavelength: usize,
    slots: u64,
    destinations: Vec<Option<usize>>,
    via: Option<Value>,
}

impl<'de> Deserialize<'de> for Answer {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        read(WrittenAnswer::deserialize(deserializer)?).map_err(serde::de::Error::custom)
    }
}

fn read(written: WrittenAnswer) -> Result<Answer, Error> {
    let mut answer = match (written.allocation, written.configurations) {
        (Some(allocation), None) => Answer::Allocation(allocation),
        (None, Some(configurations)) => read_configurations(configurations)?,
        _ => {
            let cause =
                "an answer has either an `allocation` or `configurations`; give one of the two";
            return Err(Error::Schedule(cause.to_owned()));
        }
    };
    if let Some(repeat) = written.repeat {
        answer.repeat = repeat.as_u64().ok_or_else(|| no_frames(repeat))?;
    }
    if let Some(order) = written.order {
        let no_jobs =
            |cause| Error::Schedule(format!("`order` is no list of jobs' numbers: {cause}"));
        answer.order = Some(serde_json::from_value(order).map_err(no_jobs)?);
    }
    Ok(answer)
}

fn read_configurations(configurations: Vec<WrittenConfiguration>) -> Result<Answer, Error> {
    let mut schedule = Schedule::default();
    let mut routes = Vec::new();
    for (number, written) in configurations.into_iter().enumerate() {
        schedule.configurations.push(Configuration {
            wavelength: written.wavelength,
            slots: written.slots,
            destinations: written.destinations,
        });
        routes.extend(written.via.map(|via| (number, via)));
    }
    let mut answer = Answer::Schedule(schedule);
    for (number, via) in routes {
        let no_lists = |cause| {
            Error::Schedule(format!(
                "the `via` of configuration {number} is no list of nodes for each source, such as [[2], [], [1]]: {cause}"
            ))
        };
        answer = answer.with_via(number, serde_json::from_value(via).map_err(no_lists)?);
    }
    Ok(answer)
}
