//! Fields of several components, and fields that miss a regrid.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use plunge_amr::{
    Checkpoint, CheckpointWriter, Domain, Even, Field, FluxRegister, Location, Mesh, MultiField, SingleProcess,
    Stencil, Wall,
};

fn square() -> Mesh<2> {
    Mesh::new(Domain::new([0.0; 2], [1.0; 2], [32; 2]), 2)
}

fn complaint(work: impl FnOnce()) -> String {
    *catch_unwind(AssertUnwindSafe(work)).expect_err("it went through").downcast().unwrap()
}

#[test]
fn a_field_that_missed_a_regrid_fails_at_its_first_use_by_name() {
    let mut mesh = square();
    mesh.regrid(|tags| tags.mark_box([0.1; 2], [0.2; 2], 1));
    let mut heat = Field::<2>::new(&mesh, Location::Cell).named("heat");
    let (nameless, mut register, line) = (Field::<2>::faces(&mesh), FluxRegister::<2>::new(&mesh), line!());
    // The mesh has as many patches as before, so nothing else would notice.
    let count = mesh.patch_count();
    mesh.regrid(|tags| tags.mark_box([0.8; 2], [0.9; 2], 1));
    assert_eq!(mesh.patch_count(), count);

    let patch = mesh.locate([0.85; 2]).unwrap().0;
    let messages = [
        complaint(|| _ = heat[patch].region()),
        complaint(|| drop(mesh.halo(&heat, Stencil::star(1), &Even))),
        complaint(|| mesh.restrict(&mut heat)),
        complaint(|| mesh.leaves().for_each(([&mut heat], ()), |_, _| {})),
    ];
    assert!(messages.iter().all(|message| message.contains("`heat` has missed a regrid")), "{messages:?}");
    for message in
        [complaint(|| _ = nameless[1][patch].region()), complaint(|| mesh.all().for_each(&mut register, |_, _| {}))]
    {
        assert!(message.contains(&format!("fields.rs:{line}:")), "{message}");
    }
    let regrid = mesh.regrid(|_| {}).unwrap();
    assert!(complaint(|| regrid.transfer(&mut heat, &Even)).contains("`heat`"));
}

#[test]
fn each_component_follows_a_regrid_with_its_own_walls_and_is_stored() {
    let (mut mesh, names, exact) = (square(), ["rising", "falling"], |[x, y]: [f64; 2]| [2.0 * x, 1.0 - y]);
    let walls = [
        [[Wall::dirichlet(0.0), Wall::neumann(2.0)], [Even; 2]],
        [[Even; 2], [Wall::Robin { a: 3.0, b: 2.0, c: Some(5.0) }, Wall::neumann(-1.0)]],
    ];
    let mut field = MultiField::from_fn(&mesh, Location::Cell, names, exact);
    field.transfer(&mesh.regrid(|tags| tags.mark_box([0.0; 2], [1.0; 2], 1)).unwrap(), &walls);

    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("fields.h5");
    let mut file = CheckpointWriter::create(&mesh, &path, 1).unwrap();
    field.save(&mut file).and_then(|()| file.finish(None)).unwrap();
    let file = Checkpoint::open(&path, Arc::new(SingleProcess)).unwrap();
    let field = MultiField::read(&mesh, Location::Cell, names, &file).unwrap();

    let halo = field.halo(&mesh, Stencil::full(3), &walls);
    for patch in mesh.leaves().iter() {
        for (n, tile) in halo.gather(patch).iter().enumerate() {
            assert!(tile.region().indices().all(|cell| (tile[cell] - exact(patch.center(cell))[n]).abs() < 1e-12));
        }
    }
}
