//! Making room for a page that missed.

use flashlab_core::{
    Backend, BrokenInvariant, BufferPage, Event, PageWrite, StackError, invariant,
};

use super::cache::Cache;
use crate::{Access, Frame, View};

impl Cache {
    /// Evicts, and gives the page of `access` a frame. If the victims cannot be written they are
    /// stranded, and the miss is abandoned. The error is boxed to keep the result in registers.
    #[inline(always)]
    pub(super) fn evict_for(
        &mut self,
        below: &mut impl Backend,
        access: Access,
    ) -> Result<Frame, Box<StackError>> {
        self.policy.evict(&mut self.victims, &View { frames: &self.frames, below });
        if let Some(victim) = self.victims.first
            && self.victims.others.is_empty()
            && !self.victims.padded
            && let Some(old) = self.frames.plain_page(victim)
        {
            self.victims.first = None;
            let (page, dirty) = (BufferPage(old.0), self.frames.is_dirty(victim));
            self.record(below, |layer| Event::Evicted { layer, page, dirty });
            if dirty {
                self.record(below, |layer| Event::WrittenBack { layer, page });
                let write = PageWrite::whole(old, self.frames.layout.page_bytes);
                if let Err(error) = below.write(&[write], &[]) {
                    self.stranded.keep(&self.frames, &[victim]);
                    return self.hand_over(below, &[victim], access, Err(error));
                }
                self.counters.write_backs += 1;
            }
            self.frames.replace_plain(victim, access.page);
            self.counters.evictions += 1;
            return Ok(victim);
        }
        self.evict_any(below, access)
    }

    #[inline(never)]
    fn evict_any(
        &mut self,
        below: &mut impl Backend,
        access: Access,
    ) -> Result<Frame, Box<StackError>> {
        let padded = std::mem::take(&mut self.victims.padded);
        let mut victims = std::mem::take(&mut self.victims.others);
        victims.extend(self.victims.first.take());
        if let Err(broken) = self.check_and_sort(&mut victims) {
            self.frames.failure.take().map_err(StackError::from)?;
            return Err(Box::new(broken.into()));
        }
        for &frame in &victims {
            let (page, dirty) = (self.frames.page(frame), self.frames.is_dirty(frame));
            self.record(below, |layer| Event::Evicted { layer, page, dirty });
        }
        let written = self.write_victims(below, &victims, padded);
        let frame = self.hand_over(below, &victims, access, written);
        victims.clear();
        self.victims.others = victims;
        frame
    }

    /// Frees the victims' frames whether or not they were `written`: the policy has let them go.
    #[inline(never)]
    fn hand_over(
        &mut self,
        below: &impl Backend,
        victims: &[Frame],
        access: Access,
        written: Result<(), StackError>,
    ) -> Result<Frame, Box<StackError>> {
        for &frame in victims {
            self.frames.vacate(frame);
        }
        self.counters.evictions += victims.len() as u64;
        let frame = self.frames.occupy(access.page);
        written.inspect_err(|_| self.abandon(below, frame, access))?;
        Ok(frame)
    }

    fn check_and_sort(&self, victims: &mut [Frame]) -> Result<(), BrokenInvariant> {
        invariant!(!victims.is_empty(), "the policy named no victim");
        let resident = victims.iter().all(|&frame| self.frames.is_occupied(frame));
        invariant!(resident, "the policy named a victim that is not resident");
        self.frames.sort_by_page(victims);
        invariant!(victims.is_sorted_by(|a, b| a != b), "the policy named a victim twice");
        Ok(())
    }
}
