//! The `veronica` command.

mod annotations;
mod cache;
mod check;
mod command;
mod console;
mod explain;
mod flags;
mod graph;
mod job;
mod project;
mod report;
mod run;
mod vcc;
mod witness;
mod workers;
mod wrapper;

use clap::Parser;
use console::Status;

/// It replaces `malloc` for Z3 too, whose start-up is mostly page faults that huge pages avoid.
#[cfg(target_os = "linux")]
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() {
    workers::record_panics();
    let cli = command::Cli::parse_from(flags::tag_compiler_flags(std::env::args_os()));
    console::choose_colour(cli.color);
    let status = match workers::on_large_stack(|| cli.command.run()) {
        Ok(Ok(status)) => status,
        Ok(Err(fatal)) => fatal.report(),
        Err(crash) => console::Fatal::new(crash).report(),
    };
    std::process::exit(if console::output_was_lost() { Status::ERROR } else { status }.code());
}
