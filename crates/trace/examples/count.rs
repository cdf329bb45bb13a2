//! Counts the requests and pages of the traces named on the command line.

use std::process::ExitCode;

use flashlab_trace::{ReadOptions, Tally, TraceError, TraceFiles};

fn count() -> Result<(), TraceError> {
    let options = ReadOptions::default();
    let mut source =
        TraceFiles::new(std::env::args_os().skip(1).map(Into::into).collect()).open(&options)?;
    let (mut batch, mut tally) = (Vec::new(), Tally::new(options.page_bytes));
    while source.next_batch(&mut batch)? {
        tally.add(&batch);
    }
    println!("{:?}\n{:?}", source.summary(), tally.counts());
    Ok(())
}

fn main() -> ExitCode {
    count()
        .inspect_err(|error| eprintln!("{error}"))
        .map_or(ExitCode::from(2), |()| ExitCode::SUCCESS)
}
