//! The parts of traffic, on one network.

use std::ops::Range;

use aapn_sim_core::{Options, Seed, SettingError, Time};

use super::source::{MixedSource, PartSource, Place};
use super::{ChosenPart, Mix, in_part};
use crate::flow::{Drawing, Flows, Supply};
use crate::part::{Label, PARTS, Part, priorities};
use crate::{Context, Generator, Links, MeanLoads, Model, Source, Traffic};

pub(super) struct Mixed {
    parts: Vec<Part>,
    /// There is one for each part.
    members: Vec<Member>,
    links: Links,
}

struct Member {
    name: String,
    /// It has the part's nodes for its network, and a clock that is behind the run's by the delay.
    traffic: Traffic,
    /// The network's number for each of those nodes.
    nodes: Vec<usize>,
    delay: Time,
}

impl Member {
    fn new(
        part: &ChosenPart,
        supply: Option<Supply>,
        context: &Context,
    ) -> Result<Self, SettingError> {
        let whole = context.links;
        let nodes = match &part.placement.nodes {
            Some(nodes) => checked_nodes(nodes, whole.nodes)?,
            None => (0..whole.nodes).collect(),
        };
        let start = part.placement.start.unwrap_or_default();
        let delay = match part.choice.model.supply() {
            Some(Supply::Listed) if supply == Some(Supply::Drawn) => whole.measured_from + start,
            // A part that is there from the start is there in the lead-in too.
            _ if start == Time::ZERO => Time::ZERO,
            _ => whole.origin + start,
        };
        let links = Links {
            nodes: nodes.len(),
            origin: whole.origin.excess_over(delay),
            measured_from: whole.measured_from.excess_over(delay),
            ..whole
        };
        let first = seed_of(&part.name, context.first);
        Ok(Self {
            name: part.name.clone(),
            traffic: Traffic::new(&part.choice, links, first, context.inputs)?,
            nodes,
            delay,
        })
    }

    /// Its table, with the defaults filled in.
    fn settings(&self, part: &ChosenPart) -> Options {
        let mut table = self.traffic.settings().clone();
        let placement = serde_json::to_value(&part.placement).unwrap_or_default();
        table.extend(placement.as_object().cloned().unwrap_or_default());
        table["priority"] = part.placement.priority.unwrap_or(0).into();
        table.retain(|_, value| !value.is_null());
        table
    }

    fn generator(&self) -> &dyn Generator {
        self.traffic.generator()
    }
}

/// A part's random numbers follow its name, so that one more part changes no other's traffic.
fn seed_of(name: &str, seed: Seed) -> Seed {
    seed.named(PARTS).named(name)
}

fn checked_nodes(nodes: &[usize], all: usize) -> Result<Vec<usize>, SettingError> {
    let refuse = |message: String| Err(SettingError::new("traffic.nodes", message));
    let mut is_listed = vec![false; all];
    for &node in nodes {
        match is_listed.get_mut(node) {
            None => {
                return refuse(format!(
                    "has node {node}, but the network's nodes are 0 to {}; correct it, or raise network.nodes",
                    all - 1
                ));
            }
            Some(true) => return refuse(format!("has node {node} twice; list it once")),
            Some(is_listed) => *is_listed = true,
        }
    }
    match nodes.len() {
        ..2 => refuse(
            "has fewer than 2 nodes; list those that both send and receive, or remove it"
                .to_owned(),
        ),
        _ => Ok(nodes.to_vec()),
    }
}

impl Mixed {
    pub(super) fn new(mix: &Mix, context: &mut Context) -> Result<Self, SettingError> {
        let mut mixed = Self {
            parts: Vec::new(),
            members: Vec::new(),
            links: context.links,
        };
        let mut tables = Options::new();
        for part in &mix.0 {
            let name = &part.name;
            let member =
                Member::new(part, mix.supply(), context).map_err(|error| in_part(name, error))?;
            let notes = member.traffic.notes().iter();
            context
                .notes
                .extend(notes.map(|note| format!("in part `{name}`, {note}")));
            tables.insert(name.clone(), member.settings(part).into());
            mixed.parts.push(Part {
                name: name.clone(),
                priority: part.placement.priority.unwrap_or(0),
                nodes: member.nodes.len(),
            });
            mixed.members.push(member);
        }
        context.settle(PARTS, tables);
        Ok(mixed)
    }

    fn generators(&self) -> impl Iterator<Item = &dyn Generator> {
        self.members.iter().map(Member::generator)
    }
}

