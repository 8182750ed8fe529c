//! `app.kind = "odts"`: gives each node its first estimate, and holds its later ones against the
//! truth.

mod scoring;

use super::{App, AppSetting, BuiltIn, Defaults, Host, Results, WalkerOrbits};
use crate::actors::{AgentFactory, Drivers, factory, hidden};
use crate::apps::odts::{
    CovarianceNavigator, EnsembleNavigator, Fusion, Navigator, OdtsConfig, OrbitModel,
};
use crate::base::{NodeId, Result, Slot, duration, rounded};
use crate::protocol::Mode;
use crate::world::ephemeris::Misfit;
use crate::world::{FORCE_CORRELATION_S, Oscillator, Scene, Sky};
use glam::DVec2;
use schemars::JsonSchema;
use scoring::{ClockScore, Scored, first_belief};
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// The least noise that the model of medium orbit is given, in m^2/s^3.
const LEAST_ORBIT_NOISE: f64 = 1e-12;
/// The filters with covariances have no state for solar pressure, and take it as this much noise.
const PRESSURE_NOISE: f64 = 3e-11;
/// For an orbit whose forces are not known. It keeps the filter honest on SGP4.
const UNKNOWN_ORBIT_NOISE: f64 = 1e-6;
/// The least noise on a real clock's bias and drift: an h0 of 1e-23, and an h-2 of 1e-31.
const REAL_CLOCK_NOISE: (f64, f64) = (4.5e-7, 1.8e-13);
/// The summary covers this much of the run's end.
const WINDOW_S: f64 = 1800.0;
const SETTLES_S: f64 = 7200.0;
/// A consistent filter has a NEES near 1.
const DIVERGED_NEES: f64 = 10.0;

#[derive(Deserialize, JsonSchema)]
pub(super) struct OdtsKeys {
    /// How a peer's error enters the filters of `odts`. By default `ensemble`, or `paired` if
    /// `inflation` is set.
    filter: Option<FilterName>,
    /// In the `paired` filter, a peer's variance counts this many times for each antenna.
    // The default is empirical: with 6, the filters of an Iridium-like star diverge.
    #[schemars(range(min = 1, max = 1e6), extend("default" = 16))]
    inflation: f64,
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
enum FilterName {
    Ensemble,
    Paired,
    Intersection,
}

#[derive(Serialize, Deserialize)]
pub(super) struct OdtsApp {
    /// `None` for the ensemble filter.
    fusion: Option<Fusion>,
    /// What each node starts with.
    nodes: Arc<[(OdtsConfig, ClockScore)]>,
}

impl OdtsKeys {
    fn fusion(self, setting: &AppSetting<'_>) -> Result<Option<Fusion>> {
        let section = &setting.section;
        let paired = Some(Fusion::Paired {
            inflation: self.inflation,
        });
        match self.filter {
            None if section.has("inflation") => Ok(paired),
            Some(FilterName::Paired) => Ok(paired),
            Some(FilterName::Intersection) => section
                .refuse(&["inflation"], "to the intersection filter")
                .map(|()| Some(Fusion::Intersection)),
            None | Some(FilterName::Ensemble) => section
                .refuse(&["inflation"], "to the ensemble filter")
                .map(|()| None),
        }
    }
}

impl BuiltIn for OdtsApp {
    const NAME: &'static str = "odts";
    /// Ranges are paired over two slots of one link.
    const DEFAULTS: Defaults = Defaults {
        hold_slots: 2,
        oscillator: Oscillator::Ocxo,
        walker_orbits: WalkerOrbits::Perturbed,
    };

    type Keys = OdtsKeys;

