//! Checked settings: a network with its traffic and its predictor.

use aapn_predictor::Choice;
use aapn_scheduler::{DemandRule, Habits};
use aapn_sim_core::{Kernels, Seed, SettingError, Time};
use aapn_traffic::flow::{Flows, Listing, Supply};
use aapn_traffic::{Inputs, Links, Part, Traffic};

use super::link::note_on_waste;
use super::network::Network;
use super::offer::{Offer, TrafficKind};
use super::settings::{RunSettings, Settings, Start};
use super::stepping::Stepping;
use super::timeline::{Opening, Timeline};
use super::{defaults, failure};

/// A network with its traffic and its predictor, ready to be simulated.
#[derive(Debug, Clone)]
pub struct Model {
    /// The settings as they were given, and with the defaults filled in.
    pub(super) given: Settings,
    pub(super) settings: Settings,
    notes: Vec<String>,
    /// The scenario's own network. A scheduler's design may depart from it.
    pub(crate) network: Network,
    pub(crate) traffic: Traffic,
    pub(super) offer: Offer,
    /// If the traffic is flows, this is what is known of the first replication's.
    pub(crate) flows: Option<Flows>,
    pub(crate) predictor: Choice,
    predictors: aapn_predictor::Registry,
    /// The first replication's timeline. A trace's end differs between replications, and the end of
    /// a list of flows is a guess.
    pub(super) first_timeline: Timeline,
    pub(super) first_seed: Seed,
    pub(crate) stepping: Stepping,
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
        let models = aapn_traffic::Registry::builtin();
        Self::with_traffic(settings, predictors, &models, seed, inputs)
    }

    /// The same, where the settings may name any traffic model of `models`.
    pub fn with_traffic(
        settings: &Settings,
        predictors: &aapn_predictor::Registry,
        models: &aapn_traffic::Registry,
        seed: u64,
        inputs: &Inputs,
    ) -> Result<Self, SettingError> {
        let first = Seed::new(seed, 0);
        Self::with_kernels(settings, predictors, models, first, inputs, Kernels::best())
    }

    pub(crate) fn with_kernels(
        given: &Settings,
        predictors: &aapn_predictor::Registry,
        models: &aapn_traffic::Registry,
        seed: Seed,
        inputs: &Inputs,
        kernels: Kernels,
    ) -> Result<Self, SettingError> {
        let choice = models.resolve(&given.traffic)?;
        let traffic_kind = TrafficKind::of(&*choice.model);
        let nodes = match given.network.nodes {
            Some(nodes) => nodes,
            None => choice.model.nodes(inputs)?.unwrap_or(defaults::NODES),
        };
        let begin = |offer: &Offer, notes: &mut Vec<String>| {
            let network = Network::new(given, offer, &Habits::default(), nodes, notes)?;
            let begun = Timeline::begin(&given.run, &network, offer, notes)?;
            Ok::<_, SettingError>((links(&network, &begun, kernels), network, begun))
        };
        let prepare = |links| Traffic::new(&choice, links, seed, inputs);

        let (guessed_links, ..) = begin(&Offer::guess(traffic_kind), &mut Vec::new())?;
        let mut traffic = prepare(guessed_links)?;
        let offer = Offer::of(traffic_kind, &traffic, &guessed_links, seed);
        let mut notes = Vec::new();
        let (links, network, begun) = begin(&offer, &mut notes)?;
        if links != guessed_links {
            traffic = prepare(links)?;
        }
        let flows = traffic.generator().flows(seed);
        let predictor = choose_predictor(predictors, &given.predictor, flows.as_ref())?;

        let traffic_end = traffic.end(seed, time_that_traffic_must_last(&given.run, &network))?;
        let run = filled_in(&given.run, &offer, &network, &begun, &traffic, traffic_end);
        let timeline = match run.duration {
            Some(duration) => {
                let drain = run.drain.or(offer.drawing.is_none().then_some(Time::ZERO));
                begun.lasting(duration, drain, &network, &mut notes)?
            }
            None => begun.until(traffic_end.unwrap_or_default(), &network)?,
        };
        let generator = traffic.generator();
        // How long a list of flows takes is not known until it has been played.
        if run.duration.is_some() || traffic_kind.supply != Some(Supply::Listed) {
            generator.check_length(timeline.counted.end.since(links.origin))?;
            failure::check_length(
                &network.failures,
                timeline.saturated_horizon.since(links.origin),
            )?;
        }
        let ends_early = |end: Time| end.div_ceil(network.frame()) < timeline.measured.end;
        if flows.is_none() && traffic_end.is_some_and(ends_early) {
            let then = generator.past_end();
            notes.push(format!(
                "run.duration is longer than the traffic's file, at whose end {then}"
            ));
        }
        notes.extend_from_slice(traffic.notes());
        let warmup = timeline.counted.start.since(links.origin);
        notes.extend(failure::notes(&network.failures, warmup));

        let mut model = Self {
            given: given.clone(),
            settings: Settings {
                network: network.filled_in(&given.network),
                traffic: traffic.settings().clone(),
                predictor: predictor.settings().clone(),
                control: given.control.clone(),
                run,
            },
            stepping: Stepping::new(&network, &traffic, traffic_kind),
            predictors: predictors.clone(),
            first_timeline: timeline,
            first_seed: seed,
            notes,
            network,
            traffic,
            offer,
            flows,
            predictor,
            kernels,
        };
        let waste = model.note_on_waste(&model.network);
        model.notes.extend(waste);
        Ok(model)
    }

    /// The settings, with the defaults filled in that can be given too. The duration of measured
    /// traffic stays open if it was, since it follows from the file.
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

    /// Whether the predictor is one of ours, so that its results cannot change behind our back.
    pub fn has_builtin_predictor(&self) -> bool {
        self.predictor.is_builtin()
    }

    /// Whether the traffic model is one of ours.
    pub fn has_builtin_traffic(&self) -> bool {
        self.traffic.is_builtin()
    }

    /// Whether its replications can differ under a scheduler that draws nothing. Those of a list
    /// of flows or a collective do not, unless flows are spread over stars or addresses over nodes.
    pub fn is_random(&self) -> bool {
        !self.is_listed() || self.listings().any(Listing::is_random)
    }

    /// How many replications it gets, unless that is set.
    pub fn default_replications(&self) -> u32 {
        defaults::replications(&self.offer)
    }

    /// Present if rare events weigh so much that a few runs understate the spread of their figures: the
    /// Pareto shape of the traffic, or 1.9 if it has none. Drawn flows have a largest size, which a
    /// run of the default length meets often enough.
    pub fn tail_shape(&self) -> Option<f64> {
        let scale = self.network.scale();
        let timeline = &self.first_timeline;
        let is_long_enough = self.offer.drawing.is_some()
            && timeline.warmup() >= defaults::warmup(&self.offer, &scale).whole
            && timeline.duration() >= defaults::duration(&self.offer, &scale);
        let has_tail = self.traffic.generator().is_heavy_tailed() && !is_long_enough;
        has_tail.then(|| self.offer.pareto_shape.unwrap_or(1.9))
    }

    /// Whether the flows are known beforehand, so that a run lasts as long as its scheduler takes over them.
    pub fn is_listed(&self) -> bool {
        self.offer.kind.supply == Some(Supply::Listed)
    }

    pub(crate) fn listings(&self) -> impl Iterator<Item = &Listing> {
        self.flows.iter().flat_map(Flows::listings)
    }

    /// The parts of its traffic, if that has any.
    pub fn parts(&self) -> &[Part] {
        self.traffic.generator().parts()
    }

    /// Whether the runs of a replication play the same steps of traffic, which are then drawn once. They do not
    /// if a failure moves traffic to another star, since each design learns of it in its own time.
    pub(crate) fn shares_traffic(&self) -> bool {
        self.flows.is_none() && (self.network.failures.is_empty() || self.network.stars == 1)
    }

    /// Whether a run on this network asks for each forecast in the same step as the replication's other runs.
    pub(crate) fn shares_forecasts(&self, network: &Network) -> bool {
        self.shares_traffic()
            && network.lag() == self.network.lag()
            && self.first_timeline.opening != Opening::EmptyLeadIn
    }

    /// Whether all schedulers' rejection is a share of the same demand. It is not where the
    /// scenario's demand holds the backlog, which each scheduler makes for itself.
    pub fn rejection_is_comparable(&self) -> bool {
        self.usual_demand() == DemandRule::Predicted
    }

    pub(super) fn usual_demand(&self) -> DemandRule {
        let usual = defaults::demand(&self.offer, &Habits::default());
        self.given.control.demand.unwrap_or(usual)
    }

    /// The size of the packets, if it is fixed. A flow's last one may be shorter.
    pub(super) fn packet_bits(&self) -> Option<u64> {
        let bits = self
            .network
            .fixed_size
            .or(self.traffic.generator().packet_bits());
        bits.map(u64::from)
    }

    /// A slot may also be made for its packets to fill it once it has switched, as the default is.
    pub(super) fn note_on_waste(&self, network: &Network) -> Option<String> {
        let packet_bits = self.packet_bits()?;
        let after_switching = network.room(Time::ZERO);
        if after_switching > 0 {
            note_on_waste(packet_bits, after_switching)?;
        }
        note_on_waste(packet_bits, network.slot_bits)
    }

    /// Whether the scenario's predictor is another than the default.
    pub(super) fn has_chosen_predictor(&self) -> bool {
        let default = self.predictors.resolve(&Default::default());
        default.is_ok_and(|default| default.settings() != self.predictor.settings())
    }

    /// The predictor that a table like `[predictor]` describes.
    pub(super) fn predictor_from(&self, table: serde_json::Value) -> Result<Choice, SettingError> {
        let settings =
            aapn_sim_core::schema::read(table).map_err(|error| error.under("predictor"))?;
        choose_predictor(&self.predictors, &settings, self.flows.as_ref())
    }

    /// The phases of the replication `seed`, in the frames of `network`.
    pub(super) fn timeline(&self, network: &Network, seed: Seed) -> Result<Timeline, SettingError> {
        let usual = &self.first_timeline;
        if self.settings.run.duration.is_some() {
            return match network.frame() == usual.frame_length {
                true => Ok(usual.clone()),
                false => usual.in_frames_of(network),
            };
        }
        if self.is_listed() {
            return Ok(usual.in_frames_of(network)?.open_ended(network));
        }
        if seed == self.first_seed {
            return Ok(usual.clone());
        }
        match self.traffic.end(seed, self.network.first_grant())? {
            Some(end) => usual.until(end, network),
            None => Ok(usual.clone()),
        }
    }
}

