//! VTKHDF frames and their index.

use std::fs;

use plunge_amr::{Frame, Mesh, write_series};
use rust_hdf5::H5File;

use crate::fixtures::*;

in_2d_and_3d!(
    each_value_is_written_where_its_box_says,
    levels_without_patches_are_left_out,
    a_nan_is_refused_by_name_and_leaves_no_file,
);

fn each_value_is_written_where_its_box_says<const D: usize>() {
    // Large enough for several batches.
    let mesh = l_shaped(if D == 2 { 16 } else { 2 }, [false; D]);
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("frame.hdf");
    let mut frame = Frame::create(&mesh, &path).unwrap();
    frame.scalar("y", |patch, out| out.set_each(patch.cells(), |cell| patch.center(cell)[1])).unwrap();
    let position = frame.vector("position", |patch, out| {
        (0..D).for_each(|axis| out[axis].set_each(patch.cells(), |cell| patch.center(cell)[axis]));
    });
    position.unwrap();
    assert!(!path.exists());
    frame.finish().unwrap();

    let (file, mut visible) = (H5File::open(&path).unwrap(), 0);
    for level in 0..3 {
        let dataset = |name: &str| file.dataset(&format!("VTKHDF/Level{level}/{name}")).unwrap();
        let (origin, h) = (mesh.domain().origin, mesh.spacing(level));
        let mut centers: Vec<[f32; 3]> = Vec::new();
        for bounds in dataset("AMRBox").read_raw::<i32>().unwrap().chunks(6) {
            let (lo, hi) = ([0, 2, 4].map(|n| bounds[n]), [1, 3, 5].map(|n| bounds[n] + 1));
            centers.extend(plunge_amr::Region { lo, hi }.indices().map(|cell| {
                [0, 1, 2].map(|a| if a < D { (origin[a] + (f64::from(cell[a]) + 0.5) * h[a]) as f32 } else { 0.0 })
            }));
        }
        assert!(dataset("CellData/position").read_raw::<f32>().unwrap() == centers.as_flattened());
        assert!(dataset("CellData/y").read_raw::<f32>().unwrap().into_iter().eq(centers.iter().map(|at| at[1])));
        if D == 2 {
            visible += dataset("CellData/vtkGhostType").read_raw::<u8>().unwrap().iter().filter(|&&t| t == 0).count();
        }
    }
    assert!(D == 3 || visible as u64 == mesh.leaf_count());
}

fn levels_without_patches_are_left_out<const D: usize>() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("frame.hdf");
    Frame::create(&Mesh::new(domain([5; D], [false; D]), 3), &path).unwrap().finish().unwrap();
    assert_eq!(H5File::open(&path).unwrap().root_group().group("VTKHDF").unwrap().group_names().unwrap(), ["Level0"]);
}

fn a_nan_is_refused_by_name_and_leaves_no_file<const D: usize>() {
    let (mesh, folder) = (l_shaped(1, [false; D]), tempfile::tempdir().unwrap());
    let mut frame = Frame::create(&mesh, folder.path().join("frame.hdf")).unwrap();
    let error = frame.scalar("pressure", |patch, out| out.fill(patch.cells(), f64::NAN)).unwrap_err();
    assert!(error.to_string().contains("`pressure` is not finite"), "{error}");
    drop(frame);
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 0);
}

#[test]
fn the_index_is_json_with_names_and_times() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("fields.hdf.series");
    write_series(&path, &[("a.hdf", 0.0), ("\"b\".hdf", 0.25)]).unwrap();
    assert!(write_series(&path, &[("c.hdf", f64::NAN)]).is_err());
    let text: String = fs::read_to_string(&path).unwrap().split_whitespace().collect();
    let files = r#"[{"name":"a.hdf","time":0.0},{"name":"\"b\".hdf","time":0.25}]"#;
    assert_eq!(text, format!(r#"{{"file-series-version":"1.0","files":{files}}}"#));
}
