//! `shape = "seabed"`: the solid under a surface, or under a table of depths.

use glam::{DVec3, dvec2};
use spade::{DelaunayTriangulation, HasPosition, Point2, Triangulation};

use super::error::Result;
use super::files::{Files, scale};
use super::reader::Item;
use super::seabed_file::{self, Soundings, Vertical};
use super::types::{AXES, Tank};
use super::{limits, mesh_file};
use crate::geometry::Faceted;
use crate::geometry::triangles::{Triangle, box_around};

/// The bed reaches at least so many cells under the floor and past the sides.
const MARGIN: f64 = 8.0;

pub(super) fn read(table: &Item, tank: Tank, files: Files) -> Result<Faceted> {
    let (dimension, margin) = (tank.dimension, MARGIN * tank.cell);
    let (up, position) = (dimension - 1, table.or("position", vec![0.0; dimension]).vector(dimension)?);
    let low = tank.domain.origin - position - margin;
    let base = |points: &[DVec3]| low[up].min(box_around(points).mins[up] - margin);
    let item = table.get("points").map_or_else(|| table.require("file"), Ok)?;
    let refusal = |cause: &dyn std::fmt::Display| item.fault(format!("this is no seabed: {cause}"));

    let mut top = if item.is_list() {
        let scale = scale(table, None)?;
        Top::Points(item.list()?.iter().map(|point| Ok(scale * point.vector(dimension)?)).collect::<Result<_>>()?)
    } else {
        from_file(table, &item, tank, files, position[up])?
    };
    if let (Top::Points(points), 2) = (&mut top, dimension) {
        if !points.is_sorted_by(|a, b| a.x <= b.x) {
            points.reverse();
            points.sort_by(|a, b| a.x.total_cmp(&b.x));
        }
        if !(2..=limits::CORNERS).contains(&points.len()) {
            let (count, most) = (points.len(), limits::CORNERS);
            return Err(refusal(&format!("it has {count} points, and may have from 2 to {most}")));
        }
        let foot = [points.len() - 1, 0].map(|end| dvec2(points[end].x, base(points)));
        let corners = points.iter().map(|point| point.truncate()).chain(foot).collect();
        return Faceted::polygon(corners, 1.0, tank.cell).map_err(|defect| refusal(&defect));
    }
    let mut triangles = match top {
        Top::Points(points) => triangulate(points).map_err(|cause| refusal(&cause))?,
        Top::Surface(triangles) => triangles,
    };
    let high = low + tank.domain.size + 2.0 * margin;
    let is_near = |triangle: &Triangle| {
        (0..2).all(|a| box_around(triangle).maxs[a] > low[a] && box_around(triangle).mins[a] < high[a])
    };
    triangles.retain(|triangle| table.get("angle").is_some() || is_near(triangle));
    if triangles.is_empty() {
        return Err(refusal(&"it has no area over the tank").help("move it with `position`, or give its `scale`"));
    }
    let base = base(triangles.as_flattened());
    Faceted::bed(triangles, base, tank.cell).map_err(|defect| refusal(&defect))
}

enum Top {
    Points(Vec<DVec3>),
    Surface(Vec<Triangle>),
}

/// Reads the top of the bed in metres, in the frame of a shape whose origin is at this height.
fn from_file(table: &Item, item: &Item, tank: Tank, files: Files, height: f64) -> Result<Top> {
    let (path, up) = (files.locate(item)?, tank.dimension - 1);
    let name = path.to_string_lossy().to_lowercase();
    if tank.dimension == 3 && [".stl", ".obj", ".gz"].iter().any(|end| name.ends_with(end)) {
        let (triangles, warning) = mesh_file::read(&path).map_err(|cause| item.unreadable(&path, cause))?;
        warning.iter().for_each(|warning| item.warn(warning));
        let scale = scale(table, None)?;
        return Ok(Top::Surface(triangles.iter().map(|triangle| triangle.map(|corner| scale * corner)).collect()));
    }
    let Soundings { mut points, unit, verticals } =
        seabed_file::read(&path, tank.dimension, table.get("scale").is_some())
            .map_err(|cause| item.unreadable(&path, cause))?;
    let scale = scale(table, unit)?;
    points.iter_mut().for_each(|point| *point *= scale);
    let in_shape = |vertical: Vertical, value: f64| match vertical {
        Vertical::Height => Some(value),
        Vertical::Depth => Some(tank.level? - height - value),
        Vertical::Elevation => Some(tank.level? - height + value),
    };
    let bounds = box_around(&points);
    let is_under_water = |vertical: &&Vertical| {
        let [Some(a), Some(b)] = [bounds.mins[up], bounds.maxs[up]].map(|value| in_shape(**vertical, value)) else {
            return false;
        };
        height + a.max(b) > tank.domain.origin[up] && tank.level.is_none_or(|level| height + a.min(b) < level)
    };
    let vertical = *verticals.iter().find(is_under_water).unwrap_or(&verticals[0]);
    if verticals.len() > 1 {
        let meaning = match vertical {
            Vertical::Height => "heights",
            Vertical::Depth => "depths below `liquid.level`",
            Vertical::Elevation => "heights above `liquid.level`",
        };
        item.warn(format!("no heading says `depth` or `{}`, so its values are taken for {meaning}", AXES[up]));
    } else if vertical == Vertical::Depth && bounds.maxs[up] <= 0.0 {
        return Err(item.fault("no depth is positive").help("head heights with `z`, and depths with `depth`"));
    }
    for point in &mut points {
        let unset = || item.fault("depths count from `liquid.level`, which is not given");
        point[up] = in_shape(vertical, point[up]).ok_or_else(unset)?;
    }
    Ok(Top::Points(points))
}

struct Sounding(DVec3);

impl HasPosition for Sounding {
    type Scalar = f64;

    fn position(&self) -> Point2<f64> {
        spade::mitigate_underflow(Point2::new(self.0.x, self.0.y))
    }
}

/// The Delaunay triangulation of the points, as seen from above.
fn triangulate(points: Vec<DVec3>) -> Result<Vec<Triangle>, String> {
    let mesh = DelaunayTriangulation::<_>::bulk_load_stable(points.into_iter().map(Sounding).collect());
    let mesh = mesh.map_err(|cause| cause.to_string())?;
    Ok(mesh.inner_faces().map(|face| face.vertices().map(|vertex| vertex.data().0)).collect())
}
