//! The registry, and the settings that are refused.

use flashlab_buffer::ParamValue::{Bool, Count, Real, Share};
use flashlab_buffer::{Buffer, BufferSpec, policies, policy_named};
use flashlab_core::Payload;

use super::lru;
use crate::support::{BLOCK, Disk, Rig, spec};

fn refusal(spec: BufferSpec) -> String {
    let error = Buffer::new(spec, Disk::new(BLOCK, None, Payload::Bytes)).unwrap_err();
    error.under("buffer").to_string()
}

#[test]
fn a_size_that_cannot_work_is_refused_by_its_key() {
    assert_eq!(refusal(lru(0, 1)), "buffer.pages: lru needs a buffer of 1 or more pages, not 0");
    assert!(refusal(spec("lirs", 1, &[])).starts_with("buffer.pages: lirs needs a buffer of 2"));
    assert!(refusal(lru(u32::MAX, 1)).starts_with("buffer.pages: a buffer holds at most"));
    assert!(refusal(lru(1 << 30, 1 << 16)).contains("do not fit in memory"));
    assert!(refusal(lru(1, 0)).starts_with("buffer.page_size: "));
    let mut straddling = spec("fab", 8, &[]);
    straddling.pages_per_frame = 3;
    assert!(refusal(straddling).starts_with("buffer.page_size: fab groups pages by erase block"));
    assert!(refusal(spec("opt", 8, &[])).starts_with("buffer.policy: opt must know"));
}

#[test]
fn a_bad_parameter_is_refused_by_its_key() {
    for (policy, name, value, problem) in [
        ("ref", "window", Share(1.5), "must be a share from 0 to 1, not 1.5"),
        ("ref", "window", Real(f64::NAN), "must be a share from 0 to 1, not NaN"),
        ("ref", "window", Bool(true), "must be a share from 0 to 1, not true"),
        ("lru-k", "k", Count(0), "must be a whole number from 1 to 16, not 0"),
        ("lru-k", "k", Real(1.5), "must be a whole number from 1 to 16, not 1.5"),
        ("bplru", "padding", Count(1), "must be true or false, not 1"),
        ("ref", "windw", Share(0.5), "no such parameter; ref has window, victim_blocks"),
        ("lru", "window", Share(0.5), "no such parameter; lru has none"),
    ] {
        let expected = format!("buffer.{policy}.{name}: {problem}");
        assert_eq!(refusal(spec(policy, 8, &[(name, value)])), expected);
    }
}

#[test]
fn a_share_of_the_buffer_rounds_down_without_float_error() {
    let trace: Vec<_> = (0..100).map(|page| (false, page)).collect();
    for percent in 1..=100 {
        for share in [f64::from(percent) / 100.0, (f64::from(percent) + 0.999).min(100.0) / 100.0] {
            let mut rig = Rig::new(spec("ref", 100, &[("window", Share(share))]));
            rig.play(&trace);
            assert_eq!(rig.buffer.lists()[0].pages.len(), percent as usize, "{share}");
        }
    }
}

#[test]
fn every_policy_is_found_by_its_name_and_accepts_its_own_defaults() {
    for policy in policies() {
        let found = policy_named(&policy.name().to_uppercase().replace('-', "_"));
        assert!(found.is_some_and(|found| std::ptr::eq(found, policy)), "{}", policy.name());
        assert!(!policy.summary().is_empty(), "{}", policy.name());
        for param in policy.params() {
            assert_eq!(param.check(param.default), Ok(param.default), "{}", policy.name());
        }
    }
}
