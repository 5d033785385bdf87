//! `[[body]]`: shape, pose, mass and degrees of freedom.

use glam::{BVec3, DMat3, DQuat, DVec3};

use super::error::{Result, suggest};
use super::files::Files;
use super::motion::RecordedVelocity;
use super::reader::Item;
use super::types::{Body, Contents, FREEDOMS, Freedom, Mass, Material, Tank};
use super::{motion, shapes, symmetry};
use crate::geometry::Shape;

const PLANAR_FREEDOMS: [(&str, usize); 3] = [FREEDOMS[0], FREEDOMS[1], FREEDOMS[5]];

/// A recorded motion must last until the time `end`.
pub(super) fn read(tables: &[Item], tank: Tank, files: Files, end: f64) -> Result<Vec<Body>> {
    let mut bodies: Vec<Body> = Vec::new();
    for (index, table) in tables.iter().enumerate() {
        let name = table.body_name(index).name()?;
        // Each body has a file, and some file systems ignore letter case.
        if let Some(other) = bodies.iter().find(|other| other.name.to_lowercase() == name.to_lowercase()) {
            return Err(table.key_fault("name", format!("another body is already named `{}`", other.name)));
        }
        bodies.push(body(table, name, tank, files, end)?);
    }
    Ok(bodies)
}

/// The index of the body that an item names.
pub(super) fn index(item: &Item, bodies: &[Body]) -> Result<usize> {
    let (name, names) = (item.text()?, bodies.iter().map(|body| body.name.as_str()).collect::<Vec<_>>());
    let index = names.iter().position(|known| *known == name);
    index.ok_or_else(|| item.fault(format!("there is no body `{name}`")).help(suggest(name, &names)))
}

fn body(table: &Item, name: String, tank: Tank, files: Files, end: f64) -> Result<Body> {
    let (shape, dimension) = (shapes::read(table, &name, tank, files)?, tank.dimension);
    let is_bed = table.require("shape")?.word()? == "seabed";
    let position = if is_bed { table.or("position", vec![0.0; dimension]) } else { table.require("position")? };
    let position = position.vector(dimension)?;
    let angle = about_axes(&table.or("angle", spell_about_axes(DVec3::ZERO, dimension)), dimension)?;
    let [x, y, z] = angle.to_array().map(f64::to_radians);
    let orientation = DQuat::from_rotation_z(z) * DQuat::from_rotation_y(y) * DQuat::from_rotation_x(x);
    let is_revolved = tank.domain.axisymmetric;
    let mirrors = symmetry::planes(&shape, position, orientation, tank);
    let recorded =
        table.optional("motion", |item| motion::read(item, axes(dimension), files, end))?.unwrap_or_default();
    let freedom = freedom(table, dimension, mirrors, &recorded)?;
    let (velocity, angular_velocity) = velocities(table, dimension, &freedom, &recorded)?;
    let mass = mass(table, dimension, is_revolved)?;
    let release = table.optional("release", Item::number)?.unwrap_or(0.0);
    let material = Material {
        restitution: table.optional("restitution", Item::number)?,
        friction: table.optional("friction", Item::number)?,
    };
    let body = Body {
        name,
        shape,
        position,
        orientation,
        velocity,
        angular_velocity,
        mass,
        freedom,
        mirrors,
        is_revolved,
        release,
        material,
        least_thickness: tank.least_thickness(),
        porosity: table.implied("porosity")?.number()?,
        roughness: table.implied("roughness")?.number()?,
        contents: Contents::Flooded,
    };
    let body = Body { contents: contents(table, &body, tank)?, ..body };
    if body.porosity > 0.0 && !tank.is_sharp {
        return Err(table.key_fault("porosity", "only the \"sharp\" coupling has perforated plates"));
    }
    let is_film =
        matches!(&body.shape, Shape::Faceted(solid) if solid.solid().is_none()) && table.get("thickness").is_none();
    if is_film && matches!(body.mass, Some(Mass::Density(_))) && body.has_free_axis() {
        let cause = "the mesh is a sheet, which has no volume";
        return Err(table.key_fault("density", cause).help("give its `thickness`, or its `mass`"));
    }
    if is_revolved {
        symmetry::check_revolved(table, &body)?;
    }
    let is_whole = symmetry::is_whole(table, &body)?;
    if !body.has_free_axis() {
        if table.get("release").is_some() {
            return Err(table.key_fault("release", "the body has nothing free to let go").help("give it `free`"));
        }
    } else if body.mass.is_none() {
        return Err(table.fault("a free body needs a `density` or a `mass`").help("give one, or set `free = []`"));
    }
    if !is_whole {
        return Ok(Body { mirrors: BVec3::FALSE, ..body });
    }
    if !is_revolved {
        symmetry::check(table, &body, tank)?;
    }
    Ok(body)
}

