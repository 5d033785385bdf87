//! Whether a body suits the tank, the grid and the coupling.

use glam::DVec3;

use super::error::Result;
use super::limits;
use super::reader::Item;
use super::types::{AXES, Body, Boundary, Case, Contents, Coupling, Freedom, InitialLiquid, Mass};
use crate::geometry::triangles::area;
use crate::geometry::{Midsurface, Place, Shape};

/// A body's loads can be trusted if it is at least so many cells thick.
const RESOLVED: f64 = 4.0;
/// A file's shape that is this many times as large as the tank on every axis is more likely in other units than a bed.
const VAST: f64 = 5.0;
/// A dropped body has bobbed up and slowed down after this many times sqrt(size / g).
const SETTLING: f64 = 20.0;

/// A porous body is no plate if it is thicker than so many cells, and than this share of its width.
const PLATE_CELLS: f64 = 2.0;
const PLATE_SHARE: f64 = 0.05;

const WALL: f64 = 2.0 * Midsurface::HALF_THICKNESS;
const TRUE_MASS: &str = "its mass and its buoyancy are the true ones";

pub(super) fn check(table: &Item, body: &Body, case: &Case) -> Result<()> {
    check_bounds(table, body, case)?;
    check_porosity(table, body, case)?;
    check_resolution(table, body, case)?;
    check_facets(table, body, case)?;
    check_fill(table, body, case)?;
    check_weight(table, body, case);
    check_rest(table, body, case);
    Ok(())
}

fn check_bounds(table: &Item, body: &Body, case: &Case) -> Result<()> {
    let domain = &case.domain;
    let (min, max) = body.shape.bounds(body.position, body.orientation);
    let (low, high, slack) = (domain.origin, domain.origin + domain.size, domain.slack());
    let extents = |axis: usize| {
        format!("the body reaches from {} to {}, and ", min[axis] as f32, max[axis] as f32)
            + &domain.describe_axis(axis)
    };
    let is_periodic = |axis: usize| matches!(case.boundary[axis][0], Boundary::Periodic);

    // A held body may be larger than the tank: it is then a floor, a ramp or a piston.
    let room = DVec3::select(body.mirrors, 2.0 * domain.size, domain.size) + slack;
    let too_long: Vec<_> = (0..case.dimension).filter(|&axis| max[axis] - min[axis] > room[axis]).collect();
    let is_vast = (0..case.dimension).all(|axis| max[axis] - min[axis] > VAST * room[axis]);
    let has_doubtful_unit = is_vast && matches!(body.shape, Shape::Faceted(_)) && table.get("scale").is_none();
    let is_too_large = if body.has_free_axis() { !too_long.is_empty() } else { has_doubtful_unit };
    if is_too_large || too_long.len() == case.dimension && fills(body, case) {
        let by =
            |size: DVec3| (0..case.dimension).map(|a| (size[a] as f32).to_string()).collect::<Vec<_>>().join(" x ");
        let cause = format!("the body is larger than the tank: {} m against {} m", by(max - min), by(domain.size));
        let help = match body.shape {
            Shape::Faceted(_) => {
                let scale = table.or("scale", 1.0).number()?;
                let most = scale * too_long.iter().map(|&a| room[a] / (max - min)[a]).fold(1.0, f64::min);
                let is_meant = has_doubtful_unit && !body.has_free_axis();
                advice_on_scale(most) + if is_meant { "; or say `scale = 1` if it is a bed, in metres" } else { "" }
            }
            _ => extents(too_long[0]) + "; lengths are in metres",
        };
        return Err(table.fault(cause).help(help));
    }
    // STL files have single precision, so a mesh may overlap a side by its rounding.
    let rounding = if let Shape::Faceted(_) = body.shape { 1e-3 * case.cell() } else { 0.0 };
    let position = table.or("position", vec![0.0; case.dimension]);
    if let Some(axis) = (0..case.dimension).find(|&axis| max[axis] <= low[axis] || min[axis] >= high[axis]) {
        return Err(position.fault("the body is outside the tank").help(extents(axis)));
    }
    for axis in (0..case.dimension).filter(|&axis| body.has_free_axis() && !is_periodic(axis)) {
        for (side, overlap) in [("min", low[axis] - min[axis]), ("max", max[axis] - high[axis])] {
            if overlap > slack + rounding && !(body.mirrors.test(axis) && overlap > 0.4 * (max - min)[axis]) {
                let cause = format!("a free body overlaps the side {}_{side}", AXES[axis]);
                let help = "; move it, set `free = []`, or let a \"slip\" wall along gravity halve it";
                return Err(position.fault(cause).help(extents(axis) + help));
            }
        }
    }
    Ok(())
}