/// How the run starts and how long it is. Given times stay unrounded, and the duration stays open
/// if the traffic has an end of its own.
fn filled_in(
    given: &RunSettings,
    offer: &Offer,
    network: &Network,
    begun: &Timeline,
    traffic: &Traffic,
    traffic_end: Option<Time>,
) -> RunSettings {
    let generator = traffic.generator();
    let has_times = !network.failures.is_empty()
        || !generator.surges().is_empty()
        || !generator.parts().is_empty();
    // A warm-up that is given lies on the scenario's clock, and so would move all that has a time.
    let can_be_given = !(has_times && begun.warms_up_before_the_clock());
    let frames = defaults::duration(offer, &network.scale()).div_ceil(network.frame());
    RunSettings {
        start: given.start.or(Some(Start::Steady)),
        warmup: given.warmup.or(can_be_given.then(|| begun.warmup())),
        duration: (given.duration).or(traffic_end.is_none().then(|| network.frame() * frames)),
        drain: given.drain,
    }
}

/// The traffic must last until the first grant, unless the run has a given length that reaches past that grant.
fn time_that_traffic_must_last(run: &RunSettings, network: &Network) -> Time {
    let length = run
        .duration
        .map(|duration| duration + run.warmup.unwrap_or_default());
    match length > Some(network.first_grant()) {
        true => Time::ZERO,
        false => network.first_grant(),
    }
}

fn choose_predictor(
    predictors: &aapn_predictor::Registry,
    settings: &aapn_predictor::Settings,
    flows: Option<&Flows>,
) -> Result<Choice, SettingError> {
    let choice = predictors.resolve(settings)?;
    if choice.is_oracle() && flows.is_some_and(Flows::is_closed_loop) {
        let message = "cannot be `oracle` when flows wait for others, since their starts then depend on the schedules still to come; choose another";
        return Err(SettingError::new("predictor.model", message));
    }
    Ok(choice)
}

/// The network as its traffic sees it.
fn links(network: &Network, timeline: &Timeline, kernels: Kernels) -> Links {
    let mut links = Links::new(network.nodes, network.capacity(), network.frame());
    links.stars = network.stars;
    links.wavelengths = network.wavelengths;
    links.fixed_size = network.fixed_size;
    links.self_traffic = network.self_traffic;
    links.slot = network.slot;
    links.origin = timeline.origin;
    links.measured_from = timeline.counted.start;
    links.kernels = kernels;
    links
}
