//! What the environment says about an `mpirun` or `srun` that started this process.

use std::env;

/// The variables for the rank and for the number of ranks. They come before Slurm's, because `mpirun` inside a Slurm job
/// hands down those of its daemons.
const LAUNCHERS: [(&str, &str); 3] = [
    ("OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"),
    ("MV2_COMM_WORLD_RANK", "MV2_COMM_WORLD_SIZE"),
    ("PMI_RANK", "PMI_SIZE"),
];
/// A batch script has `SLURM_PROCID` too, but no step.
const SLURM: (&str, &str) = ("SLURM_PROCID", "SLURM_STEP_NUM_TASKS");
/// The variables of launchers that tell only the rank.
const RANKS: [&str; 4] = ["PMIX_RANK", "PALS_RANKID", "ALPS_APP_PE", "PMI_ID"];

#[derive(Clone, Copy)]
pub struct Launch {
    pub rank: usize,
    /// The number of ranks, if the launcher tells it.
    pub size: Option<usize>,
}

impl Launch {
    /// A process without a launcher is rank 0 of 1.
    pub fn detect() -> Self {
        let number = |name: &str| env::var(name).ok()?.trim().parse::<usize>().ok();
        let sized = |(rank, size)| Some(Self { rank: number(rank).unwrap_or(0), size: Some(number(size)?) });
        let bare = |rank| Some(Self { rank: number(rank)?, size: None });
        // The shell of `srun --pty` is its step's first task, and what it starts is none. A task of a step that is
        // started from there inherits the shell's variables.
        let is_task = number("SLURM_TASK_PID") == Some(std::process::id() as usize);
        let is_in_shell = |step: &Self| env::var_os("SLURM_PTY_PORT").is_some() && step.rank == 0 && !is_task;
        // Another launcher may have started several processes inside a step of one task.
        let step = sized(SLURM).filter(|step| step.has_other_ranks() && !is_in_shell(step));
        let launch = LAUNCHERS.into_iter().find_map(sized).or(step).or_else(|| RANKS.into_iter().find_map(bare));
        launch.unwrap_or(Self { rank: 0, size: Some(1) })
    }

    /// Whether there are other ranks for certain.
    pub fn has_other_ranks(self) -> bool {
        self.rank > 0 || self.size > Some(1)
    }

    /// Whether this is the first rank that knows of others.
    pub fn speaks_for_all(self) -> bool {
        self.rank == usize::from(self.size.is_none())
    }
}
