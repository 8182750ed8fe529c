//! The `[app]` section: which application runs, and all that it starts with.

use super::section::Section;
use super::{Conditions, Roster};
use crate::apps::average::Average;
use crate::apps::federated::Algorithm;
use crate::apps::logistic::{self, Task, Training};
use crate::apps::odts::{ClockFilter, Estimate, Fusion, Odts, OdtsConfig, OrbitFilter};
use crate::base::earth::{Motion, State};
use crate::base::{Draws, NodeId, Purpose, Result, Slot, counted};
use crate::formats::{Remarks, dataset};
use crate::protocol::Mode;
use crate::world::{FORCE_CORRELATION_S, Oscillator, Scene, Trajectory, World};
use serde::{Deserialize, Serialize};
use std::path::PathBuf;
use std::sync::Arc;

pub(super) const KEYS: [&str; 13] = [
    "kind",
    "filter",
    "inflation",
    "algorithm",
    "server",
    "round_slots",
    "data",
    "label",
    "held_out",
    "steps",
    "learning_rate",
    "command",
    "timeout_s",
];
const INITIAL_M: f64 = 100.0;
const INITIAL_M_S: f64 = 0.1;
const DEFAULT_ROUND_SLOTS: u32 = 20;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Average,
    Odts,
    Federated,
    Program,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) enum App {
    Average,
    /// One for each node.
    Odts(Arc<[OdtsConfig]>),
    Federated(Arc<Task>),
    Program(Program),
    /// A Rust user's own, which only their binary has.
    Custom,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Program {
    /// Never sent to another machine: a worker runs only what its operator gave it.
    #[serde(skip)]
    pub command: Vec<String>,
    #[serde(skip)]
    pub folder: PathBuf,
    pub timeout_s: Option<f64>,
    pub round_slots: u32,
    pub peers: PeerChoice,
}

/// Who picks a program's peers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum PeerChoice {
    Schedule,
    /// The programs do, and every node can reach every other.
    Direct,
    /// The programs do, and federated rounds are relayed over the schedule.
    Relayed,
}

impl App {
    pub fn name(&self) -> &'static str {
        match self {
            Self::Average => "average",
            Self::Odts(_) => "odts",
            Self::Federated(_) => "federated",
            Self::Program(_) => "program",
            Self::Custom => "custom",
        }
    }

    /// The largest message, where that is known before the run.
    pub fn message_bytes(&self) -> Option<usize> {
        match self {
            Self::Average => Some(Average::MESSAGE_BYTES),
            Self::Odts(configs) => configs
                .iter()
                .max_by_key(|config| config.antennas)
                .map(|config| Odts::message_bytes(config, config.antennas as usize)),
            Self::Federated(_) | Self::Program(_) | Self::Custom => None,
        }
    }

    /// Whether plans wait for the nodes to declare their peers.
    pub fn chooses_peers(&self) -> bool {
        matches!(self, Self::Program(program) if program.peers != PeerChoice::Schedule)
    }
}

pub(super) fn kind(section: &Section<'_>) -> Result<Kind> {
    let kinds = [
        ("average", Kind::Average),
        ("odts", Kind::Odts),
        ("federated", Kind::Federated),
        ("program", Kind::Program),
    ];
    Ok(section.choice("kind", &kinds)?.unwrap_or(Kind::Average))
}

pub(super) fn round_slots(section: &Section<'_>) -> Result<u32> {
    Ok(section
        .whole("round_slots", 2..=1_000_000)?
        .unwrap_or(DEFAULT_ROUND_SLOTS))
}

pub(super) fn program(section: &Section<'_>, peers: PeerChoice) -> Result<Program> {
    let timeout_s = section.number("timeout_s", 0.001..=1e8)?;
    Ok(Program {
        command: section.texts("command")?,
        folder: section.folder("command"),
        timeout_s,
        round_slots: round_slots(section)?,
        peers,
    })
}

/// The rest of the scenario, as far as applications depend on it.
pub(super) struct Setting<'a> {
    pub roster: &'a Roster,
    pub world: &'a World,
    pub antennas: &'a [u32],
    pub conditions: &'a Conditions,
}

