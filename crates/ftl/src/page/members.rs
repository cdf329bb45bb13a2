//! The declarations of `page` and `dftl`, and the chip that each needs.

use flashlab_core::member::{Declaration, Domain, Label, Parameter};
use flashlab_nand::NandSpec;

use super::PageFtl;
use super::dftl::{CACHE_ENTRY_BYTES, translation_pages};
use super::layout::Layout;
use super::slc_cache;
use crate::design::{FtlDesign, FtlFactory, FtlMember};
use crate::error::{SpecError, require};

pub(crate) const DFTL_CACHE: Parameter = Parameter::size(
    "dftl.cache",
    64 << 10,
    CACHE_ENTRY_BYTES..=u64::MAX,
    "dftl: the RAM that holds part of the mapping table.",
);

const MAPPING_UNIT: Parameter = Parameter::new(
    "mapping_unit",
    None,
    Domain::Size(1..=u64::MAX),
    "page and dftl: the size that the FTL maps, which divides the NAND page; by default the page.",
);

pub(super) const PROTECTED: Parameter = Parameter::flag(
    "power_loss_protection",
    false,
    "page and dftl: a capacitor protects what waits in RAM, so a flush need not program it.",
);

pub(crate) const PACED: Parameter = Parameter::flag(
    "gc.paced",
    false,
    "page and dftl: spread a victim's copies between host writes, instead of making them at once.",
);

/// What an entry of DFTL's cache takes in the emulator.
const CACHE_ENTRY_MEMORY_BYTES: u64 = 48;

pub(crate) fn page() -> FtlMember {
    let declaration = Declaration::new("page")
        .with_summary("Puts any page anywhere, and collects the garbage that rewriting leaves.");
    factory(false).declare(with_shared_parameters(declaration))
}

pub(crate) fn dftl() -> FtlMember {
    let declaration = Declaration::new("dftl")
        .with_label(Label::Interpreted)
        .with_origin("Gupta, Kim and Urgaonkar, 2009")
        .with_summary("The page FTL with its mapping table in flash, behind a cache.")
        .with_choice("The cache is plain LRU.")
        .with_choice("Rewriting a translation page cleans all of its cached entries.")
        .with_parameter(DFTL_CACHE);
    factory(true).declare(with_shared_parameters(declaration))
}

fn with_shared_parameters(declaration: Declaration) -> Declaration {
    let parameters = [MAPPING_UNIT, PROTECTED, PACED].into_iter().chain(slc_cache::PARAMETERS);
    parameters.fold(declaration, Declaration::with_parameter)
}

/// The unit in bytes, which may not divide the page.
fn mapping_unit(design: &FtlDesign, chip: &NandSpec) -> u32 {
    match design.arguments.whole(&MAPPING_UNIT) {
        0 => chip.page_bytes.max(1),
        bytes => bytes.min(chip.page_bytes.max(1).into()) as u32,
    }
}

fn chip(design: &FtlDesign, chip: &NandSpec) -> NandSpec {
    let unit = mapping_unit(design, chip);
    NandSpec {
        units_per_page: if chip.page_bytes.is_multiple_of(unit) {
            chip.page_bytes / unit
        } else {
            1
        },
        bits_per_cell: if slc_cache::is_wanted(design) { chip.bits_per_cell } else { 1 },
        ..chip.clone()
    }
}

fn factory(table_in_flash: bool) -> FtlFactory {
    let layout = move |design: &FtlDesign, chip: &NandSpec| -> Result<Layout, SpecError> {
        let (unit, page) = (mapping_unit(design, chip), chip.page_bytes);
        require(unit == chip.unit_bytes(), &["ftl.mapping_unit", "nand.page_size"], || {
            format!("ftl.mapping_unit ({unit} bytes) must divide nand.page_size ({page} bytes)")
        })?;
        let pages = translation_pages(design.logical_pages(chip), unit);
        Layout::new(design, chip, if table_in_flash { pages } else { 0 })
    };
    let cache_entries = move |design: &FtlDesign, layout: &Layout| {
        let entries = design.arguments.whole(&DFTL_CACHE) / CACHE_ENTRY_BYTES;
        table_in_flash.then_some(entries.min(layout.host_pages.into()) as u32)
    };
    FtlFactory::new(
        move |design, chip| Ok(layout(design, chip)?.good_blocks_needed * u64::from(chip.planes)),
        move |design, nand| {
            let layout = layout(design, nand.spec())?;
            Ok(Box::new(PageFtl::new(design, layout, cache_entries(design, &layout), nand)?))
        },
    )
    .with_garbage_collection()
    .with_chip(chip)
    .with_recovery(move |design, nand| {
        let layout = layout(design, nand.spec()).map_err(|error| (error, None))?;
        Ok(Box::new(PageFtl::recover(design, layout, cache_entries(design, &layout), nand)?))
    })
    .with_plan(move |design, chip| {
        let (mut plan, layout) = (design.over_provisioned_plan(chip)?, layout(design, chip)?);
        plan.held_blocks = Some(layout.held_blocks as u32 * chip.planes);
        let superblocks = u64::from(plan.physical_blocks / chip.planes);
        let physical_pages = superblocks * u64::from(chip.superblock_units());
        let has_choice = u64::from(layout.placement_streams > 1);
        let per_logical_page =
            4 + has_choice * design.placement.builder().bytes_per_page(&design.arguments);
        let cached = u64::from(cache_entries(design, &layout).unwrap_or(0));
        Ok(plan.with_more_memory(
            u64::from(layout.host_pages) * per_logical_page
                + physical_pages * 33 / 8
                + cached * CACHE_ENTRY_MEMORY_BYTES,
        ))
    })
}
