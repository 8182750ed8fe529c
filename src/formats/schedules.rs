//! Schedule files as written: CSV of two-way links, the paper's ordered lists as JSON, and
//! Hypatia's link list. Which node each name means is for the scenario to say.

use super::table::{Table, find_column};
use super::{Kind, Meanings, Source, json::Json};
use crate::base::{Error, Result, closest};
use std::collections::BTreeMap;

/// The version of the JSON form that is written, and the newest that is read.
pub(super) const VERSION: u32 = 1;
const MOST_SLOTS: f64 = 1e9;
/// What `columns` can name.
pub(crate) const COLUMN_KEYS: [&str; 3] = ["slot", "a", "b"];
const COLUMNS: [&[&str]; 3] = [&["slot"], &["a", "node_a"], &["b", "node_b"]];

/// One node naming a peer in a slot or, with no peer, skipping it. Nodes are places in `names`.
pub(crate) struct Mention {
    pub line: usize,
    pub slot: u32,
    pub node: u32,
    pub peer: Option<u32>,
    /// The node's antenna for that peer, if the file says.
    pub antenna: Option<u32>,
}

#[derive(Default)]
pub(crate) struct ScheduleFile {
    /// Every distinct name, with the line on which it first stands.
    pub names: Vec<(String, usize)>,
    pub mentions: Vec<Mention>,
    pub length: u32,
    /// The number of nodes that the file states, with its line.
    pub nodes: Option<(usize, usize)>,
    /// What the file calls nodes 0, 1 and so on.
    pub ids: Option<Vec<String>>,
    /// Whether a number means a position among the scenario's nodes, rather than an id.
    pub by_position: bool,
    /// Whether it is one graph that never changes, and so says nothing of how long a run is.
    pub is_constant: bool,
    index: BTreeMap<String, u32>,
}

pub(crate) fn read(source: &Source, meanings: &Meanings) -> Result<ScheduleFile> {
    let mut file = ScheduleFile::default();
    let kind = if meanings.is_empty() {
        Kind::of(source)?
    } else {
        Kind::ScheduleCsv
    };
    file.is_constant = kind == Kind::HypatiaLinks;
    match kind {
        Kind::ScheduleCsv => file.read_csv(source, meanings)?,
        Kind::ScheduleJson => file.read_json(Json::root(source)?)?,
        Kind::HypatiaLinks => file.read_link_list(source)?,
        other => return Err(other.misplaced(source, "a schedule")),
    }
    if file.length == 0 {
        return Err(source
            .error("this schedule has no slots")
            .help("add at least one"));
    }
    Ok(file)
}

pub(super) fn is_header(names: &[String]) -> bool {
    columns(names, &Meanings::default()).is_some()
}

/// The places of the slot and the two nodes.
fn columns(names: &[String], meanings: &Meanings) -> Option<[usize; 3]> {
    let find = |at: usize| {
        meanings.find(COLUMN_KEYS[at], names, |free| {
            find_column(free, COLUMNS[at])
        })
    };
    Some([find(0)?, find(1)?, find(2)?])
}

/// Two numbers on every line, under a title at most.
pub(super) fn is_link_list(source: &Source) -> bool {
    let (pairs, others): (Vec<_>, Vec<_>) = source
        .lines()
        .take(50)
        .partition(|(_, line)| number_pair(line).is_some());
    pairs.len() > others.len()
}

fn number_pair(line: &str) -> Option<[&str; 2]> {
    let (a, b) = line
        .split_once([',', ';'])
        .or_else(|| line.split_once(char::is_whitespace))?;
    Some([a.trim(), b.trim()])
        .filter(|pair| pair.iter().all(|number| number.parse::<u32>().is_ok()))
}

impl ScheduleFile {
    fn name(&mut self, text: &str, line: usize) -> u32 {
        if let Some(&known) = self.index.get(text) {
            return known;
        }
        self.index.insert(text.to_owned(), self.names.len() as u32);
        self.names.push((text.to_owned(), line));
        self.names.len() as u32 - 1
    }

    fn link(&mut self, line: usize, slot: u32, ends: [&str; 2], antennas: [Option<u32>; 2]) {
        let [a, b] = ends.map(|end| self.name(end, line));
        let both = [(a, b, antennas[0]), (b, a, antennas[1])];
        self.mentions
            .extend(both.map(|(node, peer, antenna)| Mention {
                line,
                slot,
                node,
                peer: Some(peer),
                antenna,
            }));
    }

    /// For a scenario in which any antenna is as good as another.
    pub fn forget_antennas(&mut self) {
        for mention in &mut self.mentions {
            mention.antenna = None;
        }
    }

