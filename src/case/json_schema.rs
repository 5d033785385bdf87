//! A JSON schema of the case file, for editors. Its keys are those of `schema`; this adds their types and meanings.

use serde_json::{Map, Value, json};

use super::schema::TABLES;

/// Each key as `--set` spells it without a name, its type, and its meaning. A type is one of [`type_of`], the words to
/// choose from, or several of those with `|` between them. `[..]` is a list, and `!` marks a key without a default.
const KEYS: &str = "
title                      text                  Heads the report
domain                     table!                The tank
domain.size                vector!               Lengths in m: two for 2D, three for 3D. The last axis points up
domain.origin              vector                The lowest corner, m (zeros)
domain.gravity             non-negative|vector   A downward magnitude or a vector, m/s² (9.81)
domain.axisymmetric        flag                  Whether x is a radius (false)
boundary                   table                 The tank's sides
boundary.default           side                  Every side that is not given (no-slip)
boundary.x_min             side                  The side at the lowest x
boundary.x_max             side                  The side at the highest x
boundary.y_min             side                  The side at the lowest y
boundary.y_max             side                  The side at the highest y
boundary.z_min             side                  The side at the lowest z, in 3D
boundary.z_max             side                  The side at the highest z, in 3D
grid                       table!                The adaptive mesh
grid.cells                 [count]!              Cells along each axis, on the finest level
grid.levels                count                 1 is uniform, and each halves the cell size (as many as pay)
grid.buffer                count                 Cells that are refined around everything that is tagged (3)
grid.vorticity             positive              Cells with more go to the finest level, 1/s
grid.surface               everywhere,near-bodies  Where the liquid's surface is on the finest level (everywhere)
grid.refine                [table]               Boxes that are always refined
grid.refine.min            vector!               The lowest corner, m
grid.refine.max            vector!               The highest corner, m
grid.refine.level          count                 1 is the coarsest (the finest)
liquid                     table                 The heavier fluid, and how both start
liquid.density             positive              kg/m³ (1000)
liquid.viscosity           non-negative          Pa s (1e-3)
liquid.surface_tension     non-negative          N/m (0)
liquid.level               number                The height of a flat surface, m. Without it or a region, all is liquid
liquid.region              formula               A formula in x, y, z that is negative in the liquid
liquid.velocity            [formula]             The initial velocity of both fluids, m/s (at rest)
liquid.current             vector                A horizontal current of both fluids, m/s (none)
gas                        table                 The lighter fluid
gas.density                positive              kg/m³ (1.2)
gas.viscosity              non-negative          Pa s (1.8e-5)
waves                      table                 Waves that come from one side
waves.kind                 linear,stokes,irregular  The theory: Stokes' is of fifth order, and irregular is JONSWAP (stokes)
waves.height               positive!             Trough to crest, or the significant height, m
waves.period               positive!             At a fixed point, or of the spectrum's peak, s
waves.side                 x_min,x_max,y_min,y_max  Where they come from (x_min)
waves.heading              number                In 3D, degrees counter-clockwise from that side's normal (0)
waves.zone                 positive              The length of the zone that makes them, m (a wavelength)
waves.ramp                 positive              The time that they take to grow, s (two periods)
waves.peakedness           positive              With irregular, JONSWAP's gamma (3.3)
waves.seed                 whole                 With irregular, chooses the phases (1)
beach                      table                 Zones that absorb waves
beach.x_min                positive              The length of one at the lowest x, m
beach.x_max                positive              The length of one at the highest x, m
beach.y_min                positive              The length of one at the lowest y, m
beach.y_max                positive              The length of one at the highest y, m
beach.z_min                positive              The depth of one at the lowest z, in 3D, m
beach.z_max                positive              The depth of one at the highest z, in 3D, m
body                       [table]               Rigid bodies
body.name                  text                  Letters, digits, - and _ (body, body2, ...)
body.shape                 circle,sphere,box,wedge,cone,cylinder,polygon,mesh!  The shape, which says what sizes it needs
body.diameter              positive              Of a circle, sphere, cone or cylinder, m
body.size                  vector                Of a box, m
body.width                 positive              Of a wedge, m
body.deadrise              positive              Of a wedge or cone, degrees
body.length                positive              Of a 3D wedge or a cylinder, m
body.points                [vector]              The corners of a polygon, m
body.file                  text                  A mesh's STL or OBJ file, or a polygon's two columns; relative to the case
body.scale                 positive              Metres in a unit of the file (1)
body.position              vector!               Of the shape's origin, m
body.angle                 number|vector         Degrees: counter-clockwise in 2D; about x, y, z in turn in 3D (0)
body.velocity              vector                Of the centre of mass, m/s (zeros)
body.angular_velocity      number|vector         rad/s (0)
body.density               positive              Of a uniform body, kg/m³; instead of a mass
body.mass                  positive              kg; instead of a density
body.inertia               positive|vector       About the centre of mass, kg m² (a uniform body's)
body.center_of_mass        vector                In the shape's frame, m (a uniform body's)
body.span                  positive              In 2D, divides a given mass and inertia, m (1)
body.free                  [x,y,z,rx,ry,rz]      Degrees of freedom that the loads move (all that are not prescribed)
body.prescribed            formulas              Velocities of degrees of freedom, as formulas in t
body.release               non-negative          Its free degrees of freedom are locked until this time, s (0)
body.restitution           non-negative          In a contact, from 0 to 1 (the other body's, or 0)
body.friction              non-negative          Coulomb's coefficient in a contact (the other body's, or 0.5)
body.whole                 flag                  Whether a body with nothing free that a slip wall halves reports the loads on all of it (false)
link                       [table]               Springs, lines, joints and forces on bodies
link.name                  text!                 Of its columns in links.csv
link.kind                  spring,tether,mooring,torsion,hinge,slider,force!  The kind, which says what keys it takes
link.body                  text!                 The name of the body that it acts on
link.to                    text                  The name of a second body (the world)
link.point                 vector                Where it acts, in the frame of the body's shape, m (the centre of mass)
link.anchor                vector                Its other end, in the world or in the frame of the second body's shape, m
link.axis                  vector                Of a slider, or a 3D hinge or torsion spring; in the world at the start
link.stiffness             non-negative          N/m, or N m/rad (0)
link.damping               non-negative          N s/m, or N m s/rad (0)
link.length                non-negative          Of an unstretched line, m (for a spring, the distance at the start)
link.stretch               number                At the start: a slider's in m, a hinge's or torsion spring's in degrees (0)
link.weight                positive              Of a mooring line in the liquid, N/m
link.force                 [formula]             Formulas in t, N
link.moment                formula|[formula]     Formulas in t, N m
link.release               positive              The time at which it lets go, s (never)
coupling                   table                 How bodies and fluids act on each other
coupling.method            sharp,brinkman,immersed-boundary  The coupling (sharp)
coupling.permeability      positive              With brinkman, m³ s/kg (time step over density)
coupling.kernel            4-point,3-point,b-spline  With immersed-boundary (4-point)
time                       table!                The length of the run, and of its steps
time.end                   positive!             s
time.scheme                fast,paper            One projection a step, or the paper's cycles (fast, but paper with the paper's couplings)
time.courant               positive              The fast scheme's Courant number on each axis, in the liquid; at most 0.8 (0.6)
time.cfl                   positive              Instead, the Courant number summed over the axes; at most 0.5 (0.3 with the paper's scheme)
time.max_step              positive              The longest step, s
time.step                  positive              A fixed step instead of courant, cfl and max_step, s
time.max_steps             count                 The run finishes after this many
time.cycles                count                 Fixed-point cycles a step (1, or 2 with the paper's scheme)
time.tolerance             positive              A pressure solve stops when max |div u| dt is below it (1e-5)
output                     table                 What is written, and when
output.every               non-negative          Seconds between field files, or 0 for none (a fiftieth of the run)
output.fields              [velocity,pressure,liquid,solid,density,vorticity]  What a field file holds (all)
output.format              vtkhdf,chombo         For ParaView, or for yt and VisIt (vtkhdf)
output.pictures            whole                 Pictures in the animation after the first, or 0 for none (60)
output.checkpoint_minutes  non-negative          Wall time between checkpoints, or 0 for no timer (10)
output.wall_minutes        non-negative          Wall time after which a job stops with a checkpoint, or 0 for none (0)
probe                      [table]               Readings at points, for probes.csv
probe.name                 text!                 Of its column
probe.kind                 pressure,velocity,surface!  What it reads; surface is the height of the liquid
probe.position             [number]!             m; in the shape's frame if a body carries it
probe.body                 text                  The name of a body that carries it
";

pub fn json_schema() -> Value {
    let mut schema = json!({ "$schema": "http://json-schema.org/draft-07/schema#", "title": "Plunge case" });
    schema.as_object_mut().into_iter().for_each(|schema| schema.extend(table("")));
    schema
}

/// The key, type and meaning of each row of [`KEYS`].
fn rows() -> impl Iterator<Item = (&'static str, &'static str, &'static str)> {
    KEYS.lines().filter_map(|line| {
        let (key, rest) = line.split_once(' ')?;
        rest.trim_start().split_once(' ').map(|(kind, meaning)| (key, kind, meaning.trim_start()))
    })
}

/// The keys that the reader knows in a table, each with its whole path.
fn keys_of(table: &str) -> impl Iterator<Item = (&'static str, String)> {
    let keys = TABLES.iter().filter(move |(name, _)| *name == table).flat_map(|(_, keys)| keys.split(' '));
    keys.map(move |key| (key, if table.is_empty() { key.into() } else { format!("{table}.{key}") }))
}

fn table(name: &str) -> Map<String, Value> {
    let (mut properties, mut required) = (Map::new(), Vec::new());
    for (key, path) in keys_of(name) {
        let mut property = json!({});
        if let Some((_, kind, meaning)) = rows().find(|(known, ..)| *known == path) {
            required.extend(kind.ends_with('!').then_some(key));
            property = type_of(kind.trim_end_matches('!'), &path);
            property["description"] = meaning.into();
        }
        properties.insert(key.into(), property);
    }
    let entries = [
        ("type", "object".into()),
        ("properties", properties.into()),
        ("required", required.into()),
        ("additionalProperties", false.into()),
    ];
    entries.into_iter().map(|(key, value)| (key.into(), value)).collect()
}

fn type_of(kind: &str, path: &str) -> Value {
    if kind.contains('|') {
        return json!({ "anyOf": kind.split('|').map(|kind| type_of(kind, path)).collect::<Vec<_>>() });
    }
    if let Some(item) = kind.strip_prefix('[').and_then(|kind| kind.strip_suffix(']')) {
        return json!({ "type": "array", "items": type_of(item, path) });
    }
    match kind {
        "table" => table(path).into(),
        "text" => json!({ "type": "string" }),
        "flag" => json!({ "type": "boolean" }),
        "number" => json!({ "type": "number" }),
        "positive" => json!({ "type": "number", "exclusiveMinimum": 0 }),
        "non-negative" => json!({ "type": "number", "minimum": 0 }),
        "count" => json!({ "type": "integer", "minimum": 1 }),
        "whole" => json!({ "type": "integer", "minimum": 0 }),
        "vector" => json!({ "type": "array", "items": type_of("number", path), "minItems": 2, "maxItems": 3 }),
        "formula" => json!({ "type": ["number", "string"] }),
        "formulas" => json!({ "type": "object", "additionalProperties": type_of("formula", path) }),
        "side" => {
            let velocity = json!({ "velocity": type_of("[formula]", path) });
            let moving = json!({ "type": "object", "properties": velocity, "additionalProperties": false });
            json!({ "anyOf": [type_of("no-slip,slip,periodic,open", path), moving] })
        }
        words => json!({ "enum": words.split(',').collect::<Vec<_>>() }),
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    #[test]
    fn the_schema_describes_exactly_the_keys_that_the_reader_knows() {
        let known: BTreeSet<_> = TABLES.iter().flat_map(|(table, _)| keys_of(table)).map(|(_, path)| path).collect();
        let described: BTreeSet<_> = rows().map(|(key, ..)| key.to_owned()).collect();
        let odd: Vec<_> = known.symmetric_difference(&described).collect();
        assert!(odd.is_empty(), "{odd:?} must be both in `TABLES` and in `KEYS`");
    }

    #[test]
    fn every_table_of_the_reader_is_a_table_of_the_schema() {
        for (name, _) in TABLES.iter().filter(|(name, _)| !name.is_empty()) {
            assert!(rows().any(|(key, kind, _)| key == *name && kind.contains("table")), "{name}");
        }
    }
}
