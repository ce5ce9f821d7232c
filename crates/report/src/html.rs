//! A self-contained page. The templates escape all text.

use aapn_chart::{Drawing, Figure};
use maud::{DOCTYPE, Markup, PreEscaped, html};

use crate::note::{Note, Said};
use crate::table::PrintedTable;

const STYLE: &str = include_str!("html/page.css");
const HOVER_SCRIPT: &str = include_str!("html/hover.js");
const PLAYER: &str = include_str!("html/player.html");
const PLAYER_SCRIPT: &str = include_str!("html/player.js");
/// How a page of ours is told from someone else's.
pub(crate) const SIGNATURE: &str = "<meta name=\"generator\" content=\"aapn\">";
/// This makes the browser itself refuse any request, whatever a label holds.
const POLICY: &str =
    "default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'unsafe-inline'";

pub(crate) struct Page {
    title: String,
    lead: String,
    sections: Vec<String>,
    body: Vec<Markup>,
    said: Said,
}

impl Page {
    pub(crate) fn new(title: &str, lead: &str) -> Self {
        Self {
            title: title.to_owned(),
            lead: lead.to_owned(),
            sections: Vec::new(),
            body: Vec::new(),
            said: Said::default(),
        }
    }

    /// What `fill` adds, which the caller then puts inside an element.
    fn capture(&mut self, fill: impl FnOnce(&mut Self)) -> Markup {
        let start = self.body.len();
        fill(self);
        lines(self.body.drain(start..))
    }

    /// Puts what `fill` adds in a block that the style sheet knows by `class`.
    pub(crate) fn within(&mut self, class: &'static str, fill: impl FnOnce(&mut Self)) {
        let contents = self.capture(fill);
        self.body.push(html! { div class=(class) { (contents) } });
    }

    /// What `fill` adds stays folded until the reader asks for it.
    pub(crate) fn folded(&mut self, summary: &str, fill: impl FnOnce(&mut Self)) {
        let contents = self.capture(fill);
        self.body
            .push(html! { details.folded { summary { (summary) } (contents) } });
    }

    pub(crate) fn section(&mut self, heading: &str) {
        self.sections.push(heading.to_owned());
        self.body
            .push(html! { h2 id={ "s" (self.sections.len()) } { (heading) } });
    }

    pub(crate) fn heading(&mut self, text: &str) {
        self.body
            .push(html! { @if !text.is_empty() { h3 { (text) } } });
    }

    pub(crate) fn paragraph(&mut self, text: &str) {
        self.body
            .push(html! { @if !text.is_empty() { p { (text) } } });
    }

    /// A paragraph that the style sheet knows by `class`.
    pub(crate) fn styled(&mut self, class: &'static str, text: &str) {
        self.body
            .push(html! { @if !text.is_empty() { p class=(class) { (text) } } });
    }

    pub(crate) fn code(&mut self, text: &str) {
        self.body
            .push(html! { @if !text.is_empty() { pre { (text.trim_end()) } } });
    }

    pub(crate) fn list(&mut self, items: impl IntoIterator<Item = impl AsRef<str>>) {
        let items = items.into_iter().filter(|item| !item.as_ref().is_empty());
        self.body
            .push(html! { ul { @for item in items { li { (item.as_ref()) } } } });
    }

    /// A list in which each item is what `fill` adds for it.
    pub(crate) fn bullets<T>(&mut self, items: &[T], fill: impl Fn(&mut Self, &T)) {
        let items = Vec::from_iter(
            items
                .iter()
                .map(|item| self.capture(|page| fill(page, item))),
        );
        self.body
            .push(html! { ul { @for item in items { li { (item) } } } });
    }

    /// Links to files beside the page: each a relative address and its text.
    pub(crate) fn links(&mut self, links: impl IntoIterator<Item = (String, String)>) {
        self.body.push(html! {
            p.links { @for (address, text) in links { a href=(address) { (text) } " " } }
        });
    }

    /// The page has a title of its own, so the figure goes without.
    pub(crate) fn figure(&mut self, figure: &Figure, caption: &str) {
        let Drawing { svg, width } = figure.draw(figure.natural_width(), false);
        let class = if width > 400.0 { "wide" } else { "single" };
        self.body.push(html! {
            figure class=(class) {
                div.scroll { (PreEscaped(svg)) }
                @if !caption.is_empty() { figcaption { (caption) } }
            }
        });
    }

    /// A recorded run with a slider over its frames.
    pub(crate) fn player(&mut self, recording: &serde_json::Value) {
        // No label can then end the element that holds it.
        let recording = recording.to_string().replace('<', "\\u003c");
        self.body.push(html! {
            (PreEscaped(PLAYER))
            script type="application/json" id="recording" { (PreEscaped(recording)) }
            script { (PreEscaped(PLAYER_SCRIPT)) }
        });
    }

    pub(crate) fn table(&mut self, table: &PrintedTable) {
        self.body.push(html! {
            div.scroll.rows tabindex="0" {
                table {
                    thead { tr {
                        @for column in &table.columns {
                            th class=[column.numeric.then_some("n")] { (column.head) }
                        }
                    } }
                    @for group in table.groups.iter().filter(|group| !group.is_empty()) {
                        tbody { @for row in group { tr {
                            @for (cell, column) in row.iter().zip(&table.columns) {
                                td class=[column.numeric.then_some("n")] {
                                    @if cell.strong { strong { (cell.text) } } @else { (cell.text) }
                                }
                            }
                        } } }
                    }
                }
            }
        });
        self.notes(&table.notes);
    }

    /// Those of the notes that the page does not have yet.
    pub(crate) fn notes(&mut self, notes: &[Note]) {
        let text = self.said.say(notes);
        self.styled("small", &text);
    }

    pub(crate) fn finish(self) -> String {
        let page = html! {
            (DOCTYPE)
            html lang="en" {
                head {
                    meta charset="utf-8";
                    (PreEscaped(SIGNATURE))
                    meta name="viewport" content="width=device-width, initial-scale=1";
                    meta http-equiv="Content-Security-Policy" content=(POLICY);
                    link rel="icon" href="data:,";
                    title { (self.title) }
                    style { (PreEscaped(STYLE)) }
                }
                body {
                    header {
                        h1 { (self.title) }
                        p.small { (self.lead) }
                        nav.links {
                            @for (heading, number) in self.sections.iter().zip(1..) {
                                a href={ "#s" (number) } { (heading) } " "
                            }
                        }
                    }
                    main { (lines(self.body)) }
                    div id="tip" hidden {}
                    script { (PreEscaped(HOVER_SCRIPT)) }
                }
            }
        };
        page.into_string() + "\n"
    }
}

fn lines(elements: impl IntoIterator<Item = Markup>) -> Markup {
    html! { @for element in elements { (element) "\n" } }
}
