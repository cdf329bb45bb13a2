//! An FTL with its parts and their settings, and how an FTL joins the family.

use std::fmt;
use std::sync::Arc;

use flashlab_core::Shape;
use flashlab_core::member::{Arguments, Declaration, Member, Parameter};
use flashlab_nand::{Nand, NandSpec};

use crate::blocks::Allocator;
use crate::error::{BuildError, RecoveryError, SpecError, require};
use crate::ftl::Ftl;
use crate::levellers::LevellerMember;
use crate::placements::{PlacementMember, Streams};
use crate::plan::{MAX_PAGES, Plan, good_from_factory, unit_key};
use crate::setup::Setup;
use crate::victims::VictimRuleMember;

/// An FTL that a config can name. [`FtlFactory`] makes one.
pub type FtlMember = Member<FtlFactory>;

/// Where an FTL keeps the host's data.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Medium {
    /// On the chip.
    Flash,
    /// On a disk, which the chip caches.
    CachedDisk,
    /// In flash that has no end and never wears, so there is no chip.
    Ideal,
}

type Sizing<T> = Box<dyn Fn(&FtlDesign, &NandSpec) -> T + Send + Sync>;
type Building<On, E> = Box<dyn Fn(&FtlDesign, On) -> Result<Box<dyn Ftl>, E> + Send + Sync>;

/// The closures that size a chip for one kind of FTL, and put the FTL on it.
///
/// ```
/// use flashlab_core::member::Declaration;
/// use flashlab_ftl::{FtlDesign, FtlFactory};
/// use flashlab_nand::NandSpec;
///
/// // The page FTL, on a chip of at least 100 good blocks.
/// let roomy = FtlFactory::new(
///     |_, _| Ok(100),
///     |design, nand| {
///         let mut page = design.clone();
///         page.ftl = FtlDesign::default().ftl;
///         page.build(nand)
///     },
/// );
/// let mut design = FtlDesign::default();
/// (design.ftl, design.capacity_bytes) = (roomy.declare(Declaration::new("roomy")), 1 << 20);
/// assert_eq!(design.plan(&NandSpec::default())?.physical_blocks, 100);
/// # Ok::<(), flashlab_ftl::SpecError>(())
/// ```
pub struct FtlFactory {
    medium: Medium,
    collects_garbage: bool,
    chip: fn(&FtlDesign, &NandSpec) -> NandSpec,
    shape: Sizing<Shape>,
    good_blocks_needed: Sizing<Result<u64, SpecError>>,
    plan: Sizing<Result<Plan, SpecError>>,
    build: Building<Nand, BuildError>,
    build_without_chip: Option<Building<Shape, BuildError>>,
    recover: Option<Building<Nand, RecoveryError>>,
}

impl FtlFactory {
    /// An FTL that maps NAND pages and keeps them in flash. `good_blocks_needed` gives the fewest good
    /// blocks that it works with, or refuses the design, and `build` puts it on a blank chip.
    pub fn new(
        good_blocks_needed: impl Fn(&FtlDesign, &NandSpec) -> Result<u64, SpecError>
        + Send
        + Sync
        + 'static,
        build: impl Fn(&FtlDesign, Nand) -> Result<Box<dyn Ftl>, BuildError> + Send + Sync + 'static,
    ) -> Self {
        Self {
            medium: Medium::Flash,
            collects_garbage: false,
            chip: |_, chip| NandSpec {
                planes: 1,
                bits_per_cell: 1,
                units_per_page: 1,
                ..chip.clone()
            },
            shape: Box::new(|design, chip| {
                chip.shape(Some(design.capacity_bytes / u64::from(chip.unit_bytes().max(1))))
            }),
            good_blocks_needed: Box::new(good_blocks_needed),
            plan: Box::new(FtlDesign::over_provisioned_plan),
            build: Box::new(build),
            build_without_chip: None,
            recover: None,
        }
    }

    /// States the FTL's address space, if its unit is not the NAND page. It must be the one that the
    /// built FTL reports. It is also asked with a capacity of zero, to learn the unit.
    pub fn with_shape(
        self,
        shape: impl Fn(&FtlDesign, &NandSpec) -> Shape + Send + Sync + 'static,
    ) -> Self {
        Self { shape: Box::new(shape), ..self }
    }

    /// Sizes the chip in place of [`FtlDesign::over_provisioned_plan`], or adds to that.
    pub fn with_plan(
        self,
        plan: impl Fn(&FtlDesign, &NandSpec) -> Result<Plan, SpecError> + Send + Sync + 'static,
    ) -> Self {
        Self { plan: Box::new(plan), ..self }
    }

    /// Rebuilds the FTL from a chip that lost power. Without this it cannot reopen an image.
    pub fn with_recovery(
        self,
        recover: impl Fn(&FtlDesign, Nand) -> Result<Box<dyn Ftl>, RecoveryError>
        + Send
        + Sync
        + 'static,
    ) -> Self {
        Self { recover: Some(Box::new(recover)), ..self }
    }

