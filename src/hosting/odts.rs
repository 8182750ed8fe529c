//! `app.kind = "odts"`: gives each node its first estimate, and holds its later ones against the
//! truth.

use super::{App, BuiltIn, Defaults, Host, Results, Setting, WalkerOrbits};
use crate::actors::{Agent, AgentFactory, Answer, Decision, Inline, factory};
use crate::apps::odts::{Beacon, ClockFilter, Estimate, Fusion, Odts, OdtsConfig, OrbitFilter};
use crate::apps::{Application, Closing, Opening, Report};
use crate::base::earth::{LIGHT_M_S, Motion, State};
use crate::base::{Draws, NodeId, Purpose, Result, Slot, duration, rounded};
use crate::protocol::Mode;
use crate::world::{FORCE_CORRELATION_S, Oscillator, Scene, SkyScene, Trajectory, Truth};
use glam::DVec2;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// One sigma of the error in a first estimate, on each axis.
const INITIAL_M: f64 = 100.0;
const INITIAL_M_S: f64 = 0.1;
/// The summary covers this much of the run's end.
const WINDOW_S: f64 = 1800.0;
const SETTLES_S: f64 = 7200.0;
/// A consistent filter has a NEES near 1.
const DIVERGED_NEES: f64 = 10.0;

#[derive(Deserialize, JsonSchema)]
pub(super) struct OdtsKeys {
    /// How a peer's error enters the filters of `odts`.
    #[schemars(extend("default" = "paired"))]
    filter: FilterName,
    /// In the `paired` filter, a peer's variance counts this many times for each antenna.
    // The default is empirical: with 6, the filters of an Iridium-like star diverge.
    #[schemars(range(min = 1, max = 1e6), extend("default" = 16))]
    inflation: f64,
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
enum FilterName {
    Paired,
    Intersection,
}

/// What each node starts with.
#[derive(Serialize, Deserialize)]
pub(super) struct OdtsApp(Arc<[OdtsConfig]>);

impl BuiltIn for OdtsApp {
    const NAME: &'static str = "odts";
    /// Ranges are paired over two slots of one link.
    const DEFAULTS: Defaults = Defaults {
        hold_slots: 2,
        oscillator: Oscillator::Ocxo,
        walker_orbits: WalkerOrbits::Perturbed,
    };

    type Keys = OdtsKeys;

    fn prepare(keys: OdtsKeys, setting: &mut Setting<'_>) -> Result<Self> {
        let fusion = match keys.filter {
            FilterName::Paired => Fusion::Paired {
                inflation: keys.inflation,
            },
            FilterName::Intersection => {
                setting
                    .section
                    .refuse(&["inflation"], "to the intersection filter")?;
                Fusion::Intersection
            }
        };
        let conditions = setting.conditions;
        let mut scenes = setting
            .world
            .scenes(conditions.slot_length, conditions.seed);
        let Some(Scene::Sky(scene)) = scenes.next() else {
            let error = setting
                .section
                .error("kind", "odts needs satellites with orbits");
            return Err(error.help("add a [[satellites]] group, with `elements` or `walker`"));
        };
        if setting.hold_slots == Some(1) {
            let warning = "odts pairs its ranges over two slots of one link, so with hold_slots = 1 \
                           it learns little";
            setting.remarks.warnings.push(warning.into());
        }
        if scene.sky.stations.is_empty() {
            let warning = "with no stations, odts cannot observe the constellation's rotation or \
                           its common clock, so its errors stay large: add [[stations]]";
            setting.remarks.warnings.push(warning.into());
        }
        let config = |node: NodeId| {
            let offset = conditions.nodes[node.index()].offset;
            let trajectory = scene.sky.satellites.get(node.index());
            OdtsConfig {
                estimate: first_estimate(node, &scene, conditions.seed),
                fusion,
                antennas: setting.antennas.of(node),
                slot_s: conditions.slot_length.seconds(),
                offset_s: (conditions.mode == Mode::Clocked).then(|| offset.seconds()),
                range_noise_m: conditions.range_noise_m,
                orbit_noise: trajectory.map_or(0.0, |trajectory| orbit_noise(&**trajectory)),
                clock_noise: scene.sky.oscillator.noise(),
            }
        };
        Ok(Self(setting.roster.nodes().map(config).collect()))
    }
}

fn first_estimate(node: NodeId, scene: &SkyScene, seed: u64) -> Estimate {
    let truth = scene.truth.states[node.index()];
    if scene.is_station(node) {
        return Estimate {
            orbit: OrbitFilter::new(truth, 0.0, 0.0),
            clock: ClockFilter::new(0.0, 0.0),
            motion: Motion::Ground,
        };
    }
    let mut draws = Draws::for_node(seed, Purpose::InitialError, node, Slot(0));
    let guess = State {
        position_m: truth.position_m + draws.normal3() * INITIAL_M,
        velocity_m_s: truth.velocity_m_s + draws.normal3() * INITIAL_M_S,
    };
    let sigma = match scene.sky.oscillator {
        Oscillator::Ideal => Default::default(),
        _ => Oscillator::INITIAL,
    };
    Estimate {
        orbit: OrbitFilter::new(guess, INITIAL_M, INITIAL_M_S),
        clock: ClockFilter::new(sigma.bias_m, sigma.drift_m_s),
        motion: Motion::Orbit,
    }
}

/// The density of white acceleration, in m^2/s^3, that stands for what the on-board model misses.
fn orbit_noise(trajectory: &dyn Trajectory) -> f64 {
    match trajectory.random_force_m_s2() {
        Some(sigma) => 2.0 * sigma * sigma * FORCE_CORRELATION_S,
        // SGP4 is not the motion under J2 alone. This keeps the filter honest in low and medium
        // orbit.
        None => 1e-6,
    }
}

impl App for OdtsApp {
    fn agents(&self, _: &Host<'_>) -> Result<Box<dyn AgentFactory>> {
        let configs = self.0.clone();
        Ok(factory(move |node| {
            let on_board = Inline(Odts::new(node, configs[node.index()]));
            Ok(Scored { node, on_board })
        }))
    }

