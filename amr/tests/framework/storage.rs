//! Frames and checkpoints on several ranks.

use std::fs;
use std::io::{Error, ErrorKind, Result};
use std::path::Path;
use std::sync::Arc;

use plunge_amr::{
    Checkpoint, CheckpointWriter, Communicator, Domain, Field, Frame, Index, Location, Mesh, Patch, SingleProcess,
    agree, with_team,
};
use rust_hdf5::H5File;

use crate::fixtures::*;

in_2d_and_3d!(
    frames_are_the_same_on_any_number_of_ranks,
    any_number_of_ranks_reads_any_other_s_checkpoint_bit_for_bit,
    a_checkpoint_refuses_what_it_does_not_hold,
    a_nan_on_one_rank_is_an_error_on_all_and_spares_the_earlier_frame,
);

const RANKS: [usize; 4] = [1, 2, 3, 5];
const TEXT: &str = "ρ = 1000\n\0";
const NUMBERS: [f64; 5] = [0.1, -0.0, 5e-324, f64::INFINITY, f64::from_bits(0x7ff8_0000_dead_beef)];

/// Two coarse patches, one of them cut short.
fn small_domain<const D: usize>() -> Domain<D> {
    domain(first([19, 9, 2]), first([false, true, false]))
}

/// Three levels with patches, and one without.
fn small_mesh<const D: usize>(comm: Arc<dyn Communicator>) -> Mesh<D> {
    let mut mesh = Mesh::shared(small_domain(), 4, comm);
    mesh.regrid(|tags| mark(tags, &[(2, [0.8, 0.1, 0.0], [1.0, 0.6, 0.1])]));
    mesh.balance(|_| 1.0);
    mesh
}

/// Bits that differ between levels, between the copies of a shared face, and between locations. Some are NaNs.
fn bits<const D: usize>(patch: &Patch<D>, location: Location, index: Index<D>) -> u64 {
    let start = locations::<D>().position(|other| other == location).unwrap() + 4 * patch.level();
    patch.corner().iter().chain(&index).fold(start as u64, |hash, &i| scramble(hash ^ i as u64))
}

fn scramble(word: u64) -> u64 {
    word.wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(29)
}

fn save<const D: usize>(mesh: &Mesh<D>, path: &Path, version: u32, previous: Option<&Path>) -> Result<()> {
    let mut writer = CheckpointWriter::create(mesh, path, version)?;
    writer.text("case", TEXT)?;
    writer.text("nothing", "")?;
    writer.numbers("state", &NUMBERS)?;
    for location in locations::<D>() {
        let mut field = Field::new(mesh, location);
        mesh.all().for_each(&mut field, |patch, block| {
            block.set_each(location.of(patch.cells()), |index| f64::from_bits(bits(patch, location, index)));
        });
        writer.field(&format!("{location:?}"), &field)?;
    }
    writer.finish(previous)
}

/// Checks all that `save` wrote, and returns this rank's patches.
fn load<const D: usize>(path: &Path, comm: Arc<dyn Communicator>) -> Result<Vec<(usize, Index<D>)>> {
    let checkpoint = Checkpoint::open(path, comm)?;
    assert_eq!([checkpoint.text("case")?, checkpoint.text("nothing")?], [TEXT, ""]);
    assert!(checkpoint.numbers("state")?.into_iter().map(f64::to_bits).eq(NUMBERS.map(f64::to_bits)));
    let mesh = checkpoint.mesh(small_domain::<D>(), 4)?;
    for location in locations::<D>() {
        let field = checkpoint.field(&mesh, &format!("{location:?}"), location)?;
        for patch in mesh.all().iter() {
            let is_right = |index| field[patch][index].to_bits() == bits(patch, location, index);
            assert!(location.of(patch.cells()).indices().all(is_right));
        }
    }
    Ok(patches(&mesh))
}

fn patches<const D: usize>(mesh: &Mesh<D>) -> Vec<(usize, Index<D>)> {
    mesh.all().iter().map(|patch| (patch.level(), patch.corner())).collect()
}

