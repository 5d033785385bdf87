//! What the operating system says about memory and cores, where it has `/proc`.

use std::fs;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::thread::available_parallelism;

use plunge_amr::Communicator;

/// What one rank may use of its node.
#[derive(Clone, Copy)]
pub struct Share {
    /// The cores that it may run on, over the ranks that may run on the same ones; at least one.
    pub cores: usize,
    /// In bytes, for the rank that may use least: its share of the node and of a job's or a container's limit, and
    /// what `ulimit` leaves it. Infinite if unknown.
    pub memory: f64,
}

impl Share {
    /// Collective.
    pub fn find(comm: &dyn Communicator) -> Self {
        let node = fs::read_to_string("/proc/sys/kernel/random/boot_id").ok();
        let mask = entry("/proc/self/status", "Cpus_allowed:");
        let cores = available_parallelism().map_or(1, NonZeroUsize::get) / ranks_with(comm, (&node, mask));
        let total = bytes("/proc/meminfo", "MemTotal:").unwrap_or(f64::INFINITY);
        let (limit, group) = group_limit().unwrap_or((f64::INFINITY, PathBuf::new()));
        let shares = [total / ranks_with(comm, &node) as f64, limit / ranks_with(comm, (node, group)) as f64];
        let mut least = [-shares.into_iter().fold(process_limit(), f64::min)];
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

/// The tightest limit on memory among the control groups above this process, of either version, and that group.
fn group_limit() -> Option<(f64, PathBuf)> {
    let groups = fs::read_to_string("/proc/self/cgroup").ok()?;
    let kinds =
        [("0::/", "/sys/fs/cgroup", "memory.max"), (":memory:/", "/sys/fs/cgroup/memory", "memory.limit_in_bytes")];
    let files = kinds.into_iter().flat_map(|(mark, root, name)| {
        let own = groups.lines().find_map(|line| Some(Path::new(line.split_once(mark)?.1)));
        own.into_iter().flat_map(Path::ancestors).map(move |group| Path::new(root).join(group).join(name))
    });
    let limits = files.filter_map(|file| Some((fs::read_to_string(&file).ok()?.trim().parse::<f64>().ok()?, file)));
    limits.min_by(|a, b| a.0.total_cmp(&b.0))
}

/// What `ulimit -v` and `ulimit -d` leave.
fn process_limit() -> f64 {
    // They also count what the code, the stacks and the allocator have only reserved.
    const RESERVED: f64 = 250e6;
    let limits = ["Max address space", "Max data size"].map(|key| entry("/proc/self/limits", key)?.parse::<f64>().ok());
    limits.into_iter().flatten().map(|limit| (limit - RESERVED).max(limit / 8.0)).fold(f64::INFINITY, f64::min)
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
