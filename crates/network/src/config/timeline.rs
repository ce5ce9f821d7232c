//! The phases of a run: lead-in, warm-up, measured time and drain.
//!
//! The *lead-in* lasts until the first grant, and nothing is queued in it. A cold start has none.
//! A packet or a flow *counts* in the metrics if it arrives in the measured time. In the *drain*, the
//! run goes on until the flows that count have completed.

use std::ops::Range;

use aapn_sim_core::{SettingError, Time};
use aapn_traffic::flow::Supply;

use super::defaults;
use super::network::Network;
use super::offer::{Offer, TrafficKind};
use super::settings::{RunSettings, Start};

/// The longest run. Time itself ends after 213 days.
const MAX_TIME: Time = Time::from_micros(100 * 86_400 * 1_000_000);
const MAX_SLOTS: u64 = 1_000_000_000_000;
/// Saturation is judged in each fifth of the measured time.
const FIFTHS: u64 = 5;

/// What happens until the first grant.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Opening {
    /// The first frames are a lead-in whose traffic is reported.
    ReportedLeadIn,
    /// The scheduler answers empty reports before frame 0, so its first grant is for that frame.
    EmptyLeadIn,
    /// Traffic is queued from frame 0 on, and a rotation stands in for a frame scheduler.
    Cold,
}

/// From when on a run ends with the first frame that leaves no flow that counts.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Closing {
    AfterMeasuredTime,
    /// From its start, since its flows are listed and it was given no duration.
    WithLastFlow {
        /// A guess at when that is.
        expected: Time,
    },
}

/// A run's phases. The frames are those of its own design, and the times those of its scenario.
#[derive(Debug, Clone)]
pub(crate) struct Timeline {
    pub(crate) opening: Opening,
    pub(crate) frame_length: Time,
    /// The first frame whose traffic is queued.
    pub(crate) first_frame: u64,
    /// When the scenario's clock starts. A long default warm-up begins before that.
    pub(crate) origin: Time,
    /// The frames that are measured.
    pub(crate) measured: Range<u64>,
    /// What arrives in this time counts.
    pub(crate) counted: Range<Time>,
    pub(crate) closing: Closing,
    /// The run ends here at the latest.
    pub(crate) horizon: Time,
    /// It ends here already if it is saturated.
    pub(crate) saturated_horizon: Time,
}

impl Timeline {
    /// The start of a run, with no measured time yet.
    pub(super) fn begin(
        settings: &RunSettings,
        network: &Network,
        offer: &Offer,
        notes: &mut Vec<String>,
    ) -> Result<Self, SettingError> {
        let traffic = offer.kind;
        check_phases(settings, traffic)?;
        let frame = network.frame();
        let (opening, first) = match settings.start {
            Some(Start::Cold) => (Opening::Cold, 0),
            _ if traffic.starts_cold => (Opening::EmptyLeadIn, 0),
            _ => (Opening::ReportedLeadIn, network.lag() + 1),
        };
        let (warmup, on_the_clock) = match settings.warmup {
            Some(given) => {
                let frames = whole_frames("run.warmup", given, frame, notes)?;
                (frames, frames)
            }
            None => {
                let usual = defaults::warmup(offer, &network.scale());
                (
                    usual.whole.div_ceil(frame),
                    usual.on_the_clock.div_ceil(frame),
                )
            }
        };
        let measured = first + warmup;
        Ok(Self {
            opening,
            frame_length: frame,
            first_frame: first,
            origin: frame * (measured - on_the_clock),
            measured: measured..measured,
            counted: frame * measured..frame * measured,
            closing: Closing::AfterMeasuredTime,
            horizon: frame * measured,
            saturated_horizon: frame * measured,
        })
    }

    /// Ends the measured time before the frame `end`, and the run at most so many frames later.
    fn ending(&self, end: u64, drain_frames: u64) -> Self {
        let horizon = self.frame_length * (end + drain_frames);
        Self {
            measured: self.measured.start..end,
            counted: self.counted.start..self.frame_length * end,
            horizon,
            saturated_horizon: horizon,
            ..*self
        }
    }

    /// Ends the run after `duration` of measured time, and at most `drain` more, which has its default if it is `None`.
    pub(super) fn lasting(
        &self,
        duration: Time,
        drain: Option<Time>,
        network: &Network,
        notes: &mut Vec<String>,
    ) -> Result<Self, SettingError> {
        let frames = whole_frames("run.duration", duration, self.frame_length, notes)?;
        if frames == 0 {
            let message = "is zero, so nothing would be measured; give a time such as \"0.5 s\"";
            return Err(SettingError::new("run.duration", message));
        }
        let end = self.measured.start + frames;
        let most_drain = most_frames(network).saturating_sub(end);
        let timeline = match drain {
            Some(drain) => {
                let drain = SettingError::check("run.drain", drain, Time::ZERO..=MAX_TIME)?;
                self.ending(end, drain.div_ceil(self.frame_length))
            }
            None => {
                let drain = defaults::drain(self.frame_length * end).div_ceil(self.frame_length);
                Self {
                    saturated_horizon: self.frame_length * (end + frames.min(most_drain)),
                    ..self.ending(end, drain.min(most_drain))
                }
            }
        };
        timeline.checked(network)
    }

