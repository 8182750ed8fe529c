//! The nodes of a scenario: their ids, their names, and finding one by either.

use super::Destination;
use crate::base::{Error, MAX_NODES, NodeId, Result, listed, suggestion};
use crate::formats::elements::catalogue_number;
use crate::formats::folded;
use crate::keys::Section;
use std::collections::BTreeMap;

#[derive(Clone, Default)]
pub(crate) struct Roster {
    members: Vec<Member>,
    by_id: BTreeMap<String, NodeId>,
    /// Under ids and names, folded.
    by_alias: BTreeMap<String, Vec<NodeId>>,
    first_station: Option<usize>,
}

/// More peers than antennas of one kind.
pub(crate) struct Excess {
    /// The key that gives those antennas.
    pub key: &'static str,
    /// What a sentence calls one of them.
    pub noun: &'static str,
    pub has: u32,
    pub needs: usize,
}

#[derive(Clone)]
struct Member {
    id: String,
    name: Option<String>,
    /// `None` where the node has as many as its schedule needs.
    antennas: Option<u32>,
    /// For stations alone. `antennas` then serve satellites alone.
    ground_antennas: Option<u32>,
    /// What its group or its station says.
    storage_bytes: Option<u64>,
}

pub(crate) fn too_many_nodes(count: impl std::fmt::Display) -> String {
    format!("{count} nodes are over the limit of 100,000 nodes")
}

/// An id in a group that may have a `prefix`.
pub(crate) fn prefixed(prefix: Option<&str>, id: &str) -> String {
    match prefix {
        Some(prefix) => format!("{prefix}-{id}"),
        None => id.into(),
    }
}

impl Roster {
    /// The error has no place yet.
    pub fn add(
        &mut self,
        id: String,
        name: Option<String>,
        antennas: Option<u32>,
    ) -> Result<NodeId> {
        let node = NodeId(self.len() as u32);
        if self.len() == MAX_NODES {
            return Err(
                Error::new(too_many_nodes("these")).help("use fewer, or filter the elements")
            );
        }
        if self.by_id.insert(id.clone(), node).is_some() {
            return Err(Error::new(format!("two nodes have the id \"{id}\""))
                .help("give each station its own name, and each group its own `prefix`"));
        }
        let name = name.filter(|name| !name.eq_ignore_ascii_case(&id));
        for alias in [Some(&id), name.as_ref()].into_iter().flatten() {
            self.by_alias.entry(folded(alias)).or_default().push(node);
        }
        self.members.push(Member {
            id,
            name,
            antennas,
            ground_antennas: None,
            storage_bytes: None,
        });
        Ok(node)
    }

    pub fn len(&self) -> usize {
        self.members.len()
    }

    pub fn nodes(&self) -> impl ExactSizeIterator<Item = NodeId> + Clone + use<> {
        NodeId::all(self.len())
    }

    pub fn id(&self, node: NodeId) -> &str {
        &self.members[node.index()].id
    }

    pub fn name(&self, node: NodeId) -> Option<&str> {
        self.members[node.index()].name.as_deref()
    }

    /// What outputs call a destination.
    pub fn destination(&self, destination: Destination) -> &str {
        match destination {
            Destination::Node(node) => self.id(node),
            Destination::Ground => "ground",
        }
    }

    /// The id, with the name beside it.
    pub fn title(&self, node: NodeId) -> String {
        self.name(node).map_or_else(
            || self.id(node).to_owned(),
            |name| format!("{} ({name})", self.id(node)),
        )
    }

    /// How many antennas the scenario gives the node, if it sets a number.
    pub fn antennas(&self, node: NodeId) -> Option<u32> {
        self.members[node.index()].antennas
    }

    pub fn set_antennas(&mut self, node: NodeId, antennas: u32) {
        self.members[node.index()].antennas = Some(antennas);
    }

    pub fn ground_antennas(&self, node: NodeId) -> Option<u32> {
        self.members[node.index()].ground_antennas
    }

