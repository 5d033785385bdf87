//! The same bits, whichever mathematics the C library chooses for the CPU.

use crate::common::{Job, Sandbox};

/// Waves, formulas, a turning body, a catenary and a contact: all that takes a sine or a logarithm.
const SEA: &str = r#"
domain.size = [3, 0.75]
grid.cells = [128, 32]
liquid = { level = 0.45, velocity = ["0.01*sin(7*x)*exp(y)", "0.01*tanh(x)*(y + 1)^1.3*ln(2 + x)*cos(9*y)"] }
waves = { height = 0.05, period = 0.8, ramp = 0.1 }
time = { end = 0.6 }
output.every = 0
body = [
    { name = "float", shape = "wedge", width = 0.3, deadrise = 37, density = 400, position = [1.7, 0.4], angle = 11 },
    { name = "stone", shape = "box", size = [0.15, 0.1], density = 4000, position = [2.4, 0.1], angle = 23 },
]
link = [{ name = "chain", kind = "mooring", body = "float", anchor = [1, 0], stiffness = 1e4, length = 0.9, weight = 20 }]
"#;

#[test]
fn a_cpu_without_fused_multiply_add_gives_the_same_bits() {
    let results = ["", "glibc.cpu.hwcaps=-FMA,-FMA4,-AVX2"].map(|tunables| {
        let sandbox = Sandbox::new(SEA);
        let mut command = sandbox.command(&["run", "tank.toml", "--threads", "1"]);
        Job::start(command.env("GLIBC_TUNABLES", tunables)).wait().expect(0, "finished");
        sandbox.results()
    });
    assert!(results[0] == results[1]);
}