    /// Says that the FTL puts any page anywhere and collects garbage, with the design's placement and
    /// victim rule. Its costs then follow from its spare share, and hardly from the size of a block.
    pub fn with_garbage_collection(self) -> Self {
        Self { collects_garbage: true, ..self }
    }

    /// For an FTL that has a use for units, planes or the SLC mode.
    pub(crate) fn with_chip(self, chip: fn(&FtlDesign, &NandSpec) -> NandSpec) -> Self {
        Self { chip, ..self }
    }

    /// For an FTL whose data is not on the chip. `build` serves a plan of no blocks.
    pub(crate) fn off_chip(
        self,
        medium: Medium,
        build: fn(Shape) -> Result<Box<dyn Ftl>, BuildError>,
    ) -> Self {
        Self { medium, build_without_chip: Some(Box::new(move |_, shape| build(shape))), ..self }
    }

    /// Gives the FTL its name and its parameters.
    pub fn declare(self, declaration: Declaration) -> FtlMember {
        Member::new(declaration, Arc::new(self))
    }

    /// Where the FTL keeps the host's data.
    pub fn medium(&self) -> Medium {
        self.medium
    }

    /// See [`with_garbage_collection`](Self::with_garbage_collection).
    pub fn collects_garbage(&self) -> bool {
        self.collects_garbage
    }

    /// Whether the FTL can be rebuilt from its chip.
    pub fn can_recover(&self) -> bool {
        self.recover.is_some()
    }
}

impl fmt::Debug for FtlFactory {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("FtlFactory").field("medium", &self.medium).finish_non_exhaustive()
    }
}

/// An FTL, its parts and their settings. The default is a 512 MiB page FTL. An FTL ignores the parts
/// that it has no use for. See the [crate's front page](crate) for an example.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct FtlDesign {
    /// The mapping scheme.
    pub ftl: FtlMember,
    /// Which pages share a block.
    pub placement: PlacementMember,
    /// Which block garbage collection takes.
    pub victim_rule: VictimRuleMember,
    /// How wear is spread.
    pub leveller: LevellerMember,
    /// The values of the parameters of all four.
    pub arguments: Arguments,
    /// The capacity, which need not be whole blocks.
    pub capacity_bytes: u64,
    /// (physical - logical) / logical, at least.
    pub over_provisioning: f64,
    /// Decides whatever is random.
    pub seed: u64,
}

impl FtlDesign {
    /// Where the host's data is kept.
    pub fn medium(&self) -> Medium {
        self.ftl.builder().medium
    }

    /// `chip` as this FTL uses it: with its pages divided into the FTL's units, and without the planes
    /// or the SLC mode that it has no use for. [`build`](Self::build) takes only such a chip.
    pub fn chip(&self, chip: &NandSpec) -> NandSpec {
        (self.ftl.builder().chip)(self, chip)
    }

    /// The address space that the FTL offers on a chip like `chip`.
    pub fn shape(&self, chip: &NandSpec) -> Shape {
        (self.ftl.builder().shape)(self, &self.chip(chip))
    }

    /// The capacity, in the FTL's own pages.
    pub fn logical_pages(&self, chip: &NandSpec) -> u64 {
        self.shape(chip).logical_pages.unwrap_or(0)
    }

    /// The streams that the placement uses on a chip like `chip`, which is sized for them.
    pub fn streams(&self, chip: &NandSpec) -> Streams {
        let chip = &self.chip(chip);
        let spare_pages = self.logical_pages(chip) as f64 * self.over_provisioning;
        // A stream has a block open on each die. With stripes, a whole one more may await its erase.
        let tied_up = u64::from(chip.dies()) + if chip.stripe_units() > 1 { 2 } else { 0 };
        let spare_blocks = spare_pages / f64::from(chip.superblock_units()) / tied_up as f64;
        self.placement.builder().streams(&self.arguments, spare_blocks as u32)
    }

    /// Works out how many blocks a chip like `chip` needs. `chip.blocks` is ignored.
    pub fn plan(&self, chip: &NandSpec) -> Result<Plan, SpecError> {
        let chip = &self.chip(chip);
        self.check(chip)?;
        (self.ftl.builder().plan)(self, chip)
    }

    /// The plan of most FTLs: the smallest chip that has the over-provisioning and the good blocks
    /// that the FTL needs.
    pub fn over_provisioned_plan(&self, chip: &NandSpec) -> Result<Plan, SpecError> {
        let chip = &self.chip(chip);
        let needed = (self.ftl.builder().good_blocks_needed)(self, chip)?;
        Plan::over_provisioned(chip, self.capacity_bytes, self.over_provisioning, needed)
    }

    /// Builds the FTL on a new chip in memory, of the planned size.
    pub fn create(&self, chip: &NandSpec) -> Result<Box<dyn Ftl>, BuildError> {
        match (self.plan(chip)?.physical_blocks, &self.ftl.builder().build_without_chip) {
            (0, Some(build)) => build(self, self.shape(chip)),
            (blocks, _) => self.build(Nand::new(&NandSpec { blocks, ..self.chip(chip) })?),
        }
    }

