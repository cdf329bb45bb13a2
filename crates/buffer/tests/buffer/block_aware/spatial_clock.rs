//! spatial-clock.

use flashlab_buffer::ParamValue::Count;

use crate::support::{Model, Pages, State, agrees_with_model};

#[derive(Default)]
struct SpatialClock {
    referenced: Vec<u64>,
    hand: Option<u64>,
    initial: bool,
}

impl Model for SpatialClock {
    fn hit(&mut self, page: u64, _: &State) {
        self.referenced.to_end(page);
    }

    fn miss(&mut self, page: u64, state: &State) -> Vec<u64> {
        let mut victims = Vec::new();
        while state.is_full() && victims.is_empty() {
            let above = state.resident.iter().find(|&&page| Some(page) > self.hand);
            let next = *above.or(state.resident.first()).unwrap();
            self.hand = Some(next);
            if !self.referenced.take_out(next) {
                victims.push(next);
            }
        }
        if self.initial {
            self.referenced.push(page);
        }
        victims
    }

    fn remove(&mut self, page: u64) {
        self.referenced.take_out(page);
    }
}

#[test]
fn spatial_clock_follows_its_rule() {
    agrees_with_model("spatial-clock", &[], |_| SpatialClock {
        initial: true,
        ..Default::default()
    });
    agrees_with_model("spatial-clock", &[("initial", Count(0))], |_| SpatialClock::default());
}
