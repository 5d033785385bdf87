//! What the operating system says about memory and cores, where it has `/proc`.

use std::fs;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::num::NonZeroUsize;
use std::thread::available_parallelism;

use plunge_amr::Communicator;

/// What one rank may use of its node.
#[derive(Clone, Copy)]
pub struct Share {
    /// The cores that it may run on, over the ranks that may run on the same ones; at least one.
    pub cores: usize,
    /// The node's bytes of memory over its ranks, on the node where that is least. Infinite if unknown.
    pub memory: f64,
}

impl Share {
    /// Collective.
    pub fn find(comm: &dyn Communicator) -> Self {
        let node = fs::read_to_string("/proc/sys/kernel/random/boot_id").ok();
        let mask = entry("/proc/self/status", "Cpus_allowed:");
        let cores = available_parallelism().map_or(1, NonZeroUsize::get) / ranks_with(comm, (&node, mask));
        let memory = bytes("/proc/meminfo", "MemTotal:").unwrap_or(f64::INFINITY);
        let mut least = [-memory / ranks_with(comm, node) as f64];
        comm.max(&mut least);
        Self { cores: cores.max(1), memory: -least[0] }
    }
}

/// The most bytes that any rank has held, or zero. Collective.
pub fn peak_memory(comm: &dyn Communicator) -> u64 {
    let mut peak = [bytes("/proc/self/status", "VmHWM:").unwrap_or(0.0)];
    comm.max(&mut peak);
    peak[0] as u64
}

/// Makes [`peak_memory`] count from now, for a process that does one run after another.
pub fn forget_peak_memory() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    {
        // SAFETY: this is glibc's signature, and the function only hands free pages back to the system.
        unsafe extern "C" {
            safe fn malloc_trim(pad: usize) -> std::ffi::c_int;
        }
        malloc_trim(0);
    }
    // Where this is refused, the peak stays that of the largest run so far.
    let _ = fs::write("/proc/self/clear_refs", "5");
}

/// The number of ranks that give the same value as this one.
fn ranks_with(comm: &dyn Communicator, value: impl Hash) -> usize {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    comm.gather_all(vec![hasher.finish()]).into_iter().filter(|&other| other == hasher.finish()).count()
}

fn bytes(file: &str, key: &str) -> Option<f64> {
    Some(1024.0 * entry(file, key)?.parse::<f64>().ok()?)
}

fn entry(file: &str, key: &str) -> Option<String> {
    let text = fs::read_to_string(file).ok()?;
    Some(text.lines().find_map(|line| line.strip_prefix(key))?.split_whitespace().next()?.into())
}
