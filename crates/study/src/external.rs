//! A scheduler in any language: a program that speaks JSON Lines on its standard input and output.

mod hearing;
mod messages;
mod process;
mod stderr;

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use aapn_scheduler::{Answer, Entry, Frame, FrameScheduler, Setup};
use serde::{Deserialize, Serialize};

use crate::Error;
use hearing::Hearing;
use process::Process;

/// A program that schedules frames. It is started once per run and star.
/// If it lets the time limit pass before it has ever answered, all its runs fail, and those of its clones.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct External {
    label: String,
    words: Vec<String>,
    time_limit: Duration,
    #[serde(skip)]
    hearing: Arc<Hearing>,
}

impl External {
    /// From `LABEL=COMMAND`. The command is split into words as a shell would, but no shell runs it.
    /// `time_limit` is for each answer.
    pub fn parse(text: &str, time_limit: Duration) -> Result<Self, Error> {
        let refuse = |cause: &str| Error::Input(format!("--external {text}: {cause}"));
        let form = "write LABEL=COMMAND, as in --external mine='python3 mine.py'";
        let (label, command) = text.split_once('=').ok_or_else(|| refuse(form))?;
        let words = shlex::split(&with_paths_kept(command))
            .ok_or_else(|| refuse("a quote is never closed"))?;
        let program = words
            .first()
            .filter(|_| !label.trim().is_empty())
            .ok_or_else(|| refuse(form))?;
        if which::which(program).is_err() {
            return Err(refuse(&format!(
                "`{program}` is not a program on the PATH, nor the path of an executable file; \
                 name a script's interpreter, as in 'python3 mine.py'"
            )));
        }
        Ok(Self {
            label: label.trim().to_owned(),
            words,
            time_limit,
            hearing: Arc::default(),
        })
    }

    pub(crate) fn label(&self) -> &str {
        &self.label
    }

    /// Its words, with `digest` of each that names a file, so that a script may move but not change.
    pub(crate) fn identity(&self, digest: impl Fn(&Path) -> Option<String>) -> String {
        let of = |word: &String| {
            Some(Path::new(word))
                .filter(|candidate| candidate.is_file())
                .and_then(&digest)
        };
        let words: Vec<_> = self
            .words
            .iter()
            .map(|word| of(word).unwrap_or_else(|| word.clone()))
            .collect();
        format!("{words:?}")
    }

    /// The scheduler for one run. Its standard error goes to files that start with `log`.
    pub(crate) fn entry(&self, log: Option<PathBuf>, cancel: Arc<AtomicBool>) -> Entry {
        let external = self.clone();
        Entry::frame(&self.label, self.words.join(" "), move |setup| {
            let log = log.clone().map(|start| {
                let mut name = start.into_os_string();
                name.push(format!("-star{}.log", setup.star));
                name.into()
            });
            let process = Process::start(
                &external.words,
                external.time_limit,
                log,
                cancel.clone(),
                external.hearing.clone(),
            );
            let process = process.map_err(aapn_scheduler::Error::user)?;
            Ok(Box::new(Conversation {
                process,
                setup: setup.clone(),
                greeted: false,
            }))
        })
        .external()
    }
}

/// Doubles each backslash that a shell would drop from a Windows path, such as `tools\mine.py`.
fn with_paths_kept(command: &str) -> String {
    let mut kept = String::new();
    let mut quote = None;
    let mut letters = command.chars().peekable();
    while let Some(letter) = letters.next() {
        kept.push(letter);
        let starts_a_name = |next: &char| next.is_alphanumeric() || "._".contains(*next);
        match letter {
            '\\' if quote == Some('\'') => {}
            '\\' if cfg!(windows) || letters.peek().is_some_and(starts_a_name) => kept.push('\\'),
            '\\' => kept.extend(letters.next()),
            '\'' | '"' if quote.is_none_or(|open| open == letter) => {
                quote = quote.xor(Some(letter))
            }
            _ => {}
        }
    }
    kept
}

struct Conversation {
    process: Process,
    setup: Setup,
    greeted: bool,
}

impl Conversation {
    fn ask(&mut self, frame: &Frame) -> Result<Answer, String> {
        let mut message = Vec::new();
        if !std::mem::replace(&mut self.greeted, true) {
            messages::push_setup(&mut message, &self.setup)?;
        }
        messages::push_frame(&mut message, frame, &self.setup)?;
        let line = self
            .process
            .exchange(message, messages::longest_answer(&self.setup))?;
        let answer = messages::parse(&line)?;
        // It is checked here as well as by the network, so that a refusal comes with the program's last words.
        let checked = answer.check(&self.setup);
        checked.map(|()| answer).map_err(|error| error.to_string())
    }
}

impl FrameScheduler for Conversation {
    fn schedule(&mut self, frame: &Frame) -> Result<Answer, aapn_scheduler::Error> {
        self.ask(frame).map_err(|cause| match self.process.stop() {
            tail if tail.is_empty() => aapn_scheduler::Error::user(cause),
            tail => aapn_scheduler::Error::user(format!(
                "{cause}\nIts standard error ended with:\n{tail}"
            )),
        })
    }

    fn finish(&mut self) -> Result<(), aapn_scheduler::Error> {
        self.process.leave().map_err(aapn_scheduler::Error::user)
    }
}
