//! The operations of a chip with mapping units, planes or an SLC mode, which gathers data for a program.

use super::{Hardware, Location, Reader, add};
use crate::timing::tasks::{Kind, Task, TaskId};

/// What waits in RAM for one program.
#[derive(Debug, Clone, Default)]
pub(super) struct Gathering {
    inputs: Vec<TaskId>,
    source_blocks: Vec<usize>,
    new_bytes: u64,
    copied_bytes: u64,
}

impl Hardware {
    pub fn read_array(
        &mut self,
        at: Location,
        (bytes, slc): (u32, bool),
        reader: Reader,
        input: TaskId,
    ) -> TaskId {
        let read_ns = if slc { self.speeds.slc_read_ns } else { self.speeds.read_ns };
        let task = Task::new(Kind::Read, at.die, read_ns, self.speeds.bus_ns(bytes.into()));
        let id = self.issue_read(task, at, reader, input);
        self.array_reads.insert(at.page, id, self.engine.tasks());
        id
    }

    /// Lengthens the transfer of the page's read, if that was issued at `earliest` or later.
    pub fn read_register(&mut self, at: Location, bytes: u32, earliest: TaskId) -> Option<TaskId> {
        let read = self.array_reads.get(at.page, self.engine.tasks());
        (read >= earliest).then(|| {
            let (task, more_ns) = (self.engine.amend(read), self.speeds.bus_ns(bytes.into()));
            task.transfer_ns = task.transfer_ns.saturating_add(more_ns);
            add(&mut self.load.read_ns, more_ns);
            add(&mut self.load.bus_ns, more_ns);
            read
        })
    }

    pub fn gather_new(&mut self, to: Location, bytes: u32, input: TaskId) {
        let gathering = self.gatherings.entry(to.page).or_default();
        gathering.inputs.extend((input != TaskId::NONE).then_some(input));
        gathering.new_bytes += u64::from(bytes);
    }

    pub fn gather_copy(&mut self, from: Location, to: Location, bytes: u32) {
        let read = self.array_reads.get(from.page, self.engine.tasks());
        let gathering = self.gatherings.entry(to.page).or_default();
        if gathering.inputs.last() != Some(&read) {
            gathering.inputs.push(read);
        }
        if gathering.source_blocks.last() != Some(&from.block) {
            gathering.source_blocks.push(from.block);
        }
        gathering.copied_bytes += u64::from(bytes);
    }

    /// Programs what was gathered for a page. Returns the task, and the bytes that were no copies.
    pub fn program_array(
        &mut self,
        at: Location,
        (planes, slc): (u32, bool),
        input: TaskId,
    ) -> (TaskId, u64) {
        let mut gathered = self.gatherings.remove(&at.page).unwrap_or_default();
        let program_ns = if slc { self.speeds.slc_program_ns } else { self.speeds.program_ns };
        let transfer_ns = self.page_transfer_ns.saturating_mul(planes.into());
        let task = Task::new(Kind::Program, at.die, program_ns, transfer_ns);
        let (die_ns, load) = (self.count_transfers(&task), &mut self.load);
        let is_copy = gathered.copied_bytes > gathered.new_bytes;
        add(if is_copy { &mut load.collection_ns } else { &mut load.write_ns }, die_ns);

        gathered.inputs.push(input);
        let input = self.engine.all_of(&gathered.inputs);
        let program = self.issue_program(task, at, input);
        for block in gathered.source_blocks {
            let user = self.engine.issue(Task::join(), &[program]);
            self.hold_erase(block, user);
        }
        (program, gathered.new_bytes)
    }
}