    fn message_bytes(&self) -> Option<usize> {
        let busiest = self.0.iter().max_by_key(|config| config.antennas)?;
        Some(Odts::message_bytes(busiest, busiest.antennas as usize))
    }

    fn summary_window_s(&self) -> Option<f64> {
        Some(WINDOW_S)
    }

    fn heading(&self, length_s: f64) -> String {
        let mut heading = format!("odts, over the last {}", duration(length_s.min(WINDOW_S)));
        if length_s < SETTLES_S {
            heading += "; the filters take about 2 h to settle";
        }
        heading
    }

    fn warning(&self, results: &Results<'_>) -> Option<String> {
        let &(_, nees) = results.figures.iter().find(|&&(name, _)| name == "nees")?;
        (nees > DIVERGED_NEES || nees.is_nan()).then(|| {
            format!(
                "the filter has diverged: its NEES is {}, so its errors are far larger than it \
                 believes; try app.filter = \"intersection\"",
                rounded(nees)
            )
        })
    }
}

struct Scored {
    node: NodeId,
    on_board: Inline<Odts>,
}

impl Agent for Scored {
    type Message = Arc<Beacon>;

    fn open(&mut self, opening: &Opening<'_>) -> Answer<Decision<Arc<Beacon>>> {
        self.on_board.open(opening)
    }

    fn close(
        &mut self,
        closing: &Closing<'_, Arc<Beacon>>,
        truth: Option<&Truth>,
    ) -> Answer<Report> {
        let mut report = Report::of(self.node);
        self.on_board.0.close(closing, &mut report);
        let estimate = self.on_board.0.estimate();
        if let Some(truth) = truth
            && estimate.motion == Motion::Orbit
            && !truth.has_decayed(self.node)
        {
            score(estimate, truth, &mut report);
        }
        Answer::Now(report)
    }
}

fn score(Estimate { orbit, clock, .. }: &Estimate, truth: &Truth, report: &mut Report) {
    let state = truth.states[report.node.index()];
    let oscillator = truth.clock_error(report.node);
    let position_error = orbit.state.position_m - state.position_m;
    let velocity_error = orbit.state.velocity_m_s - state.velocity_m_s;
    let clock_error = clock.state - DVec2::new(oscillator.bias_m, oscillator.drift_m_s);
    // An orbit has 6 degrees of freedom, and a clock that is not ideal has 2 more.
    let orbit_square = orbit.normalised_square(position_error, velocity_error);
    let nees = match clock.normalised_square(clock_error) {
        Some(clock_square) => (orbit_square + clock_square) / 8.0,
        None => orbit_square / 6.0,
    };
    report.figure("position_rms_m", position_error.length());
    report.figure("clock_rms_ns", clock_error.x.abs() / LIGHT_M_S * 1e9);
    report.figure("nees", nees);
}
