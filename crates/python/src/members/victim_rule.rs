//! A `flashlab.VictimRule` as a victim rule.

use flashlab::extend::core::BlockId;
use flashlab::extend::core::member::{Declaration, MemberError};
use flashlab::extend::ftl::{self, Candidates, VictimRule, VictimRuleMember, victim_rule};
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyList};

use super::{Maker, Method};
use crate::call::Call;

/// A full block, which garbage collection may take.
#[pyclass(module = "flashlab", frozen, get_all)]
#[derive(Debug)]
pub struct Candidate {
    block: u32,
    valid: u32,
    erases: u32,
    stream: u32,
    filled_at: u64,
    age: u64,
}

#[pymethods]
impl Candidate {
    fn __repr__(&self) -> String {
        format!("{self:?}").replace(" { ", "(").replace(" }", ")").replace(": ", "=")
    }
}

impl From<ftl::Candidate> for Candidate {
    fn from(candidate: ftl::Candidate) -> Self {
        let ftl::Candidate { block, valid, erases, stream, filled_at, age, .. } = candidate;
        Self { block: block.0, valid, erases, stream: stream.0, filled_at, age }
    }
}

pub(super) fn member(declaration: Declaration, maker: Maker) -> VictimRuleMember {
    victim_rule(declaration, move |setup| {
        let victim = maker.call.member(|py| Method::of(&maker.ftl_part(py, setup)?, "victim"))?;
        Ok(Adapter { call: maker.call.clone(), victim })
    })
}

struct Adapter {
    call: Call,
    victim: Method,
}

impl VictimRule for Adapter {
    fn victim(&mut self, candidates: &Candidates) -> Result<Option<BlockId>, MemberError> {
        let listed: Vec<_> = candidates.iter().map(Candidate::from).collect();
        if listed.is_empty() {
            return Ok(None);
        }
        self.call.member(|py| {
            let answer = self.victim.bound.bind(py).call1((PyList::new(py, listed)?,))?;
            // `None` is refused too, or a forgotten `return` would give the greedy rule's counts.
            let block = match answer.cast::<Candidate>() {
                Ok(candidate) => Some(candidate.get().block),
                Err(_) => answer.extract().ok().filter(|_| !answer.is_instance_of::<PyBool>()),
            };
            let block = block.map(BlockId).filter(|&block| candidates.get(block).is_some());
            let refuse = || self.victim.refuse(&answer, "which is none of the candidates");
            block.map(Some).ok_or_else(refuse)
        })
    }
}
