//! A self-contained page. All text goes in through methods that escape it.

use std::fmt::Write;

use aapn_chart::{Drawing, Figure, escaped};

use crate::table::Table;

const STYLE: &str = include_str!("html/page.css");
const SCRIPT: &str = include_str!("html/hover.js");
const PLAYER: [&str; 2] = [
    include_str!("html/player.html"),
    include_str!("html/player.js"),
];
/// How a page of ours is told from someone else's.
pub(crate) const SIGNATURE: &str = "<meta name=\"generator\" content=\"aapn\">";

pub(crate) struct Page {
    title: String,
    lead: String,
    sections: Vec<String>,
    body: String,
}

impl Page {
    pub(crate) fn new(title: &str, lead: &str) -> Self {
        Self {
            title: escaped(title),
            lead: escaped(lead),
            sections: Vec::new(),
            body: String::new(),
        }
    }

    fn element(&mut self, tag: &str, class: &str, text: &str) {
        if !text.is_empty() {
            let class = if class.is_empty() {
                String::new()
            } else {
                format!(" class=\"{class}\"")
            };
            let _ = writeln!(self.body, "<{tag}{class}>{}</{tag}>", escaped(text));
        }
    }

    /// Puts what `fill` adds inside an element.
    pub(crate) fn within(
        &mut self,
        tag: &'static str,
        class: &'static str,
        fill: impl FnOnce(&mut Self),
    ) {
        let _ = writeln!(self.body, "<{tag} class=\"{class}\">");
        fill(self);
        let _ = writeln!(self.body, "</{tag}>");
    }

    pub(crate) fn section(&mut self, heading: &str) {
        self.sections.push(escaped(heading));
        let _ = writeln!(
            self.body,
            "<h2 id=\"s{}\">{}</h2>",
            self.sections.len(),
            escaped(heading)
        );
    }

    pub(crate) fn heading(&mut self, text: &str) {
        self.element("h3", "", text);
    }

    pub(crate) fn paragraph(&mut self, text: &str) {
        self.element("p", "", text);
    }

    /// A paragraph that the style sheet knows by `class`.
    pub(crate) fn styled(&mut self, class: &'static str, text: &str) {
        self.element("p", class, text);
    }

    pub(crate) fn code(&mut self, text: &str) {
        self.element("pre", "", text.trim_end());
    }

    pub(crate) fn list(&mut self, items: impl IntoIterator<Item = impl AsRef<str>>) {
        self.within("ul", "plain", |page| {
            items
                .into_iter()
                .for_each(|item| page.element("li", "", item.as_ref()))
        });
    }

    /// Links to files beside the page: each a relative address and its text.
    pub(crate) fn links(&mut self, links: impl IntoIterator<Item = (String, String)>) {
        let link = |(address, text): (String, String)| {
            format!("<a href=\"{}\">{}</a>", escaped(&address), escaped(&text))
        };
        let links: Vec<String> = links.into_iter().map(link).collect();
        let _ = writeln!(self.body, "<p class=\"links\">{}</p>", links.join(" "));
    }

    /// What `fill` adds stays folded until the reader asks for it.
    pub(crate) fn folded(&mut self, summary: &str, fill: impl FnOnce(&mut Self)) {
        self.within("details", "folded", |page| {
            page.element("summary", "", summary);
            fill(page);
        });
    }

    /// The page has a title of its own, so the figure goes without.
    pub(crate) fn figure(&mut self, figure: &Figure, caption: &str) {
        let Drawing { svg, width } = figure.draw(figure.natural_width(), false);
        let class = if width > 400.0 { "wide" } else { "single" };
        let _ = writeln!(
            self.body,
            "<figure class=\"{class}\"><div class=\"scroll\">{svg}</div>"
        );
        self.element("figcaption", "", caption);
        self.body += "</figure>\n";
    }

    /// A recorded run with a slider over its frames.
    pub(crate) fn player(&mut self, data: &serde_json::Value) {
        // No label can then end the element that holds it.
        let ([markup, script], data) = (PLAYER, data.to_string().replace('<', "\\u003c"));
        let _ = writeln!(
            self.body,
            "{markup}<script type=\"application/json\" id=\"recording\">{data}</script>\n<script>\n{script}</script>"
        );
    }

    pub(crate) fn table(&mut self, table: &Table) {
        let class = |numeric: bool| if numeric { " class=\"n\"" } else { "" };
        self.body += "<div class=\"scroll rows\" tabindex=\"0\"><table><thead><tr>";
        for column in &table.columns {
            let _ = write!(
                self.body,
                "<th{}>{}</th>",
                class(column.numeric),
                escaped(&column.head)
            );
        }
        self.body += "</tr></thead>\n";
        for group in table.groups.iter().filter(|group| !group.is_empty()) {
            self.body += "<tbody>";
            for row in group {
                self.body += "<tr>";
                for (cell, column) in row.iter().zip(&table.columns) {
                    let text = cell.marked_up(escaped, ["<strong>", "</strong>"]);
                    let _ = write!(self.body, "<td{}>{text}</td>", class(column.numeric));
                }
                self.body += "</tr>\n";
            }
            self.body += "</tbody>";
        }
        self.body += "</table></div>\n";
        self.styled("small", &table.footnote);
    }

    pub(crate) fn finish(self) -> String {
        let Self {
            title,
            lead,
            sections,
            body,
        } = self;
        let contents: Vec<String> = sections
            .iter()
            .zip(1..)
            .map(|(heading, k)| format!("<a href=\"#s{k}\">{heading}</a>"))
            .collect();
        let contents = contents.join(" ");
        // The policy makes the browser itself refuse any request, whatever a label holds.
        format!(
            "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n{SIGNATURE}\n\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
             <meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; img-src data:; \
             style-src 'unsafe-inline'; script-src 'unsafe-inline'\">\n\
             <link rel=\"icon\" href=\"data:,\">\n<title>{title}</title>\n<style>\n{STYLE}</style>\n</head>\n<body>\n\
             <header><h1>{title}</h1>\n<p class=\"small\">{lead}</p>\n<nav class=\"links\">{contents}</nav></header>\n\
             <main>\n{body}</main>\n<div id=\"tip\" hidden></div>\n<script>\n{SCRIPT}</script>\n</body>\n</html>\n"
        )
    }
}
