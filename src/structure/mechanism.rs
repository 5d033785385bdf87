//! The bodies' step, solved together with their links and contacts.
//!
//! It has two stages, as RATTLE has (Andersen 1983). The first finds the impulses that bring the bodies to poses in
//! which the joints hold and nothing overlaps, with the springs implicit. The second finds the velocities in those
//! poses, at which the joints stay whole and what has met rebounds.

use glam::DVec3;

use super::contact::solve_contacts;
use super::contact::{Contact, Obstacles, Violation};
use super::link::{Equation, Link, Path, Reading};
use super::load::Load;
use super::mobility::Mobility;
use super::motion::{Motion, Twist};
use super::rigid_body::RigidBody;
use super::snap::Snaps;
use crate::case::{Case, Domain, LinkKind};

const MOST_ITERATIONS: usize = 60;
/// Each search for contacts in a step reaches at least twice as far as the last. A body that has outrun them all fails the
/// next step, as one that has left the domain or lies inside another.
const MOST_CONTACT_SEARCHES: usize = 16;
/// In cells: the error in a pose at which the iterations stop, and the gap within which two things touch.
const TOLERANCE: f64 = 1e-9;
const TOUCH: f64 = 1e-3;

#[derive(Clone)]
pub struct Mechanism {
    links: Vec<Link>,
    /// For each body, the link that carries a program's own load on it.
    drives: Vec<Option<usize>>,
    obstacles: Obstacles,
    /// For each body, the time until which it is held.
    releases: Vec<f64>,
    domain: Domain,
    cell: f64,
    snaps: Snaps,

    // The rest lasts for a step.
    gravity: DVec3,
    time: f64,
    dt: f64,
    start: Vec<Motion>,
    /// The motions at the middle of the step, if the velocities stay constant.
    middle: Vec<Motion>,
    /// The motions at the end of a step that is only tried.
    tried: Vec<Motion>,
    /// How far the contacts have been looked for.
    reach: f64,
    contacts: Vec<Contact>,
    /// The contacts whose two sides touch at the end of the step.
    closed: Vec<Contact>,
    equations: Vec<Equation>,
    mobility: Mobility,
    /// The impulse of the links and contacts on each body, from the latest solve.
    impulses: Vec<Load>,
    velocities: Vec<Twist>,
    /// Whether the contacts have their speeds of impact.
    has_impacts: bool,
}

impl Mechanism {
    pub fn new(case: &Case, bodies: &[RigidBody]) -> Self {
        let start: Vec<_> = bodies.iter().map(|body| body.motion).collect();
        // Room for the usual numbers, so that a step allocates nothing.
        let (contacts, equations) = (32 * bodies.len().min(8), 6 * case.links.len());
        Self {
            links: case.links.iter().enumerate().map(|(n, spec)| Link::new(n, spec, bodies)).collect(),
            drives: vec![None; bodies.len()],
            obstacles: Obstacles::new(case),
            releases: case.bodies.iter().map(|body| body.release).collect(),
            domain: case.domain.clone(),
            gravity: case.domain.gravity,
            cell: case.cell(),
            snaps: Snaps::new(case.links.len()),
            time: 0.0,
            dt: 0.0,
            middle: start.clone(),
            tried: start.clone(),
            start,
            reach: 0.0,
            contacts: Vec::with_capacity(contacts),
            closed: Vec::with_capacity(contacts),
            equations: Vec::with_capacity(equations),
            mobility: Mobility::with_room(bodies.len(), equations + 6 * contacts),
            impulses: vec![Load::default(); bodies.len()],
            velocities: vec![Twist::default(); bodies.len()],
            has_impacts: false,
        }
    }

    /// One for each link. Only they and the memory of snaps last from one step to the next.
    pub fn readings(&self) -> impl Iterator<Item = &Reading> {
        self.links.iter().map(|link| &link.reading)
    }

    pub fn readings_mut(&mut self) -> impl Iterator<Item = &mut Reading> {
        self.links.iter_mut().map(|link| &mut link.reading)
    }

    /// The memory of snaps as numbers, for a checkpoint. There are none without a line that can snap.
    pub fn snap_memory(&self) -> Vec<f64> {
        if self.links.iter().any(Link::can_snap) { self.snaps.numbers() } else { Vec::new() }
    }

