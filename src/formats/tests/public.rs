//! The readers and SGP4, on public data.

use crate::formats::{Remarks, Source, elements, ephemerides};
use crate::world::ephemeris::{Ephemeris, Segment, TOLERATED_M, TimeScale};
use crate::world::{Sgp4, even_orientation};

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

/// With every second point left out: the most that interpolation errs by at those points, and what the
/// check says that it errs by.
fn real_and_told_errors_m(whole: &Segment) -> [f64; 2] {
    let mut thinned = whole.clone();
    thinned.samples = whole.samples.iter().copied().step_by(2).collect();
    thinned.end = thinned.end.min(thinned.samples.last().unwrap().tai);
    let told_m = thinned.examine().error_m;
    let start = TimeScale::Utc.reading(whole.begin);
    let [exact, rough] = [whole, &thinned].map(|segment| {
        Ephemeris::new(
            std::slice::from_ref(segment),
            &[],
            start,
            &even_orientation(start),
        )
    });
    let mut real_m = 0.0_f64;
    for sample in whole
        .samples
        .iter()
        .filter(|own| (thinned.begin..thinned.end).contains(&own.tai))
    {
        let seconds = sample.tai.duration_since(whole.begin).as_secs_f64();
        real_m = real_m.max(
            exact
                .state(seconds)
                .position_m
                .distance(rough.state(seconds).position_m),
        );
    }
    [real_m, told_m]
}

/// How far the first three positions are from bending as gravity makes them, as a share of that bend.
fn pull_misfit(segment: &Segment) -> f64 {
    let [a, b, c] = [0, 1, 2].map(|at| segment.samples[at]);
    let step_s = b.tai.duration_since(a.tai).as_secs_f64();
    let radius_m = b.position_m.length();
    let pull = -b.position_m * segment.centre.mu_m3_s2() / (radius_m * radius_m * radius_m);
    let bend = (a.position_m - 2.0 * b.position_m + c.position_m) / (step_s * step_s);
    bend.distance(pull) / pull.length()
}

#[test]
#[ignore = "needs the public data files"]
fn data_ephemerides_hold_between_their_epochs_and_only_bad_ones_get_a_warning() {
    let root = std::env::var("SLOTLINK_DATA").expect("SLOTLINK_DATA");
    let folders =
        ["oem", "sp3"].map(|name| std::fs::read_dir(format!("{root}/ephemerides/{name}")).unwrap());
    let mut warned = Vec::new();
    let mut compared = 0;
    let mut misjudged = Vec::new();
    for file in folders.into_iter().flatten().map(Result::unwrap) {
        let mut remarks = Remarks::default();
        let source = Source::read(&file.path(), &mut remarks);
        let Ok(mut tracks) = source.and_then(|source| ephemerides::read(&[&source], &mut remarks))
        else {
            continue;
        };
        let name = file.file_name().into_string().unwrap();
        let mut worst_m = [0.0_f64; 2];
        for track in &mut tracks {
            let notes = track.notes.len();
            track.examine();
            if !track.errors_m.is_empty() || track.notes.len() > notes {
                println!(
                    "{name} {}: {:?} {:?}",
                    track.id,
                    track.errors_m,
                    &track.notes[notes..]
                );
                warned.push(name.clone());
            }
            for segment in track.segments.iter().filter(|own| own.samples.len() >= 12) {
                let errors_m = real_and_told_errors_m(segment);
                worst_m = [0, 1].map(|at| worst_m[at].max(errors_m[at]));
                compared += 1;
            }
        }
        let [real_m, told_m] = worst_m;
        println!("{name} at twice its step: {real_m:.3} m, told as {told_m:.3} m");
        let is_right = match warned.contains(&name) {
            // A file that is too short to thin must show its fault in its own points.
            true if real_m == 0.0 => pull_misfit(&tracks[0].segments[0]) > 0.05,
            true => real_m > 10.0 * TOLERATED_M,
            false => real_m.max(told_m) < 10.0 || (real_m / 4.0..real_m * 4.0).contains(&told_m),
        };
        if !is_right {
            misjudged.push(name);
        }
    }
    warned.sort();
    warned.dedup();
    // LRO's four states bend by 10% more and then less than the Moon's pull would make them. Gaia has a
    // manoeuvre between two daily states. In the last, every second state is kilometres off.
    assert_eq!(
        warned,
        ["LRO_Nyx.oem", "beyond_gaia.oem", "gmat_DemoLEO-1.oem"]
    );
    assert!(
        compared > 700 && misjudged.is_empty(),
        "{compared} {misjudged:?}"
    );
}