fn contents(table: &Item, body: &Body, tank: Tank) -> Result<Contents> {
    let is_flooded = table.optional("flooded", Item::flag)?;
    let key = ["fill", "flooded"].into_iter().find(|key| table.get(key).is_some());
    if let Some(key) = key.filter(|_| !matches!(body.shape, Shape::Faceted(_)) || body.porosity > 0.0) {
        let cause = "only a mesh or a polygon that is not perforated has hollows";
        return match table.get("fill") {
            Some(_) => Err(table.key_fault(key, cause).help("a polygon or a mesh with a `thickness` is a shell")),
            None => Ok(Contents::Flooded).inspect(|_| table.warn(format!("`flooded` has no effect: {cause}"))),
        };
    }
    let Some(item) = table.get("fill") else {
        let is_flooded = body.porosity > 0.0 || is_flooded.unwrap_or(!body.has_free_axis());
        return Ok(if is_flooded { Contents::Flooded } else { Contents::Dry });
    };
    if is_flooded == Some(true) {
        table.exclusive("flooded", "fill")?;
    } else if !tank.is_sharp {
        return Err(item.fault("only the \"sharp\" coupling carries liquid in a body"));
    }
    Ok(Contents::Filled(item.number()?))
}

/// Reads an angle or an angular velocity: one number, about z, in 2D and three in 3D.
fn about_axes(item: &Item, dimension: usize) -> Result<DVec3> {
    if dimension == 2 { Ok(DVec3::new(0.0, 0.0, item.number()?)) } else { item.vector(3) }
}

fn spell_about_axes(value: DVec3, dimension: usize) -> toml::Value {
    if dimension == 2 { value.z.into() } else { value.to_array().to_vec().into() }
}

fn axes(dimension: usize) -> &'static [(&'static str, usize)] {
    if dimension == 2 { &PLANAR_FREEDOMS } else { &FREEDOMS }
}

fn freedom(table: &Item, dimension: usize, mirrors: BVec3, recorded: &[RecordedVelocity]) -> Result<[Freedom; 6]> {
    let axes = axes(dimension);
    let mut freedom = [const { Freedom::Locked }; 6];
    let prescribed = table.table("prescribed")?;
    for (key, item) in prescribed.entries() {
        let Some(&(_, axis)) = axes.iter().find(|(name, _)| *name == key) else {
            let help = suggest(&key, &axes.iter().map(|(name, _)| *name).collect::<Vec<_>>());
            return Err(prescribed.key_fault(&key, format!("not a degree of freedom in {dimension}D")).help(help));
        };
        if matches!(freedom[axis], Freedom::Prescribed(_)) {
            return Err(prescribed.key_fault(&key, "duplicate key"));
        }
        freedom[axis] = Freedom::Prescribed(item.formula_in_time()?);
    }
    for &RecordedVelocity { axis, ref velocity, .. } in recorded.iter().filter(|recorded| recorded.has_column) {
        if matches!(freedom[axis], Freedom::Prescribed(_)) {
            let cause = "the record in `motion` also moves this";
            return Err(prescribed.key_fault(FREEDOMS[axis].0, cause).help("keep one of the two"));
        }
        freedom[axis] = Freedom::Prescribed(velocity.clone());
    }
    // A bed stays where it is, and so does a body with a record and no mass.
    let is_massless = table.get("motion").is_some() && table.get("mass").or(table.get("density")).is_none();
    let is_held = is_massless || table.require("shape")?.word()? == "seabed";
    let is_left = |axis: usize| matches!(freedom[axis], Freedom::Locked) && symmetry::allows(mirrors, axis);
    let others = axes.iter().filter(|(_, axis)| !is_held && is_left(*axis));
    for item in table.or("free", others.map(|(name, _)| *name).collect::<Vec<_>>()).list()? {
        let axis = item.among(axes)?;
        let name = FREEDOMS[axis].0;
        match freedom[axis] {
            Freedom::Locked => freedom[axis] = Freedom::Free,
            Freedom::Free => return Err(item.fault(format!("`{name}` is listed twice"))),
            Freedom::Prescribed(_) => {
                return Err(item.fault(format!("`{name}` is both free and prescribed")).help("take it out of one"));
            }
        }
    }
    for RecordedVelocity { axis, velocity, .. } in recorded {
        if matches!(freedom[*axis], Freedom::Locked) {
            freedom[*axis] = Freedom::Prescribed(velocity.clone());
        }
    }
    Ok(freedom)
}