    pub fn restore_snap_memory(&mut self, numbers: &[f64]) {
        self.snaps.restore(numbers);
    }

    /// Puts a steady load on a body, in place of the last one.
    pub fn drive(&mut self, bodies: &[RigidBody], body: usize, load: Load) {
        let index = *self.drives[body].get_or_insert(self.links.len());
        let link = Link::steady(index, bodies, body, load);
        if index < self.links.len() { self.links[index] = link } else { self.links.push(link) }
    }

    /// Those loads with their bodies, in the order in which they were first put.
    pub fn drives(&self) -> impl Iterator<Item = (usize, Load)> {
        let is_drive = |&(index, link): &(usize, &Link)| self.drives[link.spec.body] == Some(index);
        self.links.iter().enumerate().filter(is_drive).filter_map(|(_, link)| {
            let LinkKind::Force { force, moment } = &link.spec.kind else { return None };
            let [force, moment] = [force, moment].map(|parts| parts.each_ref().map(|part| part.at(0.0)).into());
            Some((link.spec.body, Load { force, moment }))
        })
    }

    /// The times at which a body or a link is let go.
    pub fn releases(&self) -> impl Iterator<Item = f64> {
        self.links.iter().map(|link| link.spec.release).chain(self.releases.iter().copied()).filter(|&time| time > 0.0)
    }

    /// Whether a joint holds two bodies together at the start, so that they may overlap.
    pub fn joins(&self, a: usize, b: usize) -> bool {
        self.obstacles.are_joined(a, b, 0.0)
    }

    /// The `whole` step from `time`, or the part of it that resolves the snap of a line. It tries steps with the bodies alone,
    /// under the latest loads, so it foresees all that they do to each other.
    pub fn resolving_step(&mut self, bodies: &mut [RigidBody], loads: &[Load], time: f64, whole: f64) -> f64 {
        if !self.links.iter().any(Link::can_snap) {
            return whole;
        }
        let (mut dt, mut end) = (self.snaps.first_try(&self.links, whole), std::mem::take(&mut self.tried));
        // The step itself reports a trespass.
        while self.begin(bodies, time, dt).is_ok() {
            // The trial must show what the step would damp.
            self.links.iter_mut().for_each(|link| link.bias = 0.0);
            self.advance(bodies, loads, &mut end);
            let path = Path { start: &self.start, middle: &self.middle, end: &end, time, dt };
            let links = self.links.iter().filter(|link| link.holds(time, dt));
            if !self.snaps.halves(links.filter_map(|link| link.swing(path, bodies)), &self.links, dt) {
                break;
            }
            dt /= 2.0;
        }
        self.tried = end;
        dt
    }

    /// Starts a step: holds or frees each body, and finds what it may touch.
    pub fn begin(&mut self, bodies: &mut [RigidBody], time: f64, dt: f64) -> Result<(), Violation> {
        (self.time, self.dt, self.gravity) = (time, dt, self.domain.gravity_at(time + dt / 2.0));
        for (n, body) in bodies.iter_mut().enumerate() {
            body.hold(time + dt / 2.0 < self.releases[n]);
            self.start[n] = body.motion;
            self.middle[n] = body.motion.midway(&body.coasted(time, dt));
        }
        let path = Path { start: &self.start, middle: &self.middle, end: &self.start, time, dt };
        self.links.iter_mut().for_each(|link| link.bias = link.damping_bias(path, bodies));
        self.look_around(bodies, 2.0 * self.cell).map_or(Ok(()), Err)
    }

    fn look_around(&mut self, bodies: &[RigidBody], reach: f64) -> Option<Violation> {
        (self.reach, self.has_impacts) = (reach, false);
        self.obstacles.find(bodies, self.time + self.dt / 2.0, reach, &mut self.contacts)
    }