/// Whether a body leaves the fluids no room, as far as a coarse lattice over the domain shows.
fn fills(body: &Body, case: &Case) -> bool {
    const POINTS: usize = 9;
    let mut shares = (0..POINTS.pow(case.dimension as u32))
        .map(|n| DVec3::from([0, 1, 2].map(|axis| (n / POINTS.pow(axis) % POINTS) as f64 / (POINTS - 1) as f64)));
    shares.all(|share| body.shape.encloses(body.to_shape(case.domain.origin + share * case.domain.size)))
}

/// Suggests the units in which a file's shape would fit the tank, as it does up to this `scale`.
fn advice_on_scale(most: f64) -> String {
    let units = [("millimetres", 0.001), ("centimetres", 0.01), ("inches", 0.0254)].into_iter();
    let fitting =
        units.filter(|&(_, scale)| scale <= most).map(|(unit, scale)| format!("`scale = {scale}` if it is in {unit}"));
    match fitting.collect::<Vec<_>>() {
        fitting if fitting.is_empty() => format!("it would fit with a `scale` below {}", most as f32),
        fitting => format!("try {}", fitting.join(", or ")),
    }
}

fn check_facets(table: &Item, body: &Body, case: &Case) -> Result<()> {
    let Shape::Faceted(solid) = &body.shape else { return Ok(()) };
    if solid.sample_bytes() > limits::SAMPLE_BYTES {
        let [size, most] = [solid.sample_bytes(), limits::SAMPLE_BYTES].map(|bytes| bytes / 1e9);
        let cause = format!("its distance would take {size:.1} GB on this grid, and the limit is {most}");
        return Err(table.fault(cause).help("cut off what lies outside the tank, or use fewer cells"));
    }
    let span = |[low, high]: [DVec3; 2]| format!("from {} to {} m", Place(low), Place(high));
    let sheets = solid.sheets().filter(|&(_, thickness)| thickness < body.least_thickness);
    let thin = [("plates or edges", solid.coarsening().plates()), ("shell", sheets.map(|(corners, _)| corners))];
    let thin = thin.into_iter().filter_map(|(what, corners)| Some((what, corners?)));
    for (what, corners) in thin.filter(|_| body.porosity == 0.0) {
        table.warn(format!("the flow sees the thin {what} {} as {WALL} cells thick; {TRUE_MASS}", span(corners)));
    }
    if let Some(corners) = solid.coarsening().gaps() {
        table.warn(format!("gaps under a quarter of a cell, {}, are closed to the flow", span(corners)));
    }
    if let Some((depth, place)) =
        solid.thickness.least.filter(|&(depth, _)| depth < case.cell() && solid.coarsening().plates().is_none())
    {
        let (cells, at) = (depth / case.cell(), Place(place));
        table.warn(format!("a detail near {at} m is only {cells:.2} cells thick, and the flow will pass through it"));
    }
    Ok(())
}

/// The loss through a porous block grows with the way through it, which the law of a thin plate does not know.
fn check_porosity(table: &Item, body: &Body, case: &Case) -> Result<()> {
    if body.porosity == 0.0 {
        return Ok(());
    }
    let side = body.shape.sides().iter().map(area).sum::<f64>() / 2.0;
    let (thickness, width) = (body.shape.volume() / side, if case.dimension == 2 { side } else { side.sqrt() });
    let most = (PLATE_CELLS * case.cell()).max(PLATE_SHARE * width);
    if thickness <= most {
        return Ok(());
    }
    let cause = format!(
        "only a thin plate can be perforated, and this body is a block: its mean thickness is {thickness:.3} m, and a \
         plate's is up to {most:.3} m here"
    );
    let help = "give each perforated wall as a plate, or as a shell with a `thickness`";
    Err(table.key_fault("porosity", cause).help(help))
}

fn check_fill(table: &Item, body: &Body, case: &Case) -> Result<()> {
    let Contents::Filled(height) = body.contents else { return Ok(()) };
    let (up, fault) = (case.dimension - 1, |cause: &str| table.key_fault("fill", cause));
    let hollows =
        body.shape.hollows(DVec3::AXES[up]).ok_or_else(|| fault("the shape has no hollow that is two cells deep"))?;
    let (rim, bottom) = (hollows.rims.iter().copied().fold(f64::MIN, f64::max), body.distance().bounds().0[up]);
    if height >= rim {
        return Err(fault(&format!("the liquid would spill: the highest rim is at about {}", rim as f32))
            .help("the height is in the shape's frame"));
    } else if height <= bottom {
        table.warn(format!("`fill` is below the shape, whose lowest point is at {}, so it is empty", bottom as f32));
    }
    Ok(())
}

