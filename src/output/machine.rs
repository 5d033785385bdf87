//! What the operating system says about memory, where it has `/proc`.

use std::fs;

/// The bytes of memory in the machine.
pub fn machine_memory() -> Option<u64> {
    bytes("/proc/meminfo", "MemTotal:")
}

/// The most bytes that this process has held.
pub fn peak_memory() -> Option<u64> {
    bytes("/proc/self/status", "VmHWM:")
}

fn bytes(file: &str, key: &str) -> Option<u64> {
    let text = fs::read_to_string(file).ok()?;
    let kibibytes = text.lines().find_map(|line| line.strip_prefix(key))?.split_whitespace().next()?;
    Some(1024 * kibibytes.parse::<u64>().ok()?)
}
