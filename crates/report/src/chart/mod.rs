//! Charts as SVG. `run` and `study` choose what to show, and `draw` knows how.

mod axis;
mod draw;
mod latency;
mod layout;
mod placement;
mod run;
mod study;
mod trace_stats;

pub use run::run_charts;
pub(crate) use study::charts_by_subject;
pub use study::study_charts;
pub use trace_stats::trace_stats_charts;

/// One chart, complete with its title, axes and legend.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Chart {
    /// Unique in its report and safe as a file name, such as `nand-erases`. It has no extension.
    pub name: String,
    /// A stand-alone SVG document.
    pub svg: String,
    /// It shows only zeros. A page leaves it out, but a script may still expect its file.
    pub(crate) is_blank: bool,
}

impl Chart {
    fn new(name: &str, svg: maud::Markup) -> Self {
        Self { name: name.into(), svg: svg.into_string() + "\n", is_blank: false }
    }

    fn blank_if(self, is_blank: bool) -> Self {
        Self { is_blank, ..self }
    }
}