    fn read_csv(&mut self, source: &Source, meanings: &Meanings) -> Result<()> {
        let table = Table::with_header(source, |names| columns(names, meanings).is_some());
        let Some(([slot, a, b], table)) =
            table.and_then(|table| Some((columns(&table.columns, meanings)?, table)))
        else {
            return Err(meanings.refusal(source, "a slot and two nodes", &COLUMN_KEYS));
        };
        let antennas = ["antenna_a", "antenna_b"].map(|name| find_column(&table.columns, &[name]));
        for row in table.rows() {
            let row = row?;
            let antenna = |column: Option<usize>| {
                let text = column.map_or("", |column| whole_number(row.text(column)));
                let no_number = |_| {
                    source
                        .error_on(row.line, format!("\"{text}\" is not an antenna"))
                        .help("antennas count from 0")
                };
                (!text.is_empty())
                    .then(|| text.parse().map_err(no_number))
                    .transpose()
            };
            let wrong = |cause: String| {
                source
                    .error_on(row.line, cause)
                    .help("a row is a slot, counted from 0, and two nodes, like 0,1,2")
            };
            let slot = table
                .number(row.text(slot))
                .map_err(|cause| wrong(format!("slot: {cause}")))?;
            if slot.fract() != 0.0 || !(0.0..MOST_SLOTS).contains(&slot) {
                return Err(wrong(format!(
                    "slot {slot} is not a whole number from 0 to {}",
                    MOST_SLOTS - 1.0
                )));
            }
            if row
                .cells
                .iter()
                .skip(table.columns.len())
                .any(|cell| !cell.is_empty())
            {
                return Err(wrong("this row has more cells than the header".into()));
            }
            self.length = self.length.max(slot as u32 + 1);
            match [a, b].map(|column| whole_number(row.text(column))) {
                // This marks an empty slot, which matters at the end of a frame.
                ["", ""] if row.cells.len() > a.max(b) => {}
                ["", _] | [_, ""] => return Err(wrong("a link needs two nodes".into())),
                ends => self.link(
                    row.line,
                    slot as u32,
                    ends,
                    [antenna(antennas[0])?, antenna(antennas[1])?],
                ),
            }
        }
        Ok(())
    }

    fn read_link_list(&mut self, source: &Source) -> Result<()> {
        self.length = 1;
        self.by_position = true;
        // A first row such as "n/a,1" is a link with a slip in it, and no title.
        let is_title = |text: &str| {
            let cells: Vec<&str> = text.split([',', ';', ' ', '\t']).collect();
            let is_row = cells.len() == 2 || text.contains([',', ';']);
            text.starts_with(char::is_alphabetic)
                && !(is_row && cells[cells.len() - 1].parse::<u32>().is_ok())
        };
        for (line, text) in source.lines().skip_while(|(_, text)| is_title(text)) {
            let wrong = || {
                source
                    .error_on(line, "this is not a link")
                    .help("a line holds the positions of two satellites, from 0, like 0 1")
            };
            self.link(line, 0, number_pair(text).ok_or_else(wrong)?, [None; 2]);
        }
        Ok(())
    }

    fn read_json(&mut self, root: Json<'_>) -> Result<()> {
        for (key, value) in root.members()? {
            let count = || {
                value.text().parse::<u32>().map_err(|_| {
                    value
                        .error(format!("\"{key}\" must be a whole number"))
                        .help("write it like 3")
                })
            };
            match key.to_ascii_lowercase().as_str() {
                "version" if count()? > VERSION => {
                    return Err(value
                        .error("this schedule is from a newer slotlink")
                        .help("upgrade slotlink"));
                }
                "version" => {}
                "nodes" => self.nodes = Some((count()? as usize, value.line())),
                "ids" => {
                    self.ids = Some(
                        value
                            .items()?
                            .iter()
                            .map(|id| id.text().into_owned())
                            .collect(),
                    )
                }
                "slots" => value
                    .items()?
                    .into_iter()
                    .try_for_each(|slot| self.read_slot(slot))?,
                _ => {
                    return Err(unknown_key(
                        &key,
                        value,
                        &["nodes", "slots", "ids", "version"],
                    ));
                }
            }
        }
        self.nodes = self
            .nodes
            .or(self.ids.as_ref().map(|ids| (ids.len(), root.line())));
        self.by_position = self.nodes.is_some_and(|(count, _)| {
            self.names
                .iter()
                .all(|(name, _)| name.parse().is_ok_and(|number: usize| number < count))
        });
        Ok(())
    }

    fn read_slot(&mut self, object: Json<'_>) -> Result<()> {
        let slot = self.length;
        self.length += 1;
        for (key, value) in object.members()? {
            match key.to_ascii_lowercase().as_str() {
                "peers" => {
                    let mut listed = std::collections::BTreeSet::new();
                    for (name, list) in value.members()? {
                        let node = self.name(&name, list.line());
                        if !listed.insert(node) {
                            return Err(list
                                .error(format!("node {name} has two lists in slot {slot}"))
                                .help("join them into one"));
                        }
                        for peer in list.items()? {
                            let line = peer.line();
                            let peer = Some(self.name(&peer.text(), peer.line()));
                            self.mentions.push(Mention {
                                line,
                                slot,
                                node,
                                peer,
                                antenna: None,
                            });
                        }
                    }
                }
                "skip" => {
                    for item in value.items()? {
                        let node = self.name(&item.text(), item.line());
                        self.mentions.push(Mention {
                            line: item.line(),
                            slot,
                            node,
                            peer: None,
                            antenna: None,
                        });
                    }
                }
                _ => return Err(unknown_key(&key, value, &["peers", "skip"])),
            }
        }
        Ok(())
    }
}

/// A spreadsheet may write node 7 as 7.0.
fn whole_number(text: &str) -> &str {
    text.strip_suffix(".0")
        .filter(|digits| digits.parse::<u64>().is_ok())
        .unwrap_or(text)
}

fn unknown_key(key: &str, value: Json<'_>, known: &[&str]) -> Error {
    let help = closest(key, known.iter().copied()).map_or_else(
        || format!("the keys here are {}", known.join(", ")),
        |near| format!("did you mean \"{near}\"?"),
    );
    value.error(format!("unknown key \"{key}\"")).help(help)
}
