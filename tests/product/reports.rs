//! `report.html`, the animation and `plunge report`. `tools/check_reports.py` opens pages in a browser.

use std::fs;

use crate::common::{IMPACT, Sandbox, run};
use crate::{DROP, IN_3D};

/// The pixels of each picture of the animation, as red, green, blue and opacity, and their width.
fn pictures(sandbox: &Sandbox) -> (Vec<Vec<u8>>, usize) {
    let mut options = gif::DecodeOptions::new();
    options.set_color_output(gif::ColorOutput::RGBA);
    let decoder = options.read_info(fs::File::open(sandbox.path("out/tank/animation.gif")).unwrap()).unwrap();
    let width = decoder.width().into();
    (decoder.into_iter().map(|frame| frame.unwrap().buffer.into()).collect(), width)
}

#[test]
fn a_picture_shows_the_areas_of_the_liquid_and_of_the_body_or_its_section() {
    for overrides in [&[][..], &IN_3D] {
        let (pictures, width) = pictures(&run(DROP, overrides));
        let pixels = &pictures[0].as_chunks::<4>().0[..width * width];
        let area = |test: fn(i32) -> bool| {
            pixels.iter().filter(|[red, _, blue, _]| test(i32::from(*red) - i32::from(*blue))).count() as f64
                / pixels.len() as f64
        };
        crate::common::assert_near(area(|warmth| warmth < -80), 0.4, 0.01);
        crate::common::assert_near(area(|warmth| warmth > 0) / (std::f64::consts::PI * 0.125 * 0.125), 1.0, 0.06);
    }
}

#[test]
fn a_resumed_run_has_the_animation_of_the_uncut_one() {
    let cut = run(IMPACT, &["time.max_steps=17"]);
    cut.resume(&[]).expect(0, "resuming");
    assert!(pictures(&cut) == pictures(&run(IMPACT, &[])));
}

#[test]
fn a_report_has_its_warnings_first_and_every_axis_with_its_unit() {
    let page = run(
        &format!(
            "{IMPACT}[[link]]\nname = 'top_line'\nkind = 'spring'\nbody = 'disc'\nanchor = [0.1, 0.9]\nstiffness = 50"
        ),
        &["time.cfl=0.4", "coupling.method=brinkman"],
    )
    .output("report.html");
    let order = [
        "time.cfl: 0.4 is above",
        "disc: peak force",
        "data:image/gif",
        "Position (m)",
        "Force (N/m)",
        "Tension (N/m)",
        "Pressure (Pa)",
        "Time by phase",
    ];
    assert!(order.map(|words| page.find(words).expect(words)).is_sorted());
}

#[test]
fn report_writes_the_same_page_again_and_works_on_a_run_that_is_going() {
    let sandbox = run(DROP, &[]);
    let first = sandbox.output("report.html");
    fs::remove_file(sandbox.path("out/tank/report.html")).unwrap();
    sandbox.plunge(&["report", "out/tank"]).expect(0, "wrote");
    assert!(sandbox.output("report.html") == first);

    // No summary yet, and half a row.
    fs::remove_file(sandbox.path("out/tank/summary.json")).unwrap();
    sandbox.write("out/tank/history.csv", &(sandbox.output("history.csv") + "0.03,0.0"));
    sandbox.plunge(&["report", "out/tank"]).expect(0, "wrote");
    assert!(sandbox.output("report.html").contains("still going, or was killed: this shows it up to t = 0.02 s"));
}

#[test]
fn report_overlays_runs_and_replaces_only_its_own_pages() {
    let sandbox = run(DROP, &[]);
    sandbox.run(&["--out", "other/tank", "--set", "body.disc.density=900"]).expect(0, "");
    sandbox.plunge(&["report", "out/tank", "other/tank"]).expect(0, "overlay.html");
    assert!(sandbox.read("out/overlay.html").contains("<th>out/tank</th><th>other/tank</th>"));
    sandbox.plunge(&["report", "out/tank", "--out", "tank.toml"]).expect(2, "not a page that Plunge wrote");
    sandbox.plunge(&["report", "out"]).expect(2, "holds no run or study");
    assert_eq!(sandbox.read("tank.toml"), DROP);
}
