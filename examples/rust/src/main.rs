//! The whole `aapn` command line, with one more scheduler in it.

use aapn::scheduler::{Answer, Entry, Error, Frame, FrameScheduler, Matrix, Registry, Setup};

/// Asks `fma2` for the predicted demand plus a share of the backlog.
struct Mine {
    gain: f64,
    fma2: Box<dyn FrameScheduler>,
}

impl FrameScheduler for Mine {
    fn schedule(&mut self, frame: &Frame) -> Result<Answer, Error> {
        let nodes = frame.demand.nodes();
        let extra = |i, j| (self.gain * frame.backlog[(i, j)]) as u32;
        let want = Matrix::from_fn(nodes, |i, j| frame.demand[(i, j)] + extra(i, j));
        let frame = Frame::new(frame.index, &want, frame.arrivals, frame.backlog);
        self.fma2.schedule(&frame)
    }
}

fn mine(setup: &Setup) -> Result<Box<dyn FrameScheduler>, Error> {
    let mut setup = setup.clone();
    let gain = setup.options.remove("gain").unwrap_or(0.05.into());
    let gain = gain.as_f64().ok_or(Error::user("gain must be a number"))?;
    let fma2 = Registry::builtin().get("fma2")?.frame_scheduler(&setup)?;
    Ok(Box::new(Mine { gain, fma2 }))
}

fn main() -> Result<std::process::ExitCode, Error> {
    let mut registries = aapn::Registries::builtin();
    let entry = Entry::frame("mine", "fma2 with an eye on the backlog", mine);
    registries.schedulers.register(entry)?;
    Ok(aapn::run(std::env::args_os(), registries).into())
}
