use glam::DVec3;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

use super::*;

const DROP: &str = r#"title = "Café – drop"
[domain]
size = [2.2, 1.32]
[grid]
cells = [880, 528]
[liquid]
level = 0.33
[[body]]
name = "cylinder"
shape = "circle"
diameter = 0.11
density = 500
position = [1.1, 0.8855]
free = ["y"]
[time]
end = 1.5
"#;

const WEDGE: &str = r#"
domain = { size = [1, 1, 2], origin = [-0.5, -0.5, 0], gravity = [0, 0.1, -9.8] }
boundary = { default = "Slip", z_max = "open", x_min = { velocity = ["0.1*z*t", 0, 0] } }
liquid = { region = "z - 0.5 - 0.01*cos(pi*x)", velocity = [0, "x/3", 0] }
time = { end = 0.7, step = 1e-3, max_steps = 120.0 }
[grid]
cells = [63, 64, 130]
levels = 3
[[grid.refine]]
min = [-0.2, -0.2, 0.1]
max = [0.2, 0.2, 0.7]
level = 5
[[body]]
shape = "WEDGE"
width = 0.4
deadrise = 25
length = 0.3
position = [0, 0, 1]
angle = [90, 0, 90]
mass = 3
inertia = [0.1, 0.2, 0.3]
prescribed = { X = "0.1*cos(t)", rz = 2 }
[[probe]]
name = "keel"
kind = "velocity"
position = [0, 0, 0]
body = "body"
[[probe]]
name = "gauge"
kind = "Surface"
position = [0.3, 0]
"#;

/// `overrides` are separated by spaces.
fn parse(text: &str, overrides: &str) -> Result<Case, CaseError> {
    Case::parse(text, &overrides.split_whitespace().map(String::from).collect::<Vec<_>>())
}

#[track_caller]
fn assert_refused(text: &str, overrides: &str, words: &[&str]) {
    let error = parse(text, overrides).expect_err(overrides).to_string();
    assert!(words.iter().all(|word| error.contains(word)), "{words:?} are not all in\n{error}");
}

/// Everything but the warnings. `Debug` prints floats exactly.
fn contents(case: &Case) -> String {
    let grid = Grid { defaults: Vec::new(), ..case.grid.clone() };
    format!("{:?}", Case { warnings: Vec::new(), grid, ..case.clone() })
}

#[test]
fn a_short_case_gets_the_documented_defaults() {
    let case = parse(DROP, "").unwrap();
    assert_eq!((case.dimension(), case.grid.cells, case.grid.levels), (2, [880, 528, 1], 5));
    assert_eq!((case.domain.gravity, case.liquid.density, case.gas.density), (DVec3::NEG_Y * 9.81, 1000.0, 1.2));
    assert_eq!((case.time.scheme, case.time.courant, case.time.cycles), (Scheme::Fast, 0.6, 1));
    assert_eq!((case.output.every, case.output.fields.len()), (Some(0.03), 6));
    assert!(matches!(case.bodies[0].freedom, [Freedom::Locked, Freedom::Free, .., Freedom::Locked]));
    assert!(case.warnings().is_empty());
}

#[test]
fn a_body_turns_about_x_first_and_is_free_where_not_prescribed() {
    use Freedom::*;
    let body = &parse(WEDGE, "").unwrap().bodies[0];
    assert!((body.orientation * DVec3::Y).abs_diff_eq(DVec3::Z, 1e-15));
    assert!(matches!(body.freedom, [Prescribed(_), Free, Free, Free, Free, Prescribed(_)]));
    assert_eq!((body.velocity, body.angular_velocity), (DVec3::X * 0.1, DVec3::Z * 2.0));
}

#[test]
fn span_divides_mass_and_inertia() {
    let case = parse(&DROP.replace("density = 500", "mass = 2\ninertia = 1\nspan = 0.5"), "").unwrap();
    assert!(matches!(
        case.bodies[0].mass,
        Some(Mass::Given { mass: 4.0, inertia: Some(glam::DMat3 { z_axis: DVec3 { z: 2.0, .. }, .. }), .. })
    ));
}

