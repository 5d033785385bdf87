//! The keys of a case.

use std::ops::Bound::{Excluded, Included, Unbounded};

use super::declaration::Kind::*;
use super::declaration::{Bounds, Key, Kind, Need, key};
use crate::case::limits::{COORDINATE, LEVELS};

const NUMBER: Kind = Number(Bounds::ANY);
const POSITIVE: Kind = Number(Bounds::POSITIVE);
const NON_NEGATIVE: Kind = Number(Bounds(Included(0.0), Unbounded));
const VARYING: Kind = Varying(Bounds::ANY);
const VARYING_SIZE: Kind = Varying(Bounds(Included(0.0), Unbounded));
const VECTOR: Kind = Vector(&NUMBER);

const fn from(least: f64, most: f64) -> Kind {
    Number(Bounds(Included(least), Included(most)))
}

const fn up_to(most: f64) -> Kind {
    Number(Bounds(Excluded(0.0), Included(most)))
}

const fn below(limit: f64) -> Kind {
    Number(Bounds(Excluded(0.0), Excluded(limit)))
}

pub fn keys_of(table: &str) -> impl Iterator<Item = &'static Key> {
    KEYS.iter().filter(move |key| key.table() == table)
}

pub fn find(table: &str, name: &str) -> Option<&'static Key> {
    KEYS.iter()
        .find(|key| key.path.starts_with(table) && key.table() == table && key.names().any(|known| known == name))
}

