//! A table of finished text, and its LaTeX, Markdown and plain text.

use std::fmt::Write;

use comfy_table::{CellAlignment, presets};

use crate::note::{Note, meanings};

/// Sets box 0, scaled down if it is wider than the column and the author has loaded graphicx.
const SHRINK_TO_FIT: &str = r"\ifdim\wd0>\linewidth\ifdefined\resizebox\resizebox{\linewidth}{!}{\box0}\fi\fi\box0
";

/// The most lines of a `tabular`, with the gaps between groups as half lines, that a page holds.
const LINES_A_PAGE: usize = 42;
/// Lets the page break. Inside a float that takes a new float.
const NEXT_PAGE: &str = r"\par\edef\aapnfloat{\csname @currenvir\endcsname}\def\aapnplain{table}\def\aapnstarred{table*}%
\edef\aapnnext{\endgroup\noexpand\end{\aapnfloat}\noexpand\begin{\aapnfloat}[p]\noexpand\centering}%
\ifx\aapnfloat\aapnplain\else\ifx\aapnfloat\aapnstarred\else\def\aapnnext{\endgroup\medskip}\fi\fi\aapnnext
";

#[derive(Clone, Debug, Default)]
pub(crate) struct Cell {
    pub text: String,
    pub strong: bool,
    /// Whether it is a figure whose interval is withheld.
    pub lacks_interval: bool,
}

impl Cell {
    /// Its text made safe by `escape`, and between the two marks if it is strong.
    pub(crate) fn marked_up(&self, escape: fn(&str) -> String, marks: [&str; 2]) -> String {
        marks
            .map(|mark| if self.strong { mark } else { "" })
            .join(&escape(&self.text))
    }
}

