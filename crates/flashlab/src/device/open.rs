//! Building a device: in memory, on a new image, or by recovery from an old one.

use std::path::Path;

use flashlab_core::BufferLayer;
use flashlab_nand::{Damage, Image, Nand};
use flashlab_trace::Tally;

use super::settings::{Settings, describes_chip};
use super::{Device, DeviceError, Recording};
use crate::config::keys::replay::PRECONDITION;
use crate::config::keys::{buffer, ftl};
use crate::config::printable;
use crate::monitor::Monitor;
use crate::replay::{Meter, Player};
use crate::stack::Stack;
use crate::{Config, Error, Registry, RunResult};

impl Device {
    /// A new device whose chip lives in memory. An `auto` capacity is 512 MiB.
    pub fn in_memory(config: &Config) -> Result<Self, DeviceError> {
        let settings = Settings::new(config)?;
        let stack = settings.stack_spec.build(None)?;
        Self::start(settings, stack, true)
    }

    /// The device in the image at `path`, which is created if there is no such file, and locked.
    ///
    /// An image that exists supplies every key that `config` leaves unset. It is refused if `config`
    /// sets a key that its pages depend on to another value.
    pub fn open(path: impl AsRef<Path>, config: &Config) -> Result<Self, DeviceError> {
        let path = path.as_ref();
        match path.try_exists() {
            Ok(false) => Self::create(path, config),
            _ => Self::reopen(path, config),
        }
    }

    /// Whether `path` is a file that starts like an image.
    pub fn is_image(path: impl AsRef<Path>) -> bool {
        Image::is_image(path.as_ref())
    }

    /// The wear of the chip in an image, as `wear.total` of a result that counts nothing. The image is
    /// only read, and may be in use.
    pub fn stored_wear(path: impl AsRef<Path>) -> Result<RunResult, DeviceError> {
        Self::stored_wear_with(path, &Registry::default())
    }

    /// Like [`stored_wear`](Self::stored_wear), for an image whose FTL or placement is in `registry`.
    pub fn stored_wear_with(
        path: impl AsRef<Path>,
        registry: &Registry,
    ) -> Result<RunResult, DeviceError> {
        let path = path.as_ref();
        let image = Image::open_read_only(path).map_err(|error| DeviceError::image(path, error))?;
        let known = Config::new(registry.clone());
        let mut config = stored_config(path, &image, &known, describes_chip)?.with_stand_ins();
        config.set("buffer.policy", "none")?;
        let settings = Settings::new(&config)?;
        let chip = chip_in(path, image, &settings)?;
        let traces = vec![path.display().to_string()];
        let is_worn_out = super::worn_out::is_worn_out(&settings.stack_spec, &chip)?;
        let warnings = is_worn_out.then(|| DeviceError::WornOut.to_string()).into_iter().collect();
        Ok(RunResult { traces, warnings, ..Meter::idle(&settings.stack_spec, &chip) })
    }

    fn create(path: &Path, config: &Config) -> Result<Self, DeviceError> {
        let settings = Settings::new(config)?;
        let stack_spec = &settings.stack_spec;
        if !stack_spec.ftl.ftl.builder().can_recover() {
            let cause = "this `ftl.kind` has no recovery, so its image could never be opened again: \
                         name no image, and the device lives in memory";
            return Err(stack_spec.config.refuse(&[ftl::KIND.name], cause).into());
        }
        let created = Image::create(path, &stack_spec.nand, &settings.toml);
        let (image, draft) = created.map_err(|error| DeviceError::image(path, error))?;
        let ftl = stack_spec.ftl.build(chip_in(path, image, &settings)?);
        let stack =
            stack_spec.build_over(ftl.map_err(|error| DeviceError::of_ftl(path, error))?)?;
        let mut device = Self::start(settings, stack, true)?;
        // This enters the preconditioned pages in the ledger.
        device.player.stack.ftl_mut().flush().map_err(|error| DeviceError::image(path, error))?;
        draft.publish().map_err(|error| DeviceError::image(path, error))?;
        Ok(device)
    }

