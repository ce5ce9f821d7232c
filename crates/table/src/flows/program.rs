//! A parallel program, as a graph of tasks that compute, send and receive.

/// About the bytes that a task and a dependency take, while they are read and while they are played.
const MEMORY_PER_TASK: u64 = 130;
const MEMORY_PER_DEPENDENCY: u64 = 24;

/// The tasks of all ranks, in the order of their file.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Program {
    /// The tasks.
    pub tasks: Vec<Task>,
    /// Sorted. They may hold a cycle, which shows as a deadlock.
    pub dependencies: Vec<Dependency>,
    /// How many processors compute, over all ranks.
    pub processors: usize,
}

/// One step of one rank.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Task {
    /// Its label, which may be empty.
    pub label: Box<str>,
    /// Its line in the file.
    pub line: u64,
    /// The host that does it.
    pub rank: u32,
    /// What it does.
    pub work: Work,
}

/// What a task does.
#[allow(missing_docs)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Work {
    /// It holds one of the program's processors for so long.
    Calc { picos: u64, processor: u32 },
    /// It starts the flow at this place in the list. `None` matches any tag.
    Send { flow: u32, tag: Option<u64> },
    /// It takes a message. `None` matches any source or tag.
    Receive {
        source: Option<u32>,
        tag: Option<u64>,
    },
}

/// One task waits for another, by their places.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Dependency {
    /// The one that goes first.
    pub awaited: u32,
    /// The one that waits.
    pub waiter: u32,
    /// Whether it waits only for the other's start, and not for its end.
    pub is_on_start: bool,
}

impl Program {
    /// The dependencies on the task at this place.
    pub fn dependencies_on(&self, task: u32) -> impl Iterator<Item = &Dependency> {
        let first = self
            .dependencies
            .partition_point(|other| other.awaited < task);
        self.dependencies[first..]
            .iter()
            .take_while(move |other| other.awaited == task)
    }

    pub(super) fn memory(&self) -> u64 {
        self.tasks.len() as u64 * MEMORY_PER_TASK
            + self.dependencies.len() as u64 * MEMORY_PER_DEPENDENCY
    }
}
