//! The progress bar, or a line now and then where standard error is a log.

use std::io::{self, IsTerminal};
use std::sync::Mutex;
use std::time::{Duration, Instant};

use aapn_study::Progress;
use indicatif::{ProgressBar, ProgressStyle};

use crate::console;

const STEPS: u64 = 10_000;
const LINE_INTERVAL: Duration = Duration::from_secs(15);
/// Past this many, failures are only counted: they are most likely all alike.
const FAILURES_SHOWN: usize = 3;

pub(super) struct Meter {
    name: String,
    bar: Option<ProgressBar>,
    quiet: bool,
    start: Instant,
    seen: Mutex<Seen>,
}

#[derive(Default)]
struct Seen {
    done: usize,
    runs: usize,
    failures: usize,
    last_line: Duration,
}

impl Meter {
    pub(super) fn new(name: String, quiet: bool) -> Self {
        let bar = (!quiet && io::stderr().is_terminal()).then(|| {
            let style = ProgressStyle::with_template(
                "{prefix} {wide_bar} {percent:>3}%  {msg}, {eta} left",
            );
            let style = style.unwrap_or_else(|_| ProgressStyle::default_bar());
            ProgressBar::new(STEPS)
                .with_style(style)
                .with_prefix(name.clone())
        });
        Self {
            name,
            bar,
            quiet,
            start: Instant::now(),
            seen: Mutex::default(),
        }
    }

    pub(super) fn show(&self, progress: Progress) {
        let Ok(mut seen) = self.seen.lock() else {
            return;
        };
        if let Some(failure) = progress.failure {
            seen.failures += 1;
            if seen.failures <= FAILURES_SHOWN {
                let say = || console::say(format_args!("failed: {failure}"));
                self.bar.as_ref().map_or_else(say, |bar| bar.suspend(say));
            }
        }
        let has_moved = progress.done > seen.done || progress.runs != seen.runs;
        seen.done = seen.done.max(progress.done);
        seen.runs = progress.runs;
        let count = format_args!("{}/{} runs", progress.done, progress.runs);
        if let Some(bar) = &self.bar {
            if has_moved {
                bar.set_message(count.to_string());
            }
            bar.set_position((progress.share * STEPS as f64) as u64);
        } else if !self.quiet && self.start.elapsed() > seen.last_line + LINE_INTERVAL {
            seen.last_line = self.start.elapsed();
            console::say(format_args!(
                "{}: {:.0}%, {count}",
                self.name,
                100.0 * progress.share
            ));
        }
    }

    /// Clears the bar, and says what was done.
    pub(super) fn finish(self) -> String {
        if let Some(bar) = &self.bar {
            bar.finish_and_clear();
        }
        let name = self.name;
        let time = duration(self.start.elapsed());
        match self.seen.into_inner().map_or(0, |seen| seen.done) {
            0 => format!("{name}: nothing to simulate, every run is there"),
            1 => format!("{name}: simulated 1 run in {time}"),
            runs => format!("{name}: simulated {runs} runs in {time}"),
        }
    }
}

pub(crate) fn duration(time: Duration) -> String {
    match time.as_secs_f64() {
        seconds @ ..9.95 => format!("{seconds:.1} s"),
        seconds @ ..120.0 => format!("{seconds:.0} s"),
        seconds @ ..7200.0 => format!("{:.0} min", seconds / 60.0),
        seconds => format!("{:.1} h", seconds / 3600.0),
    }
}
