//! The small tables: domain, the fluids, coupling and output.

use glam::DVec3;

use super::error::Result;
use super::formula::{Formula, Variable};
use super::idle::NO_EFFECT;
use super::limits;
use super::reader::Item;
use super::types::{
    Coupling, Domain, FieldFormat, Fluid, Grid, InitialLiquid, Kernel, Output, OutputField, VectorInTime,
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
    let course = if gravity.is_list() {
        gravity.varying_vector(dimension)?
    } else {
        let unclear =
            |fault| if gravity.text().is_ok() { fault } else { gravity.expected("a downward magnitude, or a vector") };
        let mut downward = [0.0; 3].map(Formula::constant);
        downward[dimension - 1] = gravity.varying().map_err(unclear)?.negated();
        VectorInTime(downward)
    };
    let item = table.value("axisymmetric")?;
    let axisymmetric = item.flag()?;
    if axisymmetric && dimension == 3 {
        return Err(item.fault("an axisymmetric case is 2D").help("give `size` as a radius and a height"));
    }
    let domain = Domain { origin, size, gravity: course.at(0.0), varying_gravity: course.varying(), axisymmetric };
    let is_off_axis = [("origin", origin.x != 0.0), ("gravity", !domain.is_level(0))];
    if let Some((key, _)) = is_off_axis.into_iter().find(|&(_, is_off)| axisymmetric && is_off) {
        return Err(table.key_fault(key, "x is the distance from the axis of symmetry, so this must have x = 0"));
    }
    Ok((dimension, domain))
}

pub(super) fn fluid(table: &Item) -> Result<Fluid> {
    Ok(Fluid { density: table.value("density")?.number()?, viscosity: table.value("viscosity")?.number()? })
}

/// Where the liquid starts, and the fluids' velocity.
pub(super) fn initial_state(table: &Item, dimension: usize, domain: &Domain) -> Result<(InitialLiquid, Vec<Formula>)> {
    table.exclusive("level", "region")?;
    let filling = if let Some(item) = table.get("level") {
        let (level, up) = (item.number()?, dimension - 1);
        if level <= domain.origin[up] || level >= domain.origin[up] + domain.size[up] {
            item.warn(format!("there is no surface at {level}: {}", domain.describe_axis(up)));
        }
        InitialLiquid::Level(level)
    } else {
        table
            .optional("region", |item| field(item, dimension, domain))?
            .map_or(InitialLiquid::Full, InitialLiquid::Region)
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

pub(super) fn output(table: &Item, end: f64, is_turbulent: bool) -> Result<Output> {
    let interval = table.or("every", end / 50.0);
    let every = Some(interval.number()?).filter(|&every| every > 0.0);
    if every.is_some_and(|every| (end / every).round() > limits::FRAMES) {
        let help = format!("use at least {:e} s, or 0 for none", (end / limits::FRAMES) as f32);
        return Err(interval.fault(format!("this would write more than {} frames", limits::FRAMES)).help(help));
    }
    let mut fields = Vec::new();
    let exists = |field: &OutputField| is_turbulent || *field != OutputField::EddyViscosity;
    let all: Vec<_> = OutputField::ALL.into_iter().filter(exists).map(OutputField::name).collect();
    for item in table.or("fields", all).list()? {
        let field = item.choice(&OutputField::ALL)?;
        if !exists(&field) {
            item.warn(format!("{} without `turbulence.model = \"les\"`", NO_EFFECT));
            continue;
        }
        if fields.contains(&field) {
            return Err(item.fault("this field is listed twice"));
        }
        fields.push(field);
    }
    let minutes = |key| Ok(Some(table.value(key)?.number()?).filter(|&minutes| minutes > 0.0));
    let (checkpoint_minutes, wall_minutes) = (minutes("checkpoint_minutes")?, minutes("wall_minutes")?);
    let format = table.value("format")?.choice(&[FieldFormat::VtkHdf, FieldFormat::Chombo])?;
    // Only the figures that are read from the series use it.
    table.optional("filter", Item::number)?;
    let pictures = table.value("pictures")?.whole()?;
    let start = table.implied("start")?.number()?;
    if start >= end {
        return Err(table.key_fault("start", format!("the run ends at {end} s, so no time would count")));
    }
    Ok(Output { every, fields, format, pictures, start, checkpoint_minutes, wall_minutes })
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
