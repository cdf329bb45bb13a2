//! The declaration of a policy, which feeds the config, the help and the docs.

use std::fmt;

use flashlab_core::member::MemberError;

use crate::{ParamInfo, Policy, Setup, WriteBack};

/// What a policy takes into account.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Family {
    /// Only the references: it aims at hits.
    Classic,
    /// Also that writes cost more than reads.
    FlashAware,
    /// Also where pages lie, to write neighbours together.
    BlockAware,
}

impl fmt::Display for Family {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Classic => "classic",
            Self::FlashAware => "flash-aware",
            Self::BlockAware => "block-aware",
        })
    }
}

/// How far a policy's results can be taken for those of its source.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Label {
    /// The source settles everything that matters.
    Published,
    /// The sources have gaps or disagree; [`PolicyInfo::choices`] says how they were filled.
    Interpreted,
    /// It knows the future, so it is a yardstick and not a candidate.
    Bound,
    /// It was designed for flashlab, and has no paper.
    Original,
}

impl fmt::Display for Label {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Published => "published",
            Self::Interpreted => "interpreted",
            Self::Bound => "bound",
            Self::Original => "original",
        })
    }
}

type Builder = fn(&Setup) -> Box<dyn Policy>;

/// A policy's name, origin, parameters and constructor. Declare it as a `static`, from
/// [`new`](Self::new) and the builder methods that follow it.
#[derive(Debug, Clone, Copy)]
pub struct PolicyInfo {
    name: &'static str,
    family: Family,
    label: Label,
    /// Absent if it stands for a member that has a closure.
    build: Option<Builder>,
    origin: &'static str,
    summary: &'static str,
    choices: &'static [&'static str],
    params: &'static [ParamInfo],
    min_frames: u32,
    needs_future: bool,
    asks_wear: bool,
    asks_prices: bool,
    groups_by_block: bool,
    write_back: WriteBack,
    padding_off: Option<&'static str>,
}

impl PolicyInfo {
    /// A policy without parameters that works from one frame up.
    pub const fn new(
        name: &'static str,
        family: Family,
        label: Label,
        build: fn(&Setup) -> Box<dyn Policy>,
    ) -> Self {
        Self { build: Some(build), ..Self::without_builder(name, family, label) }
    }

    pub(super) const fn without_builder(name: &'static str, family: Family, label: Label) -> Self {
        Self {
            name,
            family,
            label,
            build: None,
            origin: "",
            summary: "",
            choices: &[],
            params: &[],
            min_frames: 1,
            needs_future: false,
            asks_wear: false,
            asks_prices: false,
            groups_by_block: false,
            write_back: WriteBack::Page,
            padding_off: None,
        }
    }

    /// Sets [`origin`](Self::origin).
    pub const fn with_origin(self, origin: &'static str) -> Self {
        Self { origin, ..self }
    }

    /// Sets [`summary`](Self::summary).
    pub const fn with_summary(self, summary: &'static str) -> Self {
        Self { summary, ..self }
    }

    /// Sets [`choices`](Self::choices).
    pub const fn with_choices(self, choices: &'static [&'static str]) -> Self {
        Self { choices, ..self }
    }

    /// Sets [`params`](Self::params).
    pub const fn with_params(self, params: &'static [ParamInfo]) -> Self {
        Self { params, ..self }
    }

    /// Sets [`min_frames`](Self::min_frames).
    pub const fn with_min_frames(self, min_frames: u32) -> Self {
        Self { min_frames: if min_frames == 0 { 1 } else { min_frames }, ..self }
    }

    /// Sets [`write_back`](Self::write_back).
    pub const fn with_write_back(self, write_back: WriteBack) -> Self {
        Self { write_back, ..self }
    }

    /// Sets [`padding_off`](Self::padding_off).
    pub const fn with_padding_off(self, setting: &'static str) -> Self {
        Self { padding_off: Some(setting), ..self }
    }

    /// Sets [`needs_future`](Self::needs_future).
    pub const fn needing_future(self) -> Self {
        Self { needs_future: true, ..self }
    }

    /// Sets [`asks_wear`](Self::asks_wear).
    pub const fn asking_wear(self) -> Self {
        Self { asks_wear: true, ..self }
    }

    /// Sets [`asks_prices`](Self::asks_prices).
    pub const fn asking_prices(self) -> Self {
        Self { asks_prices: true, ..self }
    }

    /// Sets [`groups_by_block`](Self::groups_by_block).
    pub const fn grouping_by_block(self) -> Self {
        Self { groups_by_block: true, ..self }
    }

    /// The name that a config gives, in lower case with hyphens.
    pub const fn name(&self) -> &'static str {
        self.name
    }

    /// What it takes into account.
    pub const fn family(&self) -> Family {
        self.family
    }

    /// How far its source settles it.
    pub const fn label(&self) -> Label {
        self.label
    }

    /// Authors and year, or nothing for folklore.
    pub const fn origin(&self) -> &'static str {
        self.origin
    }

    /// The idea, in a sentence.
    pub const fn summary(&self) -> &'static str {
        self.summary
    }

    /// What was decided where the sources are silent, a sentence each.
    pub const fn choices(&self) -> &'static [&'static str] {
        self.choices
    }

    /// Its parameters.
    pub const fn params(&self) -> &'static [ParamInfo] {
        self.params
    }

    /// The parameter called `name`.
    pub fn param(&self, name: &str) -> Option<&'static ParamInfo> {
        self.params.iter().find(|param| param.name == name)
    }

    /// The smallest buffer that it can run.
    pub const fn min_frames(&self) -> u32 {
        self.min_frames
    }

    /// What is written of a dirty frame unless the config says otherwise.
    pub const fn write_back(&self) -> WriteBack {
        self.write_back
    }

    /// The setting that stops it from padding, such as `padding = false`. A warning names it where
    /// padding is of no use.
    pub const fn padding_off(&self) -> Option<&'static str> {
        self.padding_off
    }

    /// Whether it must be given a [`Future`](crate::Future).
    pub const fn needs_future(&self) -> bool {
        self.needs_future
    }

    /// Whether its decisions depend on the erase counts of the layer below.
    pub const fn asks_wear(&self) -> bool {
        self.asks_wear
    }

    /// Whether its decisions depend on [`View::write_cost`](crate::View::write_cost).
    pub const fn asks_prices(&self) -> bool {
        self.asks_prices
    }

    /// Whether it groups pages by erase block, so that a frame must divide the block.
    pub const fn groups_by_block(&self) -> bool {
        self.groups_by_block
    }

    /// These needs, under the declaration of `other`.
    pub(super) fn declared_as(self, other: &Self) -> Self {
        let Self { name, label, build, origin, summary, choices, params, .. } = *other;
        Self { name, label, build, origin, summary, choices, params, ..self }
    }

    pub(crate) fn build(&self, setup: &Setup) -> Result<Box<dyn Policy>, MemberError> {
        self.build.map(|build| build(setup)).ok_or_else(|| {
            let name = self.name;
            MemberError::new(format!("{name} is built by a closure: use `BufferSpec::for_member`"))
        })
    }
}
