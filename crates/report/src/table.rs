//! A table of finished text, and its LaTeX, Markdown and plain text.

use std::fmt::Write;

use comfy_table::{CellAlignment, presets};

/// Sets box 0, scaled down if it is wider than the column and the author has loaded graphicx.
const SHRINK_TO_FIT: &str = r"\ifdim\wd0>\linewidth\ifdefined\resizebox\resizebox{\linewidth}{!}{\box0}\fi\fi\box0
";

#[derive(Clone, Debug, Default)]
pub(crate) struct Cell {
    pub text: String,
    pub strong: bool,
}

impl Cell {
    /// Its text made safe by `escape`, and between the two marks if it is strong.
    pub(crate) fn marked_up(&self, escape: fn(&str) -> String, marks: [&str; 2]) -> String {
        marks
            .map(|it| if self.strong { it } else { "" })
            .join(&escape(&self.text))
    }
}

impl<T: Into<String>> From<T> for Cell {
    fn from(text: T) -> Self {
        Self {
            text: text.into(),
            strong: false,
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
pub(crate) struct Table {
    pub columns: Vec<Column>,
    /// Rows that belong together, such as those of one point.
    pub groups: Vec<Vec<Vec<Cell>>>,
    pub footnote: String,
}

impl Table {
    pub(crate) fn is_empty(&self) -> bool {
        self.groups.iter().all(Vec::is_empty)
    }

    /// Aligned columns for a terminal, without the footnote.
    pub(crate) fn plain(&self) -> String {
        let rows = self.groups.iter().flatten();
        let mut table = comfy_table::Table::new();
        table
            .load_style(presets::NOTHING)
            .set_header(self.columns.iter().map(|column| &column.head))
            .add_rows(rows.map(|row| row.iter().map(|cell| &cell.text)));
        for (drawn, column) in table.column_iter_mut().zip(&self.columns) {
            drawn.set_padding((0, 2));
            if column.numeric {
                drawn.set_cell_alignment(CellAlignment::Right);
            }
        }
        table.trim_fmt()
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
            text += &line(row.iter().map(cell).collect());
        }
        if !self.footnote.is_empty() {
            let _ = write!(text, "\n{}\n", markdown(&self.footnote));
        }
        text
    }

    /// A `tabular` and its footnote, to `\input` inside the author's own `table` and caption.
    pub(crate) fn latex(&self) -> String {
        let alignment: String = self
            .columns
            .iter()
            .map(|column| if column.numeric { 'r' } else { 'l' })
            .collect();
        let mut text = format!(
            "% Needs \\usepackage{{booktabs}}.\n\\begingroup\\footnotesize\\setlength{{\\tabcolsep}}{{3pt}}\\noindent\n\
             \\setbox0=\\hbox{{\\begin{{tabular}}{{@{{}}{alignment}@{{}}}}\n\\toprule\n{} \\\\\n\\midrule\n",
            self.columns
                .iter()
                .map(latex_head)
                .collect::<Vec<_>>()
                .join(" & ")
        );
        for (k, group) in self.groups.iter().enumerate() {
            if k > 0 && group.len() > 1 {
                text += "\\addlinespace\n";
            }
            for row in group {
                let cell = |cell: &Cell| cell.marked_up(latex, ["\\textbf{", "}"]);
                let _ = writeln!(
                    text,
                    "{} \\\\",
                    row.iter().map(cell).collect::<Vec<_>>().join(" & ")
                );
            }
        }
        text += "\\bottomrule\n\\end{tabular}}%\n";
        text += SHRINK_TO_FIT;
        if !self.footnote.is_empty() {
            let _ = writeln!(text, "\\par\\smallskip {}\\par", latex(&self.footnote));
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
    ±pm ×times ≤leq ≥geq ≈approx →rightarrow ∞infty";

fn latex(text: &str) -> String {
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
            '†' => safe += "\\textsuperscript{\\dag}",
            // At the start of a row these would be read as arguments of the `\\` before it.
            '[' | '*' => safe.extend(['{', c, '}']),
            '-' | '`' if safe.ends_with(['-', '!', '?', '`']) => safe.extend(['{', '}', c]),
            _ if c.is_control() => safe.push(' '),
            _ if c.is_ascii() => safe.push(c),
            _ => match GREEK.split(' ').find_map(|entry| entry.strip_prefix(c)) {
                Some(name) => safe += &format!("$\\{name}$"),
                None => safe.push(c),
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
