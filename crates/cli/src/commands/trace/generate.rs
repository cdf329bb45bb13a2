//! `flashlab trace gen`

use clap::Args;
use flashlab::{Config, Registry};
use flashlab_trace::Format;

use super::target::{Target, writable_format};
use crate::args::ConfigArgs;
use crate::failure::Failure;

const EXAMPLES: &str = "\
Examples:
  flashlab trace gen --pattern zipf --set workload.zipf=80/20 --pages 50000 -o zipf.txt
  flashlab trace gen --set workload.size=4KiB:9,64KiB:1 --set workload.rate=2000 --to spc
  flashlab trace gen --pattern mix --set workload.mix=hot-cold:7,sequential:3 --seed 2

`flashlab run` with the same config and no trace plays the same requests.";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Generate {
    /// Short for workload.pattern: uniform, zipf, hot-cold, sequential, loop or mix
    #[arg(long, value_name = "NAME")]
    pattern: Option<String>,
    /// Short for workload.requests
    #[arg(long, value_name = "COUNT")]
    requests: Option<String>,
    /// Short for workload.pages
    #[arg(long, value_name = "COUNT")]
    pages: Option<String>,
    /// Short for workload.write_ratio
    #[arg(long, value_name = "SHARE")]
    write_ratio: Option<String>,
    /// Short for the key `seed`
    #[arg(long, value_name = "NUMBER")]
    seed: Option<String>,
    /// The format to write; by default trace.format, else op-page if it can hold the workload, else fio
    #[arg(long, value_name = "FORMAT", ignore_case = true, value_parser = writable_format())]
    to: Option<Format>,
    #[command(flatten)]
    target: Target,
    #[command(flatten)]
    config: ConfigArgs,
}

impl Generate {
    pub fn run(self, registry: &Registry) -> Result<(), Failure> {
        let mut config = self.config.load(registry)?;
        for (key, value) in [
            ("workload.pattern", &self.pattern),
            ("workload.requests", &self.requests),
            ("workload.pages", &self.pages),
            ("workload.write_ratio", &self.write_ratio),
            ("seed", &self.seed),
        ] {
            value.iter().try_for_each(|value| config.set(key, value))?;
        }
        let named = self.to.or_else(|| config.get("trace.format")?.parse().ok());
        let format =
            named.unwrap_or(if is_whole_pages(&config) { Format::OpPage } else { Format::Fio });
        self.target.write(format, config, &self.config.files, &[])
    }
}

/// Whether the workload is reads and writes of one page each, without times.
fn is_whole_pages(config: &Config) -> bool {
    let keys = [
        "workload.size",
        "workload.alignment",
        "workload.rate",
        "workload.trim_ratio",
        "workload.flush_ratio",
    ];
    keys.iter().all(|key| config.get(key).is_none_or(|value| value == "0"))
}
