//! Migration count based data age: the more often a page has been copied, the longer it will live.

use flashlab_core::LogicalPage;
use flashlab_core::member::{Declaration, MemberError, Parameter};

use super::{Knowledge, Placement, PlacementMember, Streams, classes, informed_placement};
use crate::setup::StreamId;
use crate::victims::Candidate;

const CLASSES: Parameter = classes("mida.classes", "mida: the number of classes.");

pub(crate) fn member() -> PlacementMember {
    let declaration = Declaration::new("mida")
        .with_origin("Park et al., 2021")
        .with_summary("Host writes go to class 0, and a copy to the class after its victim's.")
        .with_parameter(CLASSES);
    informed_placement(
        declaration,
        (Knowledge::Past, 0),
        |arguments, _| Streams::new(arguments.whole(&CLASSES) as u32).with_copies_in(1),
        |setup| Ok(Mida { last: setup.arguments.whole(&CLASSES) as u32 - 1 }),
    )
}

struct Mida {
    last: u32,
}

impl Mida {
    fn after(&self, victim: &Candidate) -> StreamId {
        StreamId((victim.stream.0 + 1).min(self.last))
    }
}

impl Placement for Mida {
    fn host_write(&mut self, _: LogicalPage) -> Result<StreamId, MemberError> {
        Ok(StreamId(0))
    }

    fn copy(&mut self, _: LogicalPage, victim: &Candidate) -> Result<StreamId, MemberError> {
        Ok(self.after(victim))
    }

    fn collecting(&mut self, victim: &Candidate) -> Result<Option<StreamId>, MemberError> {
        Ok(Some(self.after(victim)))
    }
}
