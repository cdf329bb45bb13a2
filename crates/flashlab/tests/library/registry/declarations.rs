//! What a declaration makes known, and which are refused.

use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;

use flashlab::extend::buffer::collections::List;
use flashlab::extend::buffer::{self, BufferSpec, Label, ParamInfo, PolicyInfo};
use flashlab::extend::core::member::{Declaration, Domain, MemberError, Parameter};
use flashlab::extend::ftl;
use flashlab::result::Study;
use flashlab::{Config, Family, Registry, Simulation, Sweep};

use super::{Fuse, Queue, config};
use crate::support::{assert_says, refusal, simulation};

fn unbuildable(declaration: Declaration) -> buffer::PolicyMember {
    buffer::policy(declaration, buffer::Family::Classic, |_| Err(MemberError::new("no")))
}

#[test]
fn a_policys_parameters_are_keys_and_all_sweeps_it() {
    let sweep = Sweep::new(config("")).vary("buffer.policy", "all");
    assert_eq!(sweep.check().unwrap(), Config::default().policies().count() + 1);
    let study =
        sweep.vary("buffer.policy", "fifo,lru,queue").vary("buffer.queue.renew", "all").run();
    let counts: Vec<_> =
        study.unwrap().points.into_iter().map(|point| point.result.unwrap().buffer).collect();
    assert_ne!(counts[0], counts[2]);
    assert_eq!([&counts[4], &counts[5]], [&counts[0], &counts[2]]);
}

#[test]
fn all_sweeps_each_family_below_the_buffer() {
    for (family, own) in [
        (Family::Ftl, "copy"),
        (Family::Placement, "parity"),
        (Family::VictimRule, "oldest"),
        (Family::Leveller, "idle"),
    ] {
        let sweep = Sweep::new(config("ftl.flash-cache.size=256KiB")).vary(family.key(), "all");
        let points = sweep.verify(true).run().unwrap().points;
        assert_eq!(points.len(), Registry::default().members(family).len() + 1);
        assert!(points.iter().all(|point| point.result.is_ok()), "{family}");
        assert_eq!(points.last().unwrap().values, [own]);
    }
    let counts = |settings| Simulation::new(config(settings)).run().unwrap().nand;
    assert_eq!(counts("ftl.gc.victim=oldest"), counts("ftl.gc.victim=fifo"));
    assert_ne!(counts("ftl.gc.victim=oldest"), counts(""));
}

#[test]
fn points_that_differ_only_in_a_parameter_of_an_unused_member_are_all_saved() {
    let folder = tempfile::tempdir().unwrap();
    Sweep::new(config("")).vary("ftl.oldest.fuse", "1,2").save_in(folder.path()).run().unwrap();
    assert_eq!(Study::load(&[folder.path()]).unwrap().points.len(), 2);
}

#[test]
fn a_parameter_below_the_buffer_is_under_its_members_name_or_a_built_in_one() {
    let add = |name, parameter| {
        let declaration = Declaration::new(name).with_parameter(parameter);
        let rule = ftl::victim_rule(declaration, |_| Ok(Fuse(1)));
        Registry::default().add_victim_rule(rule).map_err(|error| error.to_string())
    };
    let registry = Registry::default();
    let choices = &registry.member(Family::VictimRule, "d-choices").unwrap().parameters[0];
    assert_eq!(add("mine", choices.clone()), Ok(()));
    assert_says(
        &add("mine", Parameter::flag("gc.window", true, "")).unwrap_err(),
        &["starts with `mine.`"],
    );
    assert_says(
        &add("gc", Parameter::flag("gc.choices", true, "")).unwrap_err(),
        &["the key `ftl.gc.choices`"],
    );
    assert_says(
        &add("capacity", Parameter::flag("capacity.x", true, "")).unwrap_err(),
        &["the key `ftl.capacity`"],
    );
}

#[test]
fn a_closure_gets_sizes_and_text_and_goes_with_its_last_config() {
    const SIZE: Parameter = Parameter::size("table", 512, 1..=1 << 30, "");
    const PATH: Parameter = Parameter::new("model.path", None, Domain::Text, "");
    let captured = Arc::new("with");
    let (word, mut registry) = (Arc::clone(&captured), Registry::default());
    let declaration = Declaration::new("echo").with_parameter(SIZE).with_parameter(PATH);
    let echo = buffer::policy(declaration, buffer::Family::Classic, move |setup| {
        let given = setup.arguments();
        Err(MemberError::new(format!("{} {word} {}", given.text(&PATH), given.whole(&SIZE))))
    });
    registry.add_policy(echo).unwrap();
    let mut config = Config::new(registry);
    for (key, value) in [("policy", "echo"), ("echo.table", "2KiB"), ("echo.model.path", "a.csv")] {
        config.set(&format!("buffer.{key}"), value).unwrap();
    }
    assert_eq!(Simulation::new(config).run().unwrap_err().to_string(), "a.csv with 2048");
    assert_eq!(Arc::strong_count(&captured), 1);
}

