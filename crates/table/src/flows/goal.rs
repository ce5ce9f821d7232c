//! GOAL (Hoefler et al., 2009), the text in which LogGOPSim and ATLAHS keep traces of parallel programs.
//!
//! ```text
//! num_ranks 2
//! rank 0 {
//! think: calc 500 cpu 1
//! tell: send 1000b to 1 tag 7
//! tell requires think
//! }
//! rank 1 {
//! recv 1000b from 0 tag 7
//! }
//! ```

mod partners;
mod words;

use std::collections::{HashMap, HashSet};
use std::io::Read;

use super::builder::{LATEST_START, ListBuilder, MAX_WAITS};
use super::{Dependency, Flow, List, Program, Reading, Task, Work};
use crate::error::quoted;
use crate::lines::{Line, Lines};
use crate::{Error, Numbers};
use words::{Words, without_comments};

const FORM: &str = "a GOAL program";

pub(crate) fn recognises<R: Read>(lines: &Lines<R>) -> bool {
    let starts_a_program = |line: &Line| {
        let mut words = Words::new(&line.text);
        words.accept("num_ranks")
            || words.accept("rank") && words.next().is_some() && words.accept("{")
    };
    lines.preview().iter().any(starts_a_program)
}

pub(super) fn read<R: Read>(mut lines: Lines<R>, reading: &Reading) -> Result<List, Error> {
    let mut parser = Parser {
        builder: ListBuilder::new(FORM, Numbers::with_point(), reading),
        ranks_seen: HashSet::new(),
        block: None,
    };
    let mut line = Line::default();
    let mut is_in_comment = false;
    let mut comment_line = 0;
    while lines.read(&mut line)? {
        if !is_in_comment || line.text.contains("*/") {
            comment_line = line.number;
        }
        let text = without_comments(&line.text, &mut is_in_comment);
        let mut words = Words::new(&text);
        while !words.is_empty() {
            let statement = parser.statement(&mut words, line.number);
            statement.map_err(|error| error.on_line(line.number))?;
            if parser.block.as_ref().is_some_and(|block| block.is_closed) {
                parser.close_block()?;
            }
        }
        parser.builder.check_memory(line.number)?;
    }
    if is_in_comment {
        let message = "opens a comment that is never closed; end it with */";
        return Err(Error::new(message).on_line(comment_line));
    }
    if let Some(block) = parser.block {
        let message = format!(
            "the block of rank {} is never closed; end it with }}, or copy the file again",
            block.rank
        );
        return Err(Error::new(message).on_line(block.line));
    }
    parser.program().dependencies.sort_unstable();
    parser.builder.list.jobs = 1;
    let notes = partners::check(&parser.builder.list, &parser.ranks_seen)?;
    parser.builder.list.notes.extend(notes);
    parser.builder.finish()
}

struct Parser {
    builder: ListBuilder,
    ranks_seen: HashSet<u32>,
    block: Option<Block>,
}

/// The tasks of one rank, as they are being read.
#[derive(Default)]
struct Block {
    rank: u32,
    line: u64,
    is_closed: bool,
    tasks: HashMap<Box<str>, u32>,
    /// For a label that several tasks have, the second of them. No dependency may name it.
    namesakes: HashMap<Box<str>, u32>,
    /// Each of its `cpu`s among the program's processors.
    processors: HashMap<u64, u32>,
    /// A dependency may name a label that comes later.
    dependencies: Vec<ByLabel>,
}

struct ByLabel {
    waiter: Box<str>,
    awaited: Box<str>,
    is_on_start: bool,
    line: u64,
}

/// What may follow a task, in any order.
struct Attributes {
    /// `None` stands for any.
    tag: Option<u64>,
    cpu: u64,
}

impl Parser {
    fn program(&mut self) -> &mut Program {
        self.builder.list.program.get_or_insert_default()
    }

    fn statement(&mut self, words: &mut Words, line: u64) -> Result<(), Error> {
        let Some(mut block) = self.block.take() else {
            return self.heading(words, line);
        };
        if words.accept("}") {
            block.is_closed = true;
        } else if !words.accept("{") {
            self.statement_of_rank(&mut block, words, line)?;
        }
        self.block = Some(block);
        Ok(())
    }

    /// A statement outside the ranks' blocks.
    fn heading(&mut self, words: &mut Words, line: u64) -> Result<(), Error> {
        if self.builder.list.hosts == 0 {
            words.expect(
                "num_ranks",
                "start the file with a line such as `num_ranks 8`",
            )?;
            self.builder.list.hosts =
                words.number("the number of ranks", 1..=u32::MAX.into())? as usize;
            self.builder.list.highest_line = line;
            return Ok(());
        }
        words.expect(
            "rank",
            "put each rank's tasks in a block such as `rank 0 { … }`",
        )?;
        let rank = self.rank(words)?;
        if !self.ranks_seen.insert(rank) {
            return Err(Error::new(format!(
                "rank {rank} has a second block; join the two"
            )));
        }
        self.block = Some(Block {
            rank,
            line,
            ..Block::default()
        });
        Ok(())
    }

