//! From the parts and instances of a model to one mesh.

use std::collections::{BTreeSet, HashMap, HashSet};

use glam::{DAffine3, DVec3};

use super::model::{Listed, Member, Model, Reference, Role, Scope};
use crate::case::limits;
use crate::case::types::PanelMesh;
use crate::suggest::suggest;

/// Something that lies in the model: an instance with its part, or the model's own mesh.
struct Placed<'a> {
    /// Only an instance has a name.
    name: Option<&'a str>,
    scopes: Vec<&'a Scope>,
    placement: DAffine3,
}

pub struct Assembly<'a> {
    /// The model's own mesh is the first.
    all: Vec<Placed<'a>>,
    /// Where each instance is in that list, by its name in capitals.
    instances: HashMap<String, usize>,
}

/// An element or a node, by the index of its instance in [`Assembly::all`] and its number there.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Id {
    index: usize,
    number: u32,
}

impl<'a> Assembly<'a> {
    pub fn new(model: &'a Model) -> Result<Self, String> {
        let parts = model.scopes.iter().filter(|scope| matches!(scope.role, Role::Part));
        let parts: HashMap<_, _> = parts.map(|part| (part.name.to_uppercase(), part)).collect();
        let has_instances = model.scopes.iter().any(|scope| matches!(scope.role, Role::Instance { .. }));
        let (mut all, mut instances) = (Vec::new(), HashMap::new());
        for scope in &model.scopes {
            match &scope.role {
                Role::Instance { part, placement } => {
                    let name = &scope.name;
                    let part =
                        parts.get(&part.to_uppercase()).ok_or(format!("there is no part `{part}` for `{name}`"))?;
                    if instances.insert(name.to_uppercase(), all.len()).is_some() {
                        return Err(format!("two instances are named `{name}`"));
                    }
                    all.push(Placed { name: Some(name), scopes: vec![scope, part], placement: *placement });
                }
                Role::Part if has_instances => {}
                // Without an assembly, each part lies where it is drawn.
                _ => all.push(Placed { name: None, scopes: vec![scope], placement: DAffine3::IDENTITY }),
            }
        }
        let count: usize = all.iter().flat_map(|placed| &placed.scopes).map(|scope| scope.elements.len()).sum();
        if count > limits::TRIANGLES {
            return Err(format!("there may be at most {} elements", limits::TRIANGLES));
        }
        Ok(Self { all, instances })
    }

    /// The shells of these sets, or all if none is named.
    pub fn mesh(&self, sets: &[String]) -> Result<PanelMesh, String> {
        let (mut ids, mut chosen) = (BTreeSet::new(), HashSet::new());
        if let Some((id, _)) = self.elements().find(|&(id, _)| !ids.insert(id)) {
            return Err(format!("element {} is given twice", self.label(id)));
        }
        for name in sets {
            chosen.extend(self.members(name, &ids)?);
        }
        let (mut mesh, mut places) = (PanelMesh::default(), HashMap::new());
        for (id, corners) in self.elements().filter(|(id, _)| sets.is_empty() || chosen.contains(id)) {
            let corner = |(instance, number): &Reference| {
                let node = Id { index: self.index(instance.as_deref(), id.index)?, number: *number };
                let missing = || format!("element {} has the node {number}, which is not given", self.label(id));
                let place = self.place(node).ok_or_else(missing)?;
                Ok(*places.entry(node).or_insert_with(|| {
                    mesh.nodes.push((node.number, place));
                    mesh.nodes.len() as u32 - 1
                }))
            };
            let corners = corners.iter().map(corner).collect::<Result<_, String>>()?;
            mesh.elements.push((id.number, corners));
            mesh.labels.extend((!self.instances.is_empty()).then(|| self.label(id)));
        }
        make_unique(&mut mesh.nodes);
        make_unique(&mut mesh.elements);
        Ok(mesh)
    }

    fn elements(&self) -> impl Iterator<Item = (Id, &'a [Reference])> {
        self.all.iter().enumerate().flat_map(|(index, placed)| {
            let elements = placed.scopes.iter().flat_map(|scope| &scope.elements);
            elements.map(move |(number, corners)| (Id { index, number: *number }, &corners[..]))
        })
    }