fn check_resolution(table: &Item, body: &Body, case: &Case) -> Result<()> {
    // The factor keeps a body of exactly one or four cells from rounding to less.
    let thickness = body.shape.thickness() * (1.0 + 1e-9);
    let axes = || (0..case.dimension).map(|axis| (case.domain.size[axis], case.grid.cells[axis] as f64));
    let across = axes().map(|(size, cells)| thickness * cells / size).fold(f64::INFINITY, f64::min);
    if across >= RESOLVED {
        return Ok(());
    }
    let (low, high) = body.shape.bounds(DVec3::ZERO, glam::DQuat::IDENTITY);
    let wide = (0..case.dimension).filter(|&axis| (high - low)[axis] >= RESOLVED * case.cell()).count();
    let is_plate = wide + 1 >= case.dimension && body.least_thickness > 0.0;
    if is_plate && (body.porosity > 0.0 || thickness < body.least_thickness) {
        // A mesh's own check says where it is thin.
        if matches!(body.shape, Shape::Faceted(_)) || body.porosity > 0.0 {
            return Ok(());
        } else if body.distance().growth(&body.shape) > 0.0 {
            table.warn(format!("the body is {across:.2} cells thick, and the flow sees it as {WALL}; {TRUE_MASS}"));
            return Ok(());
        }
    }
    let needed: Vec<_> = axes().map(|(size, cells)| (RESOLVED * size / thickness).ceil().max(cells) as u64).collect();
    let cause = format!("the body's thinnest part is only {:.2} cells thick", (100.0 * across).floor() / 100.0);
    let advice = format!("{RESOLVED} cells across it need grid.cells = {needed:?}");
    // The paper's couplings smooth a body's outline, so one that is this thin would nowhere be wholly solid.
    if body.least_thickness == 0.0 {
        let help = advice + if wide + 1 >= case.dimension { "; the \"sharp\" coupling takes any plate" } else { "" };
        return Err(table.fault(cause).help(help));
    } else if thickness < body.least_thickness {
        return Err(table.fault(cause + ", and it is no plate").help(advice));
    }
    table.warn(format!("{cause}; {advice}"));
    Ok(())
}

fn check_weight(table: &Item, body: &Body, case: &Case) {
    if let (Some(Mass::Given { mass, inertia: Some(inertia), .. }), Coupling::ImmersedBoundary { .. }) =
        (&body.mass, &case.coupling)
    {
        let is_low = |axis: usize| inertia.diagonal()[axis] < 0.5 * mass * body.shape.unit_inertia().diagonal()[axis];
        if (0..3).any(|axis| matches!(body.freedom[3 + axis], Freedom::Free) && is_low(axis)) {
            table.warn(
                "the body has under half the inertia of a uniform one; the `immersed-boundary` coupling can then diverge. \
                 The cure is the `sharp` coupling: coupling.method = \"sharp\"",
            );
        }
    }
    let Some(ratio) = density_ratio(body, case) else { return };
    if ratio < 0.25 && body.has_free_axis() && matches!(case.coupling, Coupling::Brinkman { .. }) {
        table.warn(format!(
            "the body has {ratio:.3} of the liquid's density; below 0.25 the `brinkman` coupling accelerates it too \
             fast and can diverge. The cure is the `sharp` coupling: coupling.method = \"sharp\""
        ));
    }
}

/// The paper's couplings do not keep a floating body at rest. That is lost in the speeds of an entry, but not after it.
fn check_rest(table: &Item, body: &Body, case: &Case) {
    let is_free = |freedoms: &[Freedom]| freedoms.iter().any(|freedom| matches!(freedom, Freedom::Free));
    let fault = match case.coupling {
        Coupling::Brinkman { .. } if is_free(&body.freedom[3..]) => "`brinkman` coupling spins it, and drives it along",
        Coupling::ImmersedBoundary { .. } if is_free(&body.freedom[..3]) => {
            "`immersed-boundary` coupling stirs up currents round it"
        }
        _ => return,
    };
    let (low, high) = body.shape.bounds(body.position, body.orientation);
    let (size, gravity, up) = ((high - low).max_element(), case.domain.gravity.length(), case.dimension - 1);
    let is_slow = body.velocity.length_squared() < gravity * size;
    let starts_afloat = case.filling.level().is_some_and(|level| (low[up]..high[up]).contains(&level));
    let has_surface = !matches!(case.filling, InitialLiquid::Full) && gravity > 0.0;
    let comes_to_rest = is_slow && starts_afloat || case.time.end > SETTLING * (size / gravity).sqrt();
    if has_surface && density_ratio(body, case).is_some_and(|ratio| ratio < 1.0) && comes_to_rest {
        table.warn(format!(
            "the body will float at low speeds, where the {fault} for no physical cause. The cure is the `sharp` \
             coupling: coupling.method = \"sharp\""
        ));
    }
}

/// The body's density over the liquid's.
fn density_ratio(body: &Body, case: &Case) -> Option<f64> {
    match *body.mass.as_ref()? {
        Mass::Density(density) => Some(density / case.liquid.density),
        Mass::Given { mass, .. } => Some(mass / body.volume() / case.liquid.density),
    }
}
