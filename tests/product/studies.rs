//! `plunge study`.

use std::fs;
use std::path::Path;

use serde_json::{Value, json};

use crate::common::{Exit, Job, Sandbox, assert_near, run};
use crate::{DROP, STILL};

const VORTICES: &str = include_str!("../../cases/taylor-green.toml");
const DENSITIES: &str = "--vary body.disc.density=400,500,600";

/// The arguments of a study into `out/tank`, from words with spaces between.
fn arguments<'a>(kind: &'a str, more: &'a str) -> Vec<&'a str> {
    ["study", kind, "tank.toml", "--threads", "1", "--out", "out/tank"]
        .into_iter()
        .chain(more.split_whitespace())
        .collect()
}

fn study(sandbox: &Sandbox, kind: &str, more: &str) -> Exit {
    sandbox.plunge(&arguments(kind, more))
}

fn file(sandbox: &Sandbox, name: &str) -> Value {
    serde_json::from_str(&sandbox.output(name)).unwrap()
}

/// A key of each run in `study.json`.
fn each(sandbox: &Sandbox, key: &str) -> Value {
    file(sandbox, "study.json")["runs"].as_array().unwrap().iter().map(|run| run[key].clone()).collect()
}

fn quantity(sandbox: &Sandbox, name: &str) -> Value {
    let results = &file(sandbox, "study.json")["results"];
    results["quantities"].as_array().unwrap().iter().find(|quantity| quantity["name"] == name).unwrap().clone()
}

#[test]
fn taylor_green_converges_at_second_order_within_an_error_bar_that_covers_the_exact_answer() {
    let exact = 0.5 * (-0.1 * std::f64::consts::PI.powi(2)).exp();
    let sandbox = Sandbox::new(VORTICES);
    for (grids, labels) in
        [("", ["32 × 32", "64 × 64", "128 × 128"]), ("--values 128,48,64", ["48 × 48", "64 × 64", "128 × 128"])]
    {
        let exit = study(&sandbox, "refine", grids).expect(0, "report.html");
        assert_eq!(each(&sandbox, "label"), json!(labels));
        assert!(exit.stdout.contains("u_x.final converges at order"), "{}", exit.stdout);
        let found = quantity(&sandbox, "u_x.final");
        let [order, finest, bar, limit] = ["/order", "/values/2", "/error_bar", "/extrapolated"]
            .map(|key| found.pointer(key).unwrap().as_f64().unwrap());
        // The upwind scheme's error of third order still counts on these grids.
        assert!((1.8..2.4).contains(&order), "{order}");
        assert_near(finest, exact, bar);
        assert!(bar < 2.0 * (finest - exact).abs());
        assert_near(limit, exact, 0.1 * bar);
    }

    // The grid that is named for a tolerance meets it, and by no great margin.
    study(&sandbox, "refine", "--values 32,48,64 --tolerance 0.015% --quantity u_x.final")
        .expect(0, "finished earlier");
    let advice = &file(&sandbox, "study.json")["results"]["advice"];
    assert!(
        advice["cheapest"].is_null()
            && advice["needed"]["step_seconds"].as_f64() > each(&sandbox, "step_seconds")[2].as_f64()
    );
    let error =
        (run(VORTICES, &[advice["needed"]["set"].as_str().unwrap()]).last("probes.csv", "u_x") - exact).abs() / 0.5;
    assert!((0.75e-4..1.5e-4).contains(&error), "{error}");

    let exit = study(&sandbox, "refine", "--tolerance 0.002").expect(0, "");
    assert!(exit.stdout.contains("The cheapest run within 0.2% is `64 × 64`"), "{}", exit.stdout);
}

#[test]
fn runs_that_end_at_different_times_get_no_error_bar() {
    let sandbox = Sandbox::new(VORTICES);
    let exit = study(&sandbox, "refine", "--values 8,16,64 --set time.max_steps=24 --tolerance 50%").expect(0, "");
    assert!(exit.stdout.contains("different times") && !exit.stdout.contains('±') && !exit.stdout.contains("cheapest"));
    let found = quantity(&sandbox, "u_x.final");
    assert_eq!(
        [&found["behaviour"], &found["error_bar"], &found["gci"]],
        [&json!("unknown"), &Value::Null, &Value::Null]
    );
}

