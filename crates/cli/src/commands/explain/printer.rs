//! Prints steps as they come, so that memory does not grow with their number.

use std::io::{self, Write};

use flashlab::explain::Step;
use flashlab_report::{StepPairs, StepTable};

pub struct Printer<W> {
    out: W,
    style: Style,
}

enum Style {
    Table(Box<StepTable>),
    Pairs(Box<StepPairs>),
    Json { has_begun: bool },
}

impl<W: Write> Printer<W> {
    pub fn new(out: W, json: bool, has_rival: bool) -> Self {
        let style = match (json, has_rival) {
            (true, _) => Style::Json { has_begun: false },
            (false, true) => Style::Pairs(Box::default()),
            (false, false) => Style::Table(Box::default()),
        };
        Self { out, style }
    }

    pub fn print(&mut self, step: &Step, rival: Option<&Step>) -> io::Result<()> {
        match &mut self.style {
            Style::Table(table) => {
                let page = table.take_full_page().unwrap_or_default();
                table.push(step);
                self.out.write_all(page.as_bytes())
            }
            Style::Pairs(pairs) => {
                self.out.write_all(pairs.push([step, rival.unwrap_or(step)]).as_bytes())
            }
            Style::Json { .. } if step.op == "end" => Ok(()),
            Style::Json { has_begun } => {
                self.out.write_all(if *has_begun { b",\n" } else { b"[\n" })?;
                *has_begun = true;
                let Some(rival) = rival else {
                    return Ok(serde_json::to_writer(&mut self.out, step)?);
                };
                let mut both = serde_json::to_value(step)?;
                both["versus"] = serde_json::to_value(rival)?;
                Ok(serde_json::to_writer(&mut self.out, &both)?)
            }
        }
    }

    /// Output that broke off gets neither totals nor a closing bracket, so that it cannot pass for whole.
    pub fn finish(mut self, is_whole: bool) -> io::Result<()> {
        match (self.style, is_whole) {
            (Style::Table(table), true) => write!(self.out, "{table}")?,
            (Style::Pairs(pairs), true) => write!(self.out, "{}", pairs.finish())?,
            (Style::Json { has_begun: true }, true) => writeln!(self.out, "\n]")?,
            (Style::Json { has_begun: false }, true) => writeln!(self.out, "[]")?,
            (Style::Json { has_begun: true }, false) => writeln!(self.out)?,
            (_, false) => {}
        }
        self.out.flush()
    }
}
