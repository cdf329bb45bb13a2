//! The example FTL, whose unit is not the NAND page, through the whole library.

use flashlab::{Device, Error, Simulation, Sweep};

use super::{config, lives};

#[test]
fn it_wears_the_whole_chip_out_and_sooner_with_larger_units() {
    let lives: Vec<_> = lives().unwrap().into_iter().map(|life| life.lifetime.unwrap()).collect();
    assert!(
        lives.iter().all(|life| life.first_block.endurance_used > 0.95 && life.end.is_some()),
        "{lives:?}"
    );
    for pair in lives.windows(2) {
        let ratio = pair[0].first_block.host_bytes_written as f64
            / pair[1].first_block.host_bytes_written as f64;
        assert!((1.9..2.1).contains(&ratio), "{ratio}");
    }
}

/// Units of four pages must count as a chip with pages four times as large does.
#[test]
fn the_layers_above_go_by_its_unit_and_the_chip_by_its_pages() {
    let point = |settings: &[(&str, &str)]| {
        let sweep = Sweep::new(config(settings).unwrap()).vary("workload.requests", "9000");
        let sweep = sweep.vary("buffer.policy", "bplru").vary("nand.endurance", "1000");
        let point = sweep.verify(true).run().unwrap().points.remove(0);
        (point.result.unwrap(), point.bounds.unwrap())
    };
    let (units, unit_bounds) = point(&[("ftl.ring.unit", "4")]);
    let (pages, page_bounds) = point(&[("nand.page_size", "8KiB"), ("nand.pages_per_block", "16")]);
    assert_eq!(units.config["buffer"]["page_size"], "8KiB");
    assert_eq!((&units.buffer, &units.ftl, unit_bounds), (&pages.buffer, &pages.ftl, page_bounds));
    assert_eq!(units.history.write_amplification, pages.history.write_amplification);
    assert_eq!(
        (units.nand.programs, units.nand.erases),
        (4 * pages.nand.programs, pages.nand.erases)
    );
    assert_eq!(units.nand.end_to_end_amplification, pages.nand.end_to_end_amplification);
    let device = units.device.unwrap();
    assert_eq!(
        (device.page_bytes, device.logical_pages, device.over_provisioning),
        (2048, 4096, Some(0.25))
    );
}

#[test]
fn its_settings_are_refused_by_key() {
    for (settings, key) in [
        (&[("ftl.ring.unit", "4"), ("buffer.page_size", "4KiB")], "buffer.page_size"),
        (&[("ftl.ring.unit", "4"), ("nand.pages_per_block", "6")], "ftl.ring.unit"),
        (&[("ftl.ring.unit", "4"), ("nand.pages_per_block", "2")], "ftl.kind"),
    ] {
        let Err(Error::Config(error)) = Simulation::new(config(settings).unwrap()).run() else {
            panic!()
        };
        assert_eq!(error.keys()[0], key, "{error}");
    }
}

#[test]
fn it_holds_real_bytes_in_memory_but_gets_no_image_that_it_could_not_reopen() {
    let config = config(&[("ftl.ring.unit", "4")]).unwrap();
    let (mut device, mut word) = (Device::in_memory(&config).unwrap(), [0; 5]);
    device.write(10_238, b"hello").unwrap();
    device.flush().unwrap();
    device.read(10_238, &mut word).unwrap();
    assert_eq!(
        (&word, device.page_bytes(), device.status().bytes_programmed),
        (b"hello", 8192, 8192)
    );

    let folder = tempfile::tempdir().unwrap();
    let image = folder.path().join("chip.img");
    assert!(Device::open(&image, &config).unwrap_err().to_string().contains("no recovery"));
    assert!(!image.exists());
}

/// It has no `Ftl::picture` of its own.
#[test]
fn explain_draws_what_its_chip_knows() {
    use flashlab::explain::State;

    let small =
        [("nand.pages_per_block", "4"), ("ftl.capacity", "32KiB"), ("buffer.policy", "none")];
    let mut steps = Vec::new();
    let simulation = Simulation::new(config(&small).unwrap()).trace_text("W 1 ".repeat(30));
    simulation.explain(0..30, |step| steps.push(step)).unwrap();
    let cells = steps.iter().flat_map(|step| &step.blocks).flat_map(|block| &block.pages);
    assert!(cells.clone().all(|cell| [State::Erased, State::Programmed].contains(&cell.state)));
    assert!(cells.clone().any(|cell| cell.state == State::Programmed));
    let actions = steps.iter().flat_map(|step| &step.actions);
    let programs = actions.map(|action| action.writes.len() + action.copies.len()).sum::<usize>();
    assert_eq!(programs as u64, simulation.run().unwrap().nand.programs);
}