pub static KEYS: &[Key] = &[
    key("title", Text, "Heads the report. It goes above the first table").or("\"\""),

    key("domain", Table, "The tank").required(),
    key("domain.size", Vector(&POSITIVE), "Two lengths for 2D, and three for 3D").unit("m").required(),
    key("domain.origin", VECTOR, "The lowest corner").unit("m").otherwise("zeros"),
    key("domain.gravity", Either(&VARYING_SIZE, &VARYING), "A downward magnitude, or a vector. It may [change in time](records.md#gravity-in-time)").unit("m/s²").or("9.81"),
    key("domain.axisymmetric", Flag, "Whether x is [a radius](open-water.md#axisymmetry)").or("false"),

    key("boundary", Table, "The tank's sides"),
    key("boundary.default", Side, "Every side that is not given").otherwise("\"no-slip\", or \"slip\" with waves or a beach"),
    key("boundary.SIDE", Side, "One side. Periodic sides come in pairs. A velocity is in m/s, and may say [which fluid comes in](records.md#what-flows-in)").otherwise("the default"),

    key("grid", Table, "The adaptive mesh").required(),
    key("grid.cells", Vector(&Whole(2, 1 << 20)), "The cells along each axis, on the finest level").required(),
    key("grid.levels", Whole(1, LEVELS), "1 is uniform, and each further level halves the cell size").otherwise("[as many as pay](case.md#levels)"),
    key("grid.impact_levels", Whole(0, 8), "Levels beyond that of `cells`, which [follow impacts](mesh.md#impact-levels) on hulls and walls").or("0").needs(Need::Surface),
    key("grid.buffer", Whole(3, 64), "The cells that are refined around everything that is tagged. The flow crosses two between regrids").or("3").needs(Need::Levels),
    key("grid.surface", Choice(&["everywhere", "near-bodies"]), "Whether the surface and the hulls are on the finest level everywhere, or [where the error asks for it](mesh.md)").otherwise("\"near-bodies\", or \"everywhere\" with the paper's scheme").needs(Need::Levels),
    key("grid.vorticity", POSITIVE, "Cells with more go to the finest level").unit("1/s").needs(Need::Levels),
    key("grid.wake", Flag, "Whether the fine levels [follow the wake](turbulence.md#wakes)").otherwise("true with a turbulence model and a body").needs(Need::Levels),
    key("grid.refine", Tables(1000), "Boxes that are always refined").needs(Need::Levels),
    key("grid.refine.min", VECTOR, "The lowest corner").unit("m").required(),
    key("grid.refine.max", VECTOR, "The highest corner. The box must overlap the domain").unit("m").required(),
    key("grid.refine.level", Whole(1, LEVELS), "1 is the coarsest. More than `grid.levels` is capped, with a warning").otherwise("the finest"),

    key("liquid", Table, "The heavier fluid, and how both start"),
    key("liquid.density", POSITIVE, "The liquid's density").unit("kg/m³").or("1000.0"),
    key("liquid.viscosity", NON_NEGATIVE, "Its dynamic viscosity").unit("Pa s").or("0.001"),
    key("liquid.surface_tension", NON_NEGATIVE, "The tension of its surface").unit("N/m").or("0.0").needs(Need::Surface),
    key("liquid.level", NUMBER, "The height of a flat surface").unit("m"),
    key("liquid.region", Formula, "Instead of `level`, a formula that is negative in the liquid. Without either, all is liquid"),
    key("liquid.velocity", Vector(&Formula), "The initial velocity of both fluids").unit("m/s").otherwise("zeros"),
    key("liquid.current", VECTOR, "A horizontal current of both fluids. It needs no waves").unit("m/s"),

    key("liquid.sound_speed", POSITIVE, "It makes the liquid [compressible](compressibility.md#the-liquid)").unit("m/s"),
    key("liquid.vapour_pressure", NON_NEGATIVE, "The absolute pressure at which it [cavitates](compressibility.md#the-liquid)").unit("Pa").otherwise("water's 2339 with a compressible gas, and else none"),
    key("gas", Table, "The lighter fluid"),
    key("gas.density", POSITIVE, "The gas's density").unit("kg/m³").or("1.2").needs(Need::Surface),
    key("gas.viscosity", NON_NEGATIVE, "Its dynamic viscosity").unit("Pa s").or("1.8e-5").needs(Need::Surface),

    key("gas.compressible", Flag, "Whether it is [a polytropic gas](compressibility.md#the-gas)").otherwise("true with the fast scheme").needs(Need::Surface),
    key("gas.pressure", POSITIVE, "The absolute pressure at which outputs read zero").unit("Pa").or("101325.0"),
    key("gas.gamma", from(1.0, 2.0), "The polytropic exponent. 1 is isothermal").or("1.4").needs(Need::Surface),
    key("gas.start", Choice(&["uniform", "balanced"]), "Whether all of it starts at `pressure`, or each pocket in balance with the liquid").otherwise("\"uniform\" if `compressible` is given, and else \"balanced\"").needs(Need::CompressibleGas),

    key("turbulence", Table, "What the grid does not resolve"),
    key("turbulence.model", Choice(&["none", "les"]), "[Large-eddy simulation](turbulence.md), with a wall law").or("\"none\""),
    key("turbulence.roughness", NON_NEGATIVE, "The equivalent sand roughness of the no-slip sides").unit("m").or("0.0").needs(Need::Turbulence),

    key("waves", Table, "[Waves](open-water.md#waves) that come from one side"),
    key("waves.kind", Choice(&["linear", "stokes", "irregular", "stream", "solitary", "record"]), "[The theory](open-water.md#waves)").otherwise("\"stream\", or \"stokes\" where that is as good"),
    key("waves.height", POSITIVE, "From trough to crest, or the significant height. All but a record need it").unit("m"),
    key("waves.period", POSITIVE, "At a fixed point, or of the spectrum's peak. All but a record and a solitary wave need it").unit("s"),
    key("waves.file", Text, "With \"record\", [the surface's height](records.md#waves-from-a-record) in time"),
    key("waves.column", Column, "Of that file").otherwise("the only one beside the times"),
    key("waves.start", Choice(&["calm", "developed"]), "Whether they grow from still water, or [fill the tank at t = 0](open-water.md#a-developed-start)").or("\"calm\""),
    key("waves.phase", NUMBER, "How far through their period they are at t = 0. With 0 a crest is at `position`").unit("degrees").or("0.0"),
    key("waves.position", Either(&NUMBER, &NUMBER), "x, or in 3D x and y, of a crest at t = 0, or of a record's gauge").unit("m").otherwise("[by the kind](open-water.md#waves)"),
    key("waves.side", Choice(&["x_min", "x_max", "y_min", "y_max"]), "Where they come from").or("\"x_min\""),
    key("waves.heading", Number(Bounds(Excluded(-90.0), Excluded(90.0))), "In 3D, counter-clockwise from that side's normal").unit("degrees").or("0.0"),
    key("waves.zone", POSITIVE, "The width of the strip that makes them. It also absorbs what comes back").unit("m").otherwise("a wavelength"),
    key("waves.ramp", POSITIVE, "The time that they take to grow").unit("s").otherwise("two periods"),
    key("waves.peakedness", from(1.0, 20.0), "With \"irregular\", JONSWAP's γ").or("3.3"),
    key("waves.seed", Whole(0, u32::MAX), "With \"irregular\", the same seed gives the same sea").or("1"),

    key("beach", Table, "Strips that absorb waves"),
    key("beach.SIDE", POSITIVE, "The width of an [absorbing strip](open-water.md#beaches) along that side").unit("m"),

    // Each keeps a file open, and a process is usually allowed 1024.
    key("body", Tables(500), "Rigid bodies"),
    key("body.name", Text, "Up to 64 letters, digits, `-` and `_`, and not `-` first").otherwise("`body`, `body2`, ..."),
    key("body.shape", Choice(&["circle", "sphere", "box", "wedge", "cone", "cylinder", "polygon", "mesh", "seabed"]), "It says which sizes the body needs").required(),
    key("body.diameter", POSITIVE, "Of a circle, sphere, cone or cylinder").unit("m"),
    key("body.size", Vector(&POSITIVE), "Of a box").unit("m"),
    key("body.width", POSITIVE, "Of a wedge").unit("m"),
    key("body.deadrise", below(90.0), "Of a wedge or a cone").unit("degrees"),
    key("body.length", POSITIVE, "Of a 3D wedge, along y, or of a cylinder, along z").unit("m"),
    key("body.points", List(&Vector(&from(-COORDINATE, COORDINATE))), "The corners of a polygon, or points of a seabed").unit("m"),
    key("body.file", Text, "[A mesh or a polygon](geometry.md#meshes-and-polygons), or [a seabed](geometry.md#seabeds), relative to the case file"),
    key("body.scale", from(1e-9, 1e9), "The length of a unit of `file` or `points`").unit("m").otherwise("1, or the unit in the file's headings"),
    key("body.mirror", Choice(&["x", "y", "z"]), "The file holds [half the shape](geometry.md#half-shapes), which is mirrored in the plane where this is 0"),
    key("body.thickness", POSITIVE, "The mesh or polygon is the middle of [a shell](geometry.md#shells) so thick, and nothing is closed").unit("m"),
    key("body.porosity", Number(Bounds(Included(0.0), Excluded(1.0))), "The open share of [a perforated plate](geometry.md#perforated-plates)").or("0.0"),
    key("body.flooded", Flag, "Whether [hollows](geometry.md#hollows) that the water cannot reach start full to `liquid.level`").otherwise("false if anything is free"),
    key("body.fill", NUMBER, "The height of liquid in its hollows, sealed ones too, in the shape's frame").unit("m"),
    key("body.position", VECTOR, "Of the shape's origin. All but a seabed need it").unit("m"),
    key("body.angle", Either(&NUMBER, &NUMBER), "Counter-clockwise in 2D. In 3D three turns, about the fixed x, then y, then z").unit("degrees").otherwise("0"),
    key("body.velocity", VECTOR, "Of the centre of mass").unit("m/s").otherwise("zeros"),
    key("body.angular_velocity", Either(&NUMBER, &NUMBER), "One in 2D, and three in 3D").unit("rad/s").otherwise("0"),
    key("body.density", POSITIVE, "Of a uniform body. One with anything free needs this or `mass`").unit("kg/m³"),
    key("body.mass", POSITIVE, "Instead of `density`").unit("kg"),
    key("body.inertia", Tensor, "With `mass`, about the centre of mass and the shape's axes. One in 2D. Off its diagonal a matrix has minus the products, as in −∫xy dm").unit("kg m²").otherwise("a uniform body's"),
    key("body.center_of_mass", VECTOR, "With `mass`, in the shape's frame").unit("m").otherwise("a uniform body's"),
    key("body.span", POSITIVE, "With `mass`, in 2D. `mass` and `inertia` are divided by it").unit("m").or("1.0"),
    key("body.free", List(&Choice(&["x", "y", "z", "rx", "ry", "rz"])), "The degrees of freedom that the loads move. In 2D there are \"x\", \"y\" and \"rz\"").otherwise("all that are not prescribed"),
    key("body.prescribed", Formulas, "Velocities of degrees of freedom, such as `{ x = \"0.1*cos(2*pi*t)\" }`").unit("m/s or rad/s"),
    key("body.motion", Text, "A file of [recorded displacements](records.md#a-recorded-motion)"),
    key("body.release", NON_NEGATIVE, "Until then, what is free is locked").unit("s").otherwise("0"),
    key("body.whole", Flag, "Whether a body with nothing free that a [plane of symmetry](bodies.md#walls-and-symmetry) halves reports the loads on all of it").otherwise("false"),
    key("body.roughness", NON_NEGATIVE, "Its equivalent sand roughness, for [the wall law](turbulence.md#the-wall-law)").unit("m").or("0.0").needs(Need::Sharp),
    key("body.restitution", from(0.0, 1.0), "In a [contact](bodies.md#contact)").otherwise("the other body's, or 0"),
    key("body.friction", NON_NEGATIVE, "Coulomb's coefficient in a contact").otherwise("the other body's, or 0.5"),

    key("link", Tables(1000), "Springs, lines, joints and forces on bodies"),
    key("link.name", Text, "Of its columns in `links.csv`").required(),
    key("link.kind", Choice(&["spring", "tether", "mooring", "torsion", "hinge", "slider", "force"]), "It says which keys the link takes").required(),
    key("link.body", Text, "The name of the body that it acts on").required(),
    key("link.to", Text, "A second body, which gets the reaction").otherwise("the world"),
    key("link.point", VECTOR, "Where it acts, in the frame of `body`'s shape").unit("m").otherwise("the centre of mass"),
    key("link.anchor", Vector(&VARYING), "Its other end, in the world or in the frame of `to`'s shape. It may be outside the domain, and a line's may [move](records.md#winches-and-cranes)").unit("m"),
    key("link.axis", VECTOR, "A direction in the world at the start. It turns with `to`"),
    key("link.stiffness", NON_NEGATIVE, "A line's is EA over its length").unit("N/m or N m/rad").or("0.0"),
    key("link.damping", NON_NEGATIVE, "Of a linear damper beside the spring").unit("N s/m or N m s/rad").or("0.0"),
    key("link.length", VARYING_SIZE, "Unstretched").unit("m").otherwise("a spring's at the start"),
    key("link.stretch", NUMBER, "At the start: a slider's in metres, and any other's in degrees").unit("m or degrees").or("0.0"),
    key("link.weight", POSITIVE, "Of a mooring line in the liquid").unit("N/m"),
    key("link.force", Vector(&Formula), "[Formulas](case.md#formulas) in `t`").unit("N"),
    key("link.moment", Either(&Formula, &Formula), "One formula in 2D, and three in 3D").unit("N m"),
    key("link.release", POSITIVE, "The link lets go then").unit("s").otherwise("never"),

    key("table", Tables(100), "Records that formulas may call"),
    key("table.name", Text, "Any formula may then call `name(t)`. Letters, digits and `_`, with a letter first").required(),
    key("table.file", Text, "[The record](records.md), relative to the case file").required(),
    key("table.column", Column, "Of its values").otherwise("the only one beside the times"),
    key("table.interpolation", Choice(&["smooth", "linear"]), "[The curve](records.md#the-curve-through-the-rows) between its rows").or("\"smooth\""),

    key("vent", Tables(100), "Orifices from a pocket of gas to the outside air"),
    key("vent.name", Text, "Of its columns in `vents.csv`").required(),
    key("vent.body", Text, "The name of the body that it is in").otherwise("the world"),
    key("vent.position", VECTOR, "Of its inner mouth, in the frame of `body`'s shape").unit("m").required(),
    key("vent.area", POSITIVE, "Of the whole orifice. In a plane 2D case it is that for a metre of span").unit("m²").required(),
    key("vent.discharge", up_to(1.0), "The coefficient of discharge").or("0.61"),
    key("coupling", Table, "How bodies and fluids act on each other"),
    key("coupling.method", Choice(&["sharp", "brinkman", "immersed-boundary"]), "[How bodies and fluids act on each other](couplings.md)").or("\"sharp\"").needs(Need::Body),
    key("coupling.permeability", POSITIVE, "With \"brinkman\", the K of the penalty force (u_body − u)/K").unit("m³ s/kg").otherwise("time step / density").needs(Need::Body),
    key("coupling.kernel", Choice(&["4-point", "3-point", "b-spline"]), "With \"immersed-boundary\"").or("\"4-point\"").needs(Need::Body),

    key("time", Table, "The length of the run, and of its steps").required(),
    key("time.end", POSITIVE, "The run finishes then").unit("s").required(),
    key("time.scheme", Choice(&["fast", "paper"]), "[How a step is taken](numerics.md). A case with bodies must use its coupling's scheme").otherwise("\"fast\", but \"paper\" for bodies with the paper's couplings"),
    key("time.courant", up_to(0.8), "With \"fast\", the cells that the liquid crosses along any axis in a step. A body near the surface crosses 5/12 of that").or("0.6"),
    key("time.cfl", up_to(0.5), "The cells that either fluid or a body crosses in a step, summed over the axes, with a warning above 1/3. With \"fast\" it is another name for `courant`").or("0.3"),
    key("time.max_step", POSITIVE, "The longest step").unit("s"),
    key("time.step", POSITIVE, "A fixed step, instead of `courant`, `cfl` and `max_step`").unit("s"),
    key("time.max_steps", Whole(1, u32::MAX), "The run finishes after this many"),
    key("time.cycles", Whole(1, 10), "Fixed-point cycles a step").otherwise("1 with \"fast\", 2 with \"paper\""),
    key("time.skip_flight", Flag, "Whether to [move the bodies without the flow](bodies.md#skipping-the-flight) until one nears the liquid").or("false").needs(Need::Body),
    key("time.tolerance", below(0.01), "A pressure solve stops when the largest divergence times the step is below it").otherwise("1e-4 with \"fast\", 1e-5 with \"paper\""),

    key("output", Table, "What is written, and when"),
    key("output.every", NON_NEGATIVE, "The time between field files, or 0 for none").unit("s").otherwise("`end`/50"),
    key("output.fields", List(&Choice(&["velocity", "pressure", "liquid", "solid", "density", "vorticity", "eddy_viscosity"])), "What a field file holds").otherwise("all that the case has"),
    key("output.format", Choice(&["vtkhdf", "chombo"]), "For ParaView, or [for yt and VisIt](outputs.md#chombo-frames)").or("\"vtkhdf\""),
    key("output.pictures", Whole(0, 10_000), "The [animation](outputs.md#report-and-animation) has this many after the first, and 0 makes none").or("60"),
    key("output.filter", POSITIVE, "The cutoff of [the filter](design-loads.md#the-filter) for the filtered figures. The series stay raw").unit("Hz"),
    key("output.start", NON_NEGATIVE, "The summary's [extremes and statistics](design-loads.md#extremes-and-statistics) count from this time").unit("s").or("0"),
    key("output.checkpoint_minutes", NON_NEGATIVE, "The wall time between [checkpoints](cluster.md#checkpoints), or 0 for no timer").unit("minutes").or("10"),
    key("output.wall_minutes", NON_NEGATIVE, "The wall time after which a job writes a checkpoint and stops, or 0 for no limit").unit("minutes").or("0"),

    key("probe", Tables(10_000), "Readings at points, for `probes.csv`"),
    key("probe.name", Text, "As for a body. It is not `t`, nor another probe's column (a velocity has `NAME_x`, ...)").required(),
    key("probe.kind", Choice(&["pressure", "velocity", "surface", "acceleration"]), "What it reads. \"surface\" is the liquid's height, and \"acceleration\" [an accelerometer](design-loads.md#accelerometers)").required(),
    key("probe.position", List(&NUMBER), "In the domain at the start. A surface probe may leave out the last coordinate").unit("m").required(),
    key("probe.body", Text, "The name of a body that carries the probe. `position` is then in its shape's frame"),

    key("panels", Tables(100), "Meshes on whose elements the pressure is written"),
    key("panels.name", Text, "Of their folder").required(),
    key("panels.body", Text, "The name of the body that they lie on").required(),
    key("panels.file", Text, "[A mesh of its surface](design-loads.md#panel-loads), in the frame of its shape: STL, OBJ or `.inp`"),
    key("panels.points", List(&Vector(&from(-COORDINATE, COORDINATE))), "In 2D, in place of `file`: [a polyline](design-loads.md#panels-in-2d) whose segments are the panels").unit("m"),
    key("panels.set", Either(&Text, &Text), "The names of the [element sets](design-loads.md#structural-decks) that take pressure").otherwise("the wetted shell"),
    key("panels.scale", from(1e-9, 1e9), "The length of a unit of that file").unit("m").or("1.0"),
    key("panels.every", POSITIVE, "The time between the rows of their series. It does not change the steps").unit("s").otherwise("`end`/100"),
];