fn datasets(path: &Path) -> Vec<(String, Vec<u64>, Vec<u8>)> {
    let file = H5File::open(path).unwrap();
    let read = |name: String| {
        let dataset = file.dataset(&name).unwrap();
        (name, dataset.shape().unwrap(), dataset.read_raw_bytes().unwrap())
    };
    file.dataset_names().unwrap().into_iter().map(read).collect()
}

/// The error that every rank must get.
fn common_error<T>(ranks: usize, work: impl Fn(Arc<dyn Communicator>) -> Result<T> + Sync) -> (ErrorKind, String) {
    let errors = with_team(ranks, |comm| work(comm).err().map(|error| (error.kind(), error.to_string())));
    assert!(errors.iter().all(|error| *error == errors[0]), "{errors:?}");
    errors[0].clone().expect("an error")
}

fn names(folder: &Path) -> Vec<String> {
    let mut names: Vec<_> =
        fs::read_dir(folder).unwrap().map(|file| file.unwrap().file_name().display().to_string()).collect();
    names.sort();
    names
}

fn draw<const D: usize>(mesh: &Mesh<D>, path: &Path) -> Result<()> {
    let mut frame = Frame::create(mesh, path)?;
    frame.scalar("y", |patch, out| out.set_each(patch.cells(), |cell| patch.center(cell)[1]))?;
    frame.vector("position", |patch, out| {
        (0..D).for_each(|axis| out[axis].set_each(patch.cells(), |cell| patch.center(cell)[axis]));
    })?;
    frame.finish()
}

fn frames_are_the_same_on_any_number_of_ranks<const D: usize>() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("frame.hdf");
    let frames = RANKS.map(|ranks| {
        with_team(ranks, |comm| draw(&small_mesh::<D>(comm), &path).unwrap());
        datasets(&path)
    });
    assert_eq!(frames[0].len(), 3 * 4);
    assert!(frames.iter().all(|frame| *frame == frames[0]));
}

fn any_number_of_ranks_reads_any_other_s_checkpoint_bit_for_bit<const D: usize>() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("state.h5");
    let mut expected = patches(&small_mesh::<D>(Arc::new(SingleProcess)));
    expected.sort();
    let files = RANKS.map(|writers| {
        with_team(writers, |comm| save(&small_mesh::<D>(comm), &path, 1, None).unwrap());
        for readers in RANKS {
            let mut found = with_team(readers, |comm| load::<D>(&path, comm).unwrap()).concat();
            found.sort();
            assert_eq!(found, expected);
        }
        fs::read(&path).unwrap()
    });
    assert!(files.iter().all(|file| *file == files[0]));
}

#[test]
fn ranks_with_different_numbers_of_batches_write_and_read_every_value() {
    let folder = tempfile::tempdir().unwrap();
    let (path, domain) = (folder.path().join("state.h5"), domain([96, 96, 64], [false; 3]));
    let number = |patch: &Patch<3>, cell: Index<3>| (0..3).fold(0, |n, a| 100 * n + patch.corner()[a] + cell[a]) as f64;
    with_team(3, |comm| {
        let mut mesh = Mesh::shared(domain, 1, comm);
        mesh.balance(|patch| if patch.corner()[0] < 64 && patch.corner()[1] < 32 { 100.0 } else { 1.0 });
        let mut field = Field::new(&mesh, Location::Cell);
        mesh.all().for_each(&mut field, |patch, block| block.set_each(patch.cells(), |cell| number(patch, cell)));
        let mut writer = CheckpointWriter::create(&mesh, &path, 1).unwrap();
        writer.field("number", &field).and_then(|()| writer.finish(None)).unwrap();
    });
    with_team(2, |comm| {
        let checkpoint = Checkpoint::open(&path, comm).unwrap();
        let mesh = checkpoint.mesh(domain, 1).unwrap();
        let field = checkpoint.field(&mesh, "number", Location::Cell).unwrap();
        assert_eq!(mesh.all().iter().count(), 6 * 6 * 4 / 2);
        assert!(mesh.all().iter().all(|p| p.cells().indices().all(|cell| field[p][cell] == number(p, cell))));
    });
}

