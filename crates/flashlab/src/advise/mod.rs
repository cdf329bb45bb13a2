//! Advice: the changes that an engineer could make, tried one at a time and then the best together.

mod changes;
mod trials;

use flashlab_ftl::Medium;

use crate::config::keys::lifetime::{DAILY_WRITES, EFFORT, ESTIMATE, LEAST_EFFORT};
use crate::config::{Config, ConfigError, Value};
use crate::result::{Advice, Costs, SCHEMA, Trial};
use crate::{Error, Simulation, lifetime};
use changes::{Change, Lever, Settings};
use trials::{Outcome, Trials};

/// The trials share this many times `lifetime.effort`, so advice takes no longer as the registry grows.
/// None gets more than if there were `LEAST_TRIALS`.
const EFFORTS: u64 = 8;
const LEAST_TRIALS: u64 = 32;

/// About how many trials there are beside those of the registry's parts.
const OTHER_TRIALS: u64 = 16;

/// There are dozens of policies, so all get a glance and only this many a trial.
const POLICIES_TRIED: usize = 2;

/// A change that multiplies the life by less may owe that to the estimate's own error.
const REAL_GAIN: f64 = 1.03;

/// The combinations that the progress bar allows for.
const USUAL_COMBINATIONS: u64 = 8;

impl Simulation {
    /// Estimates the [`lifetime`](Self::lifetime) of the device as it is, and with each change that could
    /// lengthen it on the same chip. With `target_years`, it names the cheapest one that lasts so long.
    ///
    /// ```
    /// let device = "ftl.capacity = '8MiB'\nnand.endurance = 20\nbuffer.policy = 'none'";
    /// let advice = flashlab::Simulation::new(flashlab::Config::from_toml(device)?).advise(None)?;
    /// assert!(advice.options[0].gain > 2.0);
    /// # Ok::<(), flashlab::Error>(())
    /// ```
    pub fn advise(&self, target_years: Option<f64>) -> Result<Advice, Error> {
        if target_years.is_some_and(|years| !(years > 0.0 && years.is_finite())) {
            return Err(ConfigError::new("the target must be a number of years above 0").into());
        }
        let count = (changes::members(&self.config) + OTHER_TRIALS).max(LEAST_TRIALS);
        let effort = (self.config.read(EFFORT) / count * EFFORTS).max(LEAST_EFFORT);
        let trials = Trials::new(self)?;
        let baseline = trials.baseline(effort)?;
        if target_years.is_some() && baseline.life.bytes_per_day.is_none() {
            let cause = "a target in years needs a pace, and these requests have no times: give \
                         `--daily-writes` (`lifetime.daily_writes`)";
            return Err(self.config.refuse(&[DAILY_WRITES.name], cause).into());
        }
        let mut search =
            Search { trials, effort, baseline, tried: Vec::new(), left_out: Vec::new() };
        let singles = search.one_at_a_time(&self.config)?;
        search.combine(singles)?;
        Ok(search.advice(&self.config, target_years))
    }
}

struct Search<'a> {
    trials: Trials<'a>,
    effort: u64,
    baseline: Outcome,
    tried: Vec<Outcome>,
    left_out: Vec<Settings>,
}

