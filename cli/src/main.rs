//! The `veronica` command.

fn main() {}
