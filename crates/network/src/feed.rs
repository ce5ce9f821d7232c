//! What all schedulers of a job share: the packets, each frame's reported arrivals, and the demand
//! that is predicted from them.

use std::sync::Arc;
use std::time::{Duration, Instant};

use aapn_predictor::Predictor;
use aapn_scheduler::{Demand, MAX_DEMAND, Matrix};
use aapn_sim_core::{Seed, SettingError, Time};
use aapn_traffic::{Arrivals, PairChunk, Source};

use crate::Model;
use crate::error::guarded;
use crate::network::Network;
use crate::timeline::Timeline;

/// A prediction this close above a whole number is that number, not the next.
const RESIDUE: f64 = 1e-9;

/// The traffic of some whole slots of one frame.
pub(crate) struct Step {
    pub(crate) frame: u64,
    pub(crate) end: Time,
    /// The packets to be queued; none in the lead-in.
    chunks: Vec<PairChunk>,
    /// Present if the step ends its frame.
    pub(crate) summary: Option<FrameTraffic>,
}

impl Step {
    pub(crate) fn chunks(&self, star: usize) -> impl Iterator<Item = &PairChunk> {
        self.chunks.iter().filter(move |pair| pair.star == star)
    }
}

/// A whole frame's traffic.
pub(crate) struct FrameTraffic {
    pub(crate) bits: u64,
    pub(crate) local: u64,
    pub(crate) not_ip: u64,
    /// One for each star.
    pub(crate) forecasts: Vec<Arc<Forecast>>,
}

/// A frame's arrivals in slots, and what they let the core predict of the frame lag + 1 later.
pub(crate) struct Forecast {
    pub(crate) arrivals: Matrix<f64>,
    pub(crate) predicted: Matrix<f64>,
    pub(crate) demand: Demand,
}

pub(crate) struct Feed<'a> {
    model: &'a Model,
    pub(crate) timeline: Timeline,
    reader: FrameReader,
    foresight: Foresight,
    pub(crate) elapsed: Duration,
}

enum Foresight {
    /// No scheduler of the job looks at demand.
    None,
    /// One for each star.
    Predictors(Vec<Box<dyn Predictor>>),
    /// The same traffic again, lag + 1 frames ahead.
    Oracle(FrameReader),
}

impl<'a> Feed<'a> {
    pub(crate) fn new(model: &'a Model, seed: Seed, predicts: bool) -> Result<Self, SettingError> {
        let network = &model.network;
        let setup = aapn_predictor::Setup::new(network.nodes, network.lag() + 1);
        let foresight = match predicts {
            false => Foresight::None,
            true if model.predictor.is_oracle() => {
                Foresight::Oracle(FrameReader::new(model, seed)?)
            }
            true => Foresight::Predictors(
                (0..network.stars)
                    .map(|_| model.predictor.build(&setup))
                    .collect(),
            ),
        };
        Ok(Self {
            model,
            timeline: model.timeline(seed)?,
            reader: FrameReader::new(model, seed)?,
            foresight,
            elapsed: Duration::ZERO,
        })
    }

    fn step(&mut self) -> Result<Step, SettingError> {
        let (network, frame) = (&self.model.network, self.reader.frame);
        let (end, mut chunks, counted) = self.reader.step(self.model)?;
        if frame < self.timeline.first {
            chunks.clear();
        }
        let Some(counted) = counted else {
            return Ok(Step {
                frame,
                end,
                chunks,
                summary: None,
            });
        };
        let arrivals = counted.in_slots(network);
        let predicted = self.predict(frame + 1 + network.lag(), &arrivals)?;
        let forecast = |(arrivals, predicted): (_, Matrix<f64>)| {
            let demand =
                predicted.map(|slots| (slots - RESIDUE).ceil().min(MAX_DEMAND as f64) as u32);
            Arc::new(Forecast {
                arrivals,
                predicted,
                demand,
            })
        };
        let forecasts = arrivals.into_iter().zip(predicted).map(forecast).collect();
        let summary = FrameTraffic {
            bits: counted.bits.iter().sum(),
            local: counted.local,
            not_ip: counted.not_ip,
            forecasts,
        };
        Ok(Step {
            frame,
            end,
            chunks,
            summary: Some(summary),
        })
    }