#[test]
fn a_checkpoint_holds_many_entries() {
    let folder = tempfile::tempdir().unwrap();
    let (path, mesh) = (folder.path().join("state.h5"), Mesh::<2>::new(small_domain(), 1));
    let mut writer = CheckpointWriter::create(&mesh, &path, 1).unwrap();
    (0..200).for_each(|n| writer.numbers(&format!("body {n}"), &[f64::from(n)]).unwrap());
    writer.finish(None).unwrap();
    let checkpoint = Checkpoint::open(&path, Arc::new(SingleProcess)).unwrap();
    assert!((0..200).all(|n| checkpoint.numbers(&format!("body {n}")).unwrap() == [f64::from(n)]));
}

fn a_checkpoint_refuses_what_it_does_not_hold<const D: usize>() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("state.h5");
    assert_eq!(common_error(2, |comm| Checkpoint::open(&path, comm)).0, ErrorKind::NotFound);
    with_team(2, |comm| {
        let (mesh, domain) = (small_mesh::<D>(comm.clone()), small_domain::<D>());
        save(&mesh, &path, 1, None).unwrap();
        let mut other = small_mesh::<D>(comm.clone());
        other.regrid(|tags| mark(tags, &[(2, [0.0; 3], [0.1; 3])]));
        let checkpoint = Checkpoint::open(&path, comm).unwrap();
        let missing = [checkpoint.text("state").err(), checkpoint.field(&mesh, "absent", Location::Cell).err()];
        assert_eq!(missing.map(|error| error.unwrap().kind()), [ErrorKind::NotFound; 2]);
        let mismatched = [
            checkpoint.mesh(domain, 2).err(),
            checkpoint.mesh(Domain::new(domain.origin, domain.size, [20; D]), 4).err(),
            if D == 2 {
                checkpoint.mesh(small_domain::<3>(), 4).err()
            } else {
                checkpoint.mesh(small_domain::<2>(), 4).err()
            },
            checkpoint.field(&mesh, "Face(0)", Location::Face(1)).err(),
            checkpoint.field(&other, "Cell", Location::Cell).err(),
        ];
        assert_eq!(mismatched.map(|error| error.unwrap().kind()), [ErrorKind::InvalidInput; 5]);
    });
}

#[test]
fn every_truncation_and_flipped_bit_is_named() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("state.h5");
    save(&small_mesh::<2>(Arc::new(SingleProcess)), &path, 1, None).unwrap();
    let whole = fs::read(&path).unwrap();
    let refused = |bytes: &[u8], n: usize, faults: &[&str]| {
        fs::write(&path, bytes).unwrap();
        let (kind, message) = common_error(RANKS[n % 4], |comm| load::<2>(&path, comm));
        assert_eq!(kind, ErrorKind::InvalidData, "{message}");
        assert!(faults.iter().any(|fault| message.starts_with(&format!("{}: {fault}", path.display()))), "{message}");
    };
    let anywhere = (0..300).map(|n| scramble(n) as usize % whole.len());
    for (n, at) in (0..32).chain(whole.len() - 9..whole.len()).chain(anywhere).enumerate() {
        refused(&whole[..at], n, &["truncated"]);
        let mut flipped = whole.clone();
        flipped[at] ^= 1 << (n % 8);
        // A larger length in the seal cannot be told from a shorter file.
        refused(&flipped, n, if (8..16).contains(&at) { &["corrupted", "truncated"] } else { &["corrupted"] });
    }
    refused(&[&whole[..], &[0]].concat(), 1, &["corrupted"]);
}

