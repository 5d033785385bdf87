//! Signals that would end a run without a checkpoint or a message.

use std::io::Result;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

/// A flag that SIGTERM, SIGINT, SIGUSR1, SIGHUP and SIGXCPU raise. A second SIGINT ends the process at once.
pub fn stop_flag() -> Result<Arc<AtomicBool>> {
    let (stop, interrupted) = (Arc::<AtomicBool>::default(), Arc::<AtomicBool>::default());
    flag::register_conditional_default(SIGINT, interrupted.clone())?;
    flag::register(SIGINT, interrupted)?;
    flag::register(SIGINT, stop.clone())?;
    flag::register(SIGTERM, stop.clone())?;
    #[cfg(unix)]
    {
        use libc::{SIGHUP, SIGUSR1, SIGXCPU};
        // `nohup` asks that a run outlive its terminal.
        for signal in [SIGUSR1, SIGXCPU].into_iter().chain((!is_ignored(SIGHUP)).then_some(SIGHUP)) {
            flag::register(signal, stop.clone())?;
        }
    }
    Ok(stop)
}

/// Makes a write beyond the limit on a file's size fail as on a full disk. If that is refused, the signal is as it was.
pub fn survive_large_files() {
    #[cfg(unix)]
    let _ = flag::register(libc::SIGXFSZ, Arc::default());
}

#[cfg(unix)]
fn is_ignored(signal: libc::c_int) -> bool {
    // SAFETY: zeros are a valid `sigaction`, and without a new action the call only writes the present one into it.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action) == 0 && action.sa_sigaction == libc::SIG_IGN
    }
}