#[test]
fn each_other_parameter_is_refined_towards_the_best_run() {
    for (vary, key, values) in [
        ("cfl", "time.cfl", ["0.3", "0.15", "0.075"]),
        ("cfl --set time.step=0.004", "time.step", ["0.004", "0.002", "0.001"]),
        ("levels", "grid.levels", ["4", "3", "2"]),
        ("buffer", "grid.buffer", ["3", "6", "12"]),
        ("vorticity --set grid.vorticity=80", "grid.vorticity", ["80", "40", "20"]),
    ] {
        let sandbox = Sandbox::new(DROP);
        study(&sandbox, "refine", &format!("--vary {vary}")).expect(0, "");
        for (number, value) in values.into_iter().enumerate() {
            let case = sandbox.output(&format!("{}/case.toml", each(&sandbox, "folder")[number].as_str().unwrap()));
            let (table, key) = key.split_once('.').unwrap();
            assert_eq!(case.parse::<toml::Table>().unwrap()[table][key].to_string(), value);
        }
    }
}

#[test]
fn a_study_of_impact_levels_halves_the_cell_at_impacts_from_run_to_run() {
    let sandbox = Sandbox::new(DROP);
    study(&sandbox, "refine", "--vary impact_levels --set time.max_steps=3").expect(0, "report.html");
    assert_eq!(each(&sandbox, "label"), json!(["impact_levels 0", "impact_levels 1", "impact_levels 2"]));
    assert!(sandbox.output("report.html").contains("Convergence with the impact levels"));
    study(&sandbox, "refine", "--vary courant --values 0,0.1,0.2").expect(2, "positive");
}

#[test]
fn a_cost_study_has_each_level_count_at_one_spacing_and_can_estimate_the_uniform_run() {
    let (sandbox, grid) = (Sandbox::new(DROP), "--set grid.cells=[128,128] --set grid.levels=3 --set time.end=0.005");
    let exit = study(&sandbox, "cost", grid).expect(0, "");
    assert!(exit.stdout.contains("times as fast as the uniform grid") && !exit.stdout.contains("estimate"));
    assert_eq!(each(&sandbox, "label"), json!(["3 levels", "2 levels", "everywhere", "uniform"]));
    let results = &file(&sandbox, "study.json")["results"];
    let figure = |run: usize, key: &str| results["costs"][run][key].as_f64().unwrap();
    assert!(figure(0, "max_cells") <= figure(2, "max_cells") && figure(2, "max_cells") < figure(3, "max_cells"));
    assert!(figure(3, "max_cells") == 128.0 * 128.0);
    assert_near(figure(0, "speed_up"), figure(3, "step_seconds") / figure(0, "step_seconds"), 1e-12);
    let height = results["series"].as_array().unwrap().iter().find(|series| series["series"] == "disc.y").unwrap();
    assert_near(height["relative"].as_f64().unwrap(), 0.0, 0.01);

    let exit = study(&sandbox, "cost", &format!("{grid} --levels 3 --estimate-uniform")).expect(0, "");
    assert!(exit.stdout.contains("uniform (estimate)") && sandbox.output("report.html").contains("is an estimate"));
    let estimate = &file(&sandbox, "study.json")["results"]["costs"][2];
    assert_eq!(estimate["estimated"], true);
    assert_near(estimate["cell_steps"].as_f64().unwrap() / figure(3, "cell_steps"), 1.0, 0.15);
}

#[test]
#[cfg(target_os = "linux")]
fn a_uniform_run_that_fits_no_machine_is_estimated() {
    let sandbox = Sandbox::new(&format!("{VORTICES}[[grid.refine]]\nmin = [0.5, 0.5]\nmax = [0.5001, 0.5001]"));
    let options = "--levels 15 --set grid.cells=[262144,262144] --set time.max_steps=1 --set output.pictures=0";
    let exit = study(&sandbox, "cost", options).expect(0, "");
    assert!(exit.stdout.contains("`uniform` would not fit in memory") && exit.stdout.contains("uniform (estimate)"));
    assert_eq!(file(&sandbox, "study.json")["results"]["costs"][2]["max_cells"], 262_144.0_f64.powi(2));
}

