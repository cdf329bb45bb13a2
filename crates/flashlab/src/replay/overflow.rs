//! What to say when a request lies past the end of the device.

use flashlab_core::{BufferLayer, Payload};
use flashlab_trace::Request;

use super::Pass;
use crate::config::Config;
use crate::config::keys::buffer::page_bytes;
use crate::stack::{StackSpec, extent_bytes};
use crate::units::size_text;

/// A pipe may never end, so the search for the highest address gives up after this many requests.
const MOST_SEARCHED: u64 = 1 << 26;

const AUTO: &str = "set it to `auto` (fit the device to the trace)";
const WRAP: &str = "`wrap` (addresses modulo the capacity)";

/// The cause and the fix, for the first of the `unread` requests. It reads on to the end of the
/// `pass`, because a capacity that held only this request would fail at a later one.
pub(super) fn past_the_end(
    config: &Config,
    capacity_bytes: u64,
    unread: &[Request],
    pass: &mut Pass,
) -> String {
    let reach = Reach::of(unread, pass);
    let needed = round_up(config, reach.end);
    let (capacity, size) = (size_text(capacity_bytes), size_text(needed));
    let can_be_built = StackSpec::new(config, Some(needed), Payload::Empty)
        .is_ok_and(|stack_spec| stack_spec.check_memory().is_ok());
    let packed = format!(
        "{AUTO} with `replay.addressing` at `pack` (keep only the blocks in use), or set \
         `replay.addressing` to {WRAP}"
    );
    let advice = match reach {
        Reach { has_more_volumes: true, .. } => {
            format!("and the trace has several volumes: {packed}")
        }
        _ if !can_be_built => {
            format!("and the trace reaches {size}, too far for a device to be built: {packed}")
        }
        Reach { is_whole: false, .. } => {
            format!("and the trace, which was not read to its end, needs more: {packed}")
        }
        _ => format!(
            "and the whole trace needs {size}: raise it to that, {AUTO}, or set \
             `replay.addressing` to `pack` (keep only the blocks in use) or {WRAP}"
        ),
    };
    format!("this request lies past the end of the device. `ftl.capacity` is {capacity}, {advice}")
}

/// How far the rest of a trace goes.
struct Reach {
    end: u64,
    has_more_volumes: bool,
    is_whole: bool,
}

impl Reach {
    fn of(unread: &[Request], pass: &mut Pass) -> Self {
        let mut reach = Self { end: 0, has_more_volumes: false, is_whole: false };
        let volume = unread.first().map(|request| request.volume);
        let (mut batch, give_up) = (unread.to_vec(), pass.requests() + MOST_SEARCHED);
        while pass.requests() < give_up && !reach.is_whole {
            for request in batch.iter().filter(|request| request.len > 0) {
                reach.end = reach.end.max(request.offset + request.len);
                reach.has_more_volumes |= Some(request.volume) != volume;
            }
            let Ok(has_more) = pass.next_batch(&mut batch) else { break };
            reach.is_whole = !has_more;
        }
        reach
    }
}

/// To whole mebibytes, where those are whole pages, and otherwise to whole blocks.
fn round_up(config: &Config, bytes: u64) -> u64 {
    const MIB: u64 = 1 << 20;
    let divides_mib =
        |layer| page_bytes(config, layer).is_ok_and(|page| MIB.is_multiple_of(page.into()));
    let unit = match divides_mib(BufferLayer::Host) && divides_mib(BufferLayer::Device) {
        true => MIB,
        false => extent_bytes(config).unwrap_or(MIB),
    };
    bytes.checked_next_multiple_of(unit).unwrap_or(u64::MAX)
}
