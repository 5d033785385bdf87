//! `[boundary]`.

use glam::DVec3;

use super::error::Result;
use super::formula::{Formula, Variable};
use super::reader::Item;
use super::types::{AXES, Boundary, Domain, Inflow};

/// The key of a side, such as `x_min`.
pub(super) fn key(axis: usize, is_high: bool) -> String {
    format!("{}_{}", AXES[axis], if is_high { "max" } else { "min" })
}

/// Each side's key, axis, and whether it is the high one.
pub(super) fn all(dimension: usize) -> impl Iterator<Item = (String, usize, bool)> {
    (0..dimension).flat_map(|axis| [false, true].map(|is_high| (key(axis, is_high), axis, is_high)))
}

/// `is_open_water` says whether there are waves or beaches.
pub(super) fn read(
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
        let keys = [key(n, false), key(n, true)];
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

/// Refuses `z_min` and `z_max` in 2D, in a table whose keys are sides.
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
    let keys: Vec<_> = item.entries().map(|(key, _)| key).collect();
    let is_stray = |n: &usize| !["velocity", "fluid"].contains(&&*keys[*n]) || keys[..*n].contains(&keys[*n]);
    if let Some(n) = (0..keys.len()).find(is_stray) {
        let help = "a side takes one `velocity`, and perhaps a `fluid`";
        return Err(item.key_fault(&keys[n], "unknown or repeated key").help(help));
    }
    let variables = [Variable::position(dimension), &[Variable::T]].concat();
    item.require("velocity")?.per_axis(dimension, |component| component.formula(&variables)).map(Velocity)
}

/// The sides that name a `fluid`.
pub(super) fn inflows(table: &Item, boundary: &[[Boundary; 2]]) -> Result<Vec<Inflow>> {
    let (dimension, mut inflows) = (boundary.len(), Vec::new());
    let variables = [Variable::position(dimension), &[Variable::T]].concat();
    for (key, axis, is_high) in all(dimension) {
        let is_given = matches!(boundary[axis][usize::from(is_high)], Boundary::Velocity(_));
        let side = table.get(&key).or(table.get("default")).filter(|_| is_given);
        let Some(item) = side.and_then(|side| side.get("fluid")) else { continue };
        let help = "give \"liquid\", \"gas\", or a formula that is negative in the liquid";
        let fluid = match item.text().map(|word| word.trim().to_lowercase()).as_deref() {
            Ok("liquid") => Formula::constant(-1.0),
            Ok("gas") => Formula::constant(1.0),
            _ => item.formula(&variables).map_err(|fault| fault.help(help))?,
        };
        inflows.push(Inflow { axis, is_high, fluid });
    }
    Ok(inflows)
}
