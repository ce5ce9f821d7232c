//! Checked settings, and what can be said of a run before it starts.

use aapn_predictor::Choice;
use aapn_scheduler::{Entry, Kind, Options};
use aapn_sim_core::{Kernels, Seed, SettingError, Time};
use aapn_traffic::{Inputs, Links, Traffic};

use crate::network::Network;
use crate::timeline::Timeline;
use crate::{Record, Settings};

const DEFAULT_DURATION: Time = Time::from_micros(500_000);
/// Traffic is drawn a step at a time. A step holds about this many packets, so as to stay in the
/// processor's cache, or this many per pair if that is more, to spread the cost of a chunk.
const STEP_PACKETS: f64 = 262_144.0;
const STEP_PACKETS_PER_PAIR: f64 = 512.0;
/// The most rates of one node that a step should hold.
const STEP_RATES: f64 = 1e6;

/// A network with its traffic and its predictor, ready to be simulated.
#[derive(Debug, Clone)]
pub struct Model {
    settings: Settings,
    notes: Vec<String>,
    pub(crate) network: Network,
    pub(crate) traffic: Traffic,
    pub(crate) predictor: Choice,
    /// The first replication's. Only a trace's end differs between replications.
    timeline: Timeline,
    /// The slots of a step. It changes no result.
    pub(crate) step_slots: u64,
    pub(crate) kernels: Kernels,
}

impl Model {
    /// Checks the settings and reads the traffic's file, if it has one. A trace is checked with the
    /// hosts split as in the first replication of `seed`.
    pub fn new(
        settings: &Settings,
        predictors: &aapn_predictor::Registry,
        seed: u64,
        inputs: &Inputs,
    ) -> Result<Self, SettingError> {
        Self::with_traffic(
            settings,
            predictors,
            &aapn_traffic::Registry::builtin(),
            seed,
            inputs,
        )
    }

    /// The same, where the settings may name any traffic model of `models`.
    pub fn with_traffic(
        settings: &Settings,
        predictors: &aapn_predictor::Registry,
        models: &aapn_traffic::Registry,
        seed: u64,
        inputs: &Inputs,
    ) -> Result<Self, SettingError> {
        Self::resolve(
            settings,
            predictors,
            models,
            Seed::new(seed, 0),
            inputs,
            Kernels::best(),
        )
    }

    #[cfg(test)]
    pub(crate) fn with_kernels(
        settings: &Settings,
        predictors: &aapn_predictor::Registry,
        seed: Seed,
        inputs: &Inputs,
        kernels: Kernels,
    ) -> Result<Self, SettingError> {
        let models = aapn_traffic::Registry::builtin();
        Self::resolve(settings, predictors, &models, seed, inputs, kernels)
    }

    fn resolve(
        given: &Settings,
        predictors: &aapn_predictor::Registry,
        models: &aapn_traffic::Registry,
        seed: Seed,
        inputs: &Inputs,
        kernels: Kernels,
    ) -> Result<Self, SettingError> {
        let mut notes = Vec::new();
        let choice = models.resolve(&given.traffic)?;
        let nodes = choice.model.nodes(inputs)?.unwrap_or(16);
        let network = Network::new(&given.network, nodes, &mut notes)?;
        let predictor = predictors.resolve(&given.predictor)?;
        let begun = Timeline::begin(&given.run, &network, &choice, &mut notes)?;
        let (links, frame) = (links(&network, begun, kernels), network.frame());
        let traffic = Traffic::with_registry(&given.traffic, models, links, seed, inputs)?;
        let own_end = traffic.end(seed, network.first_grant())?;
        let (timeline, duration) = match (given.run.duration, own_end) {
            (None, Some(end)) => (begun.until(end, &network)?, None),
            (duration, _) => {
                let duration = duration.unwrap_or(DEFAULT_DURATION);
                (
                    begun.lasting(duration, &network, &mut notes)?,
                    Some(duration),
                )
            }
        };
        let generator = traffic.generator();
        generator.check_length(frame * (timeline.end - timeline.first))?;
        if own_end.is_some_and(|end| end.div_ceil(frame) < timeline.end) {
            let then = generator.past_end();
            notes.push(format!(
                "run.duration is longer than the traffic's file, at whose end {then}"
            ));
        }
        notes.extend_from_slice(traffic.notes());
        Ok(Self {
            settings: Settings {
                network: network.filled_in(&given.network),
                traffic: traffic.settings().clone(),
                predictor: predictor.settings().clone(),
                run: timeline.filled_in(&given.run, duration, frame),
            },
            step_slots: step_slots(&network, &traffic),
            notes,
            network,
            traffic,
            predictor,
            timeline,
            kernels,
        })
    }

