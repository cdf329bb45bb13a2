//! Energy against sums worked out by hand.

use super::*;

/// 128 MiB of NAND, which is one gigabit.
const GIGABIT_CHIP: &str = "ftl.capacity=64MiB ftl.over_provisioning=1 workload.write_ratio=0";

#[test]
fn with_timing_off_the_run_lasts_as_long_as_the_chip_is_busy() {
    let settings = format!("{GIGABIT_CHIP} buffer.policy=none workload.requests=50000");
    let energy = simulation(&settings).run().unwrap().energy;
    assert_eq!((energy.seconds, energy.idle_joules, energy.dram_joules), (1.0, 0.0, 0.0));
    assert_near(energy.joules, 0.027, 1e-12);
}

#[test]
fn only_the_die_that_works_draws_active_power() {
    let settings =
        format!("{GIGABIT_CHIP} buffer.policy=none workload.requests=50000 nand.channels=4");
    assert_near(timed(&settings).energy.joules, 0.027 / 4.0 + 6e-6 * 3.0 / 4.0, 1e-12);
}

#[test]
fn idle_power_is_drawn_between_arrivals() {
    let settings = format!(
        "{GIGABIT_CHIP} buffer.policy=lru buffer.size=64MiB energy.dram.bandwidth=2048KB/s"
    );
    let energy = timed_trace(&settings, [('R', 0, 0), ('R', 0, 10_000_000)]).energy;
    assert_eq!(energy.seconds, 10.0);
    assert_near(energy.nand_joules, 0.027 * 20e-6 + 6e-6 * (10.0 - 20e-6), 1e-12);
    // A miss, its fetch and a hit move the page for 1 ms each.
    assert_near(energy.dram_joules, 0.5 * (0.878 * 0.003 + 0.080 * 9.997), 1e-12);
    assert_near(energy.active_joules + energy.idle_joules, energy.joules, 1e-12);
}

#[test]
fn a_run_of_hits_still_costs_energy() {
    let energy = timed("workload.pages=1 workload.write_ratio=0 workload.requests=9999").energy;
    assert_near(energy.seconds, 10_000.0 * 2048.0 / 6.4e9, 1e-12);
    assert_near(energy.dram_joules, 0.878 / 64.0 * energy.seconds, 1e-12);
}

#[test]
fn with_no_ftl_the_chip_holds_the_pages_in_use() {
    let settings = "ftl.kind=none buffer.policy=none workload.pattern=sequential \
                    workload.write_ratio=0 workload.requests=65536";
    assert_near(timed(settings).energy.joules, 0.027 * 65_536.0 * 20e-6, 1e-12);
}