    fn rank(&self, words: &mut Words) -> Result<u32, Error> {
        let rank = words.number("a rank", 0..=u32::MAX.into())?;
        let List {
            hosts,
            highest_line,
            ..
        } = self.builder.list;
        match rank < hosts as u64 {
            true => Ok(rank as u32),
            false => Err(Error::new(format!(
                "names rank {rank}, but line {highest_line} gives {hosts} ranks, and they count from 0; correct either"
            ))),
        }
    }

    fn statement_of_rank(
        &mut self,
        block: &mut Block,
        words: &mut Words,
        line: u64,
    ) -> Result<(), Error> {
        let mut ahead = words.clone();
        let first = ahead.next().unwrap_or_default();
        let is_on_start = ahead.accept("irequires");
        if is_on_start || ahead.accept("requires") {
            let awaited = ahead
                .next()
                .ok_or_else(|| Error::new("names no task to wait for; write `a requires b`"))?;
            *words = ahead;
            block.dependencies.push(ByLabel {
                waiter: first.into(),
                awaited: awaited.into(),
                is_on_start,
                line,
            });
            return Ok(());
        }
        let place = self.program().tasks.len();
        if place + self.program().dependencies.len() + block.dependencies.len() >= 2 * MAX_WAITS {
            return Err(Error::new(format!(
                "passes the limit of {} tasks and dependencies; use a part of the program",
                2 * MAX_WAITS
            )));
        }
        let mut label = "";
        if ahead.accept(":") {
            label = first;
            *words = ahead;
            let labels = match block.tasks.contains_key(label) {
                true => &mut block.namesakes,
                false => &mut block.tasks,
            };
            labels.entry(label.into()).or_insert(place as u32);
        }
        let task = Task {
            label: label.into(),
            line,
            rank: block.rank,
            work: self.work(block, words, line)?,
        };
        self.program().tasks.push(task);
        Ok(())
    }

    fn work(&mut self, block: &mut Block, words: &mut Words, line: u64) -> Result<Work, Error> {
        if words.accept("calc") {
            let nanos = words.number("a time in nanoseconds", 0..=(LATEST_START / 1_000) as u64)?;
            let processors = &mut self.program().processors;
            let processor = *block
                .processors
                .entry(attributes(words)?.cpu)
                .or_insert_with(|| {
                    *processors += 1;
                    *processors as u32 - 1
                });
            return Ok(Work::Calc {
                picos: 1_000 * nanos,
                processor,
            });
        }
        if words.accept("recv") {
            words.size()?;
            words.expect("from", "write `recv 1000b from 0`")?;
            let source = (!words.accept_wildcard())
                .then(|| self.rank(words))
                .transpose()?;
            return Ok(Work::Receive {
                source,
                tag: attributes(words)?.tag,
            });
        }
        words.expect(
            "send",
            "a task is a `calc`, a `send` or a `recv`, and a dependency is `a requires b`",
        )?;
        // A message of no bytes still has to cross the network.
        let bytes = words.size()?.max(1);
        words.expect("to", "write `send 1000b to 1`")?;
        let flow = Flow {
            start: 0,
            bytes,
            source: block.rank,
            destination: self.rank(words)?,
            job: Some(0),
        };
        let tag = attributes(words)?.tag;
        Ok(Work::Send {
            flow: self.builder.push(flow, None, line)?,
            tag,
        })
    }

    fn close_block(&mut self) -> Result<(), Error> {
        let block = self.block.take().unwrap_or_default();
        let program = self.program();
        for named in &block.dependencies {
            let place_of = |label| {
                let place = block.place_of(label, &program.tasks);
                place.map_err(|error| error.on_line(named.line))
            };
            let dependency = Dependency {
                waiter: place_of(&named.waiter)?,
                awaited: place_of(&named.awaited)?,
                is_on_start: named.is_on_start,
            };
            program.dependencies.push(dependency);
        }
        Ok(())
    }
}

impl Block {
    /// The place of the one task with this label.
    fn place_of(&self, label: &str, tasks: &[Task]) -> Result<u32, Error> {
        match (self.tasks.get(label), self.namesakes.get(label)) {
            (Some(&place), None) => Ok(place),
            (Some(&first), Some(&second)) => Err(Error::new(format!(
                "names {}, which is the label of both line {} and line {}; give each of them its own",
                quoted(label),
                tasks[first as usize].line,
                tasks[second as usize].line
            ))),
            (None, _) => Err(Error::new(format!(
                "names {}, which is the label of no task of rank {}; correct it, or add that task",
                quoted(label),
                self.rank
            ))),
        }
    }
}

fn attributes(words: &mut Words) -> Result<Attributes, Error> {
    let mut attributes = Attributes {
        tag: Some(0),
        cpu: 0,
    };
    let any = 0..=u64::MAX;
    loop {
        if words.accept("tag") {
            attributes.tag = (!words.accept_wildcard())
                .then(|| words.number("a tag", any.clone()))
                .transpose()?;
        } else if words.accept("cpu") {
            attributes.cpu = words.number("a processor", any.clone())?;
        } else if words.accept("nic") {
            words.number("an interface", any.clone())?;
        } else {
            return Ok(attributes);
        }
    }
}
