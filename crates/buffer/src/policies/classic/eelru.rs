//! Early eviction LRU.

use flashlab_core::BufferPage;

use super::recency::RecencyStack;
use crate::collections::List;
use crate::{
    Access, Admission, Eviction, Family, Frame, Label, Lists, ParamInfo, Policy, PolicyInfo, Setup,
    Victims, View,
};

pub(super) static INFO: PolicyInfo = PolicyInfo::new("eelru", Family::Classic, Label::Interpreted, build)
    .with_origin("Smaragdakis, Kaplan and Wilson, 1999")
    .with_summary(
        "LRU until many misses fall just beyond the buffer, as in a loop; then it evicts at an \
         early point e of the recency order, so that older pages can stay until a late point l.",
    )
    .with_choices(&[
        "e is one of 1, 2, 4, 8, 12 and 14 sixteenths of B, and l one of 17, 18, 20, 24, 28, 32 and 40.",
        "The hit counts halve after every `half_life` x B references beyond the first early point.",
        "If the page at e has left already, the least recently used page goes.",
    ])
    .with_params(&[ParamInfo::real(
        "half_life",
        2.0,
        0.0..=1000.0,
        "the references after which the hit counts halve, in buffer sizes",
    )]);

/// The early points, the size of the buffer, and the late points, in sixteenths of the buffer.
const SIXTEENTHS: [u64; 14] = [1, 2, 4, 8, 12, 14, 16, 17, 18, 20, 24, 28, 32, 40];

struct Eelru {
    resident: List,
    stack: RecencyStack,
    /// The region that ends at the size of the buffer.
    last_in_buffer: usize,
    /// The recent references that found their page in each region.
    hits: [u64; SIXTEENTHS.len()],
    half_life: u32,
    since_halving: u32,
}

fn build(setup: &Setup) -> Box<dyn Policy> {
    let frames = setup.frames();
    let mut depths = SIXTEENTHS.map(|part| (part * u64::from(frames)).div_ceil(16) as u32).to_vec();
    depths.dedup();
    Box::new(Eelru {
        resident: List::default(),
        last_in_buffer: depths.partition_point(|&depth| depth < frames),
        stack: RecencyStack::new(setup, depths),
        hits: [0; SIXTEENTHS.len()],
        half_life: setup.share_of_frames("half_life"),
        since_halving: 0,
    })
}

impl Eelru {
    fn count(&mut self, page: BufferPage) {
        let region = self.stack.region_of(page);
        // Time stands still while references stay among pages that no choice would evict.
        if region == Some(0) {
            return;
        }
        if let Some(region) = region {
            self.hits[region] += 1;
        }
        self.since_halving += 1;
        if self.since_halving >= self.half_life {
            self.since_halving = 0;
            self.hits = self.hits.map(|hits| hits / 2);
        }
    }

    /// The regions that end at the best early and late points, if any pair would beat LRU.
    ///
    /// Early eviction keeps (B - e) / (l - e) of the pages between e and l; LRU keeps those up to B.
    fn best_points(&self) -> Option<(usize, usize)> {
        let depths = self.stack.depths();
        let (mut best, mut best_gain) = (None, 0.0);
        let mut lru_hits = 0;
        for early in (0..self.last_in_buffer).rev() {
            lru_hits += self.hits[early + 1];
            let room = f64::from(depths[self.last_in_buffer] - depths[early]);
            let mut hits = lru_hits;
            for late in self.last_in_buffer + 1..depths.len() {
                hits += self.hits[late];
                let kept = hits as f64 * room / f64::from(depths[late] - depths[early]);
                if kept - lru_hits as f64 > best_gain {
                    (best, best_gain) = (Some((early, late)), kept - lru_hits as f64);
                }
            }
        }
        best
    }

    fn early_victim(&self, view: &View) -> Option<Frame> {
        let (early, late) = self.best_points()?;
        let oldest = view.page(self.resident.oldest()?);
        if self.stack.region_of(oldest)? > late || self.stack.last_of(late) == Some(oldest) {
            return None;
        }
        view.frame_of(self.stack.last_of(early)?)
    }
}

impl Policy for Eelru {
    fn hit(&mut self, frame: Frame, access: Access, view: &View) {
        self.count(access.page);
        self.admit(frame, access, view);
    }

    fn miss(&mut self, access: Access, _: &View) -> Admission {
        self.count(access.page);
        Admission::Admit
    }

    fn evict(&mut self, victims: &mut Victims, view: &View) {
        let victim = self.early_victim(view).or_else(|| self.resident.oldest());
        victims.push(victim.inspect(|&frame| self.remove(frame, view)));
    }

    fn admit(&mut self, frame: Frame, access: Access, _: &View) {
        self.stack.raise(access.page);
        self.resident.append(frame);
    }

    fn remove(&mut self, frame: Frame, _: &View) {
        self.resident.remove(frame);
    }

    fn why(&self, victim: &Eviction) -> Option<String> {
        Some(match victim.place {
            0 => "it is the least recently used page".into(),
            _ => "it stands at the early point e, and leaves so that older pages can stay".into(),
        })
    }

    fn describe(&self, lists: &mut Lists) {
        lists.add("LRU", self.resident.iter());
        if let Some((early, late)) = self.best_points() {
            let depths = self.stack.depths();
            lists.note(format_args!("e = {}, l = {}", depths[early], depths[late]));
        }
        lists.legend("LRU", "the pages, from the least to the most recently used");
        lists.legend(
            "(e = N)",
            "the early point: the depth in the recency order at which pages are evicted",
        );
        lists.legend("(l = N)", "the late point: the depth until which older pages are kept");
    }
}
