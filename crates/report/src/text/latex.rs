//! A comparison's tables for LaTeX.

use crate::study::{Cell, Comparison, Table};

impl Comparison<'_> {
    /// A `table` float for each table, with its notes in the caption. It needs the package booktabs.
    /// With graphicx, a table that is wider than the text shrinks to fit.
    pub fn latex(&self) -> String {
        let floats: Vec<_> = self.paper_tables().iter().map(float).collect();
        format!(
            "% Needs \\usepackage{{booktabs}}; with graphicx, wide tables shrink.\n{}",
            floats.join("\n")
        )
    }
}

fn float(table: &Table) -> String {
    let sentences = [format!("{}.", table.short_title)].into_iter().chain(table.notes.clone());
    let caption = escaped(&sentences.collect::<Vec<_>>().join(" "));
    let sides: Vec<_> = table.columns.iter().map(|it| if it.numeric { "r" } else { "l" }).collect();
    let headings =
        table.columns.iter().zip(&sides).map(|(column, side)| match column.label_lines()[..] {
            [upper, lower] => {
                format!(
                    r"\begin{{tabular}}[b]{{@{{}}{side}@{{}}}}{}\\{}\end{{tabular}}",
                    escaped(upper),
                    escaped(lower)
                )
            }
            _ => escaped(&column.label),
        });
    let row = |cells: Vec<String>| format!("    {} \\\\\n", cells.join(" & "));
    let cell = |cell: &Cell| match cell.value {
        Some(_) => escaped(&cell.text).replace(" u", r" $\mu$"),
        None if cell.text == "-" => "--".into(),
        None => escaped(&cell.text),
    };
    let body: String =
        table.cells.iter().map(|cells| row(cells.iter().map(cell).collect())).collect();
    let (sides, head) = (sides.concat(), row(headings.collect()));
    format!(
        r"\begin{{table}}
  \centering
  \caption{{{caption}}}
  \smallskip
  \providecommand{{\resizebox}}[3]{{#3}}
  \resizebox{{\ifdim\width>\linewidth\linewidth\else\width\fi}}{{!}}{{%
  \begin{{tabular}}{{{sides}}}
    \toprule
{head}    \midrule
{body}    \bottomrule
  \end{{tabular}}}}
\end{{table}}
"
    )
}

/// Text that prints as itself, whatever the engine and the font encoding.
fn escaped(text: &str) -> String {
    let mut latex = String::new();
    for c in text.chars() {
        let symbol = |name: &str| format!(r"\text{name}{{}}");
        latex += &match c {
            '#' | '$' | '%' | '&' | '_' | '{' | '}' => format!(r"\{c}"),
            '\\' => symbol("backslash"),
            '^' => symbol("asciicircum"),
            '~' => symbol("asciitilde"),
            '`' => symbol("asciigrave"),
            '<' => symbol("less"),
            '>' => symbol("greater"),
            '|' => symbol("bar"),
            '"' => r"\texttt{\char34}".into(),
            '±' => r"$\pm$".into(),
            // At the start of a row, these would be taken for an option of the command before.
            '[' | '*' => format!("{{{c}}}"),
            // Two of these would join into one sign.
            '-' | '\'' | ',' if latex.ends_with(c) => format!("{{}}{c}"),
            ' '..='~' => c.into(),
            'À'..='ÿ' if !"ÐÞðþ".contains(c) => c.into(),
            // pdfLaTeX stops at a character that it has no font for.
            _ => format!(r"\ifdefined\Umathchar {c}\else(U+{:04X})\fi{{}}", u32::from(c)),
        };
    }
    latex
}