#[test]
fn the_case_as_run_parses_to_the_same_case() {
    for (text, overrides) in [(DROP, "time.end=0.1234567890123457 body.cylinder.angle=33.3"), (WEDGE, "")] {
        let case = parse(text, overrides).unwrap();
        assert!(case.to_toml().contains("viscosity = 0.001"));
        assert_eq!(contents(&parse(&case.to_toml(), "").unwrap()), contents(&case));
    }
}

#[test]
fn a_mistyped_misplaced_or_repeated_key_is_refused_with_its_line() {
    let with = |line: &str| DROP.replace("level = 0.33", &format!("level = 0.33\n{line}"));
    assert_refused(&with("viscocity = 1"), "", &["case.toml:8", "viscocity = 1", "liquid.viscocity", "`viscosity`"]);
    assert_refused(&with("cfl = 0.2"), "", &["case.toml:8", "liquid.cfl", "[time]"]);
    assert_refused(&with("level = 0.4"), "", &["case.toml:8", "liquid.level", "duplicate"]);
    assert_refused(&DROP.replace("[time]\n", ""), "", &["body.cylinder.end", "[time]"]);
    assert_refused(&DROP.replace("[[body]]", "[body]"), "", &["[[body]]"]);
}

#[test]
fn a_decimal_comma_is_named() {
    for (point, comma) in [("1.5", "1,5"), ("1.5", "\"1,5\""), ("[2.2, 1.32]", "[2,2, 1,32]")] {
        assert_refused(&DROP.replace(point, comma), "", &["decimal comma"]);
    }
    assert_refused(DROP, "time.end=0,5", &["decimal comma"]);
}

#[test]
fn default_levels_never_change_the_cells() {
    for (cells, levels) in [
        ([440, 263], 1),
        ([101, 101], 1),
        ([814, 534], 2),
        ([440, 264], 4),
        ([128, 64], 3),
        ([512, 512], 4),
        ([4096, 2048], 7),
    ] {
        let grid = parse(DROP, &format!("grid.cells=[{},{}]", cells[0], cells[1])).unwrap().grid;
        assert_eq!((&grid.cells[..2], grid.levels), (&cells[..], levels));
    }
    assert_eq!(parse("domain.size = [1, 1]\ngrid.cells = [128, 128]\ntime.end = 1", "").unwrap().grid.levels, 1);
}

#[test]
fn levels_that_do_not_divide_get_the_nearest_cells_that_do() {
    let case = parse(DROP, "grid.cells=[814,529] grid.levels=4").unwrap();
    assert_eq!(case.grid.cells, [816, 528, 1]);
    assert!(case.warnings()[0].contains("814 x 529") && case.warnings()[0].contains("816 x 528"));
    assert_eq!(parse(WEDGE, "grid.levels=1").unwrap().grid.refine[0].level, 0);
}

#[test]
fn overrides_reach_named_and_nested_keys() {
    let overrides = "body.cylinder.density=400 body.cylinder.prescribed.x=sin(t) body.cylinder.free=[y,rz] \
                     coupling.method=brinkman probe.p.position=[1,.5] probe.p.kind=pressure";
    let case = parse(DROP, overrides).unwrap();
    assert!(matches!(case.bodies[0].mass, Some(Mass::Density(400.0))));
    assert!(matches!(case.bodies[0].freedom, [Freedom::Prescribed(_), .., Freedom::Free]));
    assert_eq!(case.probes[0].position, DVec3::new(1.0, 0.5, 0.0));
    assert_eq!(parse(WEDGE, "grid.refine.1.level=2").unwrap().grid.refine[0].level, 1);
}

