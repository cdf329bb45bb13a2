//! When the caller, the layer below or the policy fails.

use flashlab_buffer::{
    Access, BufferSpec, Family, Frame, Label, Policy, PolicyInfo, Victims, View,
};
use flashlab_core::{Backend, LogicalPage, PageAccess, PageWrite, StackError};

use super::{buffer, lru, read, write};
use crate::support::PAGE_BYTES;

#[test]
fn a_malformed_call_is_refused_and_changes_nothing() {
    for pages_per_frame in [1, 2] {
        let mut buffer = buffer(lru(4, pages_per_frame));
        write(&mut buffer, &[1], 7).unwrap();
        let (page, before) = (LogicalPage(1), buffer.counters());
        let whole = [1, 2].map(|page| PageWrite::whole(LogicalPage(page), PAGE_BYTES));
        let mut one_page = vec![0; PAGE_BYTES as usize];
        let outcomes = [
            buffer.read(page, 2, &mut one_page),
            buffer.read(page, 1, &mut one_page[1..]),
            buffer.peek(page, &mut one_page[1..]),
            buffer.write(&whole, &one_page),
            buffer.write(&whole[..1], &[]),
            buffer.write(&[PageWrite { page, start: 2, end: 1 }], &one_page),
            buffer.write(&[PageWrite { page, start: 0, end: PAGE_BYTES + 1 }], &one_page),
            buffer.replay(&[PageAccess::new(page, true)]).map_err(|stop| stop.error),
        ];
        for (number, outcome) in outcomes.iter().enumerate() {
            assert!(matches!(outcome, Err(StackError::Broken(_))), "call {number}: {outcome:?}");
        }
        assert_eq!(buffer.counters(), before);

        let mut roomy = vec![0; PAGE_BYTES as usize + 1];
        buffer.peek(page, &mut roomy).unwrap();
        assert_eq!(roomy[PAGE_BYTES as usize - 1..], [7, 0]);
    }
}

#[test]
fn a_worn_out_device_still_reads_and_keeps_its_dirty_pages() {
    let mut buffer = buffer(lru(1, 1));
    write(&mut buffer, &[1], 1).unwrap();
    write(&mut buffer, &[2], 2).unwrap();
    buffer.below_mut().write_fault = Some(|| StackError::WornOut);
    assert_eq!(read(&mut buffer, 1, 3).unwrap(), [1, 2, 0]);
    assert!(matches!(write(&mut buffer, &[3], 3), Err(StackError::WornOut)));
    assert!(matches!(buffer.flush(), Err(StackError::WornOut)));
    assert_eq!(read(&mut buffer, 1, 3).unwrap(), [1, 2, 0]);
    assert_eq!(buffer.counters().unwrap().write_backs, 1);

    buffer.below_mut().write_fault = None;
    buffer.flush().unwrap();
    assert_eq!(read(buffer.below_mut(), 1, 3).unwrap(), [1, 2, 0]);
    assert_eq!(buffer.counters().unwrap().write_backs, 2);
}

#[test]
fn a_power_cut_is_not_hidden_from_a_read() {
    let mut buffer = buffer(lru(1, 1));
    write(&mut buffer, &[1], 1).unwrap();
    buffer.below_mut().write_fault = Some(|| StackError::PowerCut);
    assert!(matches!(read(&mut buffer, 2, 1), Err(StackError::PowerCut)));
}

/// Names its first frame `TIMES` times, and forgets nothing.
struct Stubborn<const TIMES: usize>(Option<Frame>);

impl<const TIMES: usize> Policy for Stubborn<TIMES> {
    fn hit(&mut self, _: Frame, _: Access, _: &View) {}

    fn evict(&mut self, victims: &mut Victims, _: &View) {
        (0..TIMES).for_each(|_| victims.push(self.0));
    }

    fn admit(&mut self, frame: Frame, _: Access, _: &View) {
        self.0.get_or_insert(frame);
    }

    fn remove(&mut self, _: Frame, _: &View) {}
}

#[test]
fn a_policy_that_names_no_victim_or_one_twice_gets_an_error() {
    const fn stubborn<const TIMES: usize>() -> PolicyInfo {
        PolicyInfo::new("stubborn", Family::Classic, Label::Published, |_| {
            Box::new(Stubborn::<TIMES>(None))
        })
    }
    static POLICIES: [PolicyInfo; 2] = [stubborn::<0>(), stubborn::<2>()];
    for (policy, complaint) in POLICIES.iter().zip(["no victim", "twice"]) {
        let mut buffer = buffer(BufferSpec::new(policy, 1));
        write(&mut buffer, &[1], 1).unwrap();
        assert!(write(&mut buffer, &[2], 2).unwrap_err().to_string().contains(complaint));
        assert_eq!(read(&mut buffer, 1, 1).unwrap(), [1]);
        assert_eq!(buffer.lists()[0].to_string(), "resident: 1*");
    }
}
