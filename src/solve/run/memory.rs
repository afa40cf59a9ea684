//! How much more memory the process may take: [`room`], and [`free`] on the whole machine.
//!
//! A batch system confines a job by resource limits or by a control group, which Linux shows as
//! files. Elsewhere those files are absent, and nothing confines it.

use std::cell::Cell;
use std::fs;
use std::path::Path;

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, Par};

/// Bytes of the last-level cache, where the system does not tell.
const USUAL_CACHE: f64 = 32e6;
/// Of the address space, what the threads may take before any of them has work.
const THREADS_SHARE: f64 = 0.3;
/// A product of matrices this large needs a workspace.
const PACKED: usize = 64;

thread_local! {
    static HAS_WORKSPACE: Cell<bool> = const { Cell::new(false) };
}

/// Each resource limit in `/proc/self/limits`, and what counts toward it in `/proc/self/status`.
const RESOURCES: [(&str, &str); 2] = [
    ("Max address space", "VmSize:"),
    ("Max data size", "VmData:"),
];

/// The files of a control group, in one version of the interface.
struct Interface {
    limits: &'static [&'static str],
    usage: &'static str,
    /// In `memory.stat`: cached files, which the kernel gives up on demand.
    cache: [&'static str; 2],
}

const VERSION_1: Interface = Interface {
    limits: &["memory.limit_in_bytes"],
    usage: "memory.usage_in_bytes",
    cache: ["total_inactive_file ", "total_active_file "],
};

/// Past `memory.high` a process is not killed, but slowed almost to a halt.
const VERSION_2: Interface = Interface {
    limits: &["memory.max", "memory.high"],
    usage: "memory.current",
    cache: ["inactive_file ", "active_file "],
};

/// In bytes, under the tightest limit on this process. Infinite if it has none.
pub fn room() -> f64 {
    room_under(Path::new("/"))
}

/// In bytes, if the system tells.
pub fn free() -> Option<f64> {
    let mut system = sysinfo::System::new();
    system.refresh_memory();
    Some(system.available_memory() as f64).filter(|&bytes| bytes > 0.0)
}

/// The most threads that a solve should have under this process's limit on address space
/// (`ulimit -v`), since each reserves a large workspace. `None` if there is no such limit.
pub fn affordable_threads() -> Option<usize> {
    let threads = THREADS_SHARE * address_room(Path::new("/"))? / workspace();
    Some((threads as usize).max(1))
}

/// Under a limit on address space, has each thread take its workspace now, so that [`room`] counts
/// them. `false` if they do not fit.
pub fn take_workspaces() -> bool {
    if address_room(Path::new("/")).is_none() {
        return true;
    }
    let is_outside = rayon::current_thread_index().is_none();
    let mut have = rayon::broadcast(|_| HAS_WORKSPACE.get());
    have.extend(is_outside.then(|| HAS_WORKSPACE.get()));
    // Only now, as the threads have started.
    let room = address_room(Path::new("/")).unwrap_or_default();
    if have.iter().filter(|&&has| !has).count() as f64 * workspace() > room {
        return false;
    }
    let take = || {
        let factor = Mat::<f64>::zeros(PACKED, PACKED);
        matmul(
            &mut factor.clone(),
            Accum::Replace,
            &factor,
            &factor,
            1.0,
            Par::Seq,
        );
        HAS_WORKSPACE.set(true);
    };
    rayon::broadcast(|_| take());
    take();
    true
}

/// The bytes that faer reserves on each thread at its first product: twice the last-level cache.
fn workspace() -> f64 {
    let size = read(Path::new("/sys/devices/system/cpu/cpu0/cache/index3/size"));
    let kibibytes = number_after(size.trim().trim_end_matches('K'), "");
    2.0 * kibibytes.map_or(USUAL_CACHE, |size| 1024.0 * size)
}

fn address_room(root: &Path) -> Option<f64> {
    let limits = read(&root.join("proc/self/limits"));
    let by_resource = RESOURCES.iter().filter_map(|(limit, used)| {
        let limit = number_after(&limits, limit)?;
        Some(limit - 1024.0 * number_after(&read(&root.join("proc/self/status")), used)?)
    });
    by_resource.reduce(f64::min)
}

fn room_under(root: &Path) -> f64 {
    let groups = read(&root.join("proc/self/cgroup"));
    let by_group = groups.lines().filter_map(|line| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        let interface = match controllers {
            "" => VERSION_2,
            _ if controllers.split(',').any(|own| own == "memory") => VERSION_1,
            _ => return None,
        };
        // Slurm limits the job, and runs the process some levels below it.
        let mount = root.join("sys/fs/cgroup").join(controllers);
        let levels = Path::new(group.trim_start_matches('/')).ancestors();
        let rooms = levels.filter_map(|level| interface.room(&mount.join(level)));
        rooms.reduce(f64::min)
    });
    let tightest = by_group
        .chain(address_room(root))
        .fold(f64::INFINITY, f64::min);
    tightest.max(0.0)
}

impl Interface {
    fn room(&self, group: &Path) -> Option<f64> {
        let number = |name: &&str| number_after(&read(&group.join(name)), "");
        let limit = self.limits.iter().filter_map(number).reduce(f64::min)?;
        let statistics = read(&group.join("memory.stat"));
        let cached = (self.cache.iter()).filter_map(|key| number_after(&statistics, key));
        Some(limit - (number(&self.usage).unwrap_or(0.0) - cached.sum::<f64>()).max(0.0))
    }
}

fn read(path: &Path) -> String {
    fs::read_to_string(path).unwrap_or_default()
}

/// On the first line that starts with the key. `None` for a word such as `unlimited`.
fn number_after(text: &str, key: &str) -> Option<f64> {
    let rest = text.lines().find_map(|line| line.strip_prefix(key))?;
    rest.split_whitespace().next()?.parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn room_with(files: &[(&str, &str)]) -> f64 {
        let root = tempfile::tempdir().unwrap();
        for (name, text) in files {
            let path = root.path().join(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, text).unwrap();
        }
        room_under(root.path())
    }

    #[test]
    fn the_tightest_limit_counts_wherever_it_is_set() {
        assert_eq!(room_with(&[]), f64::INFINITY);
        let limits =
            "Max data size  unlimited  unlimited  bytes\nMax address space  9000  unlimited  bytes";
        let resources = [
            ("proc/self/limits", limits),
            ("proc/self/status", "VmSize:\t 2 kB\nVmData:\t 1 kB"),
        ];
        assert_eq!(room_with(&resources), 9000.0 - 2048.0);
        let nested = [
            ("proc/self/cgroup", "0::/slurm/job/step\n"),
            ("sys/fs/cgroup/slurm/memory.max", "8000\n"),
            ("sys/fs/cgroup/slurm/job/memory.max", "1000\n"),
            ("sys/fs/cgroup/slurm/job/memory.current", "700\n"),
            (
                "sys/fs/cgroup/slurm/job/memory.stat",
                "anon 200\ninactive_file 400\nactive_file 100\n",
            ),
            ("sys/fs/cgroup/slurm/job/step/memory.max", "max\n"),
        ];
        assert_eq!(room_with(&nested), 800.0);
        let older = [
            ("proc/self/cgroup", "5:cpu:/\n4:memory:/job/step\n0::/\n"),
            ("sys/fs/cgroup/memory/job/memory.limit_in_bytes", "500\n"),
            ("sys/fs/cgroup/memory/job/memory.usage_in_bytes", "100\n"),
        ];
        assert_eq!(room_with(&older), 400.0);
    }
}
