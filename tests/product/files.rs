//! What the series and the summary hold.

use serde_json::Value;

use crate::common::{Sandbox, assert_near, run};
use crate::{DROP, IN_3D, STILL};

const HISTORY: &str = "t,dt,cells,liquid_volume,max_speed,max_divergence,pressure_iterations";

fn keys(object: &Value) -> String {
    object.as_object().unwrap().keys().cloned().collect::<Vec<_>>().join(" ")
}

#[test]
fn series_have_their_columns_and_a_row_a_step_from_zero() {
    let sandbox = run(DROP, &["body.disc.angle=30"]);
    let files = [
        "animation.gif",
        "body-disc.csv",
        "case.toml",
        "checkpoint.h5",
        "fields",
        "fields.hdf.series",
        "history.csv",
        "report.html",
        "summary.json",
        "surfaces.vtp.series",
    ];
    assert_eq!(sandbox.list("out/tank"), files);
    let parts = "pressure_fx,pressure_fy,shear_fx,shear_fy,load_time,wetted_area,plan_area";
    assert_eq!(sandbox.header("body-disc.csv"), format!("t,x,y,rz,vx,vy,wz,ax,ay,alpha_z,fx,fy,mz,{parts}"));
    let [force, pressure, shear] = ["fy", "pressure_fy", "shear_fy"].map(|name| sandbox.last("body-disc.csv", name));
    assert!(shear > 0.0 && pressure > shear && (pressure + shear - force).abs() < 1e-12 * force);
    let centroids = "liquid_centroid_x,liquid_centroid_y,gas_centroid_x,gas_centroid_y";
    assert_eq!(sandbox.header("history.csv"), format!("{HISTORY},{centroids}"));

    let times = sandbox.column("history.csv", "t");
    assert_eq!(times, sandbox.column("body-disc.csv", "t"));
    assert_eq!((times[0], times[times.len() - 1]), (0.0, 0.02));
    assert_eq!(sandbox.summary()["steps"], times.len() - 1);
    for (name, given) in [("x", 0.5), ("y", 0.6), ("rz", 30.0), ("vy", -1.0)] {
        assert_near(sandbox.column("body-disc.csv", name)[0], given, 1e-12);
    }
}

#[test]
fn series_in_3d_have_every_axis_and_the_quaternion() {
    let sandbox = run(DROP, &IN_3D);
    let columns = "t,x,y,z,rx,ry,rz,vx,vy,vz,wx,wy,wz,ax,ay,az,alpha_x,alpha_y,alpha_z,fx,fy,fz,mx,my,mz,qw,qx,qy,qz";
    let parts = "pressure_fx,pressure_fy,pressure_fz,shear_fx,shear_fy,shear_fz,load_time,wetted_area,plan_area";
    assert_eq!(sandbox.header("body-disc.csv"), format!("{columns},{parts}"));
    assert!(sandbox.header("history.csv").ends_with("liquid_centroid_z,gas_centroid_x,gas_centroid_y,gas_centroid_z"));
    assert_eq!(["z", "vz", "qw"].map(|name| sandbox.column("body-disc.csv", name)[0]), [0.6, -1.0, 1.0]);
}

#[test]
fn the_summary_has_every_key() {
    let summary = run(DROP, &[]).summary();
    assert_eq!(
        keys(&summary),
        "format_version version features title status message warnings time steps cell_steps step_seconds wall_seconds phase_seconds \
         peak_memory_bytes max_cells ranks threads load_imbalance pressure_iterations_per_solve liquid_volume_drift \
         liquid_volume_restored state_hash bodies panels probes links notes"
    );
    assert_eq!(keys(&summary["phase_seconds"]), "flow surface coupling regrid output");
    let body = "mass volume impact_time impact_speed lowest_position lowest_time peak_force peak_force_time filtered_peak_force \
                exit_time x y rz vx vy wz ax ay alpha_z fx fy mz at_edge entry_time entry_speed entry_vertical_speed \
                projected_area slamming_coefficient";
    assert_eq!(keys(&summary["bodies"]["disc"]), body);
    let component = "min max min_time max_time filtered_min filtered_max mean std impulse at_edge";
    assert_eq!(keys(&summary["bodies"]["disc"]["fy"]), component);
    assert_eq!(summary["status"], "finished");
    assert_eq!(summary["state_hash"].as_str().unwrap().len(), 16);
}

