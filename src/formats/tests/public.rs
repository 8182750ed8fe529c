//! The readers and SGP4, on public data.

use crate::formats::{Remarks, Source, elements};
use crate::world::Sgp4;

fn public(name: &str) -> String {
    std::fs::read_to_string(format!(
        "{}/elements/{name}",
        std::env::var("SLOTLINK_DATA").expect("SLOTLINK_DATA")
    ))
    .unwrap()
}

fn public_elements(name: &str) -> Vec<elements::Record> {
    elements::read(
        &Source::new(name, &public(name)),
        elements::Checksums::Check,
        &mut Remarks::default(),
    )
    .unwrap()
}

#[test]
#[ignore = "needs the public data files"]
fn data_tle_and_omm_of_one_epoch_agree_to_ten_metres() {
    for (stem, form) in [
        ("iridium-next_2026-04-27", "json"),
        ("galileo_2026-04-27", "json"),
        ("starlink_2026-04-23", "csv"),
    ] {
        let [tle, omm] = ["tle", form].map(|form| public_elements(&format!("{stem}.{form}")));
        assert!(
            tle.iter()
                .map(|record| &record.id)
                .eq(omm.iter().map(|record| &record.id))
        );
        let apart_m = |(a, b): (&elements::Record, &elements::Record)| {
            let orbits =
                [a, b].map(|record| Sgp4::new(&record.elements, a.elements.epoch).unwrap());
            let at = |which: usize, step: u32| {
                orbits[which]
                    .state(600.0 * f64::from(step))
                    .unwrap()
                    .position_m
            };
            (0..=6)
                .map(|step| at(0, step).distance(at(1, step)))
                .fold(0.0, f64::max)
        };
        let worst_m = tle.iter().zip(&omm).map(apart_m).fold(0.0, f64::max);
        println!("{stem}: {worst_m} m");
        assert!(worst_m < 10.0);
    }
}

#[test]
#[ignore = "needs the public data files"]
fn data_sgp4_gives_vallados_vectors() {
    let records = public_elements("vallado/SGP4-VER.TLE");
    let mut record = None;
    let mut compared = 0;
    for line in public("vallado/tcppver.out").lines() {
        let numbers: Vec<f64> = line
            .split_whitespace()
            .map_while(|word| word.parse().ok())
            .collect();
        match (&numbers[..], record) {
            ([id], _) => record = records.iter().find(|record| record.id == id.to_string()),
            ([minutes, expected @ ..], Some(record)) => {
                let state = Sgp4::new(&record.elements, record.elements.epoch)
                    .unwrap()
                    .state(minutes * 60.0)
                    .unwrap();
                let errors = [
                    (state.position_m, &expected[..3]),
                    (state.velocity_m_s, &expected[3..6]),
                ]
                .map(|(ours, theirs)| ours.distance(glam::DVec3::from_slice(theirs) * 1e3));
                assert!(
                    errors[0] < 0.01 && errors[1] < 1e-4,
                    "{} at {minutes} min: {errors:?}",
                    record.id
                );
                compared += 1;
            }
            _ => {}
        }
    }
    // The file has 667 vectors. Objects 33333 to 33335, which have 79 of them, have wrong
    // checksums.
    assert_eq!((records.len(), compared), (30, 667 - 79));
}
