//! The members of every family that a config can name.

mod check;
mod family;

use std::sync::LazyLock;

use flashlab_buffer::PolicyMember;
use flashlab_core::member::{Declaration, Member, Parameter};
use flashlab_ftl::{FtlMember, LevellerMember, PlacementMember, VictimRuleMember};

use crate::ConfigError;
use crate::config::same_name;
pub use family::Family;

/// The buffer policies, placements, victim rules, wear levellers and FTLs that a config can name.
///
/// The default holds those that are built in. A [`Config`](crate::Config) carries a registry to
/// whatever it is given to, and each member's parameters are among its keys.
///
/// ```
/// use flashlab::extend::buffer::{Family, policy};
/// use flashlab::extend::core::member::{Declaration, MemberError, Parameter};
/// use flashlab::{Config, Error, Registry, Simulation};
///
/// const DEPTH: Parameter = Parameter::count("depth", 2, 1..=8, "The layers of the model.");
/// let mut registry = Registry::default();
/// let declaration = Declaration::new("learned").with_parameter(DEPTH);
/// registry.add_policy(policy(declaration, Family::Classic, |setup| {
///     Err(MemberError::new(format!("no model has depth {}", setup.arguments().whole(&DEPTH))))
/// }))?;
///
/// let mut config = Config::new(registry);
/// config.set("buffer.policy", "learned")?;
/// config.set("buffer.learned.depth", 7)?;
/// let Err(Error::Member(error)) = Simulation::new(config).run() else { panic!() };
/// assert_eq!(error.to_string(), "no model has depth 7");
/// # Ok::<(), flashlab::ConfigError>(())
/// ```
#[derive(Debug, Clone)]
pub struct Registry {
    pub(crate) policies: Vec<PolicyMember>,
    pub(crate) ftls: Vec<FtlMember>,
    pub(crate) placements: Vec<PlacementMember>,
    pub(crate) victim_rules: Vec<VictimRuleMember>,
    pub(crate) levellers: Vec<LevellerMember>,
}

impl Default for Registry {
    fn default() -> Self {
        Self {
            policies: flashlab_buffer::policies().map(PolicyMember::from).collect(),
            ftls: flashlab_ftl::ftls().into(),
            placements: flashlab_ftl::placements().into(),
            victim_rules: flashlab_ftl::victim_rules().into(),
            levellers: flashlab_ftl::levellers().into(),
        }
    }
}

impl Registry {
    /// Adds a buffer policy. Its parameters stand under `buffer.NAME` and `device_buffer.NAME`.
    ///
    /// Like the other members, it is refused if its name or a parameter is malformed or taken.
    pub fn add_policy(&mut self, policy: impl Into<PolicyMember>) -> Result<(), ConfigError> {
        self.add(Family::Policy, |registry| registry.policies.push(policy.into()))
    }

    /// Adds an FTL. Its parameters stand under `ftl`, and the name of each must start with the FTL's
    /// own and a dot, unless it is one that a built-in member declares too.
    pub fn add_ftl(&mut self, ftl: FtlMember) -> Result<(), ConfigError> {
        self.add(Family::Ftl, |registry| registry.ftls.push(ftl))
    }

    /// Adds a placement. Its parameters are named as an [FTL's](Self::add_ftl) are.
    pub fn add_placement(&mut self, placement: PlacementMember) -> Result<(), ConfigError> {
        self.add(Family::Placement, |registry| registry.placements.push(placement))
    }

    /// Adds a victim rule. Its parameters are named as an [FTL's](Self::add_ftl) are.
    pub fn add_victim_rule(&mut self, rule: VictimRuleMember) -> Result<(), ConfigError> {
        self.add(Family::VictimRule, |registry| registry.victim_rules.push(rule))
    }

    /// Adds a wear leveller. Its parameters are named as an [FTL's](Self::add_ftl) are.
    pub fn add_leveller(&mut self, leveller: LevellerMember) -> Result<(), ConfigError> {
        self.add(Family::Leveller, |registry| registry.levellers.push(leveller))
    }

    /// The members of `family`, in the order in which they were added.
    pub fn members(&self, family: Family) -> Vec<&Declaration> {
        match family {
            Family::Policy => self.policies.iter().map(PolicyMember::declaration).collect(),
            Family::Ftl => self.ftls.iter().map(Member::declaration).collect(),
            Family::Placement => self.placements.iter().map(Member::declaration).collect(),
            Family::VictimRule => self.victim_rules.iter().map(Member::declaration).collect(),
            Family::Leveller => self.levellers.iter().map(Member::declaration).collect(),
        }
    }

    /// The member of `family` that a config means by `name`.
    pub fn member(&self, family: Family, name: &str) -> Option<&Declaration> {
        self.members(family).into_iter().find(|member| same_name(&member.name, name))
    }

    /// Whether a built-in member declares this very parameter under `ftl`.
    pub(crate) fn is_built_in(parameter: &Parameter) -> bool {
        static BUILT_IN: LazyLock<Registry> = LazyLock::new(Registry::default);
        let families = Family::ALL.iter().filter(|&&family| family != Family::Policy);
        let mut members = families.flat_map(|&family| BUILT_IN.members(family));
        members.any(|member| member.parameters.contains(parameter))
    }

    fn add(&mut self, family: Family, push: impl FnOnce(&mut Self)) -> Result<(), ConfigError> {
        let mut next = self.clone();
        push(&mut next);
        if let Some(newcomer) = next.members(family).pop() {
            check::newcomer(self, family, newcomer).map_err(|why| {
                let name = crate::config::printable(&newcomer.name);
                ConfigError::new(format!("the {family} `{name}` cannot be registered: {why}"))
            })?;
        }
        *self = next;
        Ok(())
    }
}
