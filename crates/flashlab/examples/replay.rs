//! Replays a trace under three policies: `cargo run --example replay -- TRACE`.

use flashlab::{Config, Simulation};

fn main() -> Result<(), flashlab::Error> {
    for policy in ["lru", "cflru", "fab"] {
        let mut config = Config::from_toml("ftl.kind = 'fast'")?;
        config.set("buffer.policy", policy)?;
        let traces = std::env::args_os().skip(1);
        let result = traces.fold(Simulation::new(config), Simulation::trace).run()?;
        println!("{policy:<6} {:>9} erases", result.nand.erases);
    }
    Ok(())
}
