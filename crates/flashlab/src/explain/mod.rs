//! A run step by step: what each reference found, and all that it caused.

mod actions;
mod blocks;
mod narrator;
mod numbering;
mod step;

use std::ops::{ControlFlow, Range};
use std::sync::Arc;

use flashlab_core::BufferPage;
use flashlab_nand::Nand;
use flashlab_trace::{Op, Request};

use crate::monitor::Monitor;
use crate::replay::{Driver, Length, Player, Reading, split_at_end};
use crate::{Error, Simulation};
pub use actions::{Action, Transfer};
pub use blocks::{Block, Cell, Contents, Place, State};
use narrator::Narrator;
use numbering::Numbering;
pub use step::{List, ListedPage, Opening, Step};

impl Simulation {
    /// Plays the trace and shows `see` each step of the `requests`, which count from 0. If they reach
    /// the trace's end, the final write-back follows as a step whose `op` is `end`. The steps of a
    /// small device have its [`blocks`](Step::blocks).
    ///
    /// ```
    /// let config = flashlab::Config::from_toml("buffer.pages = 2")?;
    /// let mut victims = Vec::new();
    /// let simulation = flashlab::Simulation::new(config).trace_text("W 7 R 8 R 7 R 9");
    /// simulation.explain(0..u64::MAX, |step| victims.extend(step.evicted))?;
    /// assert_eq!(victims, [8]);
    /// # Ok::<(), flashlab::Error>(())
    /// ```
    pub fn explain(&self, requests: Range<u64>, mut see: impl FnMut(Step)) -> Result<(), Error> {
        let prepared = self.prepare(Length::Finite)?;
        let numbering = Numbering::new(&prepared.stack_spec, prepared.feed.addressing.clone());
        let monitor = Arc::clone(&prepared.feed.monitor);
        let mut run = self.launch(prepared, Reading::OnDemand)?;
        run.player.stop_observing();
        run.step(requests.start)?;
        let narrator = Narrator::new(&run.stack_spec, numbering, &mut run.player.stack);
        let mut narration = Narration { narrator, monitor: &monitor, see: &mut see };
        let shown = requests.end.saturating_sub(requests.start);
        run.drive(shown, &mut narration)?;
        let played = run.player.demand.requests;
        if played > requests.start && !run.has_more()? {
            run.drain()?;
            let step = narration.narrator.step(&mut run.player.stack);
            see(Step { request: played, op: "end", ..step });
        }
        Ok(())
    }
}

/// Shows each step of the requests that it plays.
struct Narration<'a> {
    narrator: Narrator,
    monitor: &'a Monitor,
    see: &'a mut dyn FnMut(Step),
}

impl Driver for Narration<'_> {
    fn play(&mut self, player: &mut Player, request: &Request) -> Result<ControlFlow<()>, Error> {
        player
            .play(request, |player, request| self.serve(player, request))
            .map(ControlFlow::Continue)
    }
}

impl Narration<'_> {
    fn serve(&mut self, player: &mut Player, request: &Request) -> Result<(), Error> {
        let (narrator, number) = (&mut self.narrator, player.demand.requests + 1);
        let op = match request.op {
            Op::Read => "read",
            Op::Write => "write",
            Op::Trim => "trim",
            Op::Flush => "flush",
        };
        if matches!(request.op, Op::Trim | Op::Flush) {
            player.serve(request)?;
            (self.see)(Step { request: number, op, ..narrator.step(&mut player.stack) });
            return Ok(());
        }
        for whole in split_at_end(request, narrator.numbering.capacity_bytes) {
            // Cut up or not, it is one request to the chip, which then reads each of its pages once.
            player.stack.ftl_mut().nand_mut().into_iter().for_each(Nand::begin_request);
            self.serve_in_parts(player, whole, op)?;
            player.stack.ftl_mut().nand_mut().into_iter().for_each(Nand::end_request);
        }
        Ok(())
    }

    fn serve_in_parts(
        &mut self,
        player: &mut Player,
        request: Request,
        op: &'static str,
    ) -> Result<(), Error> {
        let (narrator, number) = (&mut self.narrator, player.demand.requests + 1);
        let page_bytes = narrator.numbering.page_bytes;
        for part in cut(request, narrator.part_bytes) {
            self.monitor.check_cancelled()?;
            player.serve(&part)?;
            player.stack.check_policies()?;
            let mut pages = part.pages(page_bytes as u32).map(BufferPage).peekable();
            while let Some(page) = pages.next() {
                let step = if pages.peek().is_none() {
                    narrator.step(&mut player.stack)
                } else {
                    narrator.idle_step()
                };
                (self.see)(Step {
                    request: number,
                    op,
                    page: Some(narrator.numbering.page(page)),
                    ..step
                });
            }
        }
        Ok(())
    }
}

/// `request`, cut at every multiple of `unit` bytes.
fn cut(request: Request, unit: u64) -> impl Iterator<Item = Request> {
    let end = request.offset + request.len;
    (request.offset / unit..end.div_ceil(unit)).map(move |index| {
        let offset = request.offset.max(index * unit);
        Request { offset, len: end.min((index * unit).saturating_add(unit)) - offset, ..request }
    })
}