    fn reopen(path: &Path, config: &Config) -> Result<Self, DeviceError> {
        let image = Image::open(path).map_err(|error| DeviceError::image(path, error))?;
        let mut settings =
            Settings::reopening(stored_config(path, &image, config, |_| true)?, config)?;
        let stack_spec = &settings.stack_spec;
        let ftl = stack_spec.ftl.recover(chip_in(path, image, &settings)?);
        let stack =
            stack_spec.build_over(ftl.map_err(|error| DeviceError::of_ftl(path, error.cause))?)?;
        let damage = stack.ftl().nand().map(Nand::damage).unwrap_or_default();
        settings.warnings.extend(damage_warnings(path, damage));
        Self::start(settings, stack, false)
    }

    fn start(settings: Settings, mut stack: Stack, is_new: bool) -> Result<Self, DeviceError> {
        let Settings { stack_spec, warnings, .. } = settings;
        let refused = |error: &dyn std::fmt::Display| {
            stack_spec.config.refuse(
                &[PRECONDITION.name],
                format_args!("`replay.precondition` cannot be met: {error}"),
            )
        };
        stack
            .precondition(&stack_spec.config, &Monitor::absent(), |_, page| page.fill(0))
            .map_err(|error| match error {
                Error::Member(error) => DeviceError::Member(error),
                error => refused(&error).into(),
            })?;
        let mut as_it_is = stack_spec.clone();
        as_it_is.config.set(PRECONDITION.name, "empty")?;
        Ok(Self {
            chip_at_start: stack.ftl().nand_counters(),
            player: Player::start(&as_it_is, stack, &Monitor::absent())
                .map_err(|error| refused(&error))?,
            tally: Tally::new(buffer::page_bytes(&stack_spec.config, BufferLayer::Host)?),
            epoch: None,
            recording: Recording::Off,
            halt: None,
            stack_spec,
            warnings,
            is_new,
        })
    }
}

fn damage_warnings(path: &Path, damage: Damage) -> impl Iterator<Item = String> {
    const FAILS: [&str; 2] = ["page fails its checksum", "pages fail their checksums"];
    let warnings = [
        (
            damage.damaged_pages,
            FAILS,
            " after being stored whole, so the image is damaged. As many of the device's pages, at \
             most, now read as older data or zeros. Restore the image from a copy before you write \
             to it",
        ),
        (
            damage.lost_pages,
            ["damaged page has", "damaged pages have"],
            " been erased by later writes. As many of the device's pages, at most, read as older \
             data or zeros unless they were written since",
        ),
        (
            damage.torn_pages,
            FAILS,
            ", with no record of being stored whole. A power cut or a failed program leaves such \
             pages, and then nothing flushed is lost. Otherwise the image is damaged, and reads may \
             give older data or zeros: restore it from a copy",
        ),
        (
            damage.damaged_records,
            ["record about a block is", "records about blocks are"],
            " damaged. They hold no data, but the wear of those blocks may be too low, and other \
             damage in them may go unnoticed: restore the image from a copy",
        ),
    ];
    warnings.into_iter().filter(|(count, ..)| *count > 0).map(|(count, [one, many], rest)| {
        format!("{}: {count} {}{rest}", path.display(), if count == 1 { one } else { many })
    })
}

fn stored_config(
    path: &Path,
    image: &Image,
    members_of: &Config,
    wanted: fn(&str) -> bool,
) -> Result<Config, DeviceError> {
    let stored = members_of.stored(image.config(), wanted).map_err(|error| {
        DeviceError::image(path, format_args!("this flashlab cannot follow its config: {error}"))
    })?;
    match stored.missing_members().into_iter().find(|(_, family)| family.lays_out_pages()) {
        None => Ok(stored),
        Some((key, family)) => {
            let name = printable(&stored.get(key).unwrap_or_default());
            let cause = format!(
                "it needs the {family} `{name}`, which this program lacks: open it with the program that made it"
            );
            Err(DeviceError::image(path, cause))
        }
    }
}

fn chip_in(path: &Path, image: Image, settings: &Settings) -> Result<Nand, DeviceError> {
    settings.check_memory_beside_image()?;
    if !image.fits(&settings.stack_spec.nand) {
        let cause =
            "the config needs another number of blocks than it has; open it without a config";
        return Err(DeviceError::image(path, cause));
    }
    Nand::with_storage(&settings.stack_spec.nand, Box::new(image))
        .map_err(|error| DeviceError::image(path, error))
}