    /// The settings, with every default that applies filled in. The duration of measured traffic
    /// stays open if it was, since it follows from the file.
    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// Warnings for the user.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// The number of edge nodes.
    pub fn nodes(&self) -> usize {
        self.network.nodes
    }

    /// The frames of a run, with its lead-in and its warm-up.
    pub fn frames(&self) -> u64 {
        self.timeline.end
    }

    /// About how many packets a run draws.
    pub fn expected_packets(&self) -> f64 {
        self.traffic.packet_rate() * (self.network.frame() * self.frames()).seconds()
    }

    /// Whether the predictor is one of ours, so that its results cannot change behind our back.
    pub fn has_builtin_predictor(&self) -> bool {
        self.predictor.is_builtin()
    }

    /// Whether the traffic model is one of ours.
    pub fn has_builtin_traffic(&self) -> bool {
        self.traffic.is_builtin()
    }

    /// Refuses a scheduler that cannot run on this network with these options.
    pub fn check_scheduler(&self, entry: &Entry, options: &Options) -> Result<(), SettingError> {
        if entry.kind() == Kind::VariableLength {
            let message = format!(
                "`{}` builds variable-length schedules, and a network needs frames; use it with `aapn schedule`",
                entry.name()
            );
            return Err(SettingError::new("schedulers", message));
        }
        let setup = self.network.setup(0, Seed::new(0, 0), options);
        entry
            .check(&setup)
            .map_err(|error| SettingError::new("schedulers", error.to_string()))
    }

    /// About how much memory a job with this many schedulers needs. Queues count with what a
    /// round trip and any overload leave in them, not with all their room.
    pub fn memory_bytes(&self, schedulers: usize) -> u64 {
        let network = &self.network;
        let (schedulers, stars) = (schedulers as f64, network.stars as f64);
        let pairs = network.pairs() as f64 * stars;
        let in_flight = network.lag().min(self.frames()) as f64 + 2.0;
        let entries = (network.nodes * network.wavelengths * network.slots) as f64 * stars;
        let traffic = pairs * (400.0 + self.predictor.bytes_per_pair() as f64 + 20.0 * in_flight);
        let scheduler =
            300_000.0 + pairs * (400.0 + 4.0 * in_flight) + entries * (2.0 + 8.0 * in_flight);
        let excess = (1.0 - 1.0 / self.traffic.mean_load()).max(0.0) * self.expected_packets();
        let waiting =
            self.traffic.packet_rate() * (network.frame() + network.farthest * 2).seconds();
        let queued =
            (waiting + excess * schedulers).min(pairs * network.buffer as f64 * schedulers);
        let drawn = 3.0 * self.step_packets();
        (traffic + schedulers * scheduler + 9.0 * (queued + drawn)) as u64
    }

    /// About how large one run's recording is as text, at most.
    pub fn recording_bytes(&self, record: Record) -> u64 {
        record.bytes(&self.network, self.timeline.end - self.timeline.first)
    }

    /// About how many packets a step draws.
    pub(crate) fn step_packets(&self) -> f64 {
        self.traffic.packet_rate() * (self.network.slot * self.step_slots).seconds()
    }

    /// The phases of the replication `seed`.
    pub(crate) fn timeline(&self, seed: Seed) -> Result<Timeline, SettingError> {
        let first_grant = self.network.first_grant();
        match (
            self.traffic.end(seed, first_grant)?,
            self.settings.run.duration,
        ) {
            (Some(end), None) => self.timeline.until(end, &self.network),
            _ => Ok(self.timeline),
        }
    }
}

fn links(network: &Network, timeline: Timeline, kernels: Kernels) -> Links {
    let mut links = Links::new(network.nodes, network.capacity(), network.frame());
    links.stars = network.stars;
    links.wavelengths = network.wavelengths;
    links.fixed_size = network.fixed_size;
    links.origin = network.frame() * timeline.first;
    links.measured_from = network.frame() * timeline.measured;
    links.kernels = kernels;
    links
}

/// Cuts a frame into equal steps, as few as keep to the limits above.
fn step_slots(network: &Network, traffic: &Traffic) -> u64 {
    let (seconds, width) = (
        network.frame().seconds(),
        (network.nodes * network.stars) as f64,
    );
    let packets = STEP_PACKETS.max(STEP_PACKETS_PER_PAIR * width * network.nodes as f64);
    let steps =
        (traffic.packet_rate() / packets).max(traffic.change_rate() * width / STEP_RATES) * seconds;
    (network.slots as u64).div_ceil((steps.ceil() as u64).max(1))
}