    /// Ends the run with the frame in which its traffic ends.
    pub(super) fn until(&self, traffic_end: Time, network: &Network) -> Result<Self, SettingError> {
        let end = traffic_end.div_ceil(self.frame_length);
        if end <= self.measured.start {
            let message = format!(
                "lasts past the end of the traffic, at {:.3} ms; shorten it",
                traffic_end.millis()
            );
            return Err(SettingError::new("run.warmup", message));
        }
        self.ending(end, 0).checked(network)
    }

    /// Ends the run with its last flow, however late that is.
    pub(super) fn open_ended(&self, network: &Network) -> Self {
        Self {
            closing: Closing::WithLastFlow {
                expected: self.counted.end,
            },
            ..self.ending(most_frames(network), 0)
        }
    }

    /// The same times, for a design whose frames have another length. Only flows allow such a
    /// design, and their lead-in has no frames to convert.
    pub(super) fn in_frames_of(&self, network: &Network) -> Result<Self, SettingError> {
        let frame = network.frame();
        let end = self.counted.end.div_ceil(frame);
        let timeline = Self {
            frame_length: frame,
            measured: self.counted.start.div_ceil(frame).min(end - 1)..end,
            ..self.clone()
        };
        timeline.checked(network)
    }

    fn checked(self, network: &Network) -> Result<Self, SettingError> {
        if self.max_frames() <= most_frames(network) {
            return Ok(self);
        }
        let message =
            format!("the run is past the limit of 100 days or {MAX_SLOTS} slots; shorten it");
        Err(SettingError::new("run.duration", message))
    }

    /// The whole warm-up, before time 0 too.
    pub(super) fn warmup(&self) -> Time {
        self.counted
            .start
            .since(self.frame_length * self.first_frame)
    }

    pub(super) fn duration(&self) -> Time {
        self.counted.end.since(self.counted.start)
    }

    /// Whether the warm-up begins before time 0, which one that is given cannot.
    pub(super) fn warms_up_before_the_clock(&self) -> bool {
        self.origin > self.frame_length * self.first_frame
    }

    /// The most frames that the run may play.
    pub(crate) fn max_frames(&self) -> u64 {
        self.horizon.div_ceil(self.frame_length)
    }

    /// The time at which so many frames have ended. The horizon may cut the last one short.
    pub(crate) fn end_of(&self, frames: u64) -> Time {
        (self.frame_length * frames).min(self.horizon)
    }

    /// The number of frames that have ended when half of the measured ones have.
    pub(crate) fn middle(&self) -> u64 {
        self.measured.start.midpoint(self.measured.end)
    }

    /// The same for the start of the measured time, and for the end of each of its fifths.
    pub(crate) fn fifth_borders(&self) -> impl Iterator<Item = u64> {
        let Range { start, end } = self.measured;
        (0..=FIFTHS).map(move |fifth| start + (end - start) * fifth / FIFTHS)
    }

    /// The next number of ended frames, past `frames`, at which the run or a meter takes stock.
    pub(crate) fn next_landmark(&self, frames: u64) -> u64 {
        let landmarks = self.fifth_borders().chain([self.middle()]);
        let later = landmarks.filter(|&landmark| landmark > frames);
        later.min().unwrap_or(self.max_frames())
    }
}

/// Refuses the settings that the traffic leaves no room for.
fn check_phases(settings: &RunSettings, traffic: TrafficKind) -> Result<(), SettingError> {
    if traffic.supply == Some(Supply::Listed) && settings.warmup > Some(Time::ZERO) {
        let message =
            "has no effect on a list of flows or a collective, all of whose flows count; remove it";
        return Err(SettingError::new("run.warmup", message));
    }
    if traffic.supply != Some(Supply::Drawn) && settings.drain.is_some() {
        let message = "has no effect unless flows are drawn; remove it, and set the run's length with run.duration";
        return Err(SettingError::new("run.drain", message));
    }
    Ok(())
}

fn most_frames(network: &Network) -> u64 {
    let by_time = MAX_TIME.div_floor(network.frame());
    by_time.min(MAX_SLOTS / network.slots_per_frame)
}

fn whole_frames(
    key: &str,
    time: Time,
    frame: Time,
    notes: &mut Vec<String>,
) -> Result<u64, SettingError> {
    let frames = SettingError::check(key, time, Time::ZERO..=MAX_TIME)?.div_ceil(frame);
    let rounded = frame * frames;
    if rounded.since(time) * 100 > time {
        notes.push(format!(
            "{key} is rounded up to whole frames, from {time} to {rounded}"
        ));
    }
    Ok(frames)
}
