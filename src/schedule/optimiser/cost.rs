//! What a schedule costs, in slots of one satellite's delay.

use super::Aim;

#[derive(Clone, Copy)]
pub(super) struct Weights {
    /// News that takes d slots costs d + lateness * max(0, d - deadline)^2.
    pub lateness: u32,
    /// The gain of each slot in which a link carries data.
    pub link: f64,
    /// The gain of each distinct partner of a satellite in a frame.
    pub partner: f64,
    /// The cost of each partner that it lacks.
    pub shortfall: f64,
    /// The cost of its PDOP in a frame.
    pub geometry: f64,
    /// Annealing cools from the first of these to the second.
    pub temperatures: (f64, f64),
}

impl Weights {
    pub fn new(aim: Aim, blind_slots: u32) -> Self {
        let mut weights = Self {
            lateness: 8,
            link: 0.03,
            partner: 0.03,
            shortfall: 48.0,
            geometry: 0.0,
            temperatures: (3.0, 0.1),
        };
        match aim {
            Aim::Ground => {}
            Aim::Everyone => weights.temperatures = (0.3, 0.01),
            Aim::Ranging => {
                weights.partner = 1.5;
                weights.geometry = 2.0;
            }
        }
        // A change of partner wastes antenna time, which would be cheap beside a slot of delay.
        if blind_slots > 0 {
            weights.link = 2.5;
            weights.temperatures.0 = weights.temperatures.0.min(2.0);
        }
        weights
    }
}
