//! Reading a recording a row at a time, since it may be larger than the memory.

use std::fmt;
use std::fs::File;
use std::io::{self, BufReader};
use std::path::Path;

use aapn_network::{
    DelayRow, FlowRow, FramePairRow, FrameRow, JobRow, OutageRow, PairRow, ScheduleRow,
};
use flate2::read::GzDecoder;
use serde::de::{self, DeserializeOwned, DeserializeSeed, Deserializer, Visitor};

use crate::Error;

/// A row of one of a recording's tables.
pub(crate) enum Row {
    Frame(FrameRow),
    Pair(PairRow),
    Delay(DelayRow),
    FramePair(FramePairRow),
    Schedule(ScheduleRow),
    Flow(FlowRow),
    Job(JobRow),
    Outage(OutageRow),
}

/// Gives each row of the file to `take`, until that fails.
pub(crate) fn read(
    path: &Path,
    mut take: impl FnMut(Row) -> Result<(), Error>,
) -> Result<(), Error> {
    let file = File::open(path).map_err(Error::io("read", path))?;
    let text = BufReader::with_capacity(1 << 16, GzDecoder::new(file));
    let mut failure = None;
    let mut accept = |row| take(row).map_err(|error| failure = Some(error)).is_ok();
    let parsed = serde_json::Deserializer::from_reader(text).deserialize_map(Tables(&mut accept));
    match failure {
        Some(error) => Err(error),
        None => parsed
            .map_err(io::Error::from)
            .map_err(Error::io("read", path)),
    }
}

/// Takes a row, and says whether to go on.
type Accept<'a> = &'a mut dyn FnMut(Row) -> bool;

struct Tables<'a>(Accept<'a>);

impl<'de> Visitor<'de> for Tables<'_> {
    type Value = ();

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("a recording")
    }

    fn visit_map<Map: de::MapAccess<'de>>(self, mut tables: Map) -> Result<(), Map::Error> {
        while let Some(name) = tables.next_key::<String>()? {
            match name.as_str() {
                "frames" => tables.next_value_seed(RowSeed(Row::Frame, self.0))?,
                "pairs" => tables.next_value_seed(RowSeed(Row::Pair, self.0))?,
                "delays" => tables.next_value_seed(RowSeed(Row::Delay, self.0))?,
                "frame_pairs" => tables.next_value_seed(RowSeed(Row::FramePair, self.0))?,
                "schedules" => tables.next_value_seed(RowSeed(Row::Schedule, self.0))?,
                "flows" => tables.next_value_seed(RowSeed(Row::Flow, self.0))?,
                "jobs" => tables.next_value_seed(RowSeed(Row::Job, self.0))?,
                "outages" => tables.next_value_seed(RowSeed(Row::Outage, self.0))?,
                _ => _ = tables.next_value::<de::IgnoredAny>()?,
            }
        }
        Ok(())
    }
}

struct RowSeed<'a, Fields>(fn(Fields) -> Row, Accept<'a>);

impl<'de, Fields: DeserializeOwned> DeserializeSeed<'de> for RowSeed<'_, Fields> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
        deserializer.deserialize_seq(self)
    }
}

impl<'de, Fields: DeserializeOwned> Visitor<'de> for RowSeed<'_, Fields> {
    type Value = ();

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("a list of rows")
    }

    fn visit_seq<Rows: de::SeqAccess<'de>>(self, mut rows: Rows) -> Result<(), Rows::Error> {
        let Self(into_row, accept) = self;
        while let Some(fields) = rows.next_element()? {
            if !accept(into_row(fields)) {
                return Err(de::Error::custom("the reader stopped"));
            }
        }
        Ok(())
    }
}
