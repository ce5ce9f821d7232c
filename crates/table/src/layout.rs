//! Which column of a list holds what.

use std::io::Read;

use crate::field::{UNITS, bare_unit, headings, name_and_unit, position};
use crate::separator::Separator;
use crate::{Cell, Error, Field, Row, TableReader};

/// The columns of a list's fields, and the rows that are its records.
#[derive(Clone, Debug)]
pub struct Layout {
    columns: Vec<usize>,
    units: Vec<String>,
    header: Option<Row>,
    first_line: u64,
    widths: std::ops::RangeInclusive<usize>,
    /// Whether the first column is no field's, or holds names, so that a cell there may start with a comment's mark.
    starts_with_names: bool,
    notes: Vec<String>,
}

impl Layout {
    /// Finds the header, below any title. It is an error if a row names all fields but one,
    /// and no row names them all.
    pub fn from_header<R: Read>(
        table: &TableReader<R>,
        fields: &[Field],
    ) -> Result<Option<Self>, Error> {
        let mut incomplete = None;
        let later = &table.sample()[table.sample().len() / 2..];
        for (index, row) in table
            .sample()
            .iter()
            .enumerate()
            .filter(|(_, row)| row.width() <= 1000)
        {
            if !row.cells().any(|cell| {
                cell.text()
                    .starts_with(|c: char| c.is_alphabetic() || c == '_')
            }) {
                continue;
            }
            let names = headings(row);
            let found: Vec<Option<usize>> = fields
                .iter()
                .map(|field| position(&names, field.0))
                .collect();
            let missing: Vec<_> = fields
                .iter()
                .zip(&found)
                .filter(|(_, column)| column.is_none())
                .collect();
            // A sentence split at its spaces may hold the names too, but is not as wide as the records.
            let is_as_wide = |record: &Row| {
                record.line() >= row.line()
                    && record.width() >= row.width()
                    && (record.width() < row.width() + 3 || ends_in_info(&names))
            };
            let is_sentence =
                table.separator() == Separator::Spaces && !later.iter().any(is_as_wide);
            match missing[..] {
                _ if is_sentence => {}
                [] => {
                    let columns = found.into_iter().flatten().collect();
                    let next = table.sample().get(index + 1);
                    return Self::under(table, row, next, columns).map(Some);
                }
                [(field, _)] if !row.is_comment() => incomplete = incomplete.or(Some((row, field))),
                _ => {}
            }
        }
        incomplete.map_or(Ok(None), |(row, Field(names))| {
            Err(row.error(format!(
                "the header has no {0} column; add one, or name it `{0}`",
                names[0]
            )))
        })
    }

    /// The layout under the header `names`, which takes the place of any that the table has.
    pub fn from_columns<R: Read>(
        table: &TableReader<R>,
        fields: &[Field],
        names: &[impl AsRef<str>],
    ) -> Result<Self, Error> {
        let mut header = Row::default();
        names
            .iter()
            .try_for_each(|name| header.push(name.as_ref()))?;
        let column = |Field(names): &Field| {
            position(&headings(&header), names).ok_or_else(|| {
                Error::new(format!(
                    "traffic.columns has no `{}`; name each column, in the file's order",
                    names[0]
                ))
            })
        };
        let columns: Vec<usize> = fields.iter().map(column).collect::<Result<_, _>>()?;
        let has_values = |row: &&Row| {
            let is_value = |column: &&usize| {
                row.cell(**column)
                    .text()
                    .starts_with(|c: char| c.is_ascii_digit())
            };
            !row.is_comment() && columns.iter().filter(is_value).count() + 2 >= fields.len()
        };
        let first = table.sample().iter().find(has_values).ok_or_else(|| {
            Error::new("has no row with numbers where traffic.columns puts them; name each column, in the file's order")
        })?;
        let mut layout = Self::under(table, &header, None, columns)?;
        if !layout.widths.contains(&first.width()) {
            return Err(first.error(format!(
                "has {} cells, but traffic.columns names {}; name each column, with `_` for one to leave out",
                first.width(), names.len()
            )));
        }
        layout.first_line = first.line();
        let above = table
            .sample()
            .iter()
            .rfind(|row| row.line() < first.line() && !row.is_comment() && !row.is_counts(1));
        layout.notes.extend(above.map(|row| {
            format!(
                "line {} was taken for a title or a header, and left out",
                row.line()
            )
        }));
        Ok(layout)
    }

