//! The form of what goes to standard output.

use clap::Args;
use flashlab_report::{Comparison, check_field};

use crate::failure::Failure;

#[derive(Args, Clone)]
pub struct FormArgs {
    /// Print the result as JSON; many results make an array
    #[arg(long, group = "form")]
    pub json: bool,
    /// Print a header, and a row of CSV for each result
    #[arg(long, group = "form")]
    pub csv: bool,
    /// Print the table for LaTeX, with booktabs
    #[arg(long, group = "form")]
    latex: bool,
    /// Print the table in Markdown
    #[arg(long, group = "form")]
    markdown: bool,
    /// Show only these fields, such as nand.erases,buffer.hit_ratio. With one, traces stand side by side
    #[arg(long, value_name = "FIELDS", value_delimiter = ',')]
    pub columns: Vec<String>,
}

impl FormArgs {
    pub fn is_for_terminal(&self) -> bool {
        !(self.json || self.csv || self.latex || self.markdown)
    }

    /// The JSON result is always whole, so with it the columns must have another use.
    pub fn check_columns(&self, have_other_use: bool) -> Result<(), Failure> {
        if self.json && !self.columns.is_empty() && !have_other_use {
            return Err(Failure::bad_input(
                "--json prints the whole result, whatever --columns says: use --csv, or leave --columns out",
            ));
        }
        Ok(self.columns.iter().try_for_each(|field| check_field(field.trim()))?)
    }

    pub fn text(&self, comparison: &Comparison) -> String {
        match self {
            Self { json: true, .. } => comparison.json(),
            Self { csv: true, .. } => comparison.csv(),
            Self { latex: true, .. } => comparison.latex(),
            Self { markdown: true, .. } => comparison.markdown(),
            _ => comparison.text(),
        }
    }
}