#[test]
fn a_sweep_is_a_product_or_in_step_and_its_runs_equal_plain_ones() {
    let (sandbox, keys) = (Sandbox::new(DROP), "--vary body.disc.density=400,800 --vary grid.cells=[16,16],[32,32]");
    study(&sandbox, "sweep", keys).expect(0, "run 4 of 4");
    let plain = run(DROP, &["body.disc.density=800", "grid.cells=[16, 16]"]).summary();
    assert_eq!(file(&sandbox, "density-800_cells-16-16/summary.json")["state_hash"], plain["state_hash"]);
    let quantities = &each(&sandbox, "quantities")[1];
    for key in ["lowest_position", "peak_force"] {
        assert_near(
            quantities[format!("disc.{key}")].as_f64().unwrap(),
            plain["bodies"]["disc"][key].as_f64().unwrap(),
            1e-9,
        );
    }
    assert!(sandbox.output("study.csv").lines().nth(2).unwrap().contains(r#",800,"[16,16]",finished,"#));

    study(&sandbox, "sweep", &format!("{keys} --in-step")).expect(0, "");
    assert_eq!(each(&sandbox, "label"), json!(["density 400, cells [16,16]", "density 800, cells [32,32]"]));
}

#[test]
fn a_sweep_without_options_has_the_three_couplings_each_with_only_its_own_keys() {
    let sandbox = Sandbox::new(&format!("{DROP}[coupling]\nmethod = 'immersed-boundary'\nkernel = '3-point'"));
    sandbox.plunge(&["study", "sweep", "tank.toml", "--threads", "1"]).expect(0, "leaving it out");
    for (method, has_kernel) in [("sharp", false), ("brinkman", false), ("immersed-boundary", true)] {
        let case = sandbox.read(&format!("out/tank-sweep/method-{method}/case.toml"));
        assert!(case.contains(&format!("method = \"{method}\"")) && case.contains("3-point") == has_kernel, "{case}");
    }
}

#[test]
#[cfg(unix)]
fn a_study_that_is_killed_or_stopped_goes_on_with_only_what_was_unfinished() {
    let options = "--vary time.end=0.02,0.25,0.03 --set output.checkpoint_minutes=1e-9";
    let uncut = run(DROP, &["time.end=0.25"]).summary();
    for signal in ["KILL", "TERM"] {
        let sandbox = Sandbox::new(DROP);
        let job = Job::start(&mut sandbox.command(&arguments("sweep", options)));
        sandbox.wait_for("end-0.25/checkpoint.h5");
        job.signal(signal);
        assert_eq!(job.wait().code, (signal == "TERM").then_some(3));
        assert!(!sandbox.path("out/tank/end-0.03").exists());
        sandbox.plunge(&["report", "out/tank"]).expect(0, "wrote");
        assert!(sandbox.output("report.html").contains("end 0.03: the run has not started"));

        let written = || fs::metadata(sandbox.path("out/tank/end-0.02/summary.json")).unwrap().modified().unwrap();
        let before = written();
        study(&sandbox, "sweep", options).expect(0, "end 0.02: finished earlier").expect(0, "resuming");
        assert_eq!((written(), each(&sandbox, "status")), (before, json!(["finished", "finished", "finished"])));
        assert_eq!(file(&sandbox, "end-0.25/summary.json")["state_hash"], uncut["state_hash"]);
    }
}

#[test]
fn a_run_whose_case_has_changed_is_kept_aside_and_never_reused() {
    let sandbox = Sandbox::new(DROP);
    let reused = |more: &str| {
        study(&sandbox, "sweep", &format!("{DENSITIES} {more}"))
            .expect(0, "")
            .stderr
            .matches("finished earlier")
            .count()
    };
    assert_eq!([reused(""), reused("--set title=New --set output.wall_minutes=60"), reused("--force")], [0, 3, 0]);
    let before = sandbox.output("density-400/body-disc.csv");
    sandbox.write("tank.toml", &DROP.replace("velocity = [0, -1]", "velocity = [0, -2]"));
    assert_eq!(reused(""), 0);
    assert_eq!(sandbox.column("density-400/body-disc.csv", "vy")[0], -2.0);
    assert_eq!(sandbox.output("earlier/density-400.1/body-disc.csv"), before);
}

#[test]
fn a_run_is_not_reused_once_the_file_of_its_shape_has_changed() {
    let sandbox = Sandbox::new(&DROP.replace("\"circle\"\ndiameter = 0.25", "'polygon'\nfile = 'hull.csv'"));
    for (width, is_reused) in [(0.2, false), (0.2, true), (0.3, false)] {
        sandbox.write("hull.csv", &format!("0,0\n{width},0\n{width},0.2\n0,0.2\n"));
        let exit = study(&sandbox, "sweep", DENSITIES).expect(0, "");
        assert_eq!(exit.stderr.contains("finished earlier"), is_reused);
        let volume = file(&sandbox, "density-400/summary.json")["bodies"]["disc"]["volume"].as_f64().unwrap();
        assert_near(volume, 0.2 * width, 1e-12);
    }
}

#[test]
fn a_study_goes_on_past_runs_that_fail_or_cannot_start() {
    let sandbox = Sandbox::new(DROP);
    let options = "--in-step --vary body.disc.prescribed.x=t*sqrt(0.001-t),0,0 --vary liquid.velocity=[0,0],[sqrt(x-0.01),0],[0,0] \
                   --set body.disc.free=['y'] --set grid.cells=[64,64]";
    study(&sandbox, "sweep", options).expect(1, "these runs failed");
    assert_eq!(each(&sandbox, "status"), json!(["failed", "failed", "finished"]));
    assert_eq!(sandbox.output("report.html").matches("the run failed: ").count(), 2);
    assert_eq!(each(&sandbox, "quantities")[0], json!({}));
}

#[test]
fn a_bad_study_is_refused_before_anything_is_written() {
    for (case, kind, options, words) in [
        (DROP, "refine", "--values 16,32", "three different values"),
        (DROP, "refine", "--values 16,32.5,64", "whole numbers"),
        (DROP, "refine", "--vary impact_levels --values 0,0.5,1", "and found 0.5"),
        (DROP, "refine", "--values 1,1,2", "has only 1 and 2"),
        (DROP, "refine", "--runs 5", "2 cells along x"),
        (DROP, "refine", "--tolerance 2", "as in 2%"),
        (DROP, "refine", "--tolerance 2% --quantity disc.peak_forse", "`disc.peak_force`"),
        (DROP, "refine", "--vary vorticity", "no `grid.vorticity`"),
        (DROP, "sweep", "--vary body.disc.density=400,-1", "density -1"),
        (DROP, "sweep", "--vary body.disc.densty=400,500", "`density`"),
        (DROP, "sweep", "--vary body.disc.density=400,400", "the same case"),
        (DROP, "sweep", "--vary body.disc.density=[400,500]", "one value"),
        (DROP, "sweep", "--in-step --vary time.end=1,2 --vary time.cycles=1,2,3", "`time.cycles` has 3"),
        (STILL, "sweep", "", "no body"),
        (VORTICES, "cost", "", "nothing in this case is refined"),
    ] {
        let sandbox = Sandbox::new(case);
        study(&sandbox, kind, options).expect(2, words);
        assert_eq!(sandbox.list("."), ["tank.toml"]);
    }
}

#[test]
fn a_study_replaces_no_file_that_is_not_its_own() {
    study(&run(DROP, &[]), "sweep", "--force").expect(2, "holds a single run");
    for name in ["study.json", "study.csv", "report.html"] {
        let sandbox = Sandbox::new(DROP);
        sandbox.write(&format!("out/tank/{name}"), "mine");
        study(&sandbox, "sweep", "").expect(2, name);
        assert_eq!((sandbox.output(name), sandbox.list("out/tank").len()), ("mine".into(), 1));
    }
}

#[test]
fn markup_and_formulas_stay_text_in_the_page_and_the_spreadsheet() {
    let (sandbox, titles) = (Sandbox::new(DROP), r#"title='<script>alert("x")</script>',=1+1,@A1"#);
    study(&sandbox, "sweep", &format!("--vary {titles}")).expect(0, "");
    let mut sheet = csv::Reader::from_path(sandbox.path("out/tank/study.csv")).unwrap();
    let cells: Vec<_> = sheet.records().map(|row| row.unwrap()[1].to_owned()).collect();
    assert_eq!(cells, [r#"'<script>alert("x")</script>'"#, "'=1+1", "'@A1"]);
    let page = sandbox.output("report.html");
    assert!(page.contains("<h1>&lt;script&gt;alert(&quot;x&quot;)") && page.matches("<script>").count() == 1);
}

#[test]
fn a_stored_study_and_its_runs_are_reported_again() {
    let (sandbox, fixture) = (Sandbox::new(""), Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/study-1"));
    for folder in ["", "density-2000", "density-3000"] {
        for file in fs::read_dir(fixture.join(folder)).unwrap().flatten().filter(|file| file.path().is_file()) {
            let name = Path::new("out/tank").join(folder).join(file.file_name());
            sandbox.write(name.to_str().unwrap(), &fs::read_to_string(file.path()).unwrap());
        }
    }
    for folder in ["out/tank", "out/tank/density-2000"] {
        sandbox.plunge(&["report", folder]).expect(0, "report.html");
    }
    assert!(
        sandbox.output("report.html").contains("3000") && sandbox.output("density-2000/report.html").contains("disc")
    );
}
