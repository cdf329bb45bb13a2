//! Keeps the program of `docs/tutorials/rust.md`, and what it prints, equal to the example's.

#[expect(dead_code, reason = "its `main` only prints the comparison")]
#[path = "../../examples/own_placement.rs"]
mod example;

use crate::support::assert_docs_hold;

const PAGE: &str = "tutorials/rust.md";

#[test]
fn the_docs_show_the_example_placement_and_what_it_prints() {
    let source = include_str!("../../examples/own_placement.rs");
    let (_header, program) = source.split_once("\n\n").unwrap();
    assert_docs_hold(PAGE, "program", &format!("```rust\n{program}```\n"));
    assert_docs_hold(PAGE, "output", &format!("```text\n{}```\n", example::comparison().unwrap()));
}
