//! A `flashlab.Placement` as a placement.

use flashlab::extend::core::LogicalPage;
use flashlab::extend::core::member::{Declaration, MemberError};
use flashlab::extend::ftl::{self, Placement, PlacementMember, StreamId, Streams, placement};
use pyo3::prelude::*;

use super::{Candidate, Maker, Method};
use crate::call::Call;

pub(super) fn member(
    cls: &Bound<'_, PyAny>,
    declaration: Declaration,
    maker: Maker,
) -> PyResult<PlacementMember> {
    let count = cls.getattr("streams")?.extract()?;
    let for_copies: Option<u32> = cls.getattr("streams_for_copies")?.extract()?;
    let streams = Streams::new(count).with_copies_in(for_copies.unwrap_or(count));
    let build = move |setup: &ftl::Setup| {
        Ok(maker.call.member(|py| {
            let instance = maker.ftl_part(py, setup)?;
            Ok(Adapter {
                call: maker.call.clone(),
                streams: count,
                host_write: Method::of(&instance, "host_write")?,
                copy: Method::of(&instance, "copy")?,
                trimmed: Method::optional(&instance, "trimmed")?,
            })
        })?)
    };
    Ok(placement(declaration, move |_| streams, build))
}

struct Adapter {
    call: Call,
    streams: u32,
    host_write: Method,
    copy: Method,
    trimmed: Option<Method>,
}

impl Adapter {
    fn stream(&self, method: &Method, answer: &Bound<'_, PyAny>) -> PyResult<StreamId> {
        let stream = answer.extract().ok().filter(|&stream| stream < self.streams);
        stream.map(StreamId).ok_or_else(|| {
            let (count, last) = (self.streams, self.streams.saturating_sub(1));
            method.refuse(answer, format!("but `streams = {count}` allows only 0 to {last}"))
        })
    }
}

impl Placement for Adapter {
    fn host_write(&mut self, page: LogicalPage) -> Result<StreamId, MemberError> {
        let method = &self.host_write;
        self.call.member(|py| self.stream(method, &method.bound.bind(py).call1((page.0,))?))
    }

    fn copy(
        &mut self,
        page: LogicalPage,
        victim: &ftl::Candidate,
    ) -> Result<StreamId, MemberError> {
        let (method, arguments) = (&self.copy, (page.0, Candidate::from(*victim)));
        self.call.member(|py| self.stream(method, &method.bound.bind(py).call1(arguments)?))
    }

    fn trimmed(&mut self, page: LogicalPage) {
        if let Some(method) = &self.trimmed {
            let _ = self.call.member(|py| method.bound.call1(py, (page.0,)).map(drop));
        }
    }
}