/// The initial velocity and angular velocity. A prescribed component starts at the value of its formula or its record.
fn velocities(
    table: &Item,
    dimension: usize,
    freedom: &[Freedom; 6],
    recorded: &[RecordedVelocity],
) -> Result<(DVec3, DVec3)> {
    let start = freedom.each_ref().map(|freedom| match freedom {
        Freedom::Prescribed(formula) => Some(formula.at(0.0)),
        _ => None,
    });
    let default = start.map(|value| value.unwrap_or(0.0));
    let items = [
        table.or("velocity", default[..dimension].to_vec()),
        table.or("angular_velocity", spell_about_axes(DVec3::from_slice(&default[3..]), dimension)),
    ];
    let mut given = [items[0].vector(dimension)?, about_axes(&items[1], dimension)?];
    for (name, axis) in FREEDOMS {
        let Some(start) = start[axis] else { continue };
        let value = std::mem::replace(&mut given[axis / 3][axis % 3], start);
        if let Some(record) = recorded.iter().find(|record| record.axis == axis) {
            // A list must hold something for a recorded component, so a zero says nothing.
            if value != 0.0 && (value - start).abs() > record.tolerance {
                let cause = format!("{name} starts at {value}, but the record in `motion` starts it at {start:.3}");
                return Err(items[axis / 3].fault(cause).help("write 0 there, and the record counts"));
            }
        } else if (value - start).abs() > 1e-6 * start.abs() + 1e-12 {
            let cause = format!("{name} starts at {value}, but its prescribed formula gives {start} at t = 0");
            return Err(items[axis / 3].fault(cause).help(format!("write {start} there, or leave this key out")));
        }
    }
    Ok((given[0], given[1]))
}

fn mass(table: &Item, dimension: usize, is_revolved: bool) -> Result<Option<Mass>> {
    table.exclusive("density", "mass")?;
    let Some(mass) = table.optional("mass", Item::number)? else {
        if let Some(key) = ["span", "inertia", "center_of_mass"].into_iter().find(|key| table.get(key).is_some()) {
            return Err(table.key_fault(key, "this needs `mass`").help("a body given by its `density` is uniform"));
        }
        return Ok(table.optional("density", Item::number)?.map(Mass::Density));
    };
    let is_planar = dimension == 2 && !is_revolved;
    if !is_planar && table.get("span").is_some() {
        return Err(table.key_fault("span", "only a body in a plane 2D case has a span"));
    }
    let span = if is_planar { table.value("span")?.number()? } else { 1.0 };
    let inertia = table.optional("inertia", |item| inertia(item, dimension))?;
    let center = table.optional("center_of_mass", |item| item.vector(dimension))?;
    let (mass, inertia) = (mass / span, inertia.map(|inertia| inertia / span));
    if !mass.is_normal() || inertia.is_some_and(|inertia| !inertia.z_axis.z.is_normal()) {
        return Err(table.key_fault("mass", "the mass or inertia per metre of span is out of range"));
    }
    Ok(Some(Mass::Given { mass, inertia, center }))
}

/// Reads one moment of inertia in 2D. In 3D it reads three, or the whole tensor.
fn inertia(item: &Item, dimension: usize) -> Result<DMat3> {
    if dimension == 2 {
        return Ok(DMat3::from_diagonal(item.positive()? * DVec3::Z));
    } else if !item.list().is_ok_and(|rows| rows.iter().any(Item::is_list)) {
        return Ok(DMat3::from_diagonal(DVec3::from_slice(&item.per_axis(3, Item::positive)?)));
    }
    let rows = item.per_axis(3, |row| row.vector(3))?;
    let tensor = DMat3::from_cols(rows[0], rows[1], rows[2]);
    let scaled = tensor / tensor.diagonal().abs().max_element();
    if !scaled.abs_diff_eq(scaled.transpose(), 1e-6) {
        return Err(item.fault("an inertia tensor is symmetric, and this is not"));
    } else if !(scaled.x_axis.x > 0.0 && scaled.x_axis.cross(scaled.y_axis).z > 0.0 && scaled.determinant() > 0.0) {
        return Err(item.fault("it has a principal moment that is not positive").help("check the products of inertia"));
    }
    Ok(0.5 * (tensor + tensor.transpose()))
}
