//! A run that its caller drives, a frame at a time.

use aapn_scheduler::{Answer, Frame, Reply, Report, Setup};
use aapn_sim_core::{Seed, SettingError};

use crate::config::{Design, Model};
use crate::control::Forecaster;
use crate::error::RunError;
use crate::outcome::Outcome;
use crate::recording::Record;
use crate::run::{Need, Run, Supplies};
use crate::workload::Workload;

/// One run whose frames the caller schedules. It owns all that it needs, and has no clock.
///
/// ```
/// use aapn_network::{Inputs, Model, Record, Settings, Simulation};
///
/// let mut settings = Settings::default();
/// settings.run.duration = Some("5 ms".parse()?);
/// let model = Model::new(&settings, &aapn_predictor::Registry::builtin(), 1, &Inputs::default())?;
///
/// let mut run = Simulation::new(&model, 1, 0, Record::default())?;
/// let mut mcs = aapn_scheduler::Registry::builtin().get("mcs")?.frame_scheduler(run.setup(0))?;
/// while let Some(decision) = run.advance()? {
///     let answer = mcs.schedule(&decision.frame)?;
///     run.answer(answer)?;
/// }
/// assert_eq!(run.finish().metric("loss_pct"), Some(0.0));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Simulation {
    run: Run,
    setups: Vec<Setup>,
    /// The star whose frame the caller was last shown.
    asking: Option<usize>,
    /// What the traffic or the predictor failed with. The run cannot go on without their frame.
    failure: Option<SettingError>,
}

/// A frame that waits to be scheduled.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Decision<'a> {
    /// The star that asks. The stars take turns.
    pub star: usize,
    /// What a frame scheduler is told.
    pub frame: Frame<'a>,
}

impl Simulation {
    /// The replication with this number, counted from 0, of the scenario's seed.
    pub fn new(
        model: &Model,
        seed: u64,
        replication: u64,
        record: Record,
    ) -> Result<Self, RunError> {
        let seed = Seed::new(seed, replication);
        let design = Design::of_frames(model);
        let workload = Workload::new(model, &design, seed)?;
        let usual = || Forecaster::new(model, &design, &model.predictor, seed);
        let supplies = Supplies::new(model, &design, seed, Some(workload), usual)?;
        Ok(Self {
            setups: (0..design.network.stars)
                .map(|star| design.setup(star, seed))
                .collect(),
            run: Run::new(model, design, seed, supplies, record)?,
            asking: None,
            failure: None,
        })
    }

    /// How many stars ask for schedules.
    pub fn stars(&self) -> usize {
        self.setups.len()
    }

    /// What a scheduler of this star would be told before its first frame.
    ///
    /// # Panics
    /// If the network has no such star.
    pub fn setup(&self, star: usize) -> &Setup {
        &self.setups[star]
    }

    /// Runs to the next decision, or to the end. An unanswered decision is given again, and so is an error.
    pub fn advance(&mut self) -> Result<Option<Decision<'_>>, RunError> {
        if let Some(failure) = &self.failure {
            return Err(failure.clone().into());
        }
        let next = self.next_to_ask();
        if let Err(RunError::Input(failure)) = &next {
            self.failure = Some(failure.clone());
        }
        let Some(star) = next? else { return Ok(None) };
        self.asking = Some(star);
        Ok(self.run.question(star).map(|report| Decision {
            star,
            frame: report.frame(),
        }))
    }

    fn next_to_ask(&mut self) -> Result<Option<usize>, RunError> {
        loop {
            match self.run.advance()? {
                Need::Traffic => self.run.draw()?,
                Need::Schedule(star) => return Ok(Some(star)),
                Need::Matching(_) | Need::Nothing => return Ok(None),
            }
        }
    }

    /// Answers the last decision. If the crossbar refuses the answer, another may be given.
    pub fn answer(&mut self, answer: Answer) -> Result<(), RunError> {
        self.reply(answer.into())
    }

    /// The decision that waits for an answer as a report, from which flows and grants can be read too.
    pub fn report(&self) -> Option<Report<'_>> {
        self.run.question(self.asking?)
    }

    /// The same as [`answer`](Self::answer), with all that a scheduler may say.
    pub fn reply(&mut self, reply: Reply) -> Result<(), RunError> {
        let star = self.asking.ok_or(RunError::NothingAsked)?;
        self.run.schedule(star, |_| Ok(reply))
    }

    /// Makes the run keep its last state, for [`Self::last_state`].
    #[doc(hidden)]
    pub fn keep_last_state(&mut self) {
        self.run.reports_to_the_end = true;
    }

    /// Once the run has ended: what the first star's scheduler would have been told next.
    #[doc(hidden)]
    pub fn last_state(&self) -> Option<Report<'_>> {
        self.run.question(0)
    }

    /// What the run has measured, up to the last frame that has ended.
    pub fn finish(self) -> Outcome {
        self.run.finish()
    }
}
