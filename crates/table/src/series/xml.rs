//! A matrix as XML. SNDlib has `<node id>`, and `<demand>` with a `<source>`, a `<target>`, a
//! `<demandValue>` and perhaps the `<routingUnit>` that it counts.
//! TOTEM has `<src id>`, and in it `<dst id>` around each value.

use roxmltree::{Document, Node, ParsingOptions};

use super::pairs::Pairs;
use super::{Series, sndlib};
use crate::{Cell, Error, Numbers};

/// The parser recurses into each element, so deeper nesting could overflow the stack.
const MAX_DEPTH: usize = 100;

pub(super) fn starts(text: &str) -> bool {
    ["<?xml", "<!--", "<network", "<TrafficMatrixFile"]
        .iter()
        .any(|mark| text.starts_with(mark))
}

pub(super) fn read(text: &str) -> Result<Series, Error> {
    // A declaration must come first, and comments above it have been blanked.
    let body = text.trim_start();
    let line_ends = Vec::from_iter(memchr::memchr_iter(b'\n', text.as_bytes()));
    let line_at = |position: usize| {
        let position = position + text.len() - body.len();
        line_ends.partition_point(|&end| end < position) as u64 + 1
    };
    let document = parse(body, line_at)?;
    let root = document.root_element();
    let is_totem = root.has_tag_name("TrafficMatrixFile");
    let foreign = |element: Node| {
        Error::new("is XML, but neither SNDlib's nor TOTEM's IntraTM; save the matrix as CSV")
            .on_line(line_at(element.range().start))
    };
    if !is_totem && !root.has_tag_name("network") {
        return Err(foreign(root));
    }
    let mut pairs = Pairs::new(None);
    let mut numbers = Numbers::with_point();
    let mut has_nodes = false;
    for element in root.descendants() {
        let line = line_at(element.range().start);
        let demand = match (is_totem, element.tag_name().name()) {
            (_, "InterTM") => return Err(foreign(element)),
            (false, "node") => {
                pairs.nodes.declare(Cell::on_line(id(element), line))?;
                has_nodes = true;
                continue;
            }
            (false, "demand") => ["source", "target", "demandValue", "routingUnit"].map(|name| {
                let child = element.descendants().find(|child| child.has_tag_name(name));
                child.map_or("", content)
            }),
            (true, "dst") => {
                let source = element.ancestors().find(|above| above.has_tag_name("src"));
                [source.map_or("", id), id(element), content(element), ""]
            }
            _ => continue,
        };
        let [source, destination, value, unit] = demand.map(|text| Cell::on_line(text, line));
        let unit = match unit.text() {
            "" => 1.0,
            _ => numbers.amount(unit)?,
        };
        pairs.add(0, [source, destination], unit * numbers.amount(value)?)?;
        has_nodes = true;
    }
    match is_totem {
        _ if !has_nodes => Err(Error::new(
            "is XML with no nodes and no demands; leave it out, or copy it again",
        )),
        true => pairs.finish("TOTEM's XML"),
        false => pairs.finish("SNDlib's XML").map(sndlib::note_one_way),
    }
}

/// `line_at` gives the file's line for a byte of `text`.
fn parse(text: &str, line_at: impl Fn(usize) -> u64) -> Result<Document<'_>, Error> {
    let broken = |cause: &dyn std::fmt::Display, line| {
        Error::new(format!(
            "is not whole XML ({cause}); correct it, or copy the file again"
        ))
        .on_line(line)
    };
    if let Some(position) = too_deep(text) {
        let cause = format!("over {MAX_DEPTH} elements are open at once");
        return Err(broken(&cause, line_at(position)));
    }
    let options = ParsingOptions {
        allow_dtd: true,
        ..ParsingOptions::default()
    };
    Document::parse_with_options(text, options).map_err(|error| {
        let line = match error {
            roxmltree::Error::UnclosedRootNode | roxmltree::Error::UnexpectedEndOfStream => {
                line_at(text.len())
            }
            _ => line_at(0) + u64::from(error.pos().row) - 1,
        };
        broken(&error, line)
    })
}

/// Where more than [`MAX_DEPTH`] elements are first open.
fn too_deep(text: &str) -> Option<usize> {
    let mut depth = 0_usize;
    text.as_bytes().windows(2).position(|pair| {
        match pair {
            b"</" | b"/>" => depth = depth.saturating_sub(1),
            b"<!" | b"<?" => {}
            _ => depth += usize::from(pair[0] == b'<'),
        }
        depth > MAX_DEPTH
    })
}

fn id<'a>(element: Node<'a, '_>) -> &'a str {
    element.attribute("id").unwrap_or_default().trim()
}

fn content<'a>(element: Node<'a, '_>) -> &'a str {
    element.text().unwrap_or_default().trim()
}
