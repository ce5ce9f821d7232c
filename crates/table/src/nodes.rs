//! The nodes that a list mentions, by name or by number.

use std::collections::HashMap;

use unicode_normalization::UnicodeNormalization;

use crate::{Cell, Error};

/// Collects the sources and destinations of a list, before it is known how they are numbered.
#[derive(Debug)]
pub(crate) struct Nodes {
    limit: usize,
    tickets: HashMap<String, usize>,
    names: Vec<String>,
    /// Tickets in the order in which their nodes first send.
    senders: Vec<usize>,
    has_sent: Vec<bool>,
    /// Whether the file has listed its nodes beforehand.
    are_declared: bool,
}

/// The rows and columns that a list's nodes take in a matrix.
#[derive(Debug)]
pub(crate) struct Numbering {
    /// Each ticket's index.
    pub(crate) indices: Vec<usize>,
    /// Each index's name.
    pub(crate) names: Vec<String>,
    /// Whether the names are no more than the indices.
    pub(crate) is_plain: bool,
    /// What was assumed.
    pub(crate) notes: Vec<String>,
}

impl Nodes {
    /// Refuses more than `limit` nodes.
    pub(crate) fn new(limit: usize) -> Self {
        Self {
            limit,
            tickets: HashMap::new(),
            names: Vec::new(),
            senders: Vec::new(),
            has_sent: Vec::new(),
            are_declared: false,
        }
    }

    /// Tickets for a source and a destination. A node always gets the same one.
    pub(crate) fn pair(
        &mut self,
        source: Cell,
        destination: Cell,
    ) -> Result<(usize, usize), Error> {
        let pair = (self.ticket(source)?, self.ticket(destination)?);
        self.send(pair.0);
        Ok(pair)
    }

    /// Adds a node, whose name is only a name. Nodes then keep this order, and there are no others.
    pub(crate) fn declare(&mut self, cell: Cell) -> Result<(), Error> {
        self.are_declared = true;
        let ticket = self.name(cell, cell.text().nfc().collect())?;
        self.send(ticket);
        Ok(())
    }

    fn send(&mut self, ticket: usize) {
        if !std::mem::replace(&mut self.has_sent[ticket], true) {
            self.senders.push(ticket);
        }
    }

    fn ticket(&mut self, cell: Cell) -> Result<usize, Error> {
        if let Some(&ticket) = self.tickets.get(cell.text()) {
            return Ok(ticket);
        }
        if self.are_declared {
            return Err(cell.error("is not among the file's nodes; add it to them, or correct it"));
        }
        if cell.is_blank() {
            return Err(cell.error("should name a node"));
        }
        let name = match cell.rough() {
            _ if !cell.is_number() => cell.text().nfc().collect(),
            Some(number) if number.fract() == 0.0 && number >= 0.0 => (number as u64).to_string(),
            _ => return Err(cell.error("is no node; give a name or a whole number from 0")),
        };
        let is_number = cell.is_number();
        if self
            .names
            .first()
            .is_some_and(|first| first.parse::<u64>().is_ok() != is_number)
        {
            return Err(cell.error("mixes nodes' names with nodes' numbers; use one or the other"));
        }
        self.name(cell, name)
    }

    fn name(&mut self, cell: Cell, name: String) -> Result<usize, Error> {
        let ticket = self
            .names
            .iter()
            .position(|known| *known == name)
            .unwrap_or(self.names.len());
        if ticket == self.limit {
            return Err(cell.error(format!("is one node more than the limit of {}", self.limit)));
        }
        if ticket == self.names.len() {
            self.names.push(name);
            self.has_sent.push(false);
        }
        self.tickets.insert(cell.text().to_owned(), ticket);
        Ok(ticket)
    }

    /// Numbers count from 0 if there is a node 0, and else from 1. Names take the order in which
    /// they first send.
    pub(crate) fn number(self) -> Result<Numbering, Error> {
        match self
            .names
            .iter()
            .map(|name| name.parse().ok())
            .collect::<Option<Vec<u64>>>()
        {
            Some(numbers) if !self.are_declared => self.by_number(&numbers),
            _ => Ok(self.by_name()),
        }
    }

    fn by_number(&self, numbers: &[u64]) -> Result<Numbering, Error> {
        let first = u64::from(!numbers.contains(&0));
        let last = numbers
            .iter()
            .copied()
            .max()
            .ok_or_else(|| Error::new("has a header, and no rows below it"))?;
        if last - first >= self.limit as u64 {
            let limit = self.limit;
            return Err(Error::new(format!(
                "node {last} is past the limit of {limit} nodes; number them from 0, or name them"
            )));
        }
        let names: Vec<String> = (first..=last).map(|number| number.to_string()).collect();
        let idle = names.len() - numbers.len();
        let notes = [
            (first == 1)
                .then(|| "there is no node 0, so nodes were taken to count from 1".to_owned()),
            (idle > 0).then(|| {
                format!("{idle} of the nodes {first} to {last} never appear, and have no traffic")
            }),
        ];
        let indices = numbers
            .iter()
            .map(|number| (number - first) as usize)
            .collect();
        Ok(Numbering {
            indices,
            names,
            is_plain: first == 0,
            notes: notes.into_iter().flatten().collect(),
        })
    }

    fn by_name(&self) -> Numbering {
        let silent = (0..self.names.len()).filter(|&ticket| !self.has_sent[ticket]);
        let order: Vec<usize> = self.senders.iter().copied().chain(silent).collect();
        let mut indices = vec![0; order.len()];
        order
            .iter()
            .enumerate()
            .for_each(|(index, &ticket)| indices[ticket] = index);
        let names: Vec<String> = order
            .iter()
            .map(|&ticket| self.names[ticket].clone())
            .collect();
        let note = twins(names.iter().map(String::as_str), "nodes");
        Numbering {
            indices,
            is_plain: false,
            notes: note.into_iter().collect(),
            names,
        }
    }
}

/// A note if two names differ only as a slip would make them: in case, in how their letters are
/// encoded, or in a mark at either end.
pub(crate) fn twins<'a>(names: impl Iterator<Item = &'a str>, what: &str) -> Option<String> {
    const MOST_COMPARED: usize = 1 << 16;
    let mut met = HashMap::new();
    names.take(MOST_COMPARED).find_map(|name| {
        let key = name.nfkc().collect::<String>().to_lowercase();
        let twin = met.insert(
            key.trim_matches(['.', ',', ';', '\'', '"']).to_owned(),
            name,
        )?;
        Some(format!("{twin:?} and {name:?} were taken for two {what}"))
    })
}
