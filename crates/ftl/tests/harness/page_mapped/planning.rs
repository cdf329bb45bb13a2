//! How large a chip each FTL is given, and what is refused.

use flashlab_ftl::{FtlKind, FtlSpec, GcVictim, WearLevelling, build, plan, recover};
use flashlab_nand::{Nand, NandSpec};

use super::{Drive, chip, spec};

#[test]
fn over_provisioning_is_rounded_up_to_whole_blocks_and_no_further() {
    for (pages, share, blocks) in [(6400, 0.07, 107), (262_144, 0.07, 4383), (6401, 0.25, 126)] {
        let plan = plan(&spec(pages, share), &chip(64)).unwrap();
        assert_eq!((plan.physical_blocks, plan.raised), (blocks, false));
    }
}

#[test]
fn a_raised_plan_is_the_smallest_chip_that_builds_and_repeats_when_fed_back() {
    let chips = [(1, 1, 0.0), (4, 8, 0.0), (64, 1, 0.3), (3, 2, 0.9)];
    for (kind, (pages_per_block, channels, bad_blocks)) in
        FtlKind::IN_FLASH.iter().flat_map(|&kind| chips.map(|chip| (kind, chip)))
    {
        let chip = NandSpec { channels, bad_blocks, ..chip(pages_per_block) };
        let spec = FtlSpec { kind, ..spec(100, 0.0) };
        let first = plan(&spec, &chip).unwrap();
        assert!(first.raised);
        let builds =
            |blocks| build(&spec, Nand::new(&NandSpec { blocks, ..chip }).unwrap()).is_ok();
        assert!(builds(first.physical_blocks) && !builds(first.physical_blocks - 1));
        let over_provisioning = f64::from(first.physical_blocks * pages_per_block) / 100.0 - 1.0;
        let fed_back = FtlSpec { log_blocks: first.log_blocks, over_provisioning, ..spec.clone() };
        let again = plan(&fed_back, &chip).unwrap();
        assert_eq!((again.physical_blocks, again.raised), (first.physical_blocks, false));
        assert_eq!(again.log_blocks, first.log_blocks);
    }
}

#[test]
fn impossible_devices_are_refused_by_their_config_keys() {
    let base = FtlSpec::default;
    let logs = |kind, blocks| FtlSpec { kind, log_blocks: Some(blocks), ..base() };
    let cases = [
        (spec(0, 0.07), "ftl.capacity"),
        (spec(u64::MAX, 0.07), "ftl.capacity"),
        (spec(u32::MAX.into(), 0.0), "ftl.capacity"),
        (spec(64, 1e300), "ftl.over_provisioning"),
        (spec(64, f64::NAN), "ftl.over_provisioning"),
        (logs(FtlKind::Fast, 1), "ftl.sequential_log"),
        (logs(FtlKind::Bast, 0), "ftl.log_blocks"),
        (logs(FtlKind::Sast, u32::MAX), "ftl.log_blocks"),
        (FtlSpec { gc_choices: 0, ..base() }, "ftl.gc.choices"),
        (FtlSpec { sast_group: 0, ..base() }, "ftl.sast.group"),
        (FtlSpec { dftl_cache_bytes: 7, ..base() }, "ftl.dftl.cache"),
        (FtlSpec { wear_threshold: -1.0, ..base() }, "ftl.wear_threshold"),
    ];
    for (spec, key) in cases {
        let error = plan(&spec, &chip(64)).unwrap_err();
        assert!(error.to_string().contains(key), "{error}");
        assert!(error.keys().iter().any(|named| named == key), "{error:?}");
    }
}

#[test]
fn a_used_chip_is_not_built_on_and_one_without_contents_is_not_recovered() {
    let spec = spec(64, 0.5);
    let used = || Drive::full(&spec, &chip(4)).0.into_nand().unwrap();
    assert!(build(&spec, used()).err().unwrap().to_string().contains("holds data"));
    assert!(recover(&spec, used()).err().unwrap().to_string().contains("no spare areas"));
}

#[test]
fn a_spec_comes_back_from_its_design() {
    let mut spec = FtlSpec {
        kind: FtlKind::Sast,
        log_blocks: Some(5),
        sequential_log: false,
        wear_levelling: WearLevelling::Static,
        wear_threshold: 0.5,
        gc_victim: GcVictim::DChoices,
        gc_choices: 3,
        separate_gc_writes: true,
        sast_group: 6,
        sast_logs: 7,
        dftl_cache_bytes: 99,
        seed: 9,
        ..spec(1000, 0.3)
    };
    let cache = &mut spec.flash_cache;
    (cache.bytes, cache.ways, cache.block_threshold, cache.set_threshold) = (1 << 20, 2, 0.1, 0.2);
    assert_eq!(spec.to_design(&chip(8)).unwrap().to_spec(&chip(8)), Some(spec));
}
