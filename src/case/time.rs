//! The table `[time]`: the scheme, and the length of its steps.

use super::error::Result;
use super::reader::Item;
use super::types::{Case, Coupling, Scheme, Time};
use super::{keys, limits};

pub(super) const PAPER_TOLERANCE: f64 = 1e-5;

/// The default of the limit `cfl` or `courant`.
pub(crate) fn default_limit(key: &str) -> f64 {
    keys::find("time", key).and_then(|key| key.default()?.as_float()).expect("a limit has a default")
}

/// `method` is the item that names the coupling.
pub(super) fn read(table: &Item, coupling: &Coupling, method: &Item, has_bodies: bool) -> Result<Time> {
    let (scheme, is_inherited) = scheme(table, coupling, method, has_bodies)?;
    let (cfl, courant) = (table.get("cfl"), table.get("courant"));
    // A run's own case names the limit that it ran with, and an override may choose another.
    let is_replaced = is_inherited || cfl.as_ref().is_some_and(Item::is_overridden);
    let courant = match &courant {
        Some(item) if is_replaced && !item.is_overridden() => {
            item.remove();
            None
        }
        Some(_) if scheme == Scheme::Paper => {
            return Err(table.key_fault("courant", "a limit of the \"fast\" scheme").help("give `cfl` instead"));
        }
        Some(item) => {
            table.exclusive("step", "courant").and(table.exclusive("cfl", "courant"))?;
            Some(item)
        }
        None => None,
    };
    table.exclusive("step", "cfl").and(table.exclusive("step", "max_step"))?;
    let end = table.require("end")?.number()?;
    let step = table.optional("step", Item::number)?;
    let is_cfl = scheme == Scheme::Paper || cfl.is_some();
    let courant = match (step, is_cfl) {
        (Some(_), _) => default_limit(if is_cfl { "cfl" } else { "courant" }),
        (None, true) => summed_limit(&table.value("cfl")?, scheme)?,
        (None, false) => courant.unwrap_or(&table.value("courant")?).number()?,
    };
    let cycles = table.or("cycles", if scheme == Scheme::Paper { 2 } else { 1 });
    let mut count = cycles.whole()?;
    if is_inherited && !cycles.is_overridden() {
        count = if scheme == Scheme::Paper { count.max(2) } else { 1 };
        cycles.rewrite(count as i64);
    }
    Ok(Time {
        end,
        scheme,
        courant,
        is_cfl,
        max_step: table.optional("max_step", Item::number)?,
        step,
        max_steps: table.optional("max_steps", Item::whole)?.map(|steps| steps as u64),
        cycles: count,
        skips_flight: table.implied("skip_flight")?.flag()?,
        tolerance: table.or("tolerance", if scheme == Scheme::Paper { PAPER_TOLERANCE } else { 1e-4 }).number()?,
    })
}

/// Reads the scheme, and says whether the file names the other one, which an override of the coupling has set aside.
fn scheme(table: &Item, coupling: &Coupling, method: &Item, has_bodies: bool) -> Result<(Scheme, bool)> {
    let is_fast = matches!(coupling, Coupling::Sharp) || !has_bodies;
    let (own, name) = if is_fast { (Scheme::Fast, "fast") } else { (Scheme::Paper, "paper") };
    let item = table.or("scheme", name);
    let scheme = item.choice(&[Scheme::Fast, Scheme::Paper])?;
    if scheme == own || !has_bodies {
        return Ok((scheme, false));
    }
    let cause = format!("the coupling {:?} runs on the \"{name}\" scheme alone", method.text()?);
    if item.is_overridden() || !method.is_overridden() {
        return Err(item.fault(cause).help("leave this key out, or choose another `coupling.method`"));
    }
    item.warn(format!("{cause}; using that, with its own step"));
    item.rewrite(name);
    Ok((own, true))
}

fn summed_limit(item: &Item, scheme: Scheme) -> Result<f64> {
    let cfl = item.number()?;
    if cfl > 1.0 / 3.0 && scheme == Scheme::Paper {
        item.warn(format!("{cfl} is above 1/3, so the transported density may overshoot"));
    }
    Ok(cfl)
}

/// Refuses a run of so many steps that it would never end, unless something else stops it.
pub(super) fn check_count(root: &Item, case: &Case) -> Result<()> {
    let (time, falling) = (&case.time, case.time.courant * case.cell() / case.fall_speed());
    let (table, key, step) = match (time.step, time.max_step) {
        (Some(step), _) => ("time", "step", step),
        (_, Some(step)) if step < falling => ("time", "max_step", step),
        _ => ("domain", "gravity", falling),
    };
    let (count, end) = (time.end / step, time.end);
    if count <= limits::STEPS {
        return Ok(());
    }
    let item = root.table(table)?.require(key).or_else(|_| root.table("time")?.require("end"))?;
    let cause = format!(
        "with steps of about {step:.1e} s, a run of {end:?} s takes {count:.1e} steps, and the limit is {:e}",
        limits::STEPS
    );
    if time.max_steps.is_some() || root.table("output")?.value("wall_minutes")?.number()? > 0.0 {
        item.warn(cause + "; it will stop long before its end");
        return Ok(());
    }
    Err(item.fault(cause).help("check the units, or stop the run with `time.max_steps`"))
}
