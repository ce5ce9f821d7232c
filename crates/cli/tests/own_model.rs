//! A traffic model of a user's own, written and run with nothing but what `aapn` exports.

use aapn::sim_core::{Bits, Seed, SettingError, Time};
use aapn::study::{Options, Plan, Scenario};
use aapn::traffic::{Arrivals, Context, Entry, Generator, Links, Model, Outbox, Source};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

const ROUNDS: u64 = 50;
const GAP: Time = Time::from_micros(100);

/// In each round, every node sends one packet to the next.
#[derive(Default, Serialize, Deserialize, JsonSchema)]
struct Ring {
    /// The size of a packet. Default: "1000 bit".
    size: Option<Bits>,
}

impl Model for Ring {
    fn starts_cold(&self) -> bool {
        true
    }

    fn prepare(&self, context: &mut Context) -> Result<Box<dyn Generator>, SettingError> {
        let bits = self.size.map_or(1000, Bits::get);
        Ok(Box::new(PreparedRing {
            links: context.links,
            bits: SettingError::check("traffic.size", bits, 1..=10_000)? as u32,
        }))
    }
}

struct PreparedRing {
    links: Links,
    bits: u32,
}

impl Generator for PreparedRing {
    fn start(&self, _: Seed) -> Result<Box<dyn Source>, SettingError> {
        let nodes = self.links.nodes;
        let star = 0;
        let mut outbox = Outbox::new(self.links);
        for round in 0..ROUNDS {
            let time = self.links.origin + GAP * round;
            for node in 0..nodes {
                outbox.push(time, node, star, (node + 1) % nodes, self.bits)?;
            }
        }
        Ok(Box::new(Packets(outbox)))
    }

    fn mean_load(&self) -> f64 {
        f64::from(self.bits) / GAP.seconds() / self.links.capacity
    }

    fn packet_rate(&self) -> f64 {
        self.links.nodes as f64 / GAP.seconds()
    }
}

struct Packets(Outbox);

impl Source for Packets {
    fn advance(&mut self, until: Time, arrivals: &mut Arrivals) -> Result<(), SettingError> {
        self.0.flush(until, arrivals);
        Ok(())
    }
}

#[test]
fn every_packet_of_the_model_is_offered() -> Result<(), Box<dyn std::error::Error>> {
    let mut registries = aapn::Registries::builtin();
    let entry = Entry::new::<Ring>("ring", "Every node sends to the next");
    registries.traffic.register(entry)?;
    let text = "schedulers = ['fma2']
        network.nodes = 4
        traffic = { model = 'ring', size = '500 bit' }
        run = { duration = '10 ms', replications = 1 }";
    let plan = Plan::new(&Scenario::parse(text, "ring")?, &registries)?;

    let folder = tempfile::tempdir()?;
    let mut study = plan.open(&folder, &Options::default())?;
    study.execute(None, &Default::default(), &|_progress| {})?;
    let results = study.finish()?;

    let offered = results.runs()[0].metrics[results.metric("packets_offered")?];
    assert_eq!(offered, Some(4.0 * ROUNDS as f64));
    Ok(())
}