    /// The numbers of the antennas with which `node` can link to `peer`. Those for the ground come last.
    pub fn antennas_for(&self, node: NodeId, peer: NodeId) -> std::ops::Range<u32> {
        let own = self.antennas(node).unwrap_or(u32::MAX);
        match self.ground_antennas(node) {
            Some(count)
                if self
                    .first_station
                    .is_some_and(|first| peer.index() >= first) =>
            {
                own..own.saturating_add(count)
            }
            _ => 0..own,
        }
    }

    pub fn set_ground_antennas(&mut self, node: NodeId, antennas: Option<u32>) {
        self.members[node.index()].ground_antennas = antennas;
    }

    pub fn storage_bytes(&self, node: NodeId) -> Option<u64> {
        self.members[node.index()].storage_bytes
    }

    pub fn set_storage_bytes(&mut self, node: NodeId, bytes: Option<u64>) {
        self.members[node.index()].storage_bytes = bytes;
    }

    /// The nodes that are added from now on are stations.
    pub fn begin_stations(&mut self) {
        self.first_station = Some(self.len());
    }

    /// Says if the node has too few antennas for these peers.
    pub fn excess(&self, node: NodeId, peers: &[NodeId]) -> Option<Excess> {
        let mut stations = 0;
        if let Some((has, first)) = self.ground_antennas(node).zip(self.first_station) {
            stations = peers.iter().filter(|peer| peer.index() >= first).count();
            if stations > has as usize {
                return Some(Excess {
                    key: "ground_antennas",
                    noun: "ground antenna",
                    has,
                    needs: stations,
                });
            }
        }
        let has = self.antennas(node)?;
        let needs = peers.len() - stations;
        (needs > has as usize).then_some(Excess {
            key: "antennas",
            noun: "antenna",
            has,
            needs,
        })
    }

    pub fn with_id(&self, id: &str) -> Option<NodeId> {
        self.by_id.get(id).copied()
    }

    /// A warning of ids that look the same, and are most likely meant for one node.
    pub fn lookalikes(&self) -> Option<String> {
        let mut groups = Vec::new();
        let mut seen = BTreeMap::new();
        for id in self.nodes().map(|node| self.id(node)) {
            let plain = folded(id.trim_end_matches(['.', ',', ';']));
            if let Some(earlier) = seen.insert(plain, id) {
                groups.push(format!("\"{earlier}\" and \"{id}\""));
            }
        }
        (!groups.is_empty()).then(|| {
            format!(
                "these ids differ only in case, spaces, Unicode form or a last mark, and are \
                 different nodes: {}; if one node is meant, spell it one way",
                listed(&groups, 3)
            )
        })
    }

    /// The node with this id, or else the only one with this name. The error has no place yet.
    pub fn find(&self, text: &str) -> Result<NodeId> {
        if let Some(node) = self.with_id(text) {
            return Ok(node);
        }
        match self.by_alias.get(&folded(text)).map(Vec::as_slice) {
            Some(&[node]) => Ok(node),
            Some(several) => {
                let ids = listed(several.iter().map(|&node| self.id(node)), 4);
                let message = format!("{} nodes are named \"{text}\"", several.len());
                Err(Error::new(message).help(format!("use an id: {ids}")))
            }
            // A catalogue number can be written in several ways.
            None => catalogue_number(text)
                .and_then(|number| self.with_id(&number))
                .ok_or_else(|| self.unknown(text)),
        }
    }

    fn unknown(&self, text: &str) -> Error {
        let known = self
            .nodes()
            .flat_map(|node| [Some(self.id(node)), self.name(node)]);
        let near = suggestion(text, known.flatten());
        let ids = listed(self.nodes().map(|node| self.id(node)), 4);
        Error::new(format!("there is no node \"{text}\"")).help(format!("{near}The ids are {ids}"))
    }

    /// The node that a key names, which must be given.
    pub fn named_by(&self, section: &Section<'_>, key: &str, text: Option<&str>) -> Result<NodeId> {
        let text = section.need(key, text, &format!("\"{}\"", self.id(NodeId(0))))?;
        self.find(text)
            .map_err(|error| error.at(section.place(key)))
    }
}
