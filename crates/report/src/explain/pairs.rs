//! Two runs of the same references, side by side.

use flashlab::explain::Step;

use super::legend::Legend;
use super::side::{Side, notes};
use super::words::{chip_counts, operations, other_effects};
use super::{TEXT_WIDTH, wrapped};

const COLUMN_WIDTH: usize = 52;

/// The steps of two runs in two columns. Each call returns its lines, so nothing piles up.
///
/// ```
/// use flashlab::{Config, Simulation};
///
/// let mut runs = [Vec::new(), Vec::new()];
/// for (policy, steps) in ["lru", "cflru"].into_iter().zip(&mut runs) {
///     let config = Config::from_toml(&format!("buffer = {{ pages = 4, policy = '{policy}' }}"))?;
///     Simulation::new(config).trace_text("W 1 R 2 R 3 R 4 R 5").explain(0..5, |step| steps.push(step))?;
/// }
/// let mut pairs = flashlab_report::StepPairs::default();
/// let text: String = runs[0].iter().zip(&runs[1]).map(|(a, b)| pairs.push([a, b])).collect();
/// assert!(text.contains("victim 1") && text.contains("victim 2"));
/// assert!(pairs.finish().contains("5 misses"));
/// # Ok::<(), flashlab::Error>(())
/// ```
#[derive(Debug, Default)]
pub struct StepPairs {
    sides: [Side; 2],
    legend: Legend,
}

impl StepPairs {
    /// The lines for one reference, which both `steps` must be of.
    pub fn push(&mut self, steps: [&Step; 2]) -> String {
        for (side, step) in self.sides.iter_mut().zip(steps) {
            side.push(step, &mut self.legend);
        }
        let mut text = String::new();
        if steps[0].opening.is_some() {
            let notes = notes(&self.sides);
            let lines = notes.iter().flat_map(|note| wrapped(note, TEXT_WIDTH, 0));
            text.extend(lines.map(|line| line + "\n"));
            text += if notes.is_empty() { "" } else { "\n" };
            text += &self.columns(|side, _| [vec![side.title()], side.first_drawing()].concat());
        }
        let number =
            if steps[0].op == "end" { String::new() } else { format!("{}  ", steps[0].request) };
        let differ =
            if steps[0].evicted == steps[1].evicted { "" } else { "  (the victims differ)" };
        text += &format!("\n{number}{}{differ}\n", self.sides[0].names.reference(steps[0]));
        text += &self.columns(|side, index| story(side, steps[index]));
        if self.sides.iter().any(Side::blocks_have_changed) {
            text += &self.columns(|side, _| side.drawing());
        }
        text
    }

    /// The totals and the legend.
    pub fn finish(&self) -> String {
        let totals = self.columns(|side, _| {
            let lines = [side.title()].into_iter().chain(side.totals());
            lines.flat_map(|line| wrapped(&line, COLUMN_WIDTH, 2)).collect()
        });
        format!("\nin all\n{totals}{}", self.legend)
    }

    fn columns(&self, lines: impl Fn(&Side, usize) -> Vec<String>) -> String {
        let [left, right] = [0, 1].map(|index| lines(&self.sides[index], index));
        let width = left.iter().map(|line| line.chars().count()).fold(COLUMN_WIDTH, usize::max);
        let row = |index| {
            let [left, right] = [&left, &right].map(|it| it.get(index).map_or("", String::as_str));
            format!("   {left:<width$}  :  {right}").trim_end().to_owned() + "\n"
        };
        (0..left.len().max(right.len())).map(row).collect()
    }
}

fn story(side: &Side, step: &Step) -> Vec<String> {
    let names = &side.names;
    let found =
        step.page.filter(|_| side.has_buffer()).map(|_| if step.hit { "hit" } else { "miss" });
    let written = (!step.written_back.is_empty())
        .then(|| format!("writes back {}", names.written_back(step)));
    let flash = Some(operations(chip_counts(step))).filter(|flash| !flash.is_empty());
    let outcome = found.map(String::from).into_iter().chain(written).chain(flash);
    let outcome = outcome.chain(other_effects(step)).collect::<Vec<_>>().join("; ");
    let lists = step.lists.iter().map(|list| names.list(list)).collect::<Vec<_>>().join("  ");
    let texts = [outcome, names.victims(step).unwrap_or_default(), lists];
    let lines =
        texts.iter().filter(|it| !it.is_empty()).flat_map(|it| wrapped(it, COLUMN_WIDTH, 2));
    lines.chain(side.actions(step, COLUMN_WIDTH)).collect()
}
