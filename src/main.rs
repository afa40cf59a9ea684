//! The `spdsl` command.

#![forbid(unsafe_code)]

mod cli;

/// Each level frees and remakes thousands of matrices; the system allocator would fault every page in again.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    cli::main()
}