#[test]
fn an_impossible_value_is_refused_with_its_override_and_cause() {
    for (text, change, cause) in [
        (DROP, "time.end", "KEY=VALUE"),
        (DROP, "time.end=nan", "positive"),
        (DROP, "time.cfl=0.9", "0.5"),
        (DROP, "gas.density=-1", "positive"),
        (DROP, "grid.cells=[1e9,8]", "1048576"),
        (DROP, "grid.levels=12", "at most 9"),
        (DROP, "output.every=1e-9", "frames"),
        (DROP, "liquid.region=y-1", "liquid.level"),
        (DROP, "boundary.x_max=periodic", "one side"),
        (DROP, "boundary.y_max=noslip", "`no-slip`"),
        (DROP, "body.cilinder.density=1", "`cylinder`"),
        (DROP, "body.cylinder.width=1", "diameter"),
        (DROP, "body.cylinder.span=1", "`mass`"),
        (DROP, "body.cylinder.name=../a", "letters"),
        (DROP, "body.cylinder.velocity=[0,0,0]", "list of 2"),
        (WEDGE, "time.cfl=0.2", "time.step"),
        (WEDGE, "liquid.region=sqrt(x)", "not finite"),
        (WEDGE, "body.body.free=[x]", "both free and prescribed"),
        (WEDGE, "body.body.velocity=[0,0,0]", "0.1"),
        (WEDGE, "probe.gauge.name=keel_z", "column"),
        (WEDGE, "probe.gauge.name=t", "time column"),
        (WEDGE, "probe.gauge.position=[0.6,0]", "outside"),
        (WEDGE, "grid.refine.1.max=[-1,1,1]", "above"),
    ] {
        assert_refused(text, change, &[&format!("--set {change}"), cause]);
    }
    assert_refused(&DROP.replace("density = 500", ""), "", &["body.cylinder", "`density`"]);
}

#[test]
fn a_body_must_fit_the_tank_and_the_grid() {
    assert_refused(DROP, "body.cylinder.position=[3,1]", &["outside the tank"]);
    assert_refused(DROP, "body.cylinder.diameter=110", &["larger than the tank"]);
    assert_refused(DROP, "body.cylinder.position=[0.05,1]", &["overlaps", "x_min"]);
    assert_refused(DROP, "grid.cells=[10,6]", &["0.50 cells thick", "[80, 48]"]);
    for cure in ["body.cylinder.free=[]", "boundary.default=periodic", "body.cylinder.diameter=0.1"] {
        parse(DROP, &format!("body.cylinder.position=[0.05,1] {cure}")).unwrap();
    }
}

#[test]
fn a_doubtful_case_runs_with_a_warning() {
    for (change, words) in [
        ("time.cfl=0.4 coupling.method=brinkman", "1/3"),
        ("grid.cells=[880,96]", "aspect ratio"),
        ("grid.cells=[40,24]", "cells thick"),
        ("body.cylinder.density=100 coupling.method=brinkman", "`sharp`"),
    ] {
        assert!(matches!(parse(DROP, change).unwrap().warnings(), [warning] if warning.contains(words)), "{change}");
    }
}

#[test]
fn every_common_encoding_gives_the_same_case() {
    let windows = format!("\u{feff}{}", DROP.replace('\n', "\r\n"));
    let file = tempfile::NamedTempFile::new().unwrap();
    let latin = |text: &str| text.chars().map(|letter| if letter == '–' { 0x96 } else { letter as u8 }).collect();
    let named = DROP.replace("cylinder", "bøje") + "# 20 °C";
    for (bytes, text) in [
        (DROP.into(), DROP),
        (windows.clone().into_bytes(), DROP),
        (windows.encode_utf16().flat_map(u16::to_le_bytes).collect(), DROP),
        (windows.encode_utf16().flat_map(u16::to_be_bytes).collect(), DROP),
        (latin(&named), &named.replace(['é', '–', 'ø'], "\u{fffd}")),
    ] {
        std::fs::write::<_, Vec<u8>>(&file, bytes).unwrap();
        assert_eq!(contents(&Case::load(file.path(), &[]).unwrap()), contents(&parse(text, "").unwrap()));
    }
    std::fs::write(&file, Vec::from_iter(DROP.encode_utf16().flat_map(u16::to_be_bytes))).unwrap();
    assert!(Case::load(file.path(), &[]).unwrap_err().to_string().contains("not a text file"));
}