    /// Finds the motions at the end of the step, under gravity and a load of the fluids on each body.
    pub fn advance(&mut self, bodies: &[RigidBody], loads: &[Load], end: &mut [Motion]) {
        self.closed.clear();
        for looks in 1.. {
            if !std::mem::replace(&mut self.has_impacts, true) && !self.contacts.is_empty() {
                self.find_impacts(bodies, loads, end);
            }
            self.find_poses(bodies, loads, end);
            let travel = |(body, end): (&RigidBody, &Motion)| {
                let turn = 2.0 * (end.orientation - body.motion.orientation).length();
                end.center.distance(body.motion.center) + turn * body.radius
            };
            // A sudden force can carry a body further than the step's length allowed for.
            match bodies.iter().zip(&*end).map(travel).fold(0.0, f64::max) {
                far if 2.0 * far > self.reach && far.is_finite() && looks < MOST_CONTACT_SEARCHES => {
                    _ = self.look_around(bodies, 4.0 * far)
                }
                _ => break,
            }
        }
        if !(self.equations.is_empty() && self.contacts.is_empty()) {
            self.find_velocities(bodies, end);
        }
    }

    /// The changes of the final velocities that further impulses would bring, if the same contacts held.
    pub fn respond(&self, impulse: impl Fn(usize) -> Load, changes: &mut [Twist]) {
        self.mobility.apply(impulse, changes);
    }

    /// The mean load of the links and contacts on a body.
    pub fn restraint(&self, body: usize) -> Load {
        self.impulses[body] * self.dt.recip()
    }

    /// The accelerations that this load gives it.
    pub fn restraint_acceleration(&self, body: usize) -> Twist {
        self.mobility.bodies[body].times(self.restraint(body))
    }

    /// Whether anything has hit anything in this step.
    pub fn has_struck(&self) -> bool {
        self.closed.iter().any(|contact| contact.impulse.x > 0.0 && contact.impact * self.dt > TOUCH * self.cell)
    }

    /// Ends a step. After a trial one the stretches stay as they were.
    pub fn finish(&mut self, end: &[Motion], is_trial: bool) {
        let path = Path { start: &self.start, middle: &self.middle, end, time: self.time, dt: self.dt };
        // The joints' equations follow the others', and each kind is in the order of the links.
        let (springs, joints) =
            self.equations.split_at(self.equations.partition_point(|equation| equation.softness > 0.0));
        let mut rest = [springs, joints];
        for (n, link) in self.links.iter_mut().enumerate() {
            let own = rest.each_mut().map(|rest| rest.split_off(..rest.partition_point(|equation| equation.link <= n)));
            let (reading, before) = (link.read(path, own.into_iter().flatten().flatten()), link.reading.stretch);
            let stretch = if is_trial { before } else { reading.stretch };
            link.reading =
                Reading { stretch, ..if link.holds(path.time, path.dt) { reading } else { Reading::default() } };
        }
    }

    /// Gives each contact the speed at which it would close, from v^2 = v0^2 + 2 a gap. That is done once, with the
    /// first loads of the step: the later ones hold the fluid's answer to the impact.
    fn find_impacts(&mut self, bodies: &[RigidBody], loads: &[Load], end: &mut [Motion]) {
        let mut contacts = std::mem::take(&mut self.contacts);
        self.find_poses(bodies, loads, end);
        for contact in &mut contacts {
            let [before, after] = [&self.start[..], end].map(|motions| -contact.rows[0].speed(motions));
            let square = before * before + 2.0 * (after - before) / self.dt * contact.gap.max(0.0);
            contact.impact = if before > 0.0 { square.max(0.0).sqrt() } else { 0.0 };
        }
        self.contacts = contacts;
    }