    fn predict(
        &mut self,
        frame: u64,
        arrivals: &[Matrix<f64>],
    ) -> Result<Vec<Matrix<f64>>, SettingError> {
        match &mut self.foresight {
            Foresight::Oracle(ahead) if frame < self.timeline.end => loop {
                if let (_, _, Some(counted)) = ahead.step(self.model)?
                    && ahead.frame > frame
                {
                    return Ok(counted.in_slots(&self.model.network));
                }
            },
            Foresight::Predictors(predictors) => {
                let stars = predictors.iter_mut().zip(arrivals);
                stars
                    .map(|(predictor, arrivals)| prediction(predictor.as_mut(), frame, arrivals))
                    .collect()
            }
            _ => Ok(vec![
                Matrix::filled(self.model.network.nodes, 0.0);
                arrivals.len()
            ]),
        }
    }
}

impl Iterator for Feed<'_> {
    type Item = Result<Step, SettingError>;

    fn next(&mut self) -> Option<Self::Item> {
        let started = Instant::now();
        let step = (self.reader.frame < self.timeline.end).then(|| self.step());
        self.elapsed += started.elapsed();
        step
    }
}

fn prediction(
    predictor: &mut dyn Predictor,
    frame: u64,
    arrivals: &Matrix<f64>,
) -> Result<Matrix<f64>, SettingError> {
    let failure =
        |cause: String| SettingError::new("predictor.model", format!("frame {frame}: {cause}"));
    let nodes = arrivals.nodes();
    let mut predicted = Matrix::filled(nodes, 0.0);
    guarded(|| {
        predictor.observe(arrivals.as_slice());
        predictor.predict(predicted.as_mut_slice());
        Ok(())
    })
    .map_err(|error| failure(error.to_string()))?;
    (0..nodes).for_each(|node| predicted[(node, node)] = 0.0);
    match predicted
        .as_slice()
        .iter()
        .position(|slots| !slots.is_finite())
    {
        None => Ok(predicted),
        Some(pair) => Err(failure(format!(
            "the prediction from node {} to node {} is not a finite number",
            pair / nodes,
            pair % nodes
        ))),
    }
}

/// Draws traffic step by step, and counts it frame by frame.
struct FrameReader {
    source: Box<dyn Source>,
    frame: u64,
    /// The slots of this frame that have been drawn.
    slots: u64,
    counted: Counted,
}

struct Counted {
    /// By star, source and destination.
    bits: Vec<u64>,
    local: u64,
    not_ip: u64,
}

impl Counted {
    fn new(network: &Network) -> Self {
        Self {
            bits: vec![0; network.stars * network.pairs()],
            local: 0,
            not_ip: 0,
        }
    }

    fn in_slots(&self, network: &Network) -> Vec<Matrix<f64>> {
        let matrix = |star: &[u64]| {
            Matrix::from_vec(
                network.nodes,
                star.iter().map(|&bits| network.in_slots(bits)).collect(),
            )
        };
        self.bits
            .chunks_exact(network.pairs())
            .map(matrix)
            .collect()
    }
}

impl FrameReader {
    fn new(model: &Model, seed: Seed) -> Result<Self, SettingError> {
        Ok(Self {
            source: model.traffic.start(seed)?,
            frame: 0,
            slots: 0,
            counted: Counted::new(&model.network),
        })
    }

    /// The next step's end and packets, with its frame's counts if it ends one.
    fn step(
        &mut self,
        model: &Model,
    ) -> Result<(Time, Vec<PairChunk>, Option<Counted>), SettingError> {
        let network = &model.network;
        self.slots = (self.slots + model.step_slots).min(network.slots as u64);
        let end = network.frame() * self.frame + network.slot * self.slots;
        let mut arrivals = Arrivals::default();
        self.source.advance(end, &mut arrivals)?;
        self.counted.local += arrivals.local;
        self.counted.not_ip += arrivals.not_ip;
        for pair in &arrivals.chunks {
            self.counted.bits
                [(pair.star * network.nodes + pair.source) * network.nodes + pair.destination] +=
                pair.chunk.bits();
        }
        let counted = (self.slots == network.slots as u64).then(|| {
            (self.frame, self.slots) = (self.frame + 1, 0);
            std::mem::replace(&mut self.counted, Counted::new(network))
        });
        Ok((end, arrivals.chunks, counted))
    }
}