    fn under<R: Read>(
        table: &TableReader<R>,
        header: &Row,
        next: Option<&Row>,
        columns: Vec<usize>,
    ) -> Result<Self, Error> {
        let names = headings(header);
        for &column in &columns {
            if let Some(twin) =
                (column + 1..names.len()).find(|&other| names[other] == names[column])
            {
                return Err(header.cell(twin).error(format!(
                    "also heads column {}; rename one of them",
                    column + 1
                )));
            }
        }
        let has_no_digit = |row: &&Row| {
            !row.cells()
                .any(|cell| cell.text().contains(|c: char| c.is_ascii_digit()))
        };
        let is_unit = |cell: Cell| {
            cell.text().starts_with(['(', '[']) || cell.text().ends_with("/s") || {
                let unit = bare_unit(cell.text());
                // One letter alone is as likely to be a node's name.
                (UNITS.contains(&unit.as_str()) && unit != "b" && unit != "h")
                    || unit.starts_with("unit")
            }
        };
        let units_row = next
            .filter(has_no_digit)
            .filter(|row| row.cells().any(is_unit) || row.cells().all(|cell| cell.is_blank()));
        let unit = |&column: &usize| match (name_and_unit(header.cell(column).text()).1, units_row)
        {
            (unit, Some(row)) if unit.is_empty() => bare_unit(row.cell(column).text()),
            (unit, _) => unit,
        };
        // Between spaces an empty cell leaves no trace, so a short row has shifted.
        let narrowest = if table.separator() == Separator::Spaces {
            header.width()
        } else {
            0
        };
        let widest = if ends_in_info(&names) {
            usize::MAX
        } else {
            header.width()
        };
        Ok(Self {
            units: columns.iter().map(unit).collect(),
            starts_with_names: !columns.contains(&0)
                || has_named_rows(table, columns[columns.len() - 1]),
            columns,
            header: Some(header.clone()),
            first_line: units_row.unwrap_or(header).line() + 1,
            widths: narrowest..=widest,
            notes: Vec::new(),
        })
    }

    /// The layout of a list with no header, whose columns are the fields in their order. None if
    /// the rows are of another width, or lie under a header of unknown names.
    pub fn in_order<R: Read>(table: &TableReader<R>, fields: &[Field]) -> Option<Self> {
        let width = fields.len();
        let first = table.sample().iter().find(|row| {
            !row.is_comment() && row.width() >= width && {
                table.separator() != Separator::Spaces
                    || (row.width() == width && row.cells().any(|cell| cell.is_number()))
            }
        })?;
        // Words as wide as the records are a header if they stand right above them, or name fields.
        let is_header = |row: &Row| {
            let places = fields.iter().map(|field| position(&headings(row), field.0));
            let known: Vec<bool> = (0..)
                .zip(places)
                .filter_map(|(column, place)| Some(place? == column))
                .collect();
            row.width() == width
                && ((!row.is_comment() && row.line() + 1 == first.line())
                    || (known.len() > 1 && known.contains(&false)))
        };
        let has_header = table
            .sample()
            .iter()
            .take_while(|row| row.line() < first.line())
            .any(is_header);
        let names: Vec<_> = fields.iter().map(|field| field.0[0]).collect();
        (!has_header && first.width() == width && first.cell(width - 1).is_number()).then(|| Self {
            columns: (0..width).collect(),
            units: vec![String::new(); width],
            header: None,
            first_line: first.line(),
            widths: width..=width,
            starts_with_names: has_named_rows(table, width - 1),
            notes: vec![format!(
                "there is no header, so from line {} the columns were read as {}",
                first.line(),
                names.join(", ")
            )],
        })
    }

    /// How many fields were asked for.
    pub(crate) fn fields(&self) -> usize {
        self.columns.len()
    }

    /// How many cells a whole record has.
    pub fn width(&self) -> usize {
        self.header.as_ref().map_or(self.columns.len(), Row::width)
    }

