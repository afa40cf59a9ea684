//! The `spdsl` command.

#![forbid(unsafe_code)]

mod cli;

/// A solve makes and frees many small arrays on several threads, which is slow in the system's allocator.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    cli::main()
}