    fn place(&self, Id { index, number }: Id) -> Option<DVec3> {
        let Placed { scopes, placement, .. } = &self.all[index];
        scopes.iter().find_map(|scope| scope.nodes.get(&number)).map(|&place| placement.transform_point3(place))
    }

    /// The index of the instance with this name, or `own` if no name is given.
    fn index(&self, instance: Option<&str>, own: usize) -> Result<usize, String> {
        let find = |name: &str| {
            self.instances.get(&name.to_uppercase()).copied().ok_or(format!("there is no instance `{name}`"))
        };
        instance.map_or(Ok(own), find)
    }

    /// What the steps of the deck call an element.
    fn label(&self, Id { index, number }: Id) -> String {
        let is_plain = |name: &str| name.chars().all(|letter| letter.is_ascii_alphanumeric() || "-_".contains(letter));
        match self.all[index].name {
            Some(name) if is_plain(name) => format!("{name}.{number}"),
            Some(name) => format!("\"{}\".{number}", name.replace('"', "")),
            None => number.to_string(),
        }
    }

    /// What a set lists, if this instance has it.
    fn set(&self, index: usize, name: &str) -> Vec<&'a Vec<Member>> {
        self.all[index].scopes.iter().filter_map(|scope| scope.sets.get(name)).collect()
    }

    /// The instance and the name of a set, as seen from one's `own` instance. It may be written `INSTANCE.SET`.
    fn find<'b>(&self, own: usize, name: &'b str) -> Option<(usize, &'b str)> {
        let splits =
            name.match_indices('.').filter_map(|(at, _)| Some((*self.instances.get(&name[..at])?, &name[at + 1..])));
        [(own, name)].into_iter().chain(splits).find(|&(index, name)| !self.set(index, name).is_empty())
    }

    /// The `shells` that a set holds. A set of the model goes before those of the instances, which all count together.
    fn members(&self, name: &str, shells: &BTreeSet<Id>) -> Result<BTreeSet<Id>, String> {
        let key = name.trim().replace('"', "").to_uppercase();
        let mut pending: Vec<_> = match self.find(0, &key) {
            Some(found) => vec![found],
            None => (0..self.all.len()).filter_map(|index| self.find(index, &key)).collect(),
        };
        if pending.is_empty() {
            let sets = self.all.iter().flat_map(|placed| &placed.scopes).flat_map(|scope| &scope.sets);
            let names: Vec<_> = sets.map(|(name, _)| name.as_str()).collect::<BTreeSet<_>>().into_iter().collect();
            let help = if names.is_empty() { "it has none".into() } else { suggest(&key, &names) };
            return Err(format!("there is no element set `{name}`; {help}"));
        }
        let (mut seen, mut found) = (HashSet::new(), BTreeSet::<Id>::new());
        while let Some((own, set)) = pending.pop() {
            for Member(instance, listed) in self.set(own, set).into_iter().flatten() {
                let index = self.index(instance.as_deref(), own)?;
                match *listed {
                    Listed::Numbers { first, last, step } => {
                        let range = shells.range(Id { index, number: first }..=Id { index, number: last.max(first) });
                        found.extend(range.filter(|id| (id.number - first) % step == 0));
                    }
                    Listed::Set(ref other) => {
                        let inner =
                            self.find(index, other).ok_or(format!("`{set}` lists `{other}`, which is no set"))?;
                        pending.extend(seen.insert(inner).then_some(inner));
                    }
                }
            }
        }
        if found.is_empty() { Err(format!("the set `{name}` has no shell elements")) } else { Ok(found) }
    }
}

/// If instances share numbers, all are counted anew from 1.
fn make_unique<T>(items: &mut [(u32, T)]) {
    if items.iter().map(|(number, _)| number).collect::<HashSet<_>>().len() < items.len() {
        items.iter_mut().zip(1..).for_each(|((number, _), count)| *number = count);
    }
}