#[test]
fn letter_case_and_a_point_in_a_whole_number_change_nothing() {
    let typed = [
        ("x_min", "X_Min"),
        ("z_max = \"open\"", "Z_MAX = \"Open\""),
        ("levels", "Levels"),
        ("[63, 64,", "[63.0, 6.4e1,"),
    ];
    let text = typed.iter().fold(WEDGE.to_owned(), |text, (clean, typed)| text.replace(clean, typed));
    let meaning = |text| contents(&Case { as_run: String::new(), ..parse(text, "Time.END=2").unwrap() });
    assert_eq!(meaning(&text), meaning(WEDGE));
    assert_refused(&DROP.replace("end = 1.5", "end = 1.5\nEnd = 2"), "", &["case.toml:17", "time.end", "duplicate"]);
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn mangled_text_never_panics(
        text in select(vec![DROP, WEDGE]),
        edits in prop::collection::vec((any::<Index>(), 0..4_usize, "[\\[\\]{}\"=,.\n\t#(^e09é漢 -]{0,2}|e308|e-320|.{0,2}"), 1..3),
        change in "((body|grid|refine|probe|time|keel|1|x)\\.){0,3}(body|name|end|cells)=[\\[\\]{}\",1x]{0,4}|||",
    ) {
        let mut letters: Vec<_> = text.chars().collect();
        for (place, length, insert) in edits {
            let start = place.index(letters.len());
            letters.splice(start..letters.len().min(start + length), insert.chars());
        }
        if let Ok(case) = parse(&String::from_iter(letters), &change) {
            prop_assert_eq!(contents(&parse(&case.to_toml(), "").unwrap()), contents(&case));
        }
    }
}

#[test]
fn the_default_wave_is_the_stream_function_s_wherever_stokes_series_misses_it() {
    let flume = "domain.size = [30, 1]\ngrid.cells = [960, 32]\nliquid.level = 0.5\ntime.end = 1\n[waves]";
    let sea = |change: &str| parse(flume, change).unwrap().waves.unwrap().sea;
    // The first is near an Ursell number of 40.
    for wave in
        ["waves.height=0.28 waves.period=2", "waves.height=0.15 waves.period=1", "waves.height=0.01 waves.period=1"]
    {
        assert!(sea(&format!("{wave} waves.kind=stream")).misfit(&sea(wave), 0.5) <= 2e-3, "{wave}");
    }
    let series = parse(flume, "waves.height=0.28 waves.period=2 waves.kind=stokes").unwrap();
    assert!(series.warnings().iter().any(|warning| warning.contains("Stokes' series misses")));
}

#[test]
fn a_wave_record_may_have_a_clock_and_a_zero_of_its_own() {
    let (file, omega) = (tempfile::NamedTempFile::new().unwrap(), std::f64::consts::TAU / 1.2);
    let rows =
        (0..=240).map(|n| f64::from(n) / 20.0).map(|t| format!("{},{}\n", 3600.0 + t, 0.5 + 0.025 * (omega * t).cos()));
    std::fs::write(&file, rows.collect::<String>()).unwrap();
    let flume =
        "domain.size = [9, 1]\ngrid.cells = [288, 32]\nliquid.level = 0.5\ntime.end = 12\nwaves.kind = 'record'";
    let waves = Case::parse(flume, &[format!("waves.file={:?}", file.path())]).unwrap().waves.unwrap();
    let start: f64 = waves.sea.waves.iter().map(|wave| wave.elevation * wave.phase.cos()).sum();
    assert!((waves.ramp - 2.4).abs() < 0.01 && (start - 0.025).abs() < 5e-4, "{} s and {start} m", waves.ramp);
}
