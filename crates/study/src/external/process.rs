//! The child process of an external scheduler, which may do anything and must never outlive us.

use std::io::{BufRead, BufReader, Read, Write};
use std::path::PathBuf;
use std::process::{Child, ChildStdin, ChildStdout, Command, ExitStatus, Stdio};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread;
use std::time::{Duration, Instant};

use super::hearing::Hearing;
use super::stderr::Stderr;

/// How often a wait looks at the cancel flag and at the child.
const GLANCE: Duration = Duration::from_millis(50);
/// How long a program may take to leave after its run.
const FAREWELL: Duration = Duration::from_secs(3);
/// How long a program that has closed its output, or is past its last word, may take to end.
const GRACE: Duration = Duration::from_secs(1);

const SURPLUS: &str = "the program answered more than once; print one line per frame";

enum Reply {
    Line(Vec<u8>),
    Closed,
    TooLong,
    Surplus,
}

pub(super) struct Process {
    child: Child,
    watchdog: Option<Child>,
    /// Dropping it closes the program's input.
    requests: Option<Sender<(Vec<u8>, u64)>>,
    replies: Receiver<Reply>,
    stderr: Stderr,
    time_limit: Duration,
    cancel: Arc<AtomicBool>,
    hearing: Arc<Hearing>,
}

impl Process {
    pub(super) fn start(
        words: &[String],
        time_limit: Duration,
        log: Option<PathBuf>,
        cancel: Arc<AtomicBool>,
        hearing: Arc<Hearing>,
    ) -> Result<Self, String> {
        hearing.check()?;
        let mut command = Command::new(&words[0]);
        command
            .args(&words[1..])
            // Python would otherwise keep back what it prints to a pipe.
            .env("PYTHONUNBUFFERED", "1")
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        let mut watchdog = watch(&mut command);
        let mut child = command.spawn().map_err(|error| {
            dismiss(&mut watchdog);
            format!("cannot start `{}`: {error}", words[0])
        })?;
        let pipes = (child.stdin.take(), child.stdout.take(), child.stderr.take());
        let (Some(input), Some(output), Some(errors)) = pipes else {
            unreachable!("all three streams were piped");
        };
        let (requests, questions) = mpsc::channel();
        let (answers, replies) = mpsc::channel();
        // Either pipe can block for ever, so a thread of its own talks while this one keeps the time.
        thread::spawn(move || talk(input, output, &questions, &answers));
        let stderr = Stderr::follow(errors, log);
        Ok(Self {
            child,
            watchdog,
            requests: Some(requests),
            replies,
            stderr,
            time_limit,
            cancel,
            hearing,
        })
    }

    /// Sends a message and waits for a line of at most `longest` bytes.
    pub(super) fn exchange(&mut self, message: Vec<u8>, longest: u64) -> Result<Vec<u8>, String> {
        if let Some(requests) = &self.requests {
            // If the talker has gone, the wait below says why.
            let _ = requests.send((message, longest));
        }
        // Counted in glances, so that a suspended aapn does not wake to an expired limit.
        let mut waited = Duration::ZERO;
        let mut ended = false;
        while waited < self.time_limit {
            let glance = GLANCE.min(self.time_limit - waited);
            match self.replies.recv_timeout(glance) {
                Ok(Reply::Line(line)) => {
                    self.hearing.note_answer();
                    return Ok(line);
                }
                Ok(Reply::TooLong) => {
                    return Err(format!(
                        "the program's answer is longer than {longest} bytes; end each with a newline"
                    ));
                }
                Ok(Reply::Surplus) => return Err(SURPLUS.into()),
                Ok(Reply::Closed) | Err(RecvTimeoutError::Disconnected) => {
                    return Err(self.silence());
                }
                Err(RecvTimeoutError::Timeout) => waited += glance,
            }
            if self.cancel.load(Ordering::Relaxed) {
                return Err("interrupted".into());
            }
            self.hearing.check()?;
            // A child of the program's may hold the pipe open after the program has died.
            if !ended
                && self
                    .wait(Duration::ZERO)
                    .is_some_and(|status| !status.success())
            {
                ended = true;
                dismiss(&mut self.watchdog);
            }
        }
        self.hearing.note_timeout();
        self.hearing.check()?;
        Err(format!(
            "the program gave no answer within {:?}; flush its output after each line, \
             or raise --time-limit",
            self.time_limit
        ))
    }

