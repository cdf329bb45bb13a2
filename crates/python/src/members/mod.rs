//! Python classes as members of the registry.

mod placement;
mod policy;
mod victim_rule;

use flashlab::Registry;
use flashlab::extend::core::member::{self, Arguments, Declaration, Domain, Parameter, Value};
use flashlab::extend::ftl;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::call::Call;
use crate::errors::{MemberError, exception};
pub use victim_rule::Candidate;

/// A `flashlab._declare.Declaration`.
#[derive(FromPyObject)]
pub struct Class {
    cls: Py<PyAny>,
    family: String,
    name: String,
    version: String,
    parameters: Vec<(String, Default)>,
    /// Takes the attributes and the arguments, and returns an instance.
    build: Py<PyAny>,
}

#[derive(FromPyObject)]
enum Default {
    Flag(bool),
    Whole(u64),
    Real(f64),
    Text(String),
}

impl Class {
    pub fn join(&self, py: Python<'_>, registry: &mut Registry, call: &Call) -> PyResult<()> {
        let is_policy = self.family == "policy";
        let prefix = if is_policy { String::new() } else { format!("{}.", self.name) };
        let mut declaration = Declaration::new(&self.name)
            .with_label(member::Label::Original)
            .with_version(&self.version);
        declaration.parameters =
            self.parameters.iter().map(|(name, it)| parameter(prefix.clone() + name, it)).collect();
        let maker = Maker {
            call: call.clone(),
            build: self.build.clone_ref(py),
            parameters: declaration.parameters.clone(),
        };
        let cls = self.cls.bind(py);
        match self.family.as_str() {
            _ if is_policy => registry.add_policy(policy::member(cls, declaration, maker)?),
            "placement" => registry.add_placement(placement::member(cls, declaration, maker)?),
            _ => registry.add_victim_rule(victim_rule::member(declaration, maker)),
        }
        .map_err(exception)
    }
}

fn parameter(name: String, default: &Default) -> Parameter {
    let (value, domain) = match default {
        Default::Flag(flag) => (Value::Flag(*flag), Domain::Flag),
        Default::Whole(whole) => (Value::Whole(*whole), Domain::Count(0..=u64::MAX)),
        Default::Real(real) => (Value::Real(*real), Domain::Real(f64::MIN..=f64::MAX)),
        Default::Text(text) => (Value::Text(text.clone().into()), Domain::Text),
    };
    let mut parameter = Parameter::new("", Some(value), domain, "An argument of `__init__`.");
    parameter.name = name.into();
    parameter
}

/// Makes a class's instance for one run.
struct Maker {
    call: Call,
    build: Py<PyAny>,
    parameters: Vec<Parameter>,
}

impl Maker {
    fn instance<'py>(
        &self,
        attributes: &Bound<'py, PyDict>,
        arguments: &Arguments,
    ) -> PyResult<Bound<'py, PyAny>> {
        let (py, keywords) = (attributes.py(), PyDict::new(attributes.py()));
        for parameter in &self.parameters {
            let name = parameter.name.rsplit('.').next();
            match parameter.domain {
                Domain::Flag => keywords.set_item(name, arguments.flag(parameter)),
                Domain::Count(_) => keywords.set_item(name, arguments.whole(parameter)),
                Domain::Real(_) => keywords.set_item(name, arguments.real(parameter)),
                _ => keywords.set_item(name, arguments.text(parameter)),
            }?;
        }
        self.build.bind(py).call1((attributes, keywords))
    }

    fn ftl_part<'py>(&self, py: Python<'py>, setup: &ftl::Setup) -> PyResult<Bound<'py, PyAny>> {
        let attributes = PyDict::new(py);
        attributes.set_item("logical_pages", setup.logical_pages)?;
        attributes.set_item("pages_per_block", setup.geometry.pages_per_block)?;
        attributes.set_item("blocks", setup.geometry.blocks)?;
        attributes.set_item("seed", setup.seed)?;
        self.instance(&attributes, setup.arguments)
    }
}

/// A bound method, looked up once for the whole run.
struct Method {
    bound: Py<PyAny>,
    /// As in `MyFifo.evict()`.
    title: String,
}

impl Method {
    fn of(instance: &Bound<'_, PyAny>, name: &str) -> PyResult<Self> {
        let title = format!("{}.{name}()", instance.get_type().name()?);
        Ok(Self { bound: instance.getattr(name)?.unbind(), title })
    }

    /// `None` if the class has left the method out, so that it need never be called.
    fn optional(instance: &Bound<'_, PyAny>, name: &str) -> PyResult<Option<Self>> {
        let method = Self::of(instance, name)?;
        Ok((!method.bound.bind(instance.py()).hasattr("does_nothing")?).then_some(method))
    }

    /// The exception for an answer that cannot be carried out.
    #[cold]
    fn refuse(&self, answer: &Bound<'_, PyAny>, why: impl std::fmt::Display) -> PyErr {
        let shown: String = format!("{answer:?}").chars().take(80).collect();
        MemberError::new_err(format!("{} returned {shown}, {why}", self.title))
    }
}
