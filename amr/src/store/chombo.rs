//! Fields for yt and VisIt: a Chombo HDF5 plot file.

use std::array::from_fn;
use std::io::{Error, ErrorKind, Result};
use std::path::Path;

use rayon::prelude::*;

use super::backend::Attribute;
use super::errors::not_finite;
use super::rows::{RowRange, batches, levels_in_use};
use super::writer::Writer;
use crate::block::Tile;
use crate::mesh::{Mesh, Patch};
use crate::region::{Index, Region};

const LOW: [&str; 3] = ["lo_i", "lo_j", "lo_k"];
const HIGH: [&str; 3] = ["hi_i", "hi_j", "hi_k"];
const VECTOR: [&str; 3] = ["intvecti", "intvectj", "intvectk"];
/// Lengths that differ by this share of a cell are the same.
const ROUNDING: f64 = 1e-6;

/// What a Chombo plot file says about its cell values.
///
/// The format has one spacing a level, so cells must be cubes. The domain's corner is given as the nearest whole number
/// of coarsest cells from zero, in the indices, and the rest of the way in the attribute `prob_lo`. VisIt reads both. yt
/// reads the indices alone, and so may show the domain moved by up to half such a cell.
#[derive(Clone, Copy, Debug)]
pub struct Chombo<'a> {
    /// The name of each value of a cell, in ASCII.
    pub components: &'a [String],
    /// The time of the values.
    pub time: f64,
    /// The number of steps that led to it.
    pub step: u64,
    /// The length of the last step.
    pub dt: f64,
}

impl Chombo<'_> {
    /// Writes the file, whole or not at all. `values` gives a tile of [`Patch::cells`] for each component, on covered
    /// patches too; a value that is not finite is an error. Collective.
    pub fn write<const D: usize>(
        &self,
        mesh: &Mesh<D>,
        path: impl AsRef<Path>,
        values: impl Fn(&Patch<D>) -> Vec<Tile<D>> + Sync,
    ) -> Result<()> {
        let mut file = Writer::create(mesh.communicator(), path.as_ref(), false)?;
        let h = mesh.spacing(0);
        if h.iter().any(|side| (side / h[0] - 1.0).abs() > ROUNDING) {
            file.require(Err(Error::new(ErrorKind::InvalidInput, "Chombo's format needs cells with equal sides")))?;
        }
        let names: Vec<_> = (0..self.components.len()).map(|n| format!("component_{n}")).collect();
        let rest: [f64; D] = from_fn(|a| mesh.domain().origin[a] - f64::from(corner(mesh)[a]) * h[0]);
        let mut attributes = vec![
            ("prob_lo", Attribute::RealRecord(&["x", "y", "z"][..D], &rest)),
            ("num_levels", Attribute::Integer(levels_in_use(mesh) as i32)),
            ("num_components", Attribute::Integer(names.len() as i32)),
            ("iteration", Attribute::Integer(self.step.try_into().unwrap_or(i32::MAX))),
            ("time", Attribute::Real(self.time)),
        ];
        attributes.extend(names.iter().zip(self.components).map(|(key, name)| (&**key, Attribute::Ascii(name))));
        file.group("", &attributes)?;
        file.group("Chombo_global", &[("SpaceDim", Attribute::Integer(D as i32)), ("testReal", Attribute::Real(0.0))])?;
        for level in 0..levels_in_use(mesh) {
            self.write_layout(mesh, level, &mut file)?;
            self.write_values(mesh, level, &mut file, &values)?;
        }
        file.finish(None)
    }

    fn write_layout<const D: usize>(&self, mesh: &Mesh<D>, level: usize, file: &mut Writer) -> Result<()> {
        let (domain, group) = (mesh.domain(), format!("level_{level}"));
        let corner = corner(mesh).map(|index| index << level);
        let members = [&LOW[..D], &HIGH[..D]].concat();
        let bounds = |cells: Region<D>| [cells.shifted(corner).lo, cells.shifted(corner).hi.map(|i| i - 1)].concat();

        let whole = bounds(Region::sized(domain.cells.map(|count| (count << level) as i32)));
        let periodic = ["is_periodic_0", "is_periodic_1", "is_periodic_2"].into_iter().zip(domain.periodic);
        let mut attributes = vec![
            ("dx", Attribute::Real(mesh.spacing(level)[0])),
            ("dt", Attribute::Real(self.dt)),
            ("time", Attribute::Real(self.time)),
            ("ref_ratio", Attribute::Integer(2)),
            ("prob_domain", Attribute::Record(&members, &whole)),
        ];
        attributes.extend(periodic.map(|(name, wraps)| (name, Attribute::Integer(wraps.into()))));
        file.group(&group, &attributes)?;

        let no_ghosts = Attribute::Record(&VECTOR[..D], &[0; D]);
        let attributes = [
            ("comps", Attribute::Integer(self.components.len() as i32)),
            ("ghost", no_ghosts),
            ("outputGhost", no_ghosts),
            ("objectType", Attribute::Ascii("FArrayBox")),
        ];
        file.group(&format!("{group}/data_attributes"), &attributes)?;
        let boxes = mesh.level(level).iter().flat_map(|patch| bounds(patch.cells().shifted(patch.corner())));
        file.records(&format!("{group}/boxes"), &members, boxes)
    }

    fn write_values<const D: usize>(
        &self,
        mesh: &Mesh<D>,
        level: usize,
        file: &mut Writer,
        values: &(impl Fn(&Patch<D>) -> Vec<Tile<D>> + Sync),
    ) -> Result<()> {
        let comm = mesh.communicator();
        let lengths = || mesh.level(level).iter().map(|patch| patch.cells().count() * self.components.len());
        let share = RowRange::counted(comm, lengths().sum());

        // The offsets are a zero, and then the position at which each box's values end.
        let ends = lengths().scan(share.own.start as i64, |end, length| {
            *end += length as i64;
            Some(*end)
        });
        let offsets: Vec<_> = (comm.rank() == 0).then_some(0).into_iter().chain(ends).collect();
        file.rows(&format!("level_{level}/data:offsets=0"), &RowRange::counted(comm, offsets.len()), 1, [Ok(offsets)])?;

        let in_turn = |patch: &Patch<D>| {
            let (tiles, cells) = (values(patch), patch.cells());
            assert_eq!(tiles.len(), self.components.len(), "each component needs a tile");
            let mut all = Vec::with_capacity(tiles.len() * cells.count());
            for (name, tile) in self.components.iter().zip(&tiles) {
                if let Some(cell) = cells.indices().find(|&cell| !tile[cell].is_finite()) {
                    return Err(not_finite(name, patch.center(cell)));
                }
                cells.rows().for_each(|start| all.extend_from_slice(tile.row(start, cells.extent(0))));
            }
            Ok(all)
        };
        let batches = batches(mesh, level).map(|patches| {
            let parts: Vec<_> = patches.par_iter().map(in_turn).collect();
            Ok(parts.into_iter().collect::<Result<Vec<_>>>()?.concat())
        });
        file.rows(&format!("level_{level}/data:datatype=0"), &share, 1, batches)
    }
}

/// The index of the domain's first cell on the coarsest level.
fn corner<const D: usize>(mesh: &Mesh<D>) -> Index<D> {
    from_fn(|a| (mesh.domain().origin[a] / mesh.spacing(0)[a]).round() as i32)
}
