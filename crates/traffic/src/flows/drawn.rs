//! Flows that start as a Poisson process at each node.

use std::ops::Range;
use std::sync::Arc;

use aapn_sim_core::{Bits, InputFile, Seed, SettingError, Stream, Time};
use rand::{Rng, RngExt};
use rand_distr::{Distribution, OpenClosed01};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::sizing::{MAX_BYTES, whole_bytes};
use crate::alias::Alias;
use crate::flow::{Drawing, Flow, Flows};
use crate::pattern::{Destinations, Loads, Pattern};
use crate::sizes::{Interpolation, Reading, SizeLaw};
use crate::{Arrivals, Context, Generator, Label, Links, MeanLoads, Source};

const SIZES: &str = "traffic.sizes";
/// The most flows that start in a frame, on average, since a frame's are drawn at once.
const MAX_PER_FRAME: f64 = 2e7;

#[derive(Default, Serialize, Deserialize, JsonSchema)]
pub(super) struct Options {
    #[serde(flatten)]
    pub(super) pattern: Pattern,
    /// The sizes of drawn flows: a published distribution, one size, or a distribution's file. Default: "web-search".
    sizes: Option<Given>,
    #[serde(flatten)]
    reading: Reading,
}

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(untagged)]
enum Given {
    Named(Published),
    Fixed(Bits),
    File(InputFile),
}

#[derive(Clone, Copy, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum Published {
    WebSearch,
    DataMining,
    Hadoop,
}

impl Published {
    /// Sizes in bytes, each with the percentage of flows that are no larger.
    #[rustfmt::skip]
    fn points(self) -> &'static [(u32, f32)] {
        match self {
            // Alizadeh et al., 2010.
            Self::WebSearch => &[
                (0, 0.), (10_000, 15.), (20_000, 20.), (30_000, 30.), (50_000, 40.), (80_000, 53.), (200_000, 60.),
                (1_000_000, 70.), (2_000_000, 80.), (5_000_000, 90.), (10_000_000, 97.), (30_000_000, 100.),
            ],
            // Greenberg et al., 2009.
            Self::DataMining => &[
                (0, 0.), (180, 10.), (216, 20.), (560, 30.), (900, 40.), (1_100, 50.), (1_870, 60.), (3_160, 70.),
                (10_000, 80.), (400_000, 90.), (3_160_000, 95.), (100_000_000, 98.), (1_000_000_000, 100.),
            ],
            // Roy et al., 2015, as Li et al., 2019, use it.
            Self::Hadoop => &[
                (0, 0.), (100, 1.), (200, 2.), (300, 5.), (350, 15.), (400, 20.), (500, 30.), (600, 40.), (700, 50.),
                (1_000, 60.), (2_000, 67.), (7_000, 70.), (30_000, 72.), (50_000, 82.), (80_000, 87.), (120_000, 90.),
                (300_000, 95.), (1_000_000, 97.5), (2_000_000, 99.), (10_000_000, 100.),
            ],
        }
    }
}

impl Options {
    fn law(&self, context: &mut Context) -> Result<SizeLaw, SettingError> {
        let given = self
            .sizes
            .as_ref()
            .unwrap_or(&Given::Named(Published::WebSearch));
        context.settle("sizes", given);
        match given {
            Given::Named(name) => {
                self.reading.refuse(SIZES, true)?;
                let points = name
                    .points()
                    .iter()
                    .map(|&(bytes, percent)| (bytes.into(), f64::from(percent) / 100.0));
                Ok(SizeLaw::new(points, self.reading.interpolation(context)))
            }
            Given::Fixed(size) => {
                self.reading.refuse(SIZES, false)?;
                let bytes = whole_bytes(SIZES, *size, MAX_BYTES)?;
                Ok(SizeLaw::new([(bytes as f64, 1.0)], Interpolation::Step))
            }
            Given::File(file) => {
                let forms = "\"web-search\", \"data-mining\", \"hadoop\", a size such as \"1 MB\"";
                self.reading.file(SIZES, file, forms, context)
            }
        }
    }