    /// Builds the FTL on a blank chip.
    pub fn build(&self, nand: Nand) -> Result<Box<dyn Ftl>, BuildError> {
        self.check_fit(nand.spec())?;
        require(nand.is_blank(), &[], || {
            "the chip holds data, so its FTL must be recovered".into()
        })?;
        let stated = self.shape(nand.spec());
        let ftl = (self.ftl.builder().build)(self, nand)?;
        let layout = |shape: Shape| (shape.page_bytes, shape.pages_per_block, shape.logical_pages);
        require(layout(ftl.shape()) == layout(stated), &["ftl.kind"], || {
            format!("{} states the shape {stated:?}, but has {:?}", self.ftl.name(), ftl.shape())
        })?;
        Ok(ftl)
    }

    /// Rebuilds the FTL from the spare areas of a chip that it wrote under the same design.
    pub fn recover(&self, nand: Nand) -> Result<Box<dyn Ftl>, RecoveryError> {
        let keeps_contents = require(nand.keeps_contents(), &[], || {
            "a chip that keeps no contents has no spare areas to recover from".into()
        });
        keeps_contents.and(self.check_fit(nand.spec())).map_err(|error| (error, None))?;
        let name = self.ftl.name();
        let Some(recover) = &self.ftl.builder().recover else {
            let message = format!("ftl.kind = \"{name}\" cannot be recovered from a chip");
            return Err((SpecError::new(&["ftl.kind"], message), None).into());
        };
        let ftl = recover(self, nand)?;
        let damage = ftl.nand().map(Nand::damage).unwrap_or_default();
        tracing::info!(ftl = name, pages_read = ftl.nand_counters().reads, ?damage, "recovered");
        Ok(ftl)
    }

    /// What the FTL's parts are built from, on `nand`.
    pub fn setup(&self, nand: &Nand) -> Setup<'_> {
        Setup {
            arguments: &self.arguments,
            geometry: *nand.superblocks().geometry(),
            logical_pages: self.logical_pages(nand.spec()),
            page_bytes: self.shape(nand.spec()).page_bytes,
            streams: self.streams(nand.spec()),
            endurance: nand.spec().endurance,
            seed: self.seed,
        }
    }

    /// An allocator for `nand`, with this design's wear leveller.
    pub fn allocator(&self, nand: &Nand) -> Result<Allocator, BuildError> {
        Ok(Allocator::new(nand, self.leveller.builder()(&self.setup(nand))?)?)
    }

    fn check(&self, chip: &NandSpec) -> Result<(), SpecError> {
        chip.check().map_err(|error| SpecError::new(chip.keys_at_fault(), error.to_string()))?;
        if self.medium() == Medium::Ideal {
            return Ok(());
        }
        let pages = self.logical_pages(chip);
        require(pages > 0, &["ftl.capacity"], || "ftl.capacity must be at least one page".into())?;
        let unit = unit_key(chip);
        require(pages <= MAX_PAGES, &["ftl.capacity", unit], || {
            format!("ftl.capacity is 2^32 pages or more; lower it, or raise {unit}")
        })?;
        let share = self.over_provisioning;
        require((0.0..f64::INFINITY).contains(&share), &["ftl.over_provisioning"], || {
            format!("ftl.over_provisioning is {share}, but must be 0 or more")
        })?;
        let members = [
            self.ftl.declaration(),
            self.placement.declaration(),
            self.victim_rule.declaration(),
            self.leveller.declaration(),
        ];
        let mut parameters = members.into_iter().flat_map(|member| &member.parameters);
        parameters.try_for_each(|parameter| check_argument(&self.arguments, parameter))
    }

    /// Checks that the FTL fits a chip that exists already.
    fn check_fit(&self, chip: &NandSpec) -> Result<(), SpecError> {
        self.check(chip)?;
        require(*chip == self.chip(chip), &["ftl.kind"], || {
            "this FTL does not use the chip's units, planes or SLC mode: build the chip from FtlDesign::chip".into()
        })?;
        let needed = (self.ftl.builder().good_blocks_needed)(self, chip)?;
        let good = good_from_factory(chip, chip.blocks);
        require(good >= needed, &["ftl.kind", "ftl.capacity"], || {
            format!(
                "this ftl.kind and ftl.capacity need {needed} good blocks, but the chip has {good}"
            )
        })
    }
}

pub(crate) fn check_argument(
    arguments: &Arguments,
    parameter: &Parameter,
) -> Result<(), SpecError> {
    let Parameter { name, domain, .. } = parameter;
    match arguments.get(parameter).filter(|value| !domain.contains(value)) {
        Some(value) => {
            let key = format!("ftl.{name}");
            Err(SpecError::new(&[&key], format!("{key} is {value}, but must be {domain}")))
        }
        None => Ok(()),
    }
}
