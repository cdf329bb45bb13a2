//! The blocks part way through a step: after the copies of a merge, and again after its erases.

use flashlab::explain::{Action, Block, Cell, State, Step, Transfer};

/// What a page shows at one time.
pub(super) struct Moment<'a> {
    pub(super) blocks: Vec<Block>,
    /// The index of the action that is under way.
    pub(super) action: Option<usize>,
    /// What has just been written or copied.
    pub(super) transfers: Vec<&'a Transfer>,
    /// What has just been erased.
    pub(super) erased: &'a [u32],
}

/// At least one. The last has the blocks as the FTL drew them.
pub(super) fn of<'a>(step: &'a Step, before: &[Block], pages_per_block: usize) -> Vec<Moment<'a>> {
    let (mut blocks, mut moments) = (before.to_vec(), Vec::new());
    let actions = if step.blocks.is_empty() { &[] } else { &step.actions[..] };
    for (index, action) in actions.iter().enumerate() {
        let (later, transfers) = (&actions[index + 1..], transfers(action).collect::<Vec<_>>());
        if !transfers.is_empty() || action.erased.is_empty() {
            for transfer in &transfers {
                let block = transfer.to.block;
                if blocks.get(block as usize).is_some_and(|it| it.role == FREE) {
                    let is_kept = !actions[index..].iter().any(|it| it.erased.contains(&block));
                    take_into_use(&mut blocks, block, is_kept.then_some(&step.blocks));
                }
                place(&mut blocks, transfer);
            }
            let mut blocks = blocks.clone();
            mark_replaced(&mut blocks, action);
            moments.push(Moment { blocks, action: Some(index), transfers, erased: &[] });
        }
        if !action.erased.is_empty() {
            for ((number, block), last) in (0..).zip(&mut blocks).zip(&step.blocks) {
                if action.erased.contains(&number) {
                    erase(block, pages_per_block);
                } else if !later.iter().any(|action| touches(action, number)) {
                    give_role(block, last);
                }
            }
            let (blocks, erased) = (blocks.clone(), &action.erased[..]);
            moments.push(Moment { blocks, action: Some(index), transfers: Vec::new(), erased });
        }
    }
    let nothing = Moment { blocks: Vec::new(), action: None, transfers: Vec::new(), erased: &[] };
    let last = moments.pop().unwrap_or(nothing);
    moments.push(Moment { blocks: step.blocks.clone(), ..last });
    moments
}

const FREE: &str = "free";

fn transfers(action: &Action) -> impl Iterator<Item = &Transfer> {
    action.copies.iter().chain(&action.writes)
}

fn touches(action: &Action, block: u32) -> bool {
    action.erased.contains(&block) || transfers(action).any(|it| it.to.block == block)
}

/// The FTL tells its roles only between steps, so a block that is erased again before that has none.
fn take_into_use(blocks: &mut [Block], number: u32, last: Option<&Vec<Block>>) {
    let block = &mut blocks[number as usize];
    match last.and_then(|last| last.get(number as usize)) {
        Some(last) => {
            give_role(block, last);
            block.pages.truncate(last.pages.len());
        }
        None => (block.role, block.meaning) = ("in use", "a block that holds something"),
    }
}

/// While a merge copies, its logical block has two data blocks.
fn mark_replaced(blocks: &mut [Block], action: &Action) {
    for (number, block) in (0..).zip(blocks) {
        if action.erased.contains(&number) && block.role == "data" && block.logical_block.is_some()
        {
            (block.role, block.meaning) = ("old data", "the data block that is being replaced");
        }
    }
}

fn give_role(block: &mut Block, model: &Block) {
    (block.role, block.meaning) = (model.role, model.meaning);
    (block.logical_block, block.stream) = (model.logical_block, model.stream);
}

fn place(blocks: &mut [Block], &Transfer { contents, to, .. }: &Transfer) {
    let cells = || blocks.iter().flat_map(|block| &block.pages);
    let is_known = contents.is_some() && cells().all(|cell| cell.state != State::Programmed);
    for cell in blocks.iter_mut().flat_map(|block| &mut block.pages) {
        if cell.state == State::Valid && cell.contents == contents {
            cell.state = State::Stale;
        }
    }
    let block = blocks.get_mut(to.block as usize);
    if let Some(cell) = block.and_then(|block| block.pages.get_mut(to.offset as usize)) {
        cell.state = if is_known { State::Valid } else { State::Programmed };
        cell.contents = contents;
    }
}

fn erase(block: &mut Block, pages_per_block: usize) {
    let erases = block.erases + 1;
    *block = Block::default();
    (block.role, block.meaning) = (FREE, "an erased block that waits to be used");
    (block.erases, block.pages) = (erases, vec![Cell::default(); pages_per_block]);
}