impl Generator for Mixed {
    fn start(&self, seed: Seed) -> Result<Box<dyn Source>, SettingError> {
        let priorities = priorities(&self.parts);
        let mut sources = Vec::new();
        for (number, (member, part)) in self.members.iter().zip(&self.parts).enumerate() {
            let source = member.traffic.start(seed_of(&part.name, seed));
            let class = priorities.partition_point(|&priority| priority < part.priority);
            sources.push(PartSource {
                name: part.name.clone(),
                source: source.map_err(|error| in_part(&part.name, error))?,
                place: Place {
                    label: Label {
                        part: number as u8,
                        class: class as u8,
                    },
                    parts: self.parts.len() as u64,
                    nodes: member.nodes.clone(),
                    delay: member.delay,
                },
            });
        }
        Ok(Box::new(MixedSource(sources)))
    }

    fn parts(&self) -> &[Part] {
        &self.parts
    }

    fn mean_load(&self) -> f64 {
        let of_its_nodes = |member: &Member| member.traffic.mean_load() * member.nodes.len() as f64;
        self.members.iter().map(of_its_nodes).sum::<f64>() / self.links.nodes as f64
    }

    fn mean_loads(&self, seed: Seed, time: Range<Time>) -> Option<MeanLoads> {
        let length = |time: &Range<Time>| time.end.since(time.start).seconds();
        let mut all = MeanLoads::from_fn(self.links.nodes, |_, _| 0.0);
        for member in self.members.iter().filter(|member| member.delay < time.end) {
            let own_time = time.start.excess_over(member.delay)..time.end.since(member.delay);
            let share = length(&own_time) / length(&time);
            let own_seed = seed_of(&member.name, seed);
            if let Some(loads) = member.generator().mean_loads(own_seed, own_time) {
                all.add(&loads, &member.nodes, share);
            }
        }
        Some(all)
    }

    fn surges(&self) -> Vec<Range<Time>> {
        let of_member = |member: &Member| {
            let delay = member.delay;
            let surges = member.generator().surges().into_iter();
            surges.map(move |surge| surge.start + delay..surge.end + delay)
        };
        self.members.iter().flat_map(of_member).collect()
    }

    fn packet_rate(&self) -> f64 {
        self.generators().map(Generator::packet_rate).sum()
    }

    fn packet_bits(&self) -> Option<u32> {
        self.generators().filter_map(Generator::packet_bits).max()
    }

    fn flows(&self, seed: Seed) -> Option<Flows> {
        let of_part = |member: &Member| member.generator().flows(seed_of(&member.name, seed));
        let parts: Vec<Flows> = self.members.iter().map(of_part).collect::<Option<_>>()?;
        let flow_rates = self.generators().zip(&parts).map(|(generator, flows)| {
            generator.packet_rate() * flows.packet_bytes as f64 / flows.mean_bytes
        });
        let packets_per_flow = self.packet_rate() / flow_rates.sum::<f64>();
        let packet_bytes = parts.iter().map(|flows| flows.packet_bytes).max()?;
        Some(Flows {
            packet_bytes,
            short_bytes: 0,
            mean_bytes: packets_per_flow * packet_bytes as f64,
            listing: None,
            parts,
        })
    }

    fn drawing(&self) -> Option<Drawing> {
        let drawings = self.generators().filter_map(Generator::drawing);
        drawings.reduce(|all, part| Drawing {
            largest_bytes: all.largest_bytes.max(part.largest_bytes),
            per_second: all.per_second + part.per_second,
        })
    }

    fn pareto_shape(&self) -> Option<f64> {
        self.generators()
            .filter_map(Generator::pareto_shape)
            .reduce(f64::min)
    }

    fn is_heavy_tailed(&self) -> bool {
        self.generators().any(Generator::is_heavy_tailed)
    }

    fn change_rate(&self) -> f64 {
        self.generators().map(Generator::change_rate).sum()
    }

    /// It has an end if all its parts do.
    fn end(&self, seed: Seed, first_grant: Time) -> Result<Option<Time>, SettingError> {
        let mut latest = Some(Time::ZERO);
        for member in &self.members {
            let end = member.traffic.end(
                seed_of(&member.name, seed),
                first_grant.excess_over(member.delay),
            );
            let end = end.map_err(|error| in_part(&member.name, error))?;
            latest = latest
                .zip(end)
                .map(|(latest, end)| latest.max(end + member.delay));
        }
        Ok(latest)
    }

    fn past_end(&self) -> &str {
        self.members[0].generator().past_end()
    }

    fn check_length(&self, length: Time) -> Result<(), SettingError> {
        for member in &self.members {
            let own_length = length.excess_over(member.delay.excess_over(self.links.origin));
            let checked = match own_length {
                Time::ZERO => Err(SettingError::new(
                    "traffic.start",
                    "lies at or after the run's end, so the part would send nothing; lower it, or lengthen run.duration",
                )),
                _ => member.generator().check_length(own_length),
            };
            checked.map_err(|error| in_part(&member.name, error))?;
        }
        Ok(())
    }
}
