//! A run that its caller drives, a frame at a time.

use aapn_scheduler::{Answer, Error, Frame, Setup};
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
/// while run.advance()?.is_some() {
///     run.schedule(|frame| mcs.schedule(frame))?;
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

impl Simulation {
    /// The replication with this number, counted from 0, of the scenario's seed.
    pub fn new(
        model: &Model,
        seed: u64,
        replication: u64,
        record: Record,
    ) -> Result<Self, RunError> {
        let seed = Seed::new(seed, replication);
        let design = Design::of_frames(model, seed)?;
        let workload = Workload::new(&design)?;
        let usual = || Forecaster::new(&design, &design.usual_predictor);
        let supplies = Supplies::new(&design, Some(workload), usual)?;
        Ok(Self {
            setups: (0..design.network.stars)
                .map(|star| design.setup(star))
                .collect(),
            run: Run::new(design, supplies, record),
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

    /// Runs until a star needs a schedule, and gives its number, or else to the end. The stars take turns.
    /// One that has had no answer asks again, and an error is given again too.
    pub fn advance(&mut self) -> Result<Option<usize>, RunError> {
        if let Some(failure) = &self.failure {
            return Err(failure.clone().into());
        }
        let next = self.next_to_ask();
        if let Err(RunError::Input(failure)) = &next {
            self.failure = Some(failure.clone());
        }
        self.asking = next?;
        Ok(self.asking)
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

    /// Lends `read` the frame that waits for an answer, if one does.
    pub fn frame<T>(&self, read: impl FnOnce(&Frame) -> T) -> Option<T> {
        self.run.question(self.asking?, read)
    }

    /// Answers that frame with what `scheduler` makes of it. If the crossbar refuses the answer, another may be given.
    pub fn schedule(
        &mut self,
        scheduler: impl FnOnce(&Frame) -> Result<Answer, Error>,
    ) -> Result<(), RunError> {
        let star = self.asking.ok_or(RunError::NothingAsked)?;
        self.run.schedule(star, scheduler)
    }

    /// Makes the edges report until the very end, for [`Self::last_state`]. Call it before the run starts.
    pub fn keep_last_state(&mut self) {
        self.run.reports_to_the_end = true;
    }

    /// Once the run has ended, lends `read` what the first star's scheduler would have been told next.
    pub fn last_state<T>(&self, read: impl FnOnce(&Frame) -> T) -> Option<T> {
        self.run.question(0, read)
    }

    /// What the run has measured, up to the last frame that has ended.
    pub fn finish(self) -> Outcome {
        self.run.finish()
    }
}