impl Search<'_> {
    /// Returns the changes that help, the best first.
    fn one_at_a_time(&mut self, asked: &Config) -> Result<Vec<Change>, Error> {
        let Outcome { spec, result, .. } = &self.baseline;
        let mut changes = changes::parts(spec);
        if spec.ftl.medium() == Medium::Flash {
            changes.extend(changes::capacities(asked, spec)?);
        }
        changes.extend(changes::buffers(spec));
        changes.extend(changes::flushes(spec, &result.trace, self.trials.is_generated()));
        // A buffer that flushes keep nearly empty never asks its policy for a dirty victim.
        let fills = spec.host_buffer.is_some()
            && 16 * self.baseline.bytes_at_risk(&result.trace) > self.baseline.buffer_bytes();
        let policies = if fills { changes::policies(spec) } else { Vec::new() };
        let trials =
            (changes.len() + policies.len().min(POLICIES_TRIED)) as u64 + USUAL_COMBINATIONS;
        self.trials.expected =
            trials.saturating_mul(self.effort).saturating_add(policies.len() as u64 * LEAST_EFFORT);

        let glances = self.trials.each(&settings_of(&policies), LEAST_EFFORT)?;
        let lives =
            glances.iter().map(|outcome| outcome.as_ref().map_or(0.0, Outcome::bytes_written));
        changes.extend(best_first(policies, lives, 0.0).into_iter().take(POLICIES_TRIED));
        let lives = self.try_each(&settings_of(&changes))?;
        Ok(best_first(changes, lives, REAL_GAIN * self.baseline.bytes_written()))
    }

    /// Gathers the changes of firmware that help together, and adds to them each change that has a cost,
    /// and last the best of every kind.
    fn combine(&mut self, singles: Vec<Change>) -> Result<(), Error> {
        let mut best: Vec<&Change> = Vec::new();
        for change in &singles {
            best.extend(best.iter().all(|known| known.lever != change.lever).then_some(change));
        }
        let is_free = |change: &&Change| matches!(change.lever, Lever::Firmware(_));
        let (mut firmware, mut life) = (Settings::new(), 0.0);
        for change in best.iter().copied().filter(is_free) {
            let together = joined(&firmware, &change.settings);
            let longer = self.try_each(std::slice::from_ref(&together))?[0];
            if longer > REAL_GAIN * life {
                (firmware, life) = (together, longer);
            }
        }
        let costly = singles.iter().filter(|change| !is_free(change));
        let mut combinations: Vec<_> =
            costly.map(|change| joined(&firmware, &change.settings)).collect();
        let mut all = firmware;
        for lever in [Lever::Capacity, Lever::Buffer, Lever::Flushes] {
            for change in best.iter().filter(|change| change.lever == lever) {
                all = joined(&all, &change.settings);
                combinations.extend((!combinations.contains(&all)).then(|| all.clone()));
            }
        }
        self.try_each(&combinations).map(drop)
    }

    /// The life in bytes under each of `changes`, or 0 where there is none. Nothing is tried twice.
    fn try_each(&mut self, changes: &[Settings]) -> Result<Vec<f64>, Error> {
        let life_of = |tried: &[Outcome], settings: &Settings| {
            tried.iter().find(|outcome| outcome.settings == *settings).map(Outcome::bytes_written)
        };
        let new: Vec<_> =
            changes.iter().filter(|it| life_of(&self.tried, it).is_none()).cloned().collect();
        for (outcome, settings) in self.trials.each(&new, self.effort)?.into_iter().zip(new) {
            // A part that needs more spare blocks must not get them from a larger chip.
            match outcome
                .filter(|outcome| outcome.spec.nand.blocks == self.baseline.spec.nand.blocks)
            {
                Some(outcome) => self.tried.push(outcome),
                None => self.left_out.push(settings),
            }
        }
        Ok(changes.iter().map(|settings| life_of(&self.tried, settings).unwrap_or(0.0)).collect())
    }

    fn advice(self, asked: &Config, target_years: Option<f64>) -> Advice {
        let baseline = trial(&self.baseline, &self.baseline, target_years);
        let mut options: Vec<_> =
            self.tried.iter().map(|it| trial(it, &self.baseline, target_years)).collect();
        options.sort_by(|a, b| b.gain.total_cmp(&a.gain));
        let reaching =
            (0..options.len()).filter(|&place| options[place].reaches_target == Some(true));
        let cheapest = reaching.min_by_key(|&place| {
            let option = &options[place];
            // A table's worth of RAM is a small price for being sure.
            let is_unsure = option.years_low() < target_years;
            (Costs { ram_bytes: 0, ..option.costs }, is_unsure, option.costs, option.set.len())
        });

        let Outcome { spec, result, .. } = self.baseline;
        let mut config = spec.config;
        config.resolve(ESTIMATE.name, Value::Flag(asked.read(ESTIMATE)));
        config.resolve(EFFORT.name, Value::Whole(asked.read(EFFORT)));
        let mut warnings = result.warnings;
        warnings.retain(|warning| !lifetime::only_says_it_is_an_estimate(warning));
        let words = |settings: &Settings| {
            settings
                .iter()
                .map(|(key, value)| format!("{key}={value}"))
                .collect::<Vec<_>>()
                .join(" ")
        };
        warnings.extend((!self.left_out.is_empty()).then(|| {
            format!(
                "these changes are left out, as the chip or the data has no room for them, or nothing \
                 would wear: {}",
                self.left_out.iter().map(words).collect::<Vec<_>>().join("; ")
            )
        }));
        Advice {
            schema: SCHEMA,
            version: result.version,
            traces: result.traces,
            config: config.to_json(),
            cheapest: cheapest.filter(|_| baseline.reaches_target == Some(false)),
            target_years,
            baseline,
            options,
            warnings,
        }
    }
}

fn trial(outcome: &Outcome, baseline: &Outcome, target_years: Option<f64>) -> Trial {
    let Outcome { settings, spec, life, .. } = outcome;
    let typed = |(key, text): &(String, String)| {
        let json = spec
            .config
            .key(key)
            .ok()
            .and_then(|info| Some(info.kind.json(&info.kind.parse(text).ok()?)));
        (key.clone(), json.unwrap_or_else(|| text.as_str().into()))
    };
    let capacity = |outcome: &Outcome| outcome.spec.capacity_bytes().unwrap_or(0);
    let drops_flushes = settings.iter().any(|(key, _)| key.contains("flush"));
    // Two samples of the same flushes would differ by chance, so the baseline's serves for both.
    let at_risk =
        outcome.bytes_at_risk(&(if drops_flushes { outcome } else { baseline }).result.trace);
    Trial {
        set: settings.iter().map(typed).collect(),
        life: life.clone(),
        gain: outcome.bytes_written() / baseline.bytes_written().max(1.0),
        reaches_target: target_years
            .zip(life.first_block.years)
            .map(|(target, years)| years >= target),
        costs: Costs {
            drops_flushes,
            bytes_at_risk: at_risk.saturating_sub(baseline.bytes_at_risk(&baseline.result.trace)),
            capacity_bytes: capacity(baseline).saturating_sub(capacity(outcome)),
            ram_bytes: outcome.ram_bytes().saturating_sub(baseline.ram_bytes()),
        },
    }
}

fn settings_of(changes: &[Change]) -> Vec<Settings> {
    changes.iter().map(|change| change.settings.clone()).collect()
}

/// Those `changes` whose `lives` exceed `least`.
fn best_first(
    changes: Vec<Change>,
    lives: impl IntoIterator<Item = f64>,
    least: f64,
) -> Vec<Change> {
    let mut ranked: Vec<_> =
        changes.into_iter().zip(lives).filter(|(_, life)| *life > least).collect();
    ranked.sort_by(|a, b| b.1.total_cmp(&a.1));
    ranked.into_iter().map(|(change, _)| change).collect()
}

/// `first`, and those of `second` that set other keys.
fn joined(first: &Settings, second: &Settings) -> Settings {
    let others = second.iter().filter(|(key, _)| first.iter().all(|(known, _)| known != key));
    first.iter().chain(others).cloned().collect()
}
