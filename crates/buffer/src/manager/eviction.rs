//! Making room for a page that missed.

use flashlab_core::{
    Backend, BrokenInvariant, BufferPage, Event, PageWrite, StackError, invariant,
};

use super::io::Io;
use crate::frames::Frames;
use crate::{Frame, Victims};

/// Carries out what a policy has decided.
#[derive(Default)]
pub(super) struct Evictor {
    victims: Victims,
    evictions: u64,
}

/// Why a page that missed cannot stay.
pub(super) struct NoRoom {
    pub(super) error: StackError,
    /// The frame that it got all the same, if the victims left without being written.
    pub(super) frame: Option<Frame>,
}

impl Evictor {
    /// The pages that have left so far.
    pub(super) fn evictions(&self) -> u64 {
        self.evictions
    }

    /// An empty list, for the policy to name the next victims in.
    #[inline]
    pub(super) fn victims(&mut self) -> &mut Victims {
        &mut self.victims
    }

    /// Evicts the victims, and gives `page` a frame. Victims that cannot be written are stranded.
    /// The error is boxed to keep the result in registers.
    #[inline(always)]
    pub(super) fn evict_for(
        &mut self,
        page: BufferPage,
        frames: &mut Frames,
        io: &mut Io,
        below: &mut impl Backend,
    ) -> Result<Frame, Box<NoRoom>> {
        if let Some(victim) = self.victims.first
            && self.victims.others.is_empty()
            && !self.victims.padded
            && let Some(old) = frames.plain_page(victim)
        {
            self.victims.first = None;
            let (old_page, dirty) = (BufferPage(old.0), frames.is_dirty(victim));
            io.record(below, |layer| Event::Evicted { layer, page: old_page, dirty });
            if dirty {
                let write = PageWrite::whole(old, frames.layout.page_bytes);
                let contents = frames.contents(victim, &(old.0..old.0 + 1));
                if let Err(error) = io.write_page(below, old_page, &[write], contents) {
                    io.strand(frames, &[victim]);
                    return self.replace(&[victim], page, frames, Err(error));
                }
            }
            frames.replace_plain(victim, page);
            self.evictions += 1;
            return Ok(victim);
        }
        self.evict_any(page, frames, io, below)
    }

    #[inline(never)]
    fn evict_any(
        &mut self,
        page: BufferPage,
        frames: &mut Frames,
        io: &mut Io,
        below: &mut impl Backend,
    ) -> Result<Frame, Box<NoRoom>> {
        let padded = std::mem::take(&mut self.victims.padded);
        let mut victims = std::mem::take(&mut self.victims.others);
        victims.extend(self.victims.first.take());
        if let Err(broken) = check_and_sort(frames, &mut victims) {
            let error = frames.failure.take().map_or_else(StackError::from, |()| broken.into());
            return Err(Box::new(NoRoom { error, frame: None }));
        }
        for &frame in &victims {
            let (page, dirty) = (frames.page(frame), frames.is_dirty(frame));
            io.record(below, |layer| Event::Evicted { layer, page, dirty });
        }
        let written = io.write_victims(below, frames, &victims, padded);
        let frame = self.replace(&victims, page, frames, written);
        victims.clear();
        self.victims.others = victims;
        frame
    }

    /// Frees the victims' frames whether or not they were `written`: the policy has let them go.
    fn replace(
        &mut self,
        victims: &[Frame],
        page: BufferPage,
        frames: &mut Frames,
        written: Result<(), StackError>,
    ) -> Result<Frame, Box<NoRoom>> {
        victims.iter().for_each(|&frame| frames.vacate(frame));
        self.evictions += victims.len() as u64;
        let frame = frames.occupy(page);
        written.map(|()| frame).map_err(|error| Box::new(NoRoom { error, frame: Some(frame) }))
    }
}

fn check_and_sort(frames: &Frames, victims: &mut [Frame]) -> Result<(), BrokenInvariant> {
    invariant!(!victims.is_empty(), "the policy named no victim");
    let resident = victims.iter().all(|&frame| frames.is_occupied(frame));
    invariant!(resident, "the policy named a victim that is not resident");
    frames.sort_by_page(victims);
    invariant!(victims.is_sorted_by(|a, b| a != b), "the policy named a victim twice");
    Ok(())
}
