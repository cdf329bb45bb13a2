//! A policy as a member of its family: a declaration, and a closure that builds it.

use std::sync::Arc;

use flashlab_core::member::{
    self, Arguments, Declaration, Domain, Member, MemberError, Parameter, Value,
};

use crate::{BufferSpec, Family, Label, ParamInfo, ParamValue, Policy, PolicyInfo, Setup};

type Builder = dyn Fn(&Setup) -> Result<Box<dyn Policy>, MemberError> + Send + Sync;

/// A policy that a registry can hold. [`policy`] makes one from a closure, and a `static`
/// [`PolicyInfo`] converts to one.
#[derive(Debug, Clone)]
pub struct PolicyMember {
    member: Member<Builder>,
    info: &'static PolicyInfo,
}

/// Declares a policy whose builder may capture state, and may fail. To fail later, the policy calls
/// [`View::fail`](crate::View::fail).
///
/// The closure is dropped with the member's last clone, but its [`info`](PolicyMember::info) stays in
/// memory, so make a member once and clone it.
///
/// ```
/// use flashlab_buffer::{BufferSpec, Family, policy};
/// use flashlab_core::member::{Arguments, Declaration, MemberError};
///
/// let path = String::from("weights.csv");
/// let learned = policy(Declaration::new("learned"), Family::Classic, move |_setup| {
///     Err(MemberError::new(format!("{path} is missing")))
/// });
/// let spec = BufferSpec::for_member(&learned, Arguments::default(), 1024);
/// assert_eq!(spec.policy.name(), "learned");
/// ```
pub fn policy(
    declaration: Declaration,
    family: Family,
    build: impl Fn(&Setup) -> Result<Box<dyn Policy>, MemberError> + Send + Sync + 'static,
) -> PolicyMember {
    let choices = declaration.choices.iter().map(|choice| lasting(choice)).collect();
    let params = declaration.parameters.iter().filter_map(param_info).collect();
    let label = match declaration.label {
        member::Label::Published => Label::Published,
        member::Label::Bound => Label::Bound,
        member::Label::Original => Label::Original,
        _ => Label::Interpreted,
    };
    let info = PolicyInfo::without_builder(lasting(&declaration.name), family, label)
        .with_origin(lasting(&declaration.origin))
        .with_summary(lasting(&declaration.summary))
        .with_choices(Vec::leak(choices))
        .with_params(Vec::leak(params));
    PolicyMember { member: Member::new(declaration, Arc::new(build)), info: Box::leak(info.into()) }
}

impl PolicyMember {
    /// All that is said about it.
    pub fn declaration(&self) -> &Declaration {
        self.member.declaration()
    }

    /// The same, with what it needs of the buffer. Parameters that hold text or have no default are left out.
    pub fn info(&self) -> &'static PolicyInfo {
        self.info
    }

    /// States what it needs of the buffer, as in `.with_needs(PolicyInfo::asking_wear)`.
    pub fn with_needs(self, needs: impl FnOnce(PolicyInfo) -> PolicyInfo) -> Self {
        let info = needs(*self.info).declared_as(self.info);
        Self { info: Box::leak(info.into()), ..self }
    }

    pub(crate) fn build(&self, setup: &Setup) -> Result<Box<dyn Policy>, MemberError> {
        self.member.builder()(setup)
    }
}

impl From<&'static PolicyInfo> for PolicyMember {
    fn from(info: &'static PolicyInfo) -> Self {
        let mut declaration = Declaration::new(info.name())
            .with_origin(info.origin())
            .with_summary(info.summary())
            .with_label(match info.label() {
                Label::Published => member::Label::Published,
                Label::Interpreted => member::Label::Interpreted,
                Label::Bound => member::Label::Bound,
                Label::Original => member::Label::Original,
            });
        declaration.choices = info.choices().iter().map(|&choice| choice.into()).collect();
        declaration.parameters = info.params().iter().map(parameter).collect();
        let build: Arc<Builder> = Arc::new(move |setup| info.build(setup));
        Self { member: Member::new(declaration, build), info }
    }
}

impl BufferSpec {
    /// Like [`new`](Self::new), for a member with these values of its parameters.
    pub fn for_member(member: &PolicyMember, arguments: Arguments, frames: u32) -> Self {
        let mut spec = Self::new(member.info, frames);
        for parameter in &member.declaration().parameters {
            // A default is left to `Setup`, which takes it unchecked.
            let given =
                arguments.get(parameter).filter(|value| Some(value) != parameter.default.as_ref());
            if let Some((param, value)) =
                member.info.param(&parameter.name).zip(given.and_then(param_value))
            {
                spec.params.set(param.name, value);
            }
        }
        Self { member: Some(member.clone()), arguments, ..spec }
    }
}

fn lasting(text: &str) -> &'static str {
    text.to_owned().leak()
}

fn parameter(param: &ParamInfo) -> Parameter {
    let ParamInfo { name, help, ref range, .. } = *param;
    match param.default {
        ParamValue::Bool(flag) => Parameter::flag(name, flag, help),
        ParamValue::Count(count) => {
            Parameter::count(name, count, *range.start() as u64..=*range.end() as u64, help)
        }
        ParamValue::Share(real) | ParamValue::Real(real) => {
            Parameter::real(name, real, range.clone(), help)
        }
    }
}

fn param_info(parameter: &Parameter) -> Option<ParamInfo> {
    let default = param_value(parameter.default.clone()?)?;
    let range = match &parameter.domain {
        Domain::Count(range) | Domain::Size(range) => *range.start() as f64..=*range.end() as f64,
        Domain::Real(range) => range.clone(),
        _ => 0.0..=1.0,
    };
    Some(ParamInfo {
        name: lasting(&parameter.name),
        help: lasting(&parameter.help),
        default,
        range,
    })
}

fn param_value(value: Value) -> Option<ParamValue> {
    match value {
        Value::Flag(flag) => Some(ParamValue::Bool(flag)),
        Value::Whole(whole) => Some(ParamValue::Count(whole)),
        Value::Real(real) => Some(ParamValue::Real(real)),
        _ => None,
    }
}