    fn silence(&mut self) -> String {
        match self.wait(GRACE) {
            Some(status) => format!("the program ended without an answer ({status})"),
            None => "the program closed its standard output without an answer".into(),
        }
    }

    fn wait(&mut self, patience: Duration) -> Option<ExitStatus> {
        let start = Instant::now();
        let mut pause = Duration::from_micros(200);
        loop {
            let status = self.child.try_wait().ok().flatten();
            if status.is_some()
                || start.elapsed() >= patience
                || self.cancel.load(Ordering::Relaxed)
            {
                return status;
            }
            thread::sleep(pause);
            pause = GLANCE.min(pause * 3 / 2);
        }
    }

    /// Closes its input, which is the program's cue to save what it wants to, and leave. If it ever
    /// answered twice, an answer is now left over.
    pub(super) fn leave(&mut self) -> Result<(), String> {
        if self.requests.take().is_none() {
            return Ok(());
        }
        self.wait(FAREWELL);
        self.stop();
        match self.replies.recv_timeout(GRACE) {
            Ok(Reply::Surplus) => Err(SURPLUS.into()),
            _ => Ok(()),
        }
    }

    /// Ends the program and all that it started, and returns the tail of its standard error.
    pub(super) fn stop(&mut self) -> String {
        dismiss(&mut self.watchdog);
        // Both fail only if it has already gone.
        let _ = self.child.kill();
        let _ = self.child.wait();
        self.requests = None;
        self.stderr.tail(GRACE)
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.leave();
    }
}

fn talk(
    mut input: ChildStdin,
    output: ChildStdout,
    questions: &Receiver<(Vec<u8>, u64)>,
    answers: &Sender<Reply>,
) {
    let mut output = BufReader::with_capacity(1 << 16, output);
    let mut longest = 0;
    for (message, room) in questions {
        longest = room;
        // A program that has died may still have left rubbish worth quoting.
        let _ = input.write_all(&message);
        if answers.send(listen(&mut output, longest)).is_err() {
            return;
        }
    }
    drop(input);
    loop {
        match listen(&mut output, longest) {
            Reply::Line(line) if !is_answer(&line) => {}
            Reply::Line(_) | Reply::Surplus => drop(answers.send(Reply::Surplus)),
            Reply::Closed | Reply::TooLong => break,
        }
    }
    // A farewell on its standard output must not kill it with a broken pipe.
    let _ = std::io::copy(&mut output, &mut std::io::sink());
}

fn listen(output: &mut BufReader<ChildStdout>, longest: u64) -> Reply {
    let mut line = Vec::new();
    while line.trim_ascii_end().is_empty() {
        line.clear();
        match output
            .by_ref()
            .take(longest + 1)
            .read_until(b'\n', &mut line)
        {
            Ok(0) | Err(_) => return Reply::Closed,
            Ok(length) if length as u64 > longest => return Reply::TooLong,
            Ok(_) => {}
        }
    }
    // A second answer would be taken for the next frame's, and shift all that follow.
    let is_object = |bytes: &[u8]| bytes.trim_ascii_start().starts_with(b"{\"");
    if is_object(output.buffer()) && is_answer(&line) {
        Reply::Surplus
    } else {
        Reply::Line(line)
    }
}

fn is_answer(line: &[u8]) -> bool {
    let value = serde_json::from_slice::<serde_json::Value>(line);
    value.is_ok_and(|answer| {
        answer
            .get("allocation")
            .or(answer.get("configurations"))
            .is_some()
    })
}

/// Puts `command` in a new process group, led by a shell that kills the group when its input
/// closes. The system closes it when we die, even of SIGKILL, and the group takes in the
/// program's own children.
#[cfg(unix)]
fn watch(command: &mut Command) -> Option<Child> {
    use std::os::unix::process::CommandExt;
    let watchdog = Command::new("/bin/sh")
        .args(["-c", "trap '' HUP INT TERM; read line; kill -s KILL 0"])
        .stdin(Stdio::piped())
        .stdout(Stdio::null())
        .stderr(Stdio::null())
        .process_group(0)
        .spawn()
        .ok()?;
    command.process_group(watchdog.id().cast_signed());
    Some(watchdog)
}

#[cfg(not(unix))]
fn watch(_: &mut Command) -> Option<Child> {
    None
}

fn dismiss(watchdog: &mut Option<Child>) {
    if let Some(mut watchdog) = watchdog.take() {
        // Waiting closes its input first.
        let _ = watchdog.wait();
    }
}