#[test]
fn a_saved_point_is_reused_only_under_its_members_version() {
    let folder = tempfile::tempdir().unwrap();
    let result = |version, renew| {
        let declaration = Declaration::new("script").with_version(version);
        let script = buffer::policy(declaration, buffer::Family::Classic, move |_| {
            Ok(Box::new(Queue {
                pages: List::default(),
                renew,
                fuse: Fuse(u64::MAX),
                at_eviction: false,
            }))
        });
        let (mut config, mut registry) = (config(""), Registry::default());
        registry.add_policy(script).unwrap();
        config.set_registry(registry);
        let sweep = Sweep::new(config).vary("buffer.policy", "script").save_in(folder.path());
        sweep.run().unwrap().points.remove(0).result.unwrap().buffer
    };
    let first = result("1", false);
    assert_eq!(result("1", true), first);
    assert_ne!(result("2", true), first);
}

#[test]
fn a_policys_needs_are_heeded() {
    let mut registry = Registry::default();
    let large =
        unbuildable(Declaration::new("large")).with_needs(|info| info.with_min_frames(5000));
    registry.add_policy(large).unwrap();
    let mut config = Config::new(registry);
    config.set("buffer.policy", "large").unwrap();
    assert_says(&refusal(Simulation::new(config).run()), &["buffer.pages", "large", "5000"]);
}

#[test]
fn bad_and_clashing_declarations_are_refused_and_change_nothing() {
    let flag = |name| Parameter::flag(name, true, "");
    let with = |parameter| Declaration::new("mine").with_parameter(parameter);
    for (declaration, says) in [
        (Declaration::new("_LRU"), "`lru` has that name already"),
        (Declaration::new("cf-lru"), "`cflru` has that name already"),
        (Declaration::new("My.Own"), "a name is a letter"),
        (Declaration::new(""), "a name is a letter"),
        (Declaration::new("none"), "a meaning of its own"),
        (Declaration::new("all"), "a meaning of its own"),
        (Declaration::new("pages").with_parameter(flag("on")), "the key `buffer.pages`"),
        (with(flag("two words")), "`two words` needs a name"),
        (with(flag("a_b")).with_parameter(flag("a-b")), "the key `buffer.mine.a_b`"),
        (with(flag("a.b")).with_parameter(flag("a")), "the key `buffer.mine.a.b`"),
        (with(Parameter::count("n", 9, 1..=8, "")), "must be from 1 to 8"),
        (with(Parameter::real("x", f64::NAN, 0.0..=1.0, "")), "must be from 0 to 1"),
        (with(Parameter::count("n", u64::MAX, 0..=u64::MAX, "")), "cannot hold"),
    ] {
        let mut registry = Registry::default();
        let error = registry.add_policy(unbuildable(declaration)).unwrap_err();
        assert_says(&error.to_string(), &["cannot be registered", says]);
        assert_eq!(Config::new(registry).json_schema(), Config::default().json_schema());
    }
}

#[test]
fn a_policy_that_replaces_another_under_a_new_spelling_takes_over_its_keys() {
    static QUEUE: PolicyInfo =
        PolicyInfo::new("CFLRU", buffer::Family::Classic, Label::Published, |setup| {
            let (renew, fuse) = (setup.real("window") > 0.9, Fuse(u64::MAX));
            Box::new(Queue { pages: List::default(), renew, fuse, at_eviction: false })
        })
        .with_params(&[ParamInfo::real("window", 0.5, 0.5..=1.0, "")]);
    let replaced = |settings| {
        let mut config = config(settings);
        config.register_policy(&QUEUE);
        Simulation::new(config).run()
    };
    let lru = Simulation::new(config("")).run().unwrap();
    assert_eq!(replaced("buffer.policy=cflru buffer.cflru.window=1").unwrap().buffer, lru.buffer);
    let out_of_range = refusal(replaced("buffer.policy=cflru buffer.cflru.window=0.1"));
    assert_says(&out_of_range, &["buffer.CFLRU.window", "0.1"]);
}

#[test]
fn the_default_policy_can_be_replaced_under_a_new_spelling() {
    static FIFO: PolicyInfo =
        PolicyInfo::new("LRU", buffer::Family::Classic, Label::Published, |_| {
            Box::new(Queue {
                pages: List::default(),
                renew: false,
                fuse: Fuse(u64::MAX),
                at_eviction: false,
            })
        });
    let fifo = Simulation::new(config("buffer.policy=fifo")).run().unwrap();
    for mut config in ["", "buffer.policy=lru"].map(config) {
        config.register_policy(&FIFO);
        assert_eq!(Simulation::new(config).run().unwrap().buffer, fifo.buffer);
    }
}

#[test]
fn a_custom_ftl_is_refused_where_it_would_pass_over_a_member() {
    let custom = Simulation::new(config("ftl.gc.victim=oldest"))
        .custom_ftl(|spec, chip| Ok(ftl::build(spec, chip)?));
    assert_says(&refusal(custom.run()), &["custom_ftl", "Registry"]);
}

#[test]
fn a_custom_ftl_is_refused_where_there_is_no_chip_to_give_it() {
    for settings in ["ftl.kind=none", "ftl.kind=flash-cache ftl.flash-cache.size=0"] {
        let custom =
            simulation(settings, "W 1").custom_ftl(|spec, chip| Ok(ftl::build(spec, chip)?));
        assert_says(&refusal(custom.run()), &["custom_ftl", "ftl.kind"]);
    }
}

/// Released types that now hold closures may still cross threads and `catch_unwind`.
const _: fn() = || {
    fn is_shareable<T: Send + Sync + UnwindSafe + RefUnwindSafe>() {}
    is_shareable::<(Config, BufferSpec, PolicyInfo)>();
};
