//! `[[link]]`: springs, lines, joints and given forces.

use glam::DVec3;

use super::error::Result;
use super::formula::Formula;
use super::reader::Item;
use super::types::{Body, Line, Link, LinkKind, Spring, Tank, VectorInTime};
use super::{bodies, ground, symmetry};

/// Each kind, with the keys that it takes besides those of every link.
const KINDS: [(&str, &str); 7] = [
    ("spring", "to point anchor stiffness damping length"),
    ("tether", "to point anchor stiffness damping length"),
    ("mooring", "point anchor stiffness length weight"),
    ("torsion", "to axis stiffness damping stretch"),
    ("hinge", "to point anchor axis stiffness damping stretch"),
    ("slider", "to axis stiffness damping stretch"),
    ("force", "point force moment"),
];
const COMMON: [&str; 4] = ["name", "kind", "body", "release"];

pub(super) fn read(tables: &[Item], tank: Tank, bodies: &[Body]) -> Result<Vec<Link>> {
    let mut links: Vec<Link> = Vec::new();
    for table in tables {
        let link = link(table, tank, bodies)?;
        if links.iter().any(|other| other.name == link.name) {
            return Err(table.key_fault("name", format!("another link is already named `{}`", link.name)));
        }
        links.push(link);
    }
    Ok(links)
}

fn link(table: &Item, tank: Tank, bodies: &[Body]) -> Result<Link> {
    let (name, dimension) = (table.require("name")?.name()?, tank.dimension);
    let word = kind(table, dimension)?;
    let body = bodies::index(&table.require("body")?, bodies)?;
    let to = table.optional("to", |item| bodies::index(item, bodies))?;
    if to == Some(body) {
        return Err(table.key_fault("to", "a link needs two different bodies").help("leave `to` out for the world"));
    }

    let anchor = table.optional("anchor", |item| item.varying_vector(dimension))?;
    let moving_anchor = anchor.clone().and_then(VectorInTime::varying);
    if moving_anchor.is_some() && word == "hinge" {
        return Err(table.key_fault("anchor", "a hinge's anchor cannot move").help("hinge it `to` a body that does"));
    }

    // Both ends, in the world.
    let place = |key, frame: Option<usize>| {
        let given = match key {
            "anchor" => anchor.as_ref().map(|course| course.at(0.0)),
            _ => table.optional(key, |item| item.vector(dimension))?,
        };
        Ok(given.map(|point| frame.map_or(point, |n| bodies[n].to_world(point))))
    };
    let (point, center) = (place("point", Some(body))?, bodies[body].to_world(bodies[body].center_of_mass()));
    let ends = match word {
        "spring" | "tether" | "mooring" => {
            table.require("anchor")?;
            [point, place("anchor", to)?].map(|end| end.unwrap_or(center))
        }
        "hinge" => {
            table.exclusive("point", "anchor")?;
            let missing = || table.fault("a hinge needs a place: a `point` of the body, or an `anchor`");
            [point.or(place("anchor", to)?).ok_or_else(missing)?; 2]
        }
        _ => [point.unwrap_or(center); 2],
    };

    let (span, up) = (ends[0] - ends[1], dimension - 1);
    let line = |line| {
        let length = match line {
            Line::Spring => table.or("length", span.length()).varying()?,
            _ => match table.require("length")? {
                item if item.text().is_ok() => item.varying()?,
                item => Formula::constant(item.positive()?),
            },
        };
        Ok(LinkKind::Line { line, length })
    };
    let kind = match word {
        "spring" => line(Line::Spring)?,
        "tether" => line(Line::Tether)?,
        "mooring" => {
            let bed = ground::bed(ends[0], ends[1], tank, bodies);
            line(Line::Mooring { weight: table.require("weight")?.number()?, up, bed })?
        }
        "torsion" => LinkKind::Torsion,
        "hinge" => LinkKind::Hinge,
        "slider" => LinkKind::Slider,
        _ => force(table, dimension)?,
    };
    if let LinkKind::Line { line: Line::Mooring { weight, .. }, length, .. } = &kind {
        let length = length.at(0.0);
        // The catenary squares these forces, and that must neither overflow nor underflow.
        let is_sane = |force: f64| (1e-100..1e100).contains(&force);
        if !is_sane(weight * length) || !is_sane(table.require("stiffness")?.number()? * length) {
            let cause = "its whole weight, or its `stiffness` times its `length`, is not from 1e-100 to 1e100 N";
            return Err(table.fault(cause).help("`weight` and `stiffness` are in N/m, and `length` is in m"));
        }
    }
    let stretch = match &kind {
        LinkKind::Line { length, .. } => span.length() - length.at(0.0),
        LinkKind::Force { .. } => 0.0,
        LinkKind::Slider => table.value("stretch")?.number()?,
        LinkKind::Torsion | LinkKind::Hinge => table.value("stretch")?.number()?.to_radians(),
    };
    let link = Link {
        name,
        body,
        to,
        point: bodies[body].to_shape(ends[0]),
        anchor: to.map_or(ends[1], |n| bodies[n].to_shape(ends[1])),
        moving_anchor,
        axis: axis(table, &kind, dimension)?,
        spring: spring(table, word)?,
        stretch,
        release: table.optional("release", Item::number)?.unwrap_or(f64::INFINITY),
        share: 1.0,
        kind,
    };
    let ends = if link.kind.is_joint() { [center; 2] } else { ends };
    Ok(Link { share: symmetry::share(&link, bodies, ends, tank), ..link })
}

