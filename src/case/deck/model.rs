//! What the keywords of a deck define: parts, instances, nodes, shell elements and sets of elements.

use std::collections::{BTreeSet, HashMap};

use glam::{DAffine3, DVec3};

use super::cards::{Card, Keyword};
use super::frames::{self, Coordinates, numbers};
use crate::case::limits;

/// The beginnings of the names of elements that are surfaces. Their number of nodes follows.
const SURFACES: [&str; 6] = ["STRI", "M3D", "R3D", "CPS", "SFM3D", "S"];
/// The beginnings of the names of solid elements.
const SOLIDS: [&str; 3] = ["C3D", "SC", "CSS"];
/// The keywords that make or move nodes or elements, and are not read.
const UNREAD: &str = "NGEN NFILL NCOPY NMAP ELGEN ELCOPY IMPERFECTION IMPORT ADJUST PARAMETERSHAPEVARIATION \
                      SYMMETRICMODELGENERATION SUBSTRUCTUREPROPERTY REFINEMESH";

#[derive(Default)]
pub struct Model {
    /// The first scope is the model's own, which is also the assembly's.
    pub scopes: Vec<Scope>,
    /// The kinds of solid element that it has.
    pub solids: BTreeSet<String>,
    /// The scope that is being read, and the coordinate system of its nodes.
    current: usize,
    system: DAffine3,
    section: Section,
    element_count: usize,
}

/// A part, an instance, or the model itself. Each has its own numbers and names.
#[derive(Default)]
pub struct Scope {
    pub name: String,
    pub role: Role,
    pub nodes: HashMap<u32, DVec3>,
    /// Each shell with its number and its corners.
    pub elements: Vec<(u32, Vec<Reference>)>,
    /// The element sets are found by their names in capitals.
    pub sets: HashMap<String, Vec<Member>>,
}

#[derive(Default)]
pub enum Role {
    #[default]
    Model,
    /// A mesh that instances place.
    Part,
    /// A part in its place in the assembly.
    Instance { part: String, placement: DAffine3 },
}

/// The number of a node, and its instance if it is in another.
pub type Reference = (Option<Box<str>>, u32);

/// What a set lists, and the instance that this is in if it is in another.
pub struct Member(pub Option<Box<str>>, pub Listed);

pub enum Listed {
    Numbers { first: u32, last: u32, step: u32 },
    Set(String),
}

/// What the data lines mean.
#[derive(Default)]
enum Section {
    /// Each line is a node in these coordinates.
    Nodes(Coordinates),
    /// An element has so many nodes, of which the corners come first. `pending` holds the fields of one that is not yet whole.
    Elements { nodes: usize, set: Option<String>, pending: Vec<Reference> },
    /// The lines list the members of a set, or give ranges of them if it `is_generated`.
    Set { name: String, instance: Option<Box<str>>, is_generated: bool },
    /// The lines of a `*SYSTEM` so far.
    System(Vec<Vec<f64>>),
    /// The lines place an instance, and so many of them have been read.
    Placement(usize),
    #[default]
    Other,
}

impl Model {
    pub fn new() -> Self {
        Self { scopes: vec![Scope::default()], ..Self::default() }
    }

    pub fn take(&mut self, card: Card) -> Result<(), String> {
        match card {
            Card::Keyword(keyword) => self.end_section().and_then(|()| self.keyword(keyword)),
            Card::Data(fields) => self.data(fields),
        }
    }

    pub fn end_section(&mut self) -> Result<(), String> {
        match std::mem::take(&mut self.section) {
            Section::Elements { nodes, pending, .. } if !pending.is_empty() => {
                return Err(format!("element {} has {} of its {nodes} nodes", pending[0].1, pending.len() - 1));
            }
            Section::System(lines) => self.system = frames::system(&lines)?,
            _ => {}
        }
        Ok(())
    }

    fn keyword(&mut self, keyword: &Keyword) -> Result<(), String> {
        let unread = || {
            let cure = "export the mesh with all its nodes and elements written out, where they lie";
            Err(format!("`{}` makes or moves geometry, and is not read; {cure}", keyword.spelling))
        };
        match keyword.name.as_str() {
            "NODE" => self.section = Section::Nodes(Coordinates::named(keyword.get("SYSTEM"))?),
            "ELEMENT" => {
                let (kind, set) =
                    (keyword.require("TYPE")?.to_uppercase(), keyword.get("ELSET").map(|name| self.set(name)));
                match SURFACES.iter().find_map(|start| kind.strip_prefix(start)?.chars().next()?.to_digit(10)) {
                    Some(nodes @ (3 | 4 | 6 | 8 | 9)) => {
                        self.section = Section::Elements { nodes: nodes as usize, set, pending: Vec::new() }
                    }
                    _ if SOLIDS.iter().any(|start| kind.starts_with(start)) => drop(self.solids.insert(kind)),
                    _ => {}
                }
            }
            "ELSET" => {
                let (name, instance) = (self.set(keyword.require("ELSET")?), keyword.get("INSTANCE").map(Box::from));
                self.section = Section::Set { name, instance, is_generated: keyword.get("GENERATE").is_some() };
            }
            "SYSTEM" => self.section = Section::System(Vec::new()),
            "PART" => self.open(keyword.require("NAME")?, Role::Part)?,
            "INSTANCE" if keyword.get("INSTANCE").is_some() => return unread(),
            "INSTANCE" => {
                let role = Role::Instance { part: keyword.require("PART")?.into(), placement: DAffine3::IDENTITY };
                self.open(keyword.require("NAME")?, role)?;
                self.section = Section::Placement(0);
            }
            "ENDPART" | "ENDINSTANCE" => (self.current, self.system) = (0, DAffine3::IDENTITY),
            name if UNREAD.split(' ').any(|known| known == name) => return unread(),
            _ => {}
        }
        Ok(())
    }