    fn prepare(keys: OdtsKeys, setting: &mut AppSetting<'_>) -> Result<Self> {
        let fusion = keys.fusion(setting)?;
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
        if scene.sky.has_lunar_nodes() {
            let error = setting.section.error(
                "kind",
                "the filters of odts know only the Earth's gravity, and some nodes are at the Moon",
            );
            return Err(
                error.help("use another application; your own program gets the same ranges")
            );
        }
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
            let sky = &scene.sky;
            let clock_score = match sky.real_clock(node) {
                Some(_) => ClockScore::Bias,
                None if scene.is_station(node) || sky.oscillator == Oscillator::Ideal => {
                    ClockScore::Nothing
                }
                None => ClockScore::BiasAndDrift,
            };
            let mut model = model(node, sky);
            if model.has_surroundings && fusion.is_some() {
                model.orbit_noise += PRESSURE_NOISE;
            }
            let sigmas = Oscillator::INITIAL;
            let config = OdtsConfig {
                node,
                seed: conditions.seed,
                first: first_belief(node, &scene.truth, conditions.seed, Slot(0)),
                clock_sigmas: if clock_score == ClockScore::Nothing {
                    DVec2::ZERO
                } else {
                    DVec2::new(sigmas.bias_m, sigmas.drift_m_s)
                },
                model,
                antennas: setting.antennas.of(node),
                slot_s: conditions.slot_length.seconds(),
                offset_s: (conditions.mode == Mode::Clocked)
                    .then(|| conditions.nodes[node.index()].offset.seconds()),
                range_noise_m: conditions.range_noise_m,
            };
            (config, clock_score)
        };
        Ok(Self {
            fusion,
            nodes: setting.roster.nodes().map(config).collect(),
        })
    }
}

/// The ground knows which forces suit a satellite, and about how much they miss.
fn model(node: NodeId, sky: &Sky) -> OrbitModel {
    let mut model = OrbitModel {
        orientation: sky.orientation,
        has_surroundings: false,
        orbit_noise: UNKNOWN_ORBIT_NOISE,
        clock_noise: sky.oscillator.noise(),
    };
    let Some(trajectory) = sky.satellites.get(node.index()) else {
        return model;
    };
    let as_white = |sigma: f64| 2.0 * sigma * sigma * FORCE_CORRELATION_S;
    if let Some(sigma) = trajectory.random_force_m_s2() {
        model.orbit_noise = as_white(sigma);
    }
    if let Some(Misfit {
        has_surroundings,
        m_s2,
    }) = trajectory
        .ephemeris()
        .and_then(|orbit| orbit.misfit(&sky.orientation))
    {
        model.has_surroundings = has_surroundings;
        model.orbit_noise = as_white(m_s2).max(LEAST_ORBIT_NOISE);
    }
    if let Some(clock) = sky.real_clock(node) {
        model.clock_noise = (
            clock.white_noise().max(REAL_CLOCK_NOISE.0),
            REAL_CLOCK_NOISE.1,
        );
    }
    model
}

impl OdtsApp {
    fn scored<N: Navigator>(
        &self,
        make: impl Fn(OdtsConfig) -> N + Send + Sync + 'static,
    ) -> Box<dyn AgentFactory> {
        let nodes = self.nodes.clone();
        factory(Drivers::None, move |node, _| {
            let (config, clock_score) = nodes[node.index()];
            Ok(hidden(Scored::new(make(config), config.seed, clock_score)))
        })
    }
}

impl App for OdtsApp {
    fn agents(&self, _: &Host<'_>) -> Result<Box<dyn AgentFactory>> {
        Ok(match self.fusion {
            Some(fusion) => self.scored(move |config| CovarianceNavigator::new(config, fusion)),
            None => self.scored(EnsembleNavigator::new),
        })
    }

    fn unused_keys(&self) -> Vec<&'static str> {
        vec!["app.transfers", "links.range_rate_noise_m_s"]
    }

    fn message_bytes(&self) -> Option<usize> {
        let &(busiest, _) = self
            .nodes
            .iter()
            .max_by_key(|(config, _)| config.antennas)?;
        let peers = busiest.antennas as usize;
        Some(match self.fusion {
            Some(fusion) => CovarianceNavigator::new(busiest, fusion).message_bytes(peers),
            None => EnsembleNavigator::new(busiest).message_bytes(peers),
        })
    }

    /// A filter is still settling for much of a short run, so only its last quarter counts. The filters
    /// of version 1 keep their figures.
    fn summary_window_s(&self, length_s: f64) -> Option<f64> {
        Some(match self.fusion {
            None => WINDOW_S.min(length_s / 4.0),
            Some(_) => WINDOW_S.min(length_s),
        })
    }

    fn heading(&self, length_s: f64) -> String {
        let window_s = self.summary_window_s(length_s).unwrap_or_default();
        let mut heading = format!("odts, over the last {}", duration(window_s));
        if length_s < SETTLES_S {
            heading += "; the errors are still falling until about 2 h";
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
