//! The phases of a run, in frames: lead-in, warm-up, measured time, drain.

use aapn_sim_core::{SettingError, Time};
use aapn_traffic::Choice;
use aapn_traffic::flow::Supply;

use crate::network::Network;
use crate::{RunSettings, Start};

/// The longest run. Time itself ends after 213 days.
const MAX_TIME: Time = Time::from_micros(100 * 86_400 * 1_000_000);
const MAX_SLOTS: u64 = 1_000_000_000_000;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Timeline {
    /// The first frame whose traffic is queued, where the scenario's clock starts.
    pub(crate) first: u64,
    /// The first measured frame.
    pub(crate) measured: u64,
    /// The frame after the last measured one.
    pub(crate) end: u64,
    /// The frame after the last that the run may play, while it waits for flows to complete.
    pub(crate) last: u64,
}

impl Timeline {
    /// The start of a run, with no measured time yet.
    pub(crate) fn begin(
        settings: &RunSettings,
        network: &Network,
        traffic: &Choice,
        notes: &mut Vec<String>,
    ) -> Result<Self, SettingError> {
        let (frame, is_cold) = (network.frame(), traffic.model.starts_cold());
        let first = match (settings.start, is_cold) {
            (Some(Start::Cold), _) | (None, true) => 0,
            (_, false) => network.lag() + 1,
            (Some(Start::Steady), true) => {
                let name = traffic.entry.name();
                let message = format!(
                    "{name} traffic always starts cold, so that every packet is accounted for; remove it"
                );
                return Err(SettingError::new("run.start", message));
            }
        };
        let supply = traffic.model.supply();
        if supply == Some(Supply::Listed) && settings.warmup > Some(Time::ZERO) {
            let message = "has no effect on a list of flows or a collective, all of whose flows count; remove it";
            return Err(SettingError::new("run.warmup", message));
        }
        if supply != Some(Supply::Drawn) && settings.drain.is_some() {
            let message = "has no effect unless flows are drawn; remove it, and set the run's length with run.duration";
            return Err(SettingError::new("run.drain", message));
        }
        let default = match is_cold && supply != Some(Supply::Drawn) {
            true => Time::ZERO,
            false => frame * (network.round_trip() * 2).div_ceil(frame).max(20),
        };
        let measured = first
            + whole_frames(
                "run.warmup",
                settings.warmup.unwrap_or(default),
                frame,
                notes,
            )?;
        Ok(Self {
            first,
            measured,
            end: measured,
            last: measured,
        })
    }

    /// The settings that it was made from, with the defaults filled in. Given times stay unrounded.
    pub(crate) fn filled_in(
        self,
        given: &RunSettings,
        [duration, drain]: [Option<Time>; 2],
        frame: Time,
    ) -> RunSettings {
        RunSettings {
            duration,
            drain,
            warmup: given.warmup.or(Some(frame * (self.measured - self.first))),
            start: Some(if self.first == 0 {
                Start::Cold
            } else {
                Start::Steady
            }),
        }
    }

    /// Ends the run after `duration` of measured time, and at most `drain` more.
    pub(crate) fn lasting(
        self,
        [duration, drain]: [Time; 2],
        network: &Network,
        notes: &mut Vec<String>,
    ) -> Result<Self, SettingError> {
        match whole_frames("run.duration", duration, network.frame(), notes)? {
            0 => Err(SettingError::new(
                "run.duration",
                "is zero, so nothing would be measured; give a time such as \"0.5 s\"",
            )),
            frames => {
                let end = self.measured + frames;
                let drain = SettingError::check("run.drain", drain, Time::ZERO..=MAX_TIME)?;
                Self {
                    end,
                    last: end + drain.div_ceil(network.frame()),
                    ..self
                }
                .checked(network)
            }
        }
    }

    /// Ends the run with the frame in which its traffic ends.
    pub(crate) fn until(self, end: Time, network: &Network) -> Result<Self, SettingError> {
        let timeline = Self {
            end: end.div_ceil(network.frame()),
            last: end.div_ceil(network.frame()),
            ..self
        };
        if timeline.end <= self.measured {
            let message = format!(
                "lasts past the end of the traffic, at {:.3} ms; shorten it",
                end.millis()
            );
            return Err(SettingError::new("run.warmup", message));
        }
        timeline.checked(network)
    }

    /// The longest that any run may be, for one that ends with its flows.
    pub(crate) fn open_ended(self, network: &Network) -> Self {
        let end = MAX_TIME
            .div_floor(network.frame())
            .min(MAX_SLOTS / network.slots as u64);
        Self {
            end,
            last: end,
            ..self
        }
    }

    fn checked(self, network: &Network) -> Result<Self, SettingError> {
        if self.last <= self.open_ended(network).last {
            return Ok(self);
        }
        let message =
            format!("the run is past the limit of 100 days or {MAX_SLOTS} slots; shorten it");
        Err(SettingError::new("run.duration", message))
    }

    pub(crate) fn measures(self, frame: u64) -> bool {
        (self.measured..self.end).contains(&frame)
    }
}

fn whole_frames(
    key: &str,
    time: Time,
    frame: Time,
    notes: &mut Vec<String>,
) -> Result<u64, SettingError> {
    let frames = SettingError::check(key, time, Time::ZERO..=MAX_TIME)?.div_ceil(frame);
    if frame * frames != time {
        notes.push(format!(
            "{key} is rounded up to whole frames, from {time} to {}",
            frame * frames
        ));
    }
    Ok(frames)
}
