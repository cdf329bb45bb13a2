//! A `flashlab.Policy` as a buffer policy. It knows pages, where the library's know frames.

use flashlab::extend::buffer::{
    Access, Admission, Family, Frame, Policy, PolicyInfo, PolicyMember, Setup, Victims, View,
    policy,
};
use flashlab::extend::core::BufferPage;
use flashlab::extend::core::member::Declaration;
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyDict, PyInt, PySet};

use super::{Maker, Method};
use crate::call::Call;

pub(super) fn member(
    cls: &Bound<'_, PyAny>,
    declaration: Declaration,
    maker: Maker,
) -> PyResult<PolicyMember> {
    let pads = cls.getattr("pads")?.is_truthy()?;
    let member = policy(declaration, Family::FlashAware, move |setup| {
        Ok(Box::new(maker.call.member(|py| Adapter::new(py, &maker, setup, pads))?))
    });
    Ok(if pads { member.with_needs(PolicyInfo::grouping_by_block) } else { member })
}

struct Adapter {
    call: Call,
    hit: Method,
    miss: Option<Method>,
    evict: Method,
    admit: Method,
    remove: Method,
    cleaned: Option<Method>,
    pads: bool,
    /// The dirty pages, for `is_dirty`: a [`View`] is only lent, so Python cannot be given one.
    dirty: Py<PySet>,
}

impl Adapter {
    fn new(py: Python<'_>, maker: &Maker, setup: &Setup, pads: bool) -> PyResult<Self> {
        let (attributes, dirty) = (PyDict::new(py), PySet::empty(py)?);
        attributes.set_item("frames", setup.frames())?;
        attributes.set_item("frames_per_block", setup.frames_per_block())?;
        attributes.set_item("seed", setup.random().below(u32::MAX))?;
        attributes.set_item("is_dirty", dirty.getattr("__contains__")?)?;
        let instance = maker.instance(&attributes, setup.arguments())?;
        Ok(Self {
            call: maker.call.clone(),
            hit: Method::of(&instance, "hit")?,
            miss: Method::optional(&instance, "miss")?,
            evict: Method::of(&instance, "evict")?,
            admit: Method::of(&instance, "admit")?,
            remove: Method::of(&instance, "remove")?,
            cleaned: Method::optional(&instance, "cleaned")?,
            pads,
            dirty: dirty.unbind(),
        })
    }

    #[inline]
    fn ask<T>(&self, view: &View, code: impl FnOnce(Python<'_>) -> PyResult<T>) -> Option<T> {
        self.call.member(code).map_err(|error| view.fail(error)).ok()
    }

    #[inline]
    fn tell(&self, method: &Method, access: Access, view: &View) {
        self.ask(view, |py| {
            let page = PyInt::new(py, access.page.0);
            if access.write {
                self.dirty.bind(py).add(&page)?;
            }
            method.bound.bind(py).call1((page, access.write)).map(drop)
        });
    }

    /// The frame of a page that `evict` has named.
    #[inline]
    fn victim(&self, page: &Bound<'_, PyAny>, view: &View) -> PyResult<Frame> {
        let number = page.extract().ok().filter(|_| !page.is_instance_of::<PyBool>());
        let number = number.ok_or_else(|| self.evict.refuse(page, "which is no page number"))?;
        let frame = view.frame_of(BufferPage(number));
        let frame = frame.ok_or_else(|| self.evict.refuse(page, "a page that is not resident"))?;
        if view.is_dirty(frame) {
            self.dirty.bind(page.py()).discard(number)?;
        }
        Ok(frame)
    }

    fn several_victims(&self, pages: &Bound<'_, PyAny>, view: &View) -> PyResult<Vec<Frame>> {
        // A generator runs to its end first, so that it sees its pages as they were.
        let listed = pages.try_iter()?.take(view.resident() as usize + 1);
        let listed = listed.collect::<PyResult<Vec<_>>>()?;
        let mut frames =
            listed.iter().map(|page| self.victim(page, view)).collect::<PyResult<Vec<_>>>()?;
        frames.sort_unstable();
        match frames.is_sorted_by(|a, b| a != b) {
            _ if frames.is_empty() => Err(self.evict.refuse(pages, "but one page must leave")),
            false => Err(self.evict.refuse(pages, "which names a page twice")),
            true => Ok(frames),
        }
    }
}

impl Policy for Adapter {
    fn hit(&mut self, _: Frame, access: Access, view: &View) {
        self.tell(&self.hit, access, view);
    }

    fn miss(&mut self, access: Access, view: &View) -> Admission {
        let Some(miss) = &self.miss else { return Admission::Admit };
        let admission = self.ask(view, |py| {
            let answer = miss.bound.bind(py).call1((access.page.0, access.write))?;
            match answer.extract::<Option<&str>>() {
                Ok(None | Some("admit")) => Ok(Admission::Admit),
                Ok(Some("evict-first")) => Ok(Admission::EvictFirst),
                Ok(Some("bypass")) => Ok(Admission::Bypass),
                _ => Err(miss.refuse(&answer, "and not None, 'admit', 'evict-first' or 'bypass'")),
            }
        });
        admission.unwrap_or(Admission::Admit)
    }

    fn evict(&mut self, victims: &mut Victims, view: &View) {
        self.ask(view, |py| {
            let answer = self.evict.bound.bind(py).call0()?;
            if answer.is_instance_of::<PyInt>() || !answer.hasattr("__iter__")? {
                victims.push(self.victim(&answer, view)?);
            } else {
                self.several_victims(&answer, view)?.into_iter().for_each(|it| victims.push(it));
            }
            Ok(())
        });
        if self.pads {
            victims.pad();
        }
    }

    fn admit(&mut self, _: Frame, access: Access, view: &View) {
        self.tell(&self.admit, access, view);
    }

    fn remove(&mut self, frame: Frame, view: &View) {
        let page = view.page(frame).0;
        self.ask(view, |py| {
            self.remove.bound.bind(py).call1((page,))?;
            self.dirty.bind(py).discard(page)
        });
    }

    fn cleaned(&mut self, frame: Frame, view: &View) {
        let page = view.page(frame).0;
        self.ask(view, |py| {
            self.dirty.bind(py).discard(page)?;
            self.cleaned.iter().try_for_each(|it| it.bound.bind(py).call1((page,)).map(drop))
        });
    }

    fn pads_on_flush(&self, _: u64) -> bool {
        self.pads
    }
}