    pub(super) fn prepare(
        &self,
        flows: Flows,
        context: &mut Context,
    ) -> Result<Box<dyn Generator>, SettingError> {
        let links = context.links;
        let law = self.law(context)?;
        if law.largest() > MAX_BYTES {
            let message = format!(
                "has sizes of up to {} B, and the limit is {MAX_BYTES} B; check traffic.size_unit",
                law.largest()
            );
            return Err(SettingError::new(SIZES, message));
        }
        let loads = self.pattern.loads(Destinations::Uniform, context)?;
        let rate = loads.mean() * links.nodes as f64 * links.capacity / (8.0 * law.mean());
        if rate * links.frame.seconds() > MAX_PER_FRAME {
            let message = format!(
                "have a mean of {:.0} B, so that over {MAX_PER_FRAME} flows would start in a frame; check traffic.size_unit, or shorten the frame",
                law.mean()
            );
            return Err(SettingError::new(SIZES, message));
        }
        Ok(Box::new(Drawn {
            pairs: Arc::new(Alias::new(loads.pairs())),
            flows: Flows {
                mean_bytes: law.mean(),
                ..flows
            },
            law: Arc::new(law),
            loads,
            links,
            rate,
        }))
    }
}

/// The nodes' processes are drawn as their sum, whose every flow picks its pair.
#[derive(Clone)]
struct Drawn {
    links: Links,
    flows: Flows,
    law: Arc<SizeLaw>,
    pairs: Arc<Alias>,
    loads: Loads,
    /// Flows per second, of all nodes.
    rate: f64,
}

impl Generator for Drawn {
    fn start(&self, seed: Seed) -> Result<Box<dyn Source>, SettingError> {
        let stream = seed.named("flows").stream();
        let mut source = Starts {
            model: self.clone(),
            stream,
            next: Time::ZERO,
            drawn: 0,
        };
        source.wait();
        Ok(Box::new(source))
    }

    fn mean_load(&self) -> f64 {
        self.loads.mean()
    }

    fn mean_loads(&self, _: Seed, _: Range<Time>) -> Option<MeanLoads> {
        Some(self.loads.means())
    }

    fn packet_rate(&self) -> f64 {
        self.rate * self.flows.mean_bytes / self.flows.packet_bytes as f64
    }

    fn packet_bits(&self) -> Option<u32> {
        Some(8 * self.flows.packet_bytes as u32)
    }

    fn drawing(&self) -> Option<Drawing> {
        Some(Drawing {
            largest_bytes: self.law.largest(),
            per_second: self.rate,
        })
    }

    fn is_heavy_tailed(&self) -> bool {
        self.law.largest() as f64 > 10.0 * self.law.mean()
    }

    fn flows(&self, _: Seed) -> Option<Flows> {
        Some(self.flows.clone())
    }
}

struct Starts {
    model: Drawn,
    stream: Stream,
    next: Time,
    drawn: u64,
}

impl Starts {
    fn wait(&mut self) {
        let gap = -libm::log(OpenClosed01.sample(&mut self.stream)) * 1e12 / self.model.rate;
        // Rounding at random keeps the rate exact, however short the gaps are.
        self.next = self.next + Time::from_picos((gap + self.stream.random::<f64>()) as u64);
    }
}

impl Source for Starts {
    fn advance(&mut self, until: Time, arrivals: &mut Arrivals) -> Result<(), SettingError> {
        let Links { nodes, stars, .. } = self.model.links;
        while self.next < until {
            let pair = self.model.pairs.pick(self.stream.next_u64());
            arrivals.flows.push(Flow {
                id: self.drawn,
                start: self.next,
                source: pair / nodes,
                destination: pair % nodes,
                star: (self.stream.next_u64() % stars as u64) as usize,
                bytes: self.model.law.draw(&mut self.stream),
                job: self.drawn,
                label: Label::default(),
            });
            self.drawn += 1;
            self.wait();
        }
        Ok(())
    }

    fn has_job(&self, job: u64) -> bool {
        job < self.drawn
    }

    fn next_arrival(&self) -> Time {
        self.next
    }
}