    /// The first stage, by Newton's method.
    fn find_poses(&mut self, bodies: &[RigidBody], loads: &[Load], end: &mut [Motion]) {
        let (time, dt) = (self.time, self.dt);
        self.impulses.fill(Load::default());
        self.equations.clear();
        self.links.iter_mut().for_each(|link| link.impulse = 0.0);
        for contact in &mut self.contacts {
            contact.least = -2.0 * contact.gap / dt - contact.rows[0].speed(&self.start);
        }
        let is_tied = !self.contacts.is_empty() || self.links.iter().any(|link| link.holds(time, dt));
        for iteration in 0.. {
            let mut change = 0.0_f64;
            for (n, body) in bodies.iter().enumerate() {
                let motion = body.advanced(body.whole(loads[n] + self.restraint(n)), self.gravity, time, dt);
                let spin = motion.angular_velocity.distance(end[n].angular_velocity);
                change = change.max(motion.velocity.distance(end[n].velocity) + spin * body.radius);
                end[n] = motion;
            }
            self.untie(bodies, end);
            if !is_tied || iteration == MOST_ITERATIONS || iteration > 1 && change * dt <= TOLERANCE * self.cell {
                return;
            }
            if iteration == 0 {
                // Without its links a light body may have gone too far for a first guess.
                bodies.iter().zip(&mut *end).for_each(|(body, end)| *end = body.coasted(time, dt));
            }
            let path = Path { start: &self.start, middle: &self.middle, end, time, dt };
            self.equations.clear();
            for link in self.links.iter().filter(|link| link.holds(time, dt)) {
                link.add_equations(path, &mut self.equations);
            }
            self.solve();
            for own in self.equations.chunk_by(|a, b| a.link == b.link) {
                self.links[own[0].link].impulse = own[0].impulse;
            }
        }
    }

    /// The second stage. It leaves the mobility as it is with the contacts that hold.
    fn find_velocities(&mut self, bodies: &[RigidBody], end: &mut [Motion]) {
        self.equations.retain(|equation| equation.softness > 0.0);
        for equation in &mut self.equations {
            (equation.given, equation.speed) = (equation.impulse, equation.row.speed(end));
        }
        let path = Path { start: &self.start, middle: &self.middle, end, time: self.time, dt: self.dt };
        for own in self.equations.chunk_by_mut(|a, b| a.link == b.link) {
            own[0].speed -= self.links[own[0].link].damped_rate(path);
        }
        for link in self.links.iter().filter(|link| link.holds(self.time, self.dt)) {
            link.add_joint(end, &mut self.equations);
        }
        for contact in &self.contacts {
            let gap = (contact.rows[0].speed(end) - contact.least) * self.dt / 2.0;
            if gap < TOUCH * self.cell {
                self.closed.push(*contact);
            }
        }
        self.closed.iter_mut().for_each(|contact| contact.least = contact.restitution * contact.impact);

        std::mem::swap(&mut self.contacts, &mut self.closed);
        self.solve();
        std::mem::swap(&mut self.contacts, &mut self.closed);
        for ((end, twist), _) in end.iter_mut().zip(&self.velocities).zip(bodies).filter(|(_, body)| body.is_free()) {
            (end.velocity, end.angular_velocity) = (twist.linear, twist.angular);
        }
        self.closed.iter().flat_map(Contact::held_rows).for_each(|row| _ = self.mobility.tie(row, 0.0));
    }

    /// Sets the mobility and the velocities to what they would be without links and contacts.
    fn untie(&mut self, bodies: &[RigidBody], end: &[Motion]) {
        self.mobility.reset(bodies.iter().zip(end).map(|(body, end)| body.inverse_inertia(end.orientation)));
        for (n, velocity) in self.velocities.iter_mut().enumerate() {
            *velocity = end[n].into();
            velocity.add(-1.0, &self.mobility.bodies[n].times(self.impulses[n]));
        }
    }

    /// Eliminates the equations in turn, solves the contacts with what is left, and substitutes back.
    fn solve(&mut self) {
        for equation in &mut self.equations {
            let (column, gain) = self.mobility.tie(&equation.row, equation.softness);
            let kept = if column.own > 0.0 { (1.0 + column.own / equation.softness).recip() } else { 1.0 };
            equation.impulse = kept * equation.given + gain * (equation.speed - equation.row.speed(&self.velocities));
            equation.tie = (column, gain);
            self.mobility.kick(column, equation.impulse, &mut self.velocities);
        }
        let tolerance = 0.01 * TOLERANCE * self.cell / self.dt;
        solve_contacts(&mut self.contacts, &mut self.mobility, &mut self.velocities, tolerance);

        self.impulses.fill(Load::default());
        for contact in &self.contacts {
            (0..3).for_each(|n| contact.rows[n].push(contact.impulse[n], &mut self.impulses));
        }
        for Equation { row, impulse, tie: (column, gain), .. } in self.equations.iter_mut().rev() {
            *impulse -= *gain * self.mobility.felt(*column, |body| self.impulses[body]);
            row.push(*impulse, &mut self.impulses);
        }
    }
}
