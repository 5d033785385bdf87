//! What the operating system says about memory and cores.
//!
//! `sysinfo` does not tell a process's peak memory, its affinity, its `ulimit`, or which ranks share a control group.
//! Those come from `/proc` and `/sys`, where they exist.

use std::fs::{self, Metadata};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::num::NonZeroUsize;
use std::path::Path;
use std::thread::available_parallelism;

use plunge_amr::Communicator;
use sysinfo::{MemoryRefreshKind, RefreshKind, System};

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
        let groups = fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
        let [memory, quota] = [MEMORY, QUOTA].map(|files| tightest(Path::new("/sys/fs/cgroup"), &groups, files));

        let (mask, usable) = (entry("/proc/self/status", "Cpus_allowed:"), available_parallelism());
        let usable = usable.map_or(1, NonZeroUsize::get);
        let ones =
            |mask: &String| mask.chars().filter_map(|digit| digit.to_digit(16)).map(u32::count_ones).sum::<u32>();
        let allowed = mask.as_ref().map_or(usable, |mask| ones(mask) as usize);
        let [by_mask, by_quota] = [ranks_with(comm, (&node, mask)), ranks_with(comm, (&node, quota.group))];
        let cores = (allowed / by_mask).min(if usable < allowed { usable / by_quota } else { usable });

        let system =
            System::new_with_specifics(RefreshKind::nothing().with_memory(MemoryRefreshKind::nothing().with_ram()));
        let total = system.map(|system| system.total_memory()).ok().filter(|&bytes| bytes > 0);
        let total = total.map_or(f64::INFINITY, |bytes| bytes as f64);
        let shares =
            [total / ranks_with(comm, &node) as f64, memory.value / ranks_with(comm, (node, memory.group)) as f64];
        let mut least = [-shares.into_iter().fold(process_limit(), f64::min)];
        comm.max(&mut least);
        Self { cores: cores.max(1), memory: -least[0] }
    }
}

/// The most bytes that any rank has held, or zero. Collective.
pub fn peak_memory(comm: &dyn Communicator) -> u64 {
    let kibibytes = entry("/proc/self/status", "VmHWM:").and_then(|text| text.parse().ok());
    let mut peak = [1024.0 * kibibytes.unwrap_or(0.0)];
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

/// A file's device and inode, where the system has such numbers.
pub type Identity = Option<(u64, u64)>;

pub fn identity(metadata: std::io::Result<Metadata>) -> Identity {
    #[cfg(unix)]
    use std::os::unix::fs::MetadataExt;
    #[cfg(unix)]
    return metadata.ok().map(|metadata| (metadata.dev(), metadata.ino()));
    #[cfg(not(unix))]
    return metadata.ok().map(|_| (0, 0));
}

pub fn host_name() -> String {
    System::host_name().unwrap_or("another host, or this one".into())
}

/// The files that hold a limit in versions 1 and 2 of Linux's control groups.
#[derive(Clone, Copy)]
struct LimitFiles {
    controller: &'static str,
    v1: &'static str,
    v2: &'static str,
}
const MEMORY: LimitFiles = LimitFiles { controller: "memory", v1: "memory.limit_in_bytes", v2: "memory.max" };
const QUOTA: LimitFiles = LimitFiles { controller: "cpu", v1: "cpu.cfs_quota_us", v2: "cpu.max" };

struct Limit {
    value: f64,
    /// The group is known by its inode, because each container sees its own group at the root's path.
    group: Identity,
}

/// The tightest limit of the control groups above a process, which `groups` lists as `/proc/self/cgroup` does.
fn tightest(root: &Path, groups: &str, LimitFiles { controller, v1, v2 }: LimitFiles) -> Limit {
    let own = groups.lines().filter_map(|line| {
        let (controllers, path) = line.split_once(':')?.1.split_once(":/")?;
        let is_v1 = controllers.split(',').any(|name| name == controller);
        let place = if is_v1 { (root.join(controller), v1) } else { (root.into(), v2) };
        (is_v1 || controllers.is_empty()).then_some((place, Path::new(path)))
    });
    let read = |group: &Path, file: &str| {
        let value = fs::read_to_string(group.join(file)).ok()?.split_whitespace().next()?.parse().ok()?;
        (value > 0.0).then(|| Limit { value, group: identity(group.metadata()) })
    };
    let limits = own.flat_map(|((top, file), path)| path.ancestors().filter_map(move |up| read(&top.join(up), file)));
    limits.min_by(|a, b| a.value.total_cmp(&b.value)).unwrap_or(Limit { value: f64::INFINITY, group: None })
}

/// The bytes that `ulimit -v` and `ulimit -d` leave for fields.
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

/// The first word after `key`, on the line of a file that starts with it.
fn entry(file: &str, key: &str) -> Option<String> {
    let text = fs::read_to_string(file).ok()?;
    Some(text.lines().find_map(|line| line.strip_prefix(key))?.split_whitespace().next()?.into())
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn containers_have_their_limits_to_themselves_and_the_tasks_of_a_job_share_one() {
        let host = tempfile::tempdir().unwrap();
        let limits = [("one", "8000"), ("two", "8000"), ("job", "9000"), ("job/a", "max"), ("job/b", "12000")];
        for (group, limit) in limits {
            fs::create_dir_all(host.path().join(group)).unwrap();
            fs::write(host.path().join(group).join("memory.max"), limit).unwrap();
        }
        let [one, two] = ["one", "two"].map(|container| tightest(&host.path().join(container), "0::/\n", MEMORY));
        assert!(one.value == 8000.0 && two.value == 8000.0 && one.group != two.group);
        let [a, b] = ["0::/job/a", "3:cpu,cpuacct:/\n0::/job/b"].map(|groups| tightest(host.path(), groups, MEMORY));
        assert!(a.value == 9000.0 && b.value == 9000.0 && a.group == b.group);
    }
}
