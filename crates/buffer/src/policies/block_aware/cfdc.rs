//! Clean first, dirty clustered.

use super::groups::Groups;
use super::race::{Race, Runner};
use crate::collections::{List, Slot};
use crate::{
    Access, Eviction, Family, Frame, Label, Lists, ParamInfo, Policy, PolicyInfo, Setup, Victims,
    View,
};

/// Keeps a cluster's sum of distances, and its size squared, within 32 bits.
const MAX_CLUSTER: u32 = 1 << 15;

pub(super) static INFO: PolicyInfo = PolicyInfo::new(
    "cfdc",
    Family::BlockAware,
    Label::Interpreted,
    build,
)
.with_origin("Ou, Härder and Jin, 2009")
.with_summary(
    "Pages age out of an LRU working region into a priority region, where the clean ones go \
         first and then whole clusters of dirty neighbours, the large, sequential and old first.",
)
.with_choices(&[
    "A cluster is the dirty pages of one erase block, unless `cluster` gives another size.",
    "Distances are between pages in the order in which they joined; a lone page has distance 1.",
    "Age counts the dirty pages that have entered the priority region since the cluster began, \
     or since a hit last took a page out of it.",
    "Among clusters of equal priority the older goes first.",
    "Pages that a flush cleans join the new end of the clean queue.",
])
.with_params(&[
    ParamInfo::share("window", 0.5, "the part of the buffer that is the priority region"),
    ParamInfo::count(
        "cluster",
        0,
        0..=MAX_CLUSTER,
        "the pages that a cluster spans; 0 is an erase block",
    ),
    ParamInfo::flag("hit_restarts_age", true, "whether a hit in a cluster restarts its age"),
]);

#[derive(Default)]
struct Cluster {
    born: u64,
    /// Orders the clusters that were born at the same time.
    birth: u64,
    distances: u32,
}

struct Cfdc {
    working: List,
    working_size: u32,
    clean: List,
    clusters: Groups<Cluster>,
    by_age: List<Slot>,
    /// The lowest priority is the highest pages² x age / distances.
    race: Race,
    draining: Option<Slot>,
    clock: u64,
    births: u64,
    hit_restarts_age: bool,
}

fn build(setup: &Setup) -> Box<dyn Policy> {
    let cluster = match setup.count("cluster") as u32 {
        0 => setup.frames_per_block().min(MAX_CLUSTER),
        pages => pages,
    };
    Box::new(Cfdc {
        working: List::default(),
        working_size: setup.frames() - setup.share_of_frames("window").max(1),
        clean: List::default(),
        clusters: Groups::of_size(setup, cluster),
        by_age: List::default(),
        race: Race::default(),
        draining: None,
        clock: 0,
        births: 0,
        hit_restarts_age: setup.flag("hit_restarts_age"),
    })
}

impl Cfdc {
    fn enter_working(&mut self, frame: Frame, view: &View) {
        self.working.append(frame);
        if self.working.len() > self.working_size
            && let Some(oldest) = self.working.pop_oldest()
        {
            if view.is_dirty(oldest) {
                self.join_cluster(oldest, view)
            } else {
                self.clean.append(oldest)
            }
        }
    }

    fn join_cluster(&mut self, frame: Frame, view: &View) {
        let cluster = self.clusters.join(frame, view.page(frame));
        if self.clusters.len(cluster) == 1 {
            self.start_age(cluster);
        }
        self.clock += 1;
        self.clusters[cluster].distances += self.detour(frame, view);
        self.rank(cluster);
    }

    fn start_age(&mut self, cluster: Slot) {
        self.births += 1;
        self.clusters[cluster].born = self.clock;
        self.clusters[cluster].birth = self.births;
        self.by_age.append(cluster);
    }

    /// Says whether `frame` was in a cluster.
    fn leave_cluster(&mut self, frame: Frame, view: &View) -> bool {
        let Some(cluster) = self.clusters.group_of(frame) else { return false };
        self.clusters[cluster].distances -= self.detour(frame, view);
        self.clusters.leave(frame);
        if self.clusters.len(cluster) > 0 {
            self.rank(cluster);
        } else {
            self.race.set(cluster, None);
            self.by_age.remove(cluster);
            self.draining.take_if(|draining| *draining == cluster);
        }
        true
    }

    /// What `frame` adds to the sum of distances of its cluster.
    fn detour(&self, frame: Frame, view: &View) -> u32 {
        let distance = |a: Option<Frame>, b: Option<Frame>| {
            a.zip(b).map_or(0, |(a, b)| view.page(a).0.abs_diff(view.page(b).0) as u32)
        };
        let (before, after) = self.clusters.neighbours(frame);
        distance(before, Some(frame)) + distance(Some(frame), after) - distance(before, after)
    }

    fn rank(&mut self, cluster: Slot) {
        let Cluster { born, birth, distances } = self.clusters[cluster];
        let gain = self.clusters.len(cluster).pow(2);
        let runner = Runner { gain, cost: distances.max(1), start: born, place: birth };
        self.race.set(cluster, Some(runner));
    }

    fn next_dirty(&mut self) -> Option<Frame> {
        self.draining = self.draining.or_else(|| self.race.leader(self.clock));
        self.clusters.oldest(self.draining?)
    }
}

impl Policy for Cfdc {
    fn hit(&mut self, frame: Frame, _: Access, view: &View) {
        if let Some(cluster) = self.clusters.group_of(frame).filter(|_| self.hit_restarts_age) {
            self.start_age(cluster);
        }
        self.remove(frame, view);
        self.enter_working(frame, view);
    }

    fn evict(&mut self, victims: &mut Victims, view: &View) {
        let victim = self.clean.oldest().or_else(|| self.next_dirty());
        victims.push(victim.inspect(|&frame| self.remove(frame, view)));
    }

    fn admit(&mut self, frame: Frame, _: Access, view: &View) {
        self.enter_working(frame, view);
    }

    fn remove(&mut self, frame: Frame, view: &View) {
        if !self.working.remove(frame) && !self.clean.remove(frame) {
            self.leave_cluster(frame, view);
        }
    }

    fn cleaned(&mut self, frame: Frame, view: &View) {
        if self.leave_cluster(frame, view) {
            self.clean.append(frame);
        }
    }

    fn why(&self, victim: &Eviction) -> Option<String> {
        Some(match (victim.list, victim.list_note) {
            ("clean", _) => victim.is_oldest(),
            (_, "draining") => "`clean` is empty, and its cluster has begun to leave".into(),
            _ => "`clean` is empty, and its cluster ranks first by size, order and age".into(),
        })
    }

    fn describe(&self, lists: &mut Lists) {
        lists.add("clean", self.clean.iter());
        for cluster in self.by_age.iter() {
            let name = format_args!("cluster {}", self.clusters.block(cluster));
            lists.add(name, self.clusters.frames(cluster));
            if self.draining == Some(cluster) {
                lists.note("draining");
            }
        }
        lists.add("working", self.working.iter());
        lists.legend("clean", "the clean pages that have aged out of `working`");
        lists.legend("cluster N", "dirty neighbours that have aged out of `working`");
        lists.legend("(draining)", "the cluster gives up its pages before any other does");
        lists.legend("working", "the most recently used pages");
    }
}
