//! How lecar and cacheus learn which of their two experts to follow.

use flashlab_core::BufferPage;

use crate::collections::GhostList;
use crate::{Frame, Lists, ParamInfo, Random, Setup};

pub(super) const HISTORY: ParamInfo = ParamInfo::share(
    "history",
    0.5,
    "the victims remembered for each expert, as a share of the buffer",
)
.up_to(2.0);

/// An expert keeps this much weight, so that it can come back.
const LEAST_WEIGHT: f64 = 0.01;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Expert {
    Recency,
    Frequency,
}

/// The weights of the two experts, and the history of each one's victims.
pub(super) struct Experts<Ghost> {
    /// The weight of frequency is the rest of 1.
    recency_weight: f64,
    histories: [GhostList<Ghost>; 2],
    history_size: u32,
    /// Whose advice was followed last, unless they agreed.
    followed: Option<Expert>,
}

impl<Ghost: Copy> Experts<Ghost> {
    pub(super) fn new(setup: &Setup) -> Self {
        Self {
            recency_weight: 0.5,
            histories: [GhostList::new(setup), GhostList::new(setup)],
            history_size: setup.share_of_frames(HISTORY.name),
            followed: None,
        }
    }

    /// Draws by weight one of the victims that the experts advise, and tells who is to blame for it.
    /// If they agree, neither is.
    pub(super) fn choose(
        &mut self,
        by_recency: Frame,
        by_frequency: Frame,
        random: &mut Random,
    ) -> (Frame, Option<Expert>) {
        let choice = match random.chance(self.recency_weight) {
            _ if by_recency == by_frequency => (by_recency, None),
            true => (by_recency, Some(Expert::Recency)),
            false => (by_frequency, Some(Expert::Frequency)),
        };
        self.followed = choice.1;
        choice
    }

    /// The reason for the last choice.
    pub(super) fn why(&self, names @ [recency, frequency]: [&str; 2]) -> String {
        match self.followed {
            Some(expert) => {
                format!("the experts differ, and the draw fell on {}", names[expert as usize])
            }
            None => format!("{recency} and {frequency} both name it"),
        }
    }

    /// Adds a victim to the expert's history, and returns the ghost that this pushes out.
    pub(super) fn remember(
        &mut self,
        expert: Expert,
        page: BufferPage,
        ghost: Ghost,
    ) -> Option<Ghost> {
        let history = &mut self.histories[expert as usize];
        history.append(page, ghost);
        if history.len() > self.history_size { history.pop_oldest() } else { None }
    }

    /// Takes `page` out of the history that has it.
    pub(super) fn recall(&mut self, page: BufferPage) -> Option<(Expert, Ghost)> {
        [Expert::Recency, Expert::Frequency]
            .into_iter()
            .find_map(|expert| Some((expert, self.histories[expert as usize].take(page)?)))
    }

    /// Multiplies the expert's weight by e^-regret, and scales the two to a sum of 1 again.
    pub(super) fn blame(&mut self, expert: Expert, regret: f64) {
        let mut weights = [self.recency_weight, 1.0 - self.recency_weight];
        weights[expert as usize] *= libm::exp(-regret);
        let [recency, frequency] = weights;
        self.recency_weight =
            (recency / (recency + frequency)).clamp(LEAST_WEIGHT, 1.0 - LEAST_WEIGHT);
    }

    pub(super) fn describe(&self, [recency, frequency]: [&str; 2], lists: &mut Lists) {
        let experts = [(recency, self.recency_weight), (frequency, 1.0 - self.recency_weight)];
        for ((name, weight), history) in experts.into_iter().zip(&self.histories) {
            lists.add_ghosts(format_args!("evicted by {name}"), history.pages());
            lists.note(format_args!("weight {weight:.2}"));
            let meaning = "victims of that expert, which loses weight if one comes back";
            lists.legend(&format!("evicted by {name}"), meaning);
        }
        lists.legend("(weight N)", "the chance that the expert is followed");
    }
}