#[test]
fn the_summary_agrees_with_the_series() {
    let sandbox = run(DROP, &["time.end=0.15", "output.every=0"]);
    let (summary, column) = (sandbox.summary(), |name| sandbox.column("body-disc.csv", name));
    let figure = |key: &str| summary["bodies"]["disc"][key].as_f64().unwrap();
    let (fastest, time) = column("vy").into_iter().zip(column("t")).min_by(|a, b| a.0.total_cmp(&b.0)).unwrap();
    let force = column("fx").into_iter().zip(column("fy")).map(|(x, y)| x.hypot(y)).fold(0.0, f64::max);
    let lowest = sandbox.last("body-disc.csv", "y");
    for (key, value) in
        [("impact_speed", -fastest), ("impact_time", time), ("peak_force", force), ("lowest_position", lowest)]
    {
        assert_near(figure(key), value, 1e-12 * value);
    }
    assert_eq!(summary["cell_steps"], sandbox.column("history.csv", "cells")[1..].iter().sum::<f64>() as u64);
}

#[test]
fn what_does_not_exist_is_null() {
    let body = "[[body]]\nshape = 'circle'\ndiameter = 0.3\nposition = [0.5, 0.5]\nfree = []";
    let summary = run(&format!("{STILL}{body}"), &["liquid.level=-1"]).summary();
    let body = &summary["bodies"]["body"];
    assert!([&summary["liquid_volume_drift"], &body["mass"], &body["impact_time"]].iter().all(|value| value.is_null()));
}

#[test]
fn the_case_as_run_runs_again_to_the_same_state() {
    let first = run(DROP, &["body.disc.density=400"]);
    let again = run(&first.output("case.toml"), &[]);
    assert_eq!(first.summary()["state_hash"], again.summary()["state_hash"]);
    assert_ne!(first.summary()["state_hash"], run(DROP, &[]).summary()["state_hash"]);
}

#[test]
fn the_number_of_threads_changes_no_result() {
    let results = [1, 2].map(|threads| {
        let sandbox = Sandbox::new(&format!("{DROP}[[probe]]\nname = 'h'\nkind = 'surface'\nposition = [0.3]"));
        sandbox
            .run(&["--threads", &threads.to_string(), "--set", "grid.cells=[128, 128]", "--set", "time.max_steps=5"])
            .expect(0, "");
        assert_eq!(sandbox.summary()["threads"], threads);
        let series = ["history.csv", "body-disc.csv", "probes.csv"].map(|file| sandbox.output(file));
        (sandbox.summary()["state_hash"].clone(), series)
    });
    assert_eq!(results[0], results[1]);
}

#[test]
fn two_thousand_steps_with_regrids_cost_no_more_each_than_the_first() {
    let case = "domain = { size = [2, 0.25], gravity = 0 }
        boundary = { x_min = 'periodic', x_max = 'periodic' }
        grid = { cells = [128, 16], levels = 2 }
        body = [{ shape = 'circle', diameter = 0.08, position = [0.5, 0.125], velocity = [1, 0], free = [] }]
        time.end = 1000
        output.every = 0";
    let figures = |steps: u32| {
        let summary = run(case, &[&format!("time.max_steps={steps}")]).summary();
        ["peak_memory_bytes", "max_cells", "pressure_iterations_per_solve"].map(|key| summary[key].as_f64())
    };
    for (early, late) in figures(400).into_iter().zip(figures(2000)) {
        assert!(late <= early.map(|early| 1.25 * early), "{early:?} grew to {late:?}");
    }
}