impl Setting<'_> {
    pub fn read(&self, section: &Section<'_>, remarks: &mut Remarks) -> Result<App> {
        match kind(section)? {
            Kind::Average => section.only(&["kind"], "to average").map(|()| App::Average),
            Kind::Odts => self.odts(section, remarks),
            Kind::Federated => self.federated(section, remarks),
            Kind::Program => {
                section.only(
                    &["kind", "command", "timeout_s", "round_slots"],
                    "to a program",
                )?;
                let program = program(section, PeerChoice::Schedule)?;
                if program.command.is_empty() {
                    return Err(section.missing("command", "[\"python3\", \"node.py\"]"));
                }
                Ok(App::Program(program))
            }
        }
    }

    fn odts(&self, section: &Section<'_>, remarks: &mut Remarks) -> Result<App> {
        section.only(&["kind", "filter", "inflation"], "to odts")?;
        // Empirical: with 6, the filters of an Iridium-like star diverge.
        let paired = Fusion::Paired {
            inflation: section.number("inflation", 1.0..=1e6)?.unwrap_or(16.0),
        };
        let fusion = section
            .choice(
                "filter",
                &[("paired", paired), ("intersection", Fusion::Intersection)],
            )?
            .unwrap_or(paired);
        if fusion == Fusion::Intersection {
            section.refuse(&["inflation"], "to the intersection filter")?;
        }
        let &Conditions {
            seed,
            slot_length,
            mode,
            range_noise_m,
            ..
        } = self.conditions;
        let Some(Scene::Sky(scene)) = self.world.scenes(slot_length, seed).next() else {
            return Err(section
                .error("kind", "odts needs satellites with orbits")
                .help("add a [[satellites]] group, with `elements` or `walker`"));
        };
        if scene.sky.stations.is_empty() {
            remarks.warnings.push("with no stations, odts cannot observe the constellation's rotation or its common clock, so its errors stay large: add [[stations]]".into());
        }
        let oscillator = scene.sky.oscillator;
        let config = |node: NodeId| {
            let truth = scene.truth.states[node.index()];
            let (estimate, orbit_noise) = match scene.sky.satellites.get(node.index()) {
                Some(body) => {
                    let mut draws = Draws::for_node(seed, Purpose::InitialError, node, Slot(0));
                    let guess = State {
                        position_m: truth.position_m + draws.normal3() * INITIAL_M,
                        velocity_m_s: truth.velocity_m_s + draws.normal3() * INITIAL_M_S,
                    };
                    let doubt = if oscillator == Oscillator::Ideal {
                        Default::default()
                    } else {
                        Oscillator::INITIAL
                    };
                    let clock = ClockFilter::new(doubt.bias_m, doubt.drift_m_s);
                    (
                        Estimate {
                            orbit: OrbitFilter::new(guess, INITIAL_M, INITIAL_M_S),
                            clock,
                            motion: Motion::Orbit,
                        },
                        orbit_noise(&**body),
                    )
                }
                None => (
                    Estimate {
                        orbit: OrbitFilter::new(truth, 0.0, 0.0),
                        clock: ClockFilter::new(0.0, 0.0),
                        motion: Motion::Ground,
                    },
                    0.0,
                ),
            };
            let offset_s = (mode == Mode::Clocked)
                .then(|| self.conditions.nodes[node.index()].offset.seconds());
            let antennas = self.antennas[node.index()];
            OdtsConfig {
                estimate,
                fusion,
                antennas,
                slot_s: slot_length.seconds(),
                offset_s,
                range_noise_m,
                orbit_noise,
                clock_noise: oscillator.noise(),
            }
        };
        Ok(App::Odts(self.roster.nodes().map(config).collect()))
    }

    fn federated(&self, section: &Section<'_>, remarks: &mut Remarks) -> Result<App> {
        section.refuse(
            &["filter", "inflation", "command", "timeout_s"],
            "to federated",
        )?;
        let Conditions {
            seed,
            first_station,
            ..
        } = *self.conditions;
        let server = if section.has("server") {
            self.roster.named_by(section, "server")?
        } else {
            NodeId((first_station % self.roster.len()) as u32)
        };
        let central = Algorithm::Centralised(server);
        let algorithms = [
            ("centralised", central),
            ("decentralised", Algorithm::Decentralised),
            ("gossip", Algorithm::Gossip),
            ("centralized", central),
            ("decentralized", Algorithm::Decentralised),
        ];
        let algorithm = section.choice("algorithm", &algorithms)?.unwrap_or(central);
        let learners: Vec<NodeId> = NodeId::all(first_station)
            .filter(|&node| algorithm != Algorithm::Centralised(node))
            .collect();
        if learners.is_empty() {
            return Err(section
                .error("kind", "no satellite is left to hold the data")
                .help("add satellites beside the server"));
        }
        let examples = match section.source("data", remarks)? {
            Some(source) => dataset::read(&source, section.text("label")?.as_deref())?,
            None => section
                .refuse(&["label"], "without `data`")
                .map(|()| logistic::generate((10 * learners.len()).clamp(1000, 20_000), seed))?,
        };
        let held_out = (section.number("held_out", 0.01..=0.9)?.unwrap_or(0.2)
            * examples.len() as f64)
            .round() as usize;
        let held_out = held_out.clamp(1, examples.len() - 1);
        let (training, held_out) = logistic::prepare(examples, held_out, seed);
        if training.len() < learners.len() {
            remarks.warnings.push(format!(
                "{} for training leave {} without data",
                counted(training.len(), "example"),
                counted(learners.len() - training.len(), "satellite")
            ));
        }
        let mut shares = vec![Vec::new(); self.roster.len()];
        learners
            .iter()
            .cycle()
            .zip(training)
            .for_each(|(node, example)| shares[node.index()].push(example));
        let training = Training {
            steps: section.whole("steps", 1..=100_000)?.unwrap_or(10),
            learning_rate: section
                .number("learning_rate", 1e-9..=100.0)?
                .unwrap_or(0.5),
        };
        Ok(App::Federated(Arc::new(Task::new(
            algorithm,
            round_slots(section)?,
            training,
            shares,
            held_out,
        ))))
    }
}

/// The density of white acceleration, in m^2/s^3, that stands for what the on-board model misses.
fn orbit_noise(trajectory: &dyn Trajectory) -> f64 {
    trajectory
        .random_force_m_s2()
        .map_or(1e-6, |sigma| 2.0 * sigma * sigma * FORCE_CORRELATION_S)
}
