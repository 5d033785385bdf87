//! `plunge compare`.

use std::fs;

use crate::DROP;
use crate::common::{Exit, Sandbox, assert_near, run};

/// The disc is towed along y = 0.6 - t. These miss that by 0, 3 and -4 mm.
const PLAIN: &str = "t,y\n0.005,0.595\n0.01,0.593\n0.015,0.581\n";

fn towed() -> Sandbox {
    run(DROP, &["body.disc.free=[]"])
}

fn compare(sandbox: &Sandbox, file: impl AsRef<[u8]>, options: &str) -> Exit {
    fs::write(sandbox.path("data.csv"), file).unwrap();
    sandbox
        .plunge(&["compare", "out/tank", "data.csv"].into_iter().chain(options.split_whitespace()).collect::<Vec<_>>())
}

#[test]
fn the_rms_and_peak_error_are_those_of_the_points_within_the_run() {
    let sandbox = towed();
    let exit = compare(&sandbox, format!("{PLAIN}7,0\n"), "").expect(0, "1 of 4 points lie outside");
    let row: Vec<_> = exit.stdout.lines().last().unwrap().split_whitespace().collect();
    assert_eq!((&row[..3], &row[4..]), (&["tank", "disc.y", "(m)"][..], &["0.0040000", "0.015", "3"][..]));
    assert_near(row[3].parse().unwrap(), 5e-3 / 3.0_f64.sqrt(), 1e-7);
    assert!(sandbox.output("compare.html").contains("measured"));
}

#[test]
fn every_ordinary_form_of_a_file_gives_the_same_result() {
    let sandbox = towed();
    let expected = compare(&sandbox, PLAIN, "").expect(0, "").stdout;
    let german = "Höhe; Versuch 3, Becken 2\r\n\r\nZeit [s];Höhe [m]\r\n0,005;0,595\r\n;\r\n0,01;0,593\r\n0,015;0,581";
    let utf16 = |unit: fn(u16) -> [u8; 2]| {
        format!("\u{feff}{}", german.replace(';', "\t")).encode_utf16().flat_map(unit).collect()
    };
    let encoded: [Vec<u8>; 3] =
        [german.chars().map(|letter| letter as u8).collect(), utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)];
    let texts = [
        german,
        "\u{feff}sep=|\nt|y\n0.005|0.595\n0.01|0.593\n0.015|0.581\n",
        "t,y\r\"0,005\",\"0,595\"\r\"0,01\",\"0,593\"\r\"0,015\",\"0,581\"\r",
        "# t [ms]  y [mm]\n  5   595\n# 7 0\n 10   593\n 15   581\n",
        "0,015 0,581\n0,005 0,595\n0,01 0,593\n",
        "Rate,200,Gain,3\n\"A title,\non two lines\"\ntime,height,\nms,cm,\n5,59.5,\n7,NaN,\n10,59.3,ok\n15,58.1,\nMean,59,\n",
        ",y,T [K],t [s]\n0,0.595,290,5e-3\n1,0.593,290,1E-2\n2,0.581,290,.015\n",
        "t, y\n5 ms, 595 mm\n10 ms, 593 mm\n15 ms, 581 mm\n",
    ];
    for file in encoded.iter().map(Vec::as_slice).chain(texts.map(str::as_bytes)) {
        let exit = compare(&sandbox, file, "--series disc.y");
        assert_eq!(exit.stdout, expected, "{}\n{}", String::from_utf8_lossy(file), exit.stderr);
    }
    let depths = "a,b,c\n9,5,1.01\n9,7,1.02\n9,19,1.03\n";
    let options = "--series y --column b --time-column 3 --scale -1e-3 --shift 0.6 --time-scale 0.5 --time-shift -0.5";
    assert_eq!(compare(&sandbox, depths, options).stdout, expected);
}

#[test]
fn a_file_that_is_ambiguous_or_broken_is_refused_with_its_cause() {
    let sandbox = towed();
    for (file, words) in [
        ("t;y\n0;1,234\n", "line 2: `1,234` is 1234 with a decimal point and 1.234 with a decimal comma"),
        ("t;y\n0;0,5\n0,01;0.6\n", "line 3: `0.6` in `y` is not a number with a decimal comma"),
        ("t,y\n0,005,0,595\n", "line 2 has 4 values under 2 headings"),
        ("t,y\n0,0.6x\n0.01,0.5\n0.02,0.5\n", "line 2: `0.6x` in `y` is not a finite number"),
        ("t,y\n0,1 m\n0.01,5 mm\n", "line 3: `5 mm` in `y` has another unit"),
        ("t,y\n0,1\nt,vy\n0,1\nx,fy\n0,5\n", "line 3 starts another table"),
        ("t,y [kPa]\n0,1\n", "is in kPa"),
        ("t,a,b\n0,1,2\n", "--column"),
        ("t,y,y\n0,1,2\n", "--column"),
        ("t,y\n5,1\n10,1\n", "--time-scale"),
        ("t,y\n0,1e300\n", "too large"),
        ("t,y\n12:00:01,1\n", "no row has two numbers"),
        ("", "it is empty"),
        ("PK\x03\x04", "workbook"),
    ] {
        compare(&sandbox, file, "--series disc.y").expect(2, words);
    }
    compare(&sandbox, "t,height\n0,1\n", "").expect(2, "--series");
    compare(&sandbox, PLAIN, "--series disk.y").expect(2, "`disc.y`");
    assert!(!sandbox.path("out/tank/compare.html").exists());
    assert!(compare(&sandbox, "t;y\n0;1,234\n", "--decimal comma").expect(0, "").stdout.contains("0.63400"));
}
