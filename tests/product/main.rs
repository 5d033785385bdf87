//! The `plunge` command as its users meet it, on tiny cases.

#[path = "../common/mod.rs"]
mod common;

mod check;
mod compare;
mod decks;
mod design;
mod entry;
mod examples;
mod exits;
mod files;
mod folder;
mod frames;
#[cfg(unix)]
mod interruptions;
mod limits;
mod messages;
mod panels;
mod portable;
mod probes;
mod reports;
mod responses;
mod resume;
mod sizes;
mod statistics;
mod studies;
mod tables;

/// A disc just above the water, on two levels.
const DROP: &str = r#"
[domain]
size = [1, 1]

[grid]
cells = [32, 32]
levels = 2

[liquid]
level = 0.4

[[body]]
name = "disc"
shape = "circle"
diameter = 0.25
density = 500
position = [0.5, 0.6]
velocity = [0, -1]

[time]
end = 0.02

[output]
every = 0.01
"#;

/// Overrides that make a sphere of it.
const IN_3D: [&str; 6] = [
    "domain.size=[1, 1, 1]",
    "grid.cells=[16, 16, 16]",
    "body.disc.shape=sphere",
    "body.disc.position=[0.5, 0.5, 0.6]",
    "body.disc.velocity=[0, 0, -1]",
    "time.max_steps=2",
];

/// Water at rest, for two steps.
const STILL: &str = "
[domain]
size = [1, 1]

[grid]
cells = [16, 16]

[liquid]
level = 0.4

[time]
end = 1
max_steps = 2

[output]
every = 0
";
