//! Matrix Market (Boisvert, Pozo and Remington, 1996): a banner, a line of sizes, and then either
//! entries as row, column and value, counted from 1, or all values, column after column.

use std::io::Read;

use super::{MAX_NODES, Series, too_many_nodes};
use crate::{Error, Row, TableReader};

pub(super) fn read<R: Read>(mut table: TableReader<R>, banner: &str) -> Result<Series, Error> {
    let has = |word| banner.contains(word);
    if ["complex", "skew", "hermitian"].into_iter().any(has)
        || has("coordinate") == has("array")
        || has("general") == has("symmetric")
    {
        return Err(Error::new(
            "is a kind of Matrix Market file that is not read; save it as coordinate or array, real or integer, general or symmetric",
        ));
    }
    let is_dense = has("array");
    let is_symmetric = has("symmetric");
    let width = if is_dense {
        1
    } else {
        3 - usize::from(has("pattern"))
    };
    let sizes = table.uncommented().find(|row| !row.cell(0).is_word());
    let sizes = sizes
        .ok_or_else(|| Error::new("is a Matrix Market file with no line of sizes; copy it again"))?
        .clone();
    let body = table.uncommented();
    let mut numbers = table.numbers(body.flat_map(Row::cells));
    let nodes = numbers.count(sizes.cell(0))? as usize;
    if nodes == 0 || numbers.count(sizes.cell(1))? != nodes as u64 {
        return Err(
            sizes.error("gives a shape that is not square; give each node a row and a column")
        );
    }
    if nodes > MAX_NODES {
        return Err(too_many_nodes().on_line(sizes.line()));
    }
    // A symmetric matrix lists only what is on or below its diagonal.
    let mut places = (0..nodes).flat_map(|column| {
        (if is_symmetric { column } else { 0 }..nodes).map(move |row| [row, column])
    });
    let announced = if is_dense {
        places.clone().count() as u64
    } else {
        numbers.count(sizes.cell(2))?
    };
    let mut values = vec![0.0; nodes * nodes];
    let mut row = Row::default();
    let mut count = 0;
    while table.read(&mut row)? {
        if row.line() <= sizes.line() || row.is_comment() {
            continue;
        }
        count += 1;
        if row.width() != width || count > announced {
            return Err(row.error(format!("is not one of the {announced} entries of {width} numbers that line {} announces; correct either", sizes.line())));
        }
        let mut index = |column| match numbers.count(row.cell(column))? as usize {
            index if (1..=nodes).contains(&index) => Ok(index - 1),
            _ => Err(row
                .cell(column)
                .error(format!("is out of range; give 1 to {nodes}"))),
        };
        let [from, to] = match places.next().filter(|_| is_dense) {
            Some(place) => place,
            None => [index(0)?, index(1)?],
        };
        let value = values[from * nodes + to]
            + if width == 2 {
                1.0
            } else {
                numbers.amount(row.cell(width - 1))?
            };
        if value == f64::INFINITY {
            return Err(row.error("brings its entry past the largest number; correct it"));
        }
        values[from * nodes + to] = value;
        if is_symmetric {
            values[to * nodes + from] = value;
        }
    }
    if count < announced {
        return Err(sizes.error(format!("announces {announced} entries, but the file holds {count}; correct it, or copy the file again")));
    }
    Ok(Series::new("Matrix Market", nodes, values))
}
