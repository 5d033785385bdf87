//! The small tables: domain, boundary, the fluids, coupling and output.

use glam::DVec3;

use super::error::Result;
use super::formula::Variable;
use super::reader::Item;
use super::{
    AXES, Boundary, Coupling, Domain, FieldFormat, Filling, Fluid, Formula, Grid, Kernel, Output, OutputField, limits,
};

/// The dimension and the domain.
pub(super) fn domain(table: &Item) -> Result<(usize, Domain)> {
    let size = table.require("size")?;
    let dimension = match size.list() {
        Ok(lengths) if matches!(lengths.len(), 2 | 3) => lengths.len(),
        _ => return Err(size.expected("a list of 2 or 3 lengths")),
    };
    let size = size.vector(dimension)?;
    let origin = table.or("origin", vec![0.0; dimension]).vector(dimension)?;
    let gravity = table.value("gravity")?;
    let gravity = if gravity.is_list() {
        gravity.vector(dimension)?
    } else {
        let mut downward = DVec3::ZERO;
        downward[dimension - 1] -=
            gravity.number().map_err(|_| gravity.expected("a downward magnitude, or a vector"))?;
        downward
    };
    let item = table.value("axisymmetric")?;
    let axisymmetric = item.flag()?;
    if axisymmetric && dimension == 3 {
        return Err(item.fault("an axisymmetric case is 2D").help("give `size` as a radius and a height"));
    }
    if let Some((key, _)) =
        [("origin", origin), ("gravity", gravity)].iter().find(|(_, vector)| axisymmetric && vector.x != 0.0)
    {
        return Err(table.key_fault(key, "x is the distance from the axis of symmetry, so this must have x = 0"));
    }
    Ok((dimension, Domain { origin, size, gravity, axisymmetric }))
}

impl Domain {
    /// How far, in metres, rounding may push a point on a side out of the domain.
    pub(super) fn slack(&self) -> f64 {
        1e-9 * self.size.max_element()
    }

    pub(super) fn describe_axis(&self, axis: usize) -> String {
        let low = self.origin[axis];
        format!("the domain has {} from {} to {}", AXES[axis], low as f32, (low + self.size[axis]) as f32)
    }
}

/// `is_open_water` says whether there are waves or beaches.
pub(super) fn boundary(
    table: &Item,
    dimension: usize,
    domain: &Domain,
    current: DVec3,
    is_open_water: bool,
) -> Result<Vec<[Boundary; 2]>> {
    check_sides(table, dimension)?;
    let default = side(&table.or("default", if is_open_water { "slip" } else { "no-slip" }), dimension)?;
    if domain.axisymmetric && !matches!(side(&table.or("x_min", "slip"), dimension)?, Boundary::Slip) {
        return Err(table.key_fault("x_min", "this side is the axis of symmetry").help("leave it out"));
    }
    // A current passes through the sides that it meets, unless the case says otherwise.
    let passing = Boundary::Velocity(current.to_array()[..dimension].iter().map(|&u| Formula::constant(u)).collect());
    let sides = |(n, axis): (usize, &&str)| {
        let keys = [format!("{axis}_min"), format!("{axis}_max")];
        let is_wall = matches!(default, Boundary::NoSlip | Boundary::Slip);
        let default = if is_wall && current[n] != 0.0 { &passing } else { &default };
        let read = |key| Ok(table.optional(key, |item| side(item, dimension))?.unwrap_or_else(|| default.clone()));
        let sides = [if domain.axisymmetric && n == 0 { Boundary::Slip } else { read(&keys[0])? }, read(&keys[1])?];
        if matches!(sides[0], Boundary::Periodic) == matches!(sides[1], Boundary::Periodic) {
            return Ok(sides);
        }
        let given = &keys[usize::from(table.get(&keys[1]).is_some())];
        let help = format!("make both `{}` and `{}` periodic, or neither", keys[0], keys[1]);
        Err(table.key_fault(given, format!("{axis} is periodic on one side only")).help(help))
    };
    AXES[..dimension].iter().enumerate().map(sides).collect()
}

/// Of a table whose keys are sides.
pub(super) fn check_sides(table: &Item, dimension: usize) -> Result<()> {
    let stray = ["z_min", "z_max"].into_iter().find(|key| dimension == 2 && table.get(key).is_some());
    stray.map_or(Ok(()), |key| Err(table.key_fault(key, "a 2D case has no z axis").help("in 2D, y points up")))
}

fn side(item: &Item, dimension: usize) -> Result<Boundary> {
    use Boundary::*;
    if !item.is_table() {
        if item.text().is_ok_and(|kind| ["velocity", "inflow", "inlet"].contains(&kind)) {
            return Err(item.fault("this side needs its velocity").help("write { velocity = [..] }"));
        }
        return item.choice(&[NoSlip, Slip, Periodic, Open]);
    }
    if let Some((key, _)) = item.entries().find(|(key, _)| key != "velocity").or_else(|| item.entries().nth(1)) {
        return Err(item.key_fault(&key, "unknown or repeated key").help("a side takes one `velocity`"));
    }
    let variables = [Variable::position(dimension), &[Variable::T]].concat();
    item.require("velocity")?.per_axis(dimension, |component| component.formula(&variables)).map(Velocity)
}

pub(super) fn fluid(table: &Item) -> Result<Fluid> {
    Ok(Fluid { density: table.value("density")?.number()?, viscosity: table.value("viscosity")?.number()? })
}

