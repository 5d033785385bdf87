//! What is too much, and memory that runs out.

use crate::common::{Sandbox, set};
use crate::{DROP, STILL};

#[test]
fn one_more_than_a_limit_is_refused_with_the_limit() {
    let times = |count: usize, item: &dyn Fn(usize) -> String| (0..count).map(item).collect::<String>();
    let corners = times(20_001, &|n| format!("[{n}, 1],"));
    for (more, words) in [
        (times(501, &|_| "[[body]]\n".into()), "body: there are 501, and the limit is 500"),
        (times(1001, &|_| "[[link]]\n".into()), "link: there are 1001, and the limit is 1000"),
        (times(10_001, &|_| "[[probe]]\n".into()), "probe: there are 10001, and the limit is 10000"),
        (times(1001, &|_| "[[grid.refine]]\n".into()), "grid.refine: there are 1001, and the limit is 1000"),
        (format!("[[body]]\nshape = 'polygon'\npoints = [{corners}]"), "from 3 to 20000"),
        (format!("[boundary]\nx_min.velocity = ['x{}', 0]", "+1".repeat(2048)), "4096"),
        (format!("[boundary]\nx_min.velocity = ['{}x{}', 0]", "(".repeat(33), ")".repeat(33)), "nested"),
        (format!("nest = {}", "[".repeat(100_000)), "tank.toml"),
        (format!("{}a = 1", "a.".repeat(100_000)), "tank.toml"),
        ("#".repeat(4 << 20), "over 4 MiB"),
    ] {
        let sandbox = Sandbox::new(&format!("{STILL}{more}"));
        assert!(sandbox.run(&[]).expect(2, words).stderr.len() < 2000, "the message about {words:?} is too long");
        assert_eq!(sandbox.list("."), ["tank.toml"]);
    }
}

#[test]
fn check_refuses_bodies_that_start_inside_each_other() {
    let twin = "[[body]]\nshape = 'circle'\ndiameter = 0.25\nposition = [0.6, 0.6]\nfree = []";
    Sandbox::new(&format!("{DROP}{twin}")).plunge(&["check", "tank.toml"]).expect(2, "inside each other");
}

#[test]
fn a_side_s_formula_that_loses_its_value_is_named() {
    let sides = ["boundary.y_max=open", "boundary.y_min.velocity=[0, sqrt(0.005 - t)]"];
    Sandbox::new(DROP).run(&set(&sides)).expect(1, "boundary: the formula");
}

#[test]
#[cfg(target_os = "linux")]
fn a_run_that_outgrows_its_memory_stops_with_a_checkpoint_and_goes_on_with_more() {
    // Two walls start to slide, and the mesh follows their boundary layers.
    let case = "domain.size = [4, 1]\nliquid.viscosity = 10\ngrid = { cells = [1024, 256], levels = 3, vorticity = 20 }
        boundary = { default.velocity = ['min(20*t, 1)', 0], x_min = 'periodic', x_max = 'periodic' }
        time = { end = 10, max_steps = 45, max_step = 0.002 }\noutput = { every = 0, pictures = 0 }";
    let (capped, free) = (Sandbox::new(case), crate::common::run(case, &[]));
    let resume_within = |kilobytes: u32| {
        let script = format!("ulimit -d {kilobytes} && exec \"$0\" run tank.toml --threads 1 --resume");
        let mut shell = std::process::Command::new("sh");
        shell.args(["-c", &script, env!("CARGO_BIN_EXE_plunge")]).current_dir(capped.path("."));
        crate::common::Job::start(&mut shell).wait()
    };
    resume_within(112_000).expect(3, "would not fit in memory");
    assert_eq!(capped.summary()["status"], "stopped");
    resume_within(112_000).expect(1, "resume with more memory");
    resume_within(56_000).expect(2, "does not fit in memory");
    capped.resume(&[]).expect(0, "finished");
    assert_eq!(capped.results(), free.results());
}
