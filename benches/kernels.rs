//! The roofline of the hot passes on one thread, as a Markdown table.

use std::hint::black_box;
use std::time::Instant;

use multiversion::multiversion;
use plunge::{Case, Simulation};

/// A pass, with the flops and bytes that it needs for a cell in `d` dimensions.
///
/// Flops are the source's additions, multiplications, divisions, minima and maxima. Bytes count each field that a sweep
/// reads or writes once, without halos.
fn passes(d: f64) -> [(&'static str, f64, f64); 5] {
    [
        ("transport", d * (83.0 * d + 27.0), 36.0 * d + 8.0),
        ("level set", 76.0 * d, 44.0 * d + 16.0),
        ("smoother", 6.0 * d + 3.0, 4.0 * (d + 4.0)),
        ("residual", 6.0 * d, 4.0 * (d + 3.0)),
        ("transfer", 2.0, 4.0 * (3.0 + 2.0 / d.exp2())),
    ]
}

/// The least of several timings, which is the one that other programs disturbed least.
fn seconds<R>(mut work: impl FnMut() -> R) -> f64 {
    let once = |_| {
        let start = Instant::now();
        black_box(work());
        start.elapsed().as_secs_f64()
    };
    (0..9).map(once).fold(f64::INFINITY, f64::min)
}

/// Bytes a second in McCalpin's triad, on arrays that no cache holds.
fn bandwidth() -> f64 {
    const LENGTH: usize = 1 << 23;
    let (mut a, b, c) = (vec![0.0; LENGTH], vec![1.0; LENGTH], vec![2.0; LENGTH]);
    let triad =
        || black_box(&mut a).iter_mut().zip(&b).zip(&c).for_each(|((a, b), c): ((&mut f64, _), _)| *a = b + 3.0 * c);
    (24 * LENGTH) as f64 / seconds(triad)
}

/// Independent multiplications and additions in registers. They are not fused, as the solver's are not.
#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq", "x86_64+avx2"))]
fn churn<const LANES: usize>(mut values: [f64; LANES], rounds: usize) -> [f64; LANES] {
    for _ in 0..rounds {
        for value in &mut values {
            *value = *value * 0.5 + 1.0;
        }
    }
    values
}

/// Flops a second in double precision, with as many values as fill twelve registers of either width.
fn peak() -> f64 {
    fn with<const LANES: usize>() -> f64 {
        const ROUNDS: usize = 1 << 21;
        (2 * LANES * ROUNDS) as f64 / seconds(|| churn(black_box([1.0; LANES]), ROUNDS))
    }
    with::<48>().max(with::<96>())
}

/// A million cells of thin moving layers, so that no pass can skip any.
fn layers<const D: usize>() -> Simulation<D> {
    let (size, cells, up, velocity) =
        if D == 2 { ("64, 64", "1024, 1024", "y", "1, 0") } else { ("8, 6, 6", "128, 96, 96", "z", "1, 0, 0") };
    let text = format!(
        "domain.size = [{size}]
         boundary = {{ x_min = 'periodic', x_max = 'periodic' }}
         grid = {{ cells = [{cells}], levels = 1 }}
         liquid = {{ region = 'sin(4*pi*{up} + 1)', velocity = [{velocity}] }}
         time.end = 1"
    );
    let mut simulation = Simulation::new(&Case::parse(&text, &[]).expect("the case is valid")).expect("it starts");
    simulation.step(1.0).expect("it runs");
    simulation
}

fn print_rows<const D: usize>(bandwidth: f64, peak: f64) {
    let mut simulation = layers::<D>();
    for (n, (name, flops, bytes)) in passes(D as f64).into_iter().enumerate() {
        let cells = simulation.repeat_pass(name) as f64;
        let time = seconds(|| simulation.repeat_pass(name)) / cells;
        // Transport and multigrid work in single precision, with twice the lanes.
        let (computing, moving) = (flops / if n == 1 { peak } else { 2.0 * peak }, bytes / bandwidth);
        let limit = if computing > moving { "arithmetic" } else { "memory" };
        let (gigaflops, gigabytes, share) =
            (1e-9 * flops / time, 1e-9 * bytes / time, 100.0 * computing.max(moving) / time);
        println!("| {name}, {D}D | {flops} | {bytes} | {gigaflops:.1} | {gigabytes:.1} | {share:.0}% of {limit} |");
    }
}

fn main() {
    let (bandwidth, peak) = (bandwidth(), peak());
    println!(
        "The core moves {:.1} GB/s and peaks at {:.1} Gflop/s in double precision.\n",
        1e-9 * bandwidth,
        1e-9 * peak
    );
    println!("| pass | flops a cell | bytes a cell | Gflop/s | GB/s | share of the roof |\n|---|---|---|---|---|---|");
    let rows = || {
        print_rows::<2>(bandwidth, peak);
        print_rows::<3>(bandwidth, peak);
    };
    plunge_amr::with_threads(1, rows).expect("a thread starts");
}