/// Where the liquid starts, and the fluids' velocity.
pub(super) fn initial_state(table: &Item, dimension: usize, domain: &Domain) -> Result<(Filling, Vec<Formula>)> {
    table.exclusive("level", "region")?;
    let filling = if let Some(item) = table.get("level") {
        let (level, up) = (item.number()?, dimension - 1);
        if level <= domain.origin[up] || level >= domain.origin[up] + domain.size[up] {
            item.warn(format!("there is no surface at {level}: {}", domain.describe_axis(up)));
        }
        Filling::Level(level)
    } else {
        table.optional("region", |item| field(item, dimension, domain))?.map_or(Filling::Full, Filling::Region)
    };
    let velocity = table.or("velocity", vec![0.0; dimension]);
    Ok((filling, velocity.per_axis(dimension, |item| field(item, dimension, domain))?))
}

/// A formula in position that is finite on a coarse lattice over the domain.
fn field(item: &Item, dimension: usize, domain: &Domain) -> Result<Formula> {
    const SAMPLES: usize = 8;
    let formula = item.formula(Variable::position(dimension))?;
    for index in 0..SAMPLES.pow(dimension as u32) {
        // The irrational offset misses a singularity at a round coordinate, such as a point vortex's centre.
        let fraction = [0, 1, 2].map(|axis| (index / SAMPLES.pow(axis) % SAMPLES) as f64 + 0.2_f64.sqrt());
        let point = domain.origin + domain.size * DVec3::from(fraction) / SAMPLES as f64;
        if !formula.eval(point, 0.0).is_finite() {
            return Err(item.fault(format!("the formula is not finite at {:.4?}", &point.to_array()[..dimension])));
        }
    }
    Ok(formula)
}

pub(super) fn coupling(table: &Item) -> Result<Coupling> {
    let item = table.value("method")?;
    let method = item.word()?;
    for (key, owner) in [("permeability", "brinkman"), ("kernel", "immersed-boundary")] {
        let Some(option) = table.get(key).filter(|_| owner != method) else { continue };
        let cause = format!("an option of \"{owner}\", and the method is \"{method}\"");
        // An override can choose another method, but cannot take the options of the file's method away.
        if option.is_overridden() || !item.is_overridden() {
            return Err(table.key_fault(key, cause));
        }
        option.warn(format!("{cause}; leaving it out"));
        option.remove();
    }
    let kernels = [Kernel::FourPoint, Kernel::ThreePoint, Kernel::BSpline];
    Ok(match method {
        "sharp" => Coupling::Sharp,
        "brinkman" => Coupling::Brinkman { permeability: table.optional("permeability", Item::number)? },
        _ => Coupling::ImmersedBoundary { kernel: table.value("kernel")?.choice(&kernels)? },
    })
}

pub(super) fn output(table: &Item, end: f64) -> Result<Output> {
    let interval = table.or("every", end / 50.0);
    let every = Some(interval.number()?).filter(|&every| every > 0.0);
    if every.is_some_and(|every| (end / every).round() > limits::FRAMES) {
        let help = format!("use at least {:e} s, or 0 for none", (end / limits::FRAMES) as f32);
        return Err(interval.fault(format!("this would write more than {} frames", limits::FRAMES)).help(help));
    }
    let mut fields = Vec::new();
    for item in table.or("fields", OutputField::ALL.map(OutputField::name).to_vec()).list()? {
        let field = item.choice(&OutputField::ALL)?;
        if fields.contains(&field) {
            return Err(item.fault("this field is listed twice"));
        }
        fields.push(field);
    }
    let minutes = |key| Ok(Some(table.value(key)?.number()?).filter(|&minutes| minutes > 0.0));
    let (checkpoint_minutes, wall_minutes) = (minutes("checkpoint_minutes")?, minutes("wall_minutes")?);
    let format = table.value("format")?.choice(&[FieldFormat::VtkHdf, FieldFormat::Chombo])?;
    let pictures = table.value("pictures")?.whole()?;
    Ok(Output { every, fields, format, pictures, checkpoint_minutes, wall_minutes })
}

/// Chombo's format has one spacing a level, and counts cells from zero.
pub(super) fn check_chombo(format: &Item, dimension: usize, domain: &Domain, grid: &Grid) -> Result<()> {
    let sides: Vec<_> = (0..dimension).map(|axis| domain.size[axis] / grid.cells[axis] as f64).collect();
    if sides.iter().any(|side| (side / sides[0] - 1.0).abs() > 1e-7) {
        let sides: Vec<_> = sides.iter().map(|&side| (side as f32).to_string()).collect();
        let cause = format!("Chombo's format needs cells with equal sides, and these are {} m", sides.join(" x "));
        return Err(format.fault(cause).help("give `grid.cells` the proportions of `domain.size`, or use \"vtkhdf\""));
    }
    let corner = domain.origin / sides[0];
    if corner.abs().max_element() > 1e9 {
        return Err(format.fault("`domain.origin` is too many cells from zero for Chombo's indices"));
    }
    let ratio = f64::from(1 << (grid.levels - 1));
    let shift = (corner / ratio).round() * ratio - corner;
    if shift.abs().max_element() > 1e-3 {
        let shift = &(shift * sides[0]).as_vec3().to_array()[..dimension];
        format.warn(format!(
            "`domain.origin` is not a whole number of coarsest cells, so yt shows the frames moved by {shift:?} m"
        ));
    }
    Ok(())
}