/// Reads a link's kind, and refuses the keys of other kinds.
fn kind(table: &Item, dimension: usize) -> Result<&'static str> {
    let (word, keys) = table.require("kind")?.choice(&KINDS)?;
    let keys: Vec<_> = keys.split(' ').filter(|&key| key != "axis" || dimension == 3 || word == "slider").collect();
    if let Some((key, _)) = table.entries().find(|(key, _)| !keys.contains(&&**key) && !COMMON.contains(&&**key)) {
        let help = format!("it takes `{}`", keys.join("`, `"));
        return Err(table.key_fault(&key, format!("not a key of a {dimension}D {word}")).help(help));
    }
    Ok(word)
}

fn axis(table: &Item, kind: &LinkKind, dimension: usize) -> Result<DVec3> {
    if !matches!((kind, dimension), (LinkKind::Slider, _) | (LinkKind::Hinge | LinkKind::Torsion, 3)) {
        return Ok(DVec3::Z);
    }
    let item = table.require("axis")?;
    item.vector(dimension)?.try_normalize().ok_or_else(|| item.fault("it has no direction"))
}

fn spring(table: &Item, kind: &str) -> Result<Spring> {
    let optional = |key| table.value(key)?.number();
    let spring = match kind {
        "force" => Spring::default(),
        "mooring" => Spring { stiffness: table.require("stiffness")?.positive()?, damping: 0.0 },
        "tether" => Spring { stiffness: table.require("stiffness")?.positive()?, damping: optional("damping")? },
        _ => Spring { stiffness: optional("stiffness")?, damping: optional("damping")? },
    };
    if matches!(kind, "spring" | "torsion") && spring.stiffness + spring.damping == 0.0 {
        return Err(table.fault("it needs a `stiffness` or a `damping`"));
    }
    Ok(spring)
}

fn force(table: &Item, dimension: usize) -> Result<LinkKind> {
    let formula = Item::formula_in_time;
    let force = table.optional("force", |item| item.per_axis(dimension, formula))?;
    let zero = || Formula::constant(0.0);
    let moment = table.optional("moment", |item| match dimension {
        2 => Ok(vec![zero(), zero(), formula(item)?]),
        _ => item.per_axis(3, formula),
    })?;
    if force.is_none() && moment.is_none() {
        return Err(table.fault("it needs a `force` or a `moment`"));
    }
    let [force, moment] = [force, moment].map(|given| VectorInTime::new(given.unwrap_or_default()).0);
    Ok(LinkKind::Force { force: force.into(), moment: moment.into() })
}
