//! `[[probe]]`.

use std::collections::HashSet;

use super::bodies;
use super::error::Result;
use super::reader::Item;
use super::types::{AXES, Body, Domain, Probe, ProbeKind};

pub(super) fn read(tables: &[Item], dimension: usize, domain: &Domain, bodies: &[Body]) -> Result<Vec<Probe>> {
    let mut probes: Vec<Probe> = Vec::new();
    let (mut names, mut taken) = (HashSet::new(), HashSet::new());
    for table in tables {
        let probe = probe(table, dimension, domain, bodies)?;
        if !names.insert(probe.name.clone()) {
            return Err(table.key_fault("name", format!("another probe is already named `{}`", probe.name)));
        }
        let columns = match probe.kind.is_vector() {
            true => AXES[..dimension].iter().map(|axis| format!("{}_{axis}", probe.name)).collect(),
            false => vec![probe.name.clone()],
        };
        if let Some(column) = columns.iter().find(|column| taken.contains(*column)) {
            return Err(table.key_fault("name", format!("probes.csv already has a column `{column}`")));
        }
        taken.extend(columns);
        probes.push(probe);
    }
    Ok(probes)
}

fn probe(table: &Item, dimension: usize, domain: &Domain, bodies: &[Body]) -> Result<Probe> {
    use ProbeKind::*;
    let name = table.require("name")?.name()?;
    if name == "t" {
        return Err(table.key_fault("name", "`t` is the time column of probes.csv"));
    }
    let kind = table.require("kind")?.choice(&[Pressure, Velocity, Surface, Acceleration])?;
    let body = table.optional("body", |item| bodies::index(item, bodies))?;

    let item = table.require("position")?;
    if kind == Acceleration {
        table.require("body").map_err(|fault| fault.help("an accelerometer rides on a body"))?;
        return Ok(Probe { name, kind, position: item.vector(dimension)?, body });
    }
    let omits_height = kind == Surface && item.list().is_ok_and(|list| list.len() == dimension - 1);
    let axes = dimension - usize::from(omits_height);
    let mut position = item.vector(axes)?;
    if omits_height && body.is_none() {
        position[axes] = domain.origin[axes];
    }
    let start = body.map_or(position, |index| bodies[index].to_world(position));
    let offset = start - domain.origin;
    match (0..axes).find(|&axis| !(-domain.slack()..=domain.size[axis] + domain.slack()).contains(&offset[axis])) {
        Some(axis) => {
            let frame = if body.is_some() { "; with `body`, the position is in the shape's frame" } else { "" };
            Err(item.fault("the probe is outside the domain").help(domain.describe_axis(axis) + frame))
        }
        None => Ok(Probe { name, kind, position, body }),
    }
}