    fn open(&mut self, name: &str, role: Role) -> Result<(), String> {
        if self.scopes.len() > limits::PARTS {
            return Err(format!("there may be at most {} parts and instances", limits::PARTS));
        }
        (self.current, self.system) = (self.scopes.len(), DAffine3::IDENTITY);
        self.scopes.push(Scope { name: name.into(), role, ..Scope::default() });
        Ok(())
    }

    /// Makes sure that there is a set of this name, and returns its key.
    fn set(&mut self, name: &str) -> String {
        self.scopes[self.current].sets.entry(name.to_uppercase()).or_default();
        name.to_uppercase()
    }

    fn data(&mut self, fields: &[&str]) -> Result<(), String> {
        let (scope, given) = (&mut self.scopes[self.current], || fields.iter().filter(|field| !field.is_empty()));
        let single = |number| Listed::Numbers { first: number, last: number, step: 1 };
        match (&mut self.section, fields) {
            (Section::Nodes(coordinates), [number, place @ ..]) => {
                // The last place that a node is given counts, as it does for the solvers.
                scope.nodes.insert(whole(number)?, self.system.transform_point3(coordinates.point(numbers(place)?)));
            }
            (Section::Elements { nodes, set, pending }, _) => {
                given().try_for_each(|field| {
                    let (instance, number) = qualified(field);
                    whole(number).map(|number| pending.push((instance, number)))
                })?;
                if pending.len() > 1 + *nodes {
                    return Err(format!("element {} should have {nodes} nodes", pending[0].1));
                } else if pending.len() == 1 + *nodes {
                    let (number, corners) = (pending[0].1, if matches!(nodes, 3 | 6) { 3 } else { 4 });
                    scope.elements.push((number, pending.drain(..).skip(1).take(corners).collect()));
                    if let Some(members) = set.as_ref().and_then(|name| scope.sets.get_mut(name)) {
                        members.push(Member(None, single(number)));
                    }
                    self.element_count += 1;
                }
                if self.element_count > limits::TRIANGLES {
                    return Err(format!("there may be at most {} elements", limits::TRIANGLES));
                }
            }
            (Section::Set { name, instance, is_generated: true }, [first, rest @ ..]) => {
                let step = rest.get(1).map_or(Ok(1), |step| whole(step))?.max(1);
                let range = Listed::Numbers { first: whole(first)?, last: whole(rest.first().unwrap_or(first))?, step };
                scope.sets.entry(name.clone()).or_default().push(Member(instance.clone(), range));
            }
            (Section::Set { name, instance, .. }, _) => {
                let member = |field: &&str| {
                    let (own, listed) = qualified(field);
                    // A dot may also be part of a set's name, so that is looked up whole.
                    match listed.parse() {
                        Ok(number) => Member(own.or(instance.clone()), single(number)),
                        Err(_) => Member(instance.clone(), Listed::Set(field.replace('"', "").to_uppercase())),
                    }
                };
                scope.sets.entry(name.clone()).or_default().extend(given().map(member));
            }
            (Section::System(lines), _) => lines.push(numbers::<6>(fields)?[..fields.len().min(6)].into()),
            (Section::Placement(count), _) => {
                let Role::Instance { placement, .. } = &mut scope.role else { unreachable!("an instance is open") };
                // The translation comes first.
                *placement = match count {
                    0 if fields.len() <= 3 => DAffine3::from_translation(numbers(fields)?.into()),
                    1 => frames::rotation(numbers(fields)?)? * *placement,
                    _ => return Err("`*INSTANCE` takes a line with a translation, and then one with a rotation".into()),
                };
                *count += 1;
            }
            _ => {}
        }
        Ok(())
    }
}

fn whole(field: &str) -> Result<u32, String> {
    let number = field.parse().ok().filter(|&number| i32::try_from(number).is_ok());
    number.ok_or_else(|| format!("expected the number of a node or an element, found `{field}`"))
}

/// The instance and the rest of a field such as `HULL-1.17`.
fn qualified(field: &str) -> (Option<Box<str>>, &str) {
    let named = field.rsplit_once('.').filter(|(instance, _)| instance.contains(char::is_alphabetic));
    named.map_or((None, field), |(instance, rest)| (Some(instance.trim_matches('"').into()), rest.trim_matches('"')))
}