impl<T: Into<String>> From<T> for Cell {
    fn from(text: T) -> Self {
        Self {
            text: text.into(),
            ..Self::default()
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Column {
    pub head: String,
    pub numeric: bool,
}

impl Column {
    pub(crate) fn text(head: impl Into<String>) -> Self {
        Self {
            head: head.into(),
            numeric: false,
        }
    }

    pub(crate) fn number(head: impl Into<String>) -> Self {
        Self {
            head: head.into(),
            numeric: true,
        }
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct PrintedTable {
    pub columns: Vec<Column>,
    /// Rows that belong together, such as those of one point. A row of one cell is a heading.
    pub groups: Vec<Vec<Vec<Cell>>>,
    pub notes: Vec<Note>,
}

/// Columns two spaces apart, for a terminal. Those that hold numbers are set to the right.
pub fn aligned(
    rows: impl IntoIterator<Item = Vec<String>>,
    is_numeric: impl Fn(usize) -> bool,
) -> String {
    let mut table = comfy_table::Table::new();
    table.load_style(presets::NOTHING).add_rows(rows);
    for column in table.column_iter_mut() {
        column.set_padding((0, 2));
        if is_numeric(column.index) {
            column.set_cell_alignment(CellAlignment::Right);
        }
    }
    table.trim_fmt()
}

impl PrintedTable {
    pub(crate) fn is_empty(&self) -> bool {
        self.groups.iter().all(Vec::is_empty)
    }

    /// Aligned columns for a terminal, without the notes.
    pub(crate) fn plain(&self) -> String {
        let head = Vec::from_iter(self.columns.iter().map(|column| column.head.clone()));
        let texts = |row: &Vec<Cell>| row.iter().map(|cell| cell.text.clone()).collect();
        let rows = self.groups.iter().flatten().map(texts);
        aligned([head].into_iter().chain(rows), |column| {
            self.columns[column].numeric
        })
    }

    pub(crate) fn markdown(&self) -> String {
        let line = |cells: Vec<String>| format!("| {} |\n", cells.join(" | "));
        let mut text = line(
            self.columns
                .iter()
                .map(|column| markdown(&column.head))
                .collect(),
        );
        text += &line(
            self.columns
                .iter()
                .map(|column| if column.numeric { "---:" } else { "---" }.to_owned())
                .collect(),
        );
        for row in self.groups.iter().flatten() {
            let cell = |cell: &Cell| cell.marked_up(markdown, ["**", "**"]);
            let mut cells = Vec::from_iter(row.iter().map(cell));
            cells.resize(self.columns.len(), String::new());
            text += &line(cells);
        }
        if !self.notes.is_empty() {
            let _ = write!(text, "\n{}\n", markdown(&meanings(&self.notes)));
        }
        text
    }

    /// A `tabular` and its notes, to `\input` inside the author's own `table` and caption.
    pub(crate) fn latex(&self) -> String {
        let alignment: String = self
            .columns
            .iter()
            .map(|column| if column.numeric { 'r' } else { 'l' })
            .collect();
        let heads = Vec::from_iter(self.columns.iter().map(latex_head)).join(" & ");
        let start = format!(
            "\\begingroup\\footnotesize\\setlength{{\\tabcolsep}}{{3pt}}\\noindent\n\
             \\setbox0=\\hbox{{\\begin{{tabular}}{{@{{}}{alignment}@{{}}}}\n\\toprule\n{heads} \\\\\n\\midrule\n"
        );
        let end = format!("\\bottomrule\n\\end{{tabular}}}}%\n{SHRINK_TO_FIT}");
        let mut text = format!("% Needs \\usepackage{{booktabs}}.\n{start}");
        let mut half_lines = 0;
        for group in self
            .groups
            .iter()
            .flat_map(|group| group.chunks(LINES_A_PAGE))
        {
            if half_lines + 2 * group.len() > 2 * LINES_A_PAGE {
                text.extend([&end, NEXT_PAGE, &start]);
                half_lines = 0;
            } else if half_lines > 0 && group.len() > 1 {
                text += "\\addlinespace\n";
                half_lines += 1;
            }
            half_lines += 2 * group.len();
            for row in group {
                let cells = row
                    .iter()
                    .map(|cell| cell.marked_up(latex, ["\\textbf{", "}"]));
                let mut line = Vec::from_iter(cells).join(" & ");
                if row.len() == 1 {
                    line = format!(
                        "\\multicolumn{{{}}}{{@{{}}l@{{}}}}{{{line}}}",
                        self.columns.len()
                    );
                }
                let _ = writeln!(text, "{line} \\\\");
            }
        }
        text += &end;
        if !self.notes.is_empty() {
            let _ = writeln!(
                text,
                "\\par\\smallskip {}\\par",
                latex(&meanings(&self.notes))
            );
        }
        text + "\\endgroup\n"
    }
}

/// A long head is set in two lines, or it would widen its column past the page's.
fn latex_head(column: &Column) -> String {
    let head = &column.head;
    let middle = head
        .match_indices(' ')
        .map(|(at, _)| at)
        .min_by_key(|at| at.abs_diff(head.len() / 2));
    match middle.filter(|_| head.len() > 11) {
        Some(at) => {
            let side = if column.numeric { 'r' } else { 'l' };
            format!(
                "\\begin{{tabular}}[b]{{@{{}}{side}@{{}}}}{}\\\\{}\\end{{tabular}}",
                latex(&head[..at]),
                latex(&head[at + 1..])
            )
        }
        None => latex(head),
    }
}

fn markdown(text: &str) -> String {
    let mut safe = String::new();
    for c in text.chars() {
        match c {
            '\\' | '`' | '*' | '_' | '[' | ']' | '|' | '~' | '$' => safe.extend(['\\', c]),
            '<' => safe += "&lt;",
            '>' => safe += "&gt;",
            '&' => safe += "&amp;",
            _ if c.is_control() => safe.push(' '),
            _ => safe.push(c),
        }
    }
    safe
}

/// pdfLaTeX has no Greek in text, and labels are fond of it.
const GREEK: &str = "αalpha βbeta γgamma δdelta εepsilon ζzeta ηeta θtheta ιiota κkappa λlambda μmu µmu νnu ξxi πpi ρrho \
    σsigma τtau υupsilon φphi χchi ψpsi ωomega ΓGamma ΔDelta ΘTheta ΛLambda ΞXi ΠPi ΣSigma ΦPhi ΨPsi ΩOmega \
    ±pm ×times ≤leq ≥geq ≈approx →rightarrow ∞infty √surd ≠neq ·cdot ÷div ←leftarrow ∑sum ∝propto";

/// Whether pdfLaTeX sets this letter in its default encoding.
fn is_latin(letter: char) -> bool {
    ('À'..='ž').contains(&letter) && !"ÐðÞþĄąĐđĘęĦħĮįĸĿŀŉŊŋŦŧŲų".contains(letter)
        || "–—‘’“”…°§".contains(letter)
}

pub(crate) fn latex(text: &str) -> String {
    let mut safe = String::new();
    for c in text.chars() {
        match c {
            '&' | '%' | '$' | '#' | '_' | '{' | '}' => safe.extend(['\\', c]),
            '\\' => safe += "\\textbackslash{}",
            '~' => safe += "\\textasciitilde{}",
            '^' => safe += "\\textasciicircum{}",
            '<' => safe += "\\textless{}",
            '>' => safe += "\\textgreater{}",
            '|' => safe += "\\textbar{}",
            '−' => safe += "$-$",
            '‡' => safe += "\\textsuperscript{\\ddag}",
            '†' => safe += "\\textsuperscript{\\dag}",
            // At the start of a row these would be read as arguments of the `\\` before it.
            '[' | '*' => safe.extend(['{', c, '}']),
            '-' | '`' if safe.ends_with(['-', '!', '?', '`']) => safe.extend(['{', '}', c]),
            _ if c.is_control() => safe.push(' '),
            _ if c.is_ascii() => safe.push(c),
            _ => match GREEK.split(' ').find_map(|entry| entry.strip_prefix(c)) {
                Some(name) => safe += &format!("$\\{name}$"),
                None if is_latin(c) => safe.push(c),
                // It would stop pdfLaTeX, while XeLaTeX and LuaLaTeX take any letter.
                None => {
                    safe += &format!(
                        "\\ifdefined\\Umathcode {c}\\else{{[U+{:04X}]}}\\fi{{}}",
                        u32::from(c)
                    )
                }
            },
        }
    }
    safe.replace(" $\\pm$ ", "\\,$\\pm$\\,")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_label_stays_text_in_latex() {
        assert_eq!(latex("a_b & 50%"), r"a\_b \& 50\%");
        assert_eq!(
            latex(r"[\input{x}] λ--1"),
            r"{[}\textbackslash{}input\{x\}] $\lambda$-{}-1"
        );
        assert_eq!(latex("−0.3 ± 0.1"), r"$-$0.3\,$\pm$\,0.1");
    }

    #[test]
    fn a_label_stays_text_in_markdown() {
        assert_eq!(markdown("<b>|*a*\n[x](y)"), r"&lt;b&gt;\|\*a\* \[x\](y)");
    }
}