    /// The column of a field, by its place among those asked for.
    pub fn column(&self, field: usize) -> usize {
        self.columns[field]
    }

    /// A field's unit in lower case, from its heading or a row of units; empty if there is none.
    pub fn unit(&self, field: usize) -> &str {
        &self.units[field]
    }

    /// The column with the first of these names that the header has.
    pub fn column_named(&self, names: &[&str]) -> Option<usize> {
        position(&headings(self.header.as_ref()?), names)
    }

    /// The unit that the heading of this column names.
    pub(crate) fn unit_of_column(&self, column: usize) -> String {
        let heading = self
            .header
            .as_ref()
            .map(|header| header.cell(column).text());
        crate::field::name_and_unit(heading.unwrap_or_default()).1
    }

    /// The headings of the columns that are neither a field's nor among `also`.
    pub(crate) fn unused(&self, also: &[Option<usize>]) -> Vec<&str> {
        let cells = self.header.iter().flat_map(Row::cells).enumerate();
        cells
            .filter(|&(column, _)| !self.columns.contains(&column) && !also.contains(&Some(column)))
            .map(|(_, cell)| cell.text())
            .filter(|text| text.contains(char::is_alphanumeric))
            .collect()
    }

    /// A field's cell in a row.
    pub fn cell<'a>(&self, row: &'a Row, field: usize) -> Cell<'a> {
        row.cell(self.columns[field])
    }

    /// The records among some rows.
    pub fn records<'a>(&'a self, rows: &'a [Row]) -> impl Iterator<Item = &'a Row> + Clone {
        rows.iter()
            .filter(|row| self.is_in_body(row) && self.instead(row).is_none())
    }

    /// Whether the row is a record, and no title, header, comment or row of totals. A record of
    /// the wrong width is an error, and so is a comment that could be a record.
    pub fn admit(&mut self, row: &Row) -> Result<bool, Error> {
        if self.could_be_a_record(row) {
            return Err(row.comment_or_name());
        }
        if !self.is_in_body(row) {
            return Ok(false);
        }
        if let Some(content) = self.instead(row) {
            if self.notes.len() < 4 {
                self.notes.push(format!(
                    "line {} holds {content}, and was left out",
                    row.line()
                ));
            }
            return Ok(false);
        }
        if !self.widths.contains(&row.width()) {
            let expected = self.width();
            return Err(row.error(format!(
                "has {} cells where {expected} are expected; fill in what is missing, and quote a cell that holds the separator",
                row.width()
            )));
        }
        Ok(true)
    }

    /// What was assumed or left out.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// What a row of the body holds, if it is no record.
    fn instead(&self, row: &Row) -> Option<&'static str> {
        let is_aside = self
            .columns
            .iter()
            .all(|&column| row.cell(column).text().is_empty());
        is_aside
            .then_some("nothing in the columns that are read")
            .or(row.is_totals().then_some("totals"))
    }

    /// Every list's last field is an amount, which tells a record from a remark.
    fn could_be_a_record(&self, comment: &Row) -> bool {
        let is_below = |header: &Row| comment.line() > header.line();
        comment.has_glued_mark
            && self.starts_with_names
            && self.header.as_ref().is_none_or(is_below)
            && self.widths.contains(&comment.width())
            && self.cell(comment, self.fields() - 1).is_number()
    }

    fn is_in_body(&self, row: &Row) -> bool {
        let repeats_header = self
            .header
            .as_ref()
            .is_some_and(|header| header.has_cells_of(row));
        row.line() >= self.first_line && !row.is_comment() && !repeats_header
    }
}

/// Whether a row starts with a name, and has a number in this column.
fn has_named_rows<R: Read>(table: &TableReader<R>, amount: usize) -> bool {
    let mut rows = table.uncommented().filter(|row| !row.is_totals());
    rows.any(|row| row.starts_with_a_name() && row.cell(amount).is_number())
}

/// Wireshark's last column is free text, which may hold the separator.
fn ends_in_info(names: &[String]) -> bool {
    names
        .last()
        .is_some_and(|name| name == "info" || name == "wscolinfo")
}