#[test]
fn a_value_that_went_wrong_before_the_file_was_sealed_is_caught() {
    let folder = tempfile::tempdir().unwrap();
    // More values than the library keeps in its buffer.
    let (path, domain) = (folder.path().join("state.h5"), domain([1024, 512], [false; 2]));
    let mesh = Mesh::new(domain, 1);
    let mut writer = CheckpointWriter::create(&mesh, &path, 1).unwrap();
    writer.field("density", &Field::from_fn(&mesh, Location::Cell, |_| 998.2)).unwrap();
    let temporary = folder.path().join(&names(folder.path())[0]);
    let mut bytes = fs::read(&temporary).unwrap();
    let at = bytes.windows(8).position(|word| word == 998.2_f64.to_le_bytes()).unwrap();
    bytes[at] ^= 1;
    fs::write(temporary, bytes).unwrap();
    writer.finish(None).unwrap();
    let (kind, message) = common_error(3, |comm| {
        Checkpoint::open(&path, comm.clone())?.field(&Mesh::shared(domain, 1, comm), "density", Location::Cell)
    });
    assert!(kind == ErrorKind::InvalidData && message.contains("`fields/density/level0`"), "{message}");
}

#[test]
fn the_checkpoint_before_is_kept_and_a_failed_one_changes_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let [path, previous] = ["new.h5", "old.h5"].map(|name| folder.path().join(name));
    with_team(2, |comm| {
        let mesh = small_mesh::<2>(comm.clone());
        (1..=3).for_each(|version| save(&mesh, &path, version, Some(&previous)).unwrap());
        let rank = comm.rank().to_string();
        for (name, text) in [("twice", ""), ("a/b", ""), ("", ""), ("rank", &rank)] {
            let mut writer = CheckpointWriter::create(&mesh, &path, 4).unwrap();
            writer.text("twice", "").unwrap();
            assert!(writer.text(name, text).is_err() && writer.finish(Some(&previous)).is_err(), "{name}");
        }
        assert!(save(&mesh, &path, 5, Some(&folder.path().join("absent/old.h5"))).is_err());
        let version = |path| Checkpoint::open(path, comm.clone()).unwrap().format_version();
        assert_eq!([version(&path), version(&previous)], [3, 2]);
    });
    assert_eq!(names(folder.path()), ["new.h5", "old.h5"]);
}

fn a_nan_on_one_rank_is_an_error_on_all_and_spares_the_earlier_frame<const D: usize>() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("frame.hdf");
    fs::write(&path, "earlier").unwrap();
    for ranks in RANKS {
        let (kind, message) = common_error(ranks, |comm| {
            let mesh = small_mesh::<D>(comm);
            let value = |patch: &Patch<D>| if patch.level() == 0 && patch.corner()[0] > 0 { f64::NAN } else { 0.0 };
            Frame::create(&mesh, &path)?.scalar("pressure", |patch, out| out.fill(patch.cells(), value(patch)))
        });
        assert!(kind == ErrorKind::InvalidData && message.contains("`pressure` is not finite"), "{message}");
        assert_eq!(names(folder.path()), ["frame.hdf"]);
        assert_eq!(fs::read(&path).unwrap(), b"earlier");
    }
}

#[test]
fn a_missing_folder_is_an_error_on_all_ranks() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("absent/state.h5");
    let (kind, message) = common_error(3, |comm| save(&small_mesh::<2>(comm), &path, 1, None));
    assert!(kind == ErrorKind::NotFound && message.contains("state.h5"), "{message}");
}

#[test]
fn all_ranks_get_the_error_of_the_lowest_that_failed() {
    let error = common_error(5, |comm| match comm.rank() {
        2 => agree(&*comm, Err(Error::new(ErrorKind::StorageFull, "no room for ρ"))),
        4 => agree(&*comm, Err(Error::other("another"))),
        _ => agree(&*comm, Ok(())),
    });
    assert_eq!(error, (ErrorKind::StorageFull, "no room for ρ".into()));
    assert_eq!(with_team(3, |comm| agree(&*comm, Ok(comm.rank())).unwrap()), [0, 1, 2]);
}
