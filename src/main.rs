//! The `slotlink` command.

/// Every actor message is an allocation, and this allocator makes them about twice as fast.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    slotlink::main()
}
