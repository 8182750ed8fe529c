//! Ephemerides that were once misread with no warning, and their neighbours.

use super::case;
use crate::harness::Sandbox;

/// Each slot's latitude, longitude and altitude, and the warnings.
fn track(sandbox: &Sandbox, line: &str) -> (Vec<[f64; 3]>, String) {
    let summary = sandbox.json(&format!("plan {line} --positions p.csv"));
    let rows = sandbox.table("p.csv").into_iter();
    let places =
        rows.map(|row| ["lat_deg", "lon_deg", "altitude_km"].map(|key| row[key].parse().unwrap()));
    (places.collect(), summary["warnings"].to_string())
}

/// Returns the first one's warnings.
#[track_caller]
fn assert_alike(sandbox: &Sandbox, line: &str, clean: &str, most_deg: f64) -> String {
    let (found, warnings) = track(sandbox, line);
    let (right, _) = track(sandbox, clean);
    assert_eq!(found.len(), right.len());
    for (found, right) in found.iter().zip(right) {
        assert!(
            (0..2).all(|at| (found[at] - right[at]).abs() <= most_deg),
            "{found:?} {right:?}"
        );
    }
    warnings
}

fn change(sandbox: &Sandbox, name: &str, from: &str, to: &str) {
    let text = sandbox.read(name);
    assert!(text.contains(from), "{from}");
    sandbox.write("changed", &text.replacen(from, to, 1));
}

#[test]
fn an_sp3_file_is_read_in_its_own_frame_and_a_wrong_frame_shows() {
    let sandbox = case("sp3-inertial");
    assert_eq!(
        assert_alike(&sandbox, "gcrf.sp3", "same-as.sp3", 1e-4),
        "[]"
    );
    for name in ["EME2K", "J2000", " ICRF", "gcrf "] {
        change(&sandbox, "gcrf.sp3", " GCRF", name);
        assert_eq!(assert_alike(&sandbox, "changed", "same-as.sp3", 1e-4), "[]");
    }
    change(&sandbox, "gcrf.sp3", " GCRF", "M1950");
    assert!(
        track(&sandbox, "changed")
            .1
            .contains("the frame M1950 is not known")
    );
    change(&sandbox, "gcrf.sp3", " GCRF", "IGS20");
    assert!(
        track(&sandbox, "changed")
            .1
            .contains("do not move as an orbit does")
    );
}

#[test]
fn epochs_are_held_against_their_neighbours() {
    let sandbox = case("sp3-hour-24");
    let clean = "same-as.sp3 --set slot_s=60";
    assert_eq!(
        assert_alike(&sandbox, "hour24.sp3 --set slot_s=60", clean, 0.0),
        "[]"
    );
    change(
        &sandbox,
        "same-as.sp3",
        "*  2024  3  2  0  0",
        "*  2024  3  1 24  0",
    );
    assert_eq!(
        assert_alike(&sandbox, "changed --set slot_s=60", clean, 0.0),
        "[]"
    );
    change(
        &sandbox,
        "same-as.sp3",
        "*  2024  3  2  5  0",
        "*  2024  3  3  5  0",
    );
    sandbox
        .run("plan changed")
        .exits(2)
        .tells("does not lie between")
        .tells("2024  3  3  5  0");
    change(
        &sandbox,
        "same-as.sp3",
        "*  2024  3  2  5  0",
        "*  2024  3  2  5  1",
    );
    assert!(
        track(&sandbox, "changed --set slot_s=600")
            .1
            .contains("may be off by about")
    );
    assert_alike(&case("sp3-day-0"), "day0.sp3", "same-as.sp3", 0.0);
}

#[test]
fn joining_depends_on_no_order_and_says_when_files_disagree() {
    let sandbox = case("sp3-predicted-wins");
    let told = assert_alike(&sandbox, "early-first.toml", "late-first.toml", 0.0);
    assert!(
        told.contains("the files disagree by 5") && !told.contains("some values are predicted"),
        "{told}"
    );
    assert_alike(&sandbox, "early-first.toml", "late.sp3", 0.0);
    // With no flags, neither is known to be better, and still the order plays no part.
    sandbox.write(
        "early.sp3",
        &sandbox.read("early.sp3").replace("P   P\n", "\n"),
    );
    assert_alike(&sandbox, "early-first.toml", "late-first.toml", 0.0);
}

#[test]
fn two_satellites_with_one_id_are_refused_however_their_epochs_lie() {
    let sandbox = case("sp3-same-id");
    let a = sandbox.read("a.sp3");
    let b = sandbox.read("b.sp3");
    sandbox.write(
        "both.sp3",
        &format!("{a}{}", &b[b.find("\n*").unwrap() + 1..]),
    );
    let middle = |text: &str| text.match_indices("\n*").nth(12).unwrap().0 + 1;
    sandbox.write("first.sp3", &a[..middle(&a)]);
    sandbox.write(
        "second.sp3",
        &[&b[..=b.find("\n*").unwrap()], &b[middle(&b)..]].concat(),
    );
    let in_a_row = "first.sp3 --set satellites.ephemeris=['second.sp3','first.sp3']";
    for line in [
        "same-epochs.toml",
        "offset-epochs.toml",
        "both.sp3",
        in_a_row,
    ] {
        sandbox
            .run(&format!("plan {line}"))
            .exits(2)
            .tells("this position of L99 is")
            .tells("`prefix`");
    }
}

#[test]
fn velocities_that_do_not_fit_are_left_out_and_told_of() {
    let sandbox = case("oem-velocity-disagrees");
    assert_eq!(track(&sandbox, "same-as.oem").1, "[]");
    for name in ["zero.oem", "itrf-inertial-velocity.oem"] {
        let told = assert_alike(&sandbox, name, "same-as.oem", 1e-4);
        assert!(
            told.contains("the velocities do not fit the positions"),
            "{told}"
        );
    }
    // One velocity alone, and one position alone.
    let text = sandbox.read("same-as.oem");
    let state = text
        .lines()
        .filter(|line| line.starts_with("20"))
        .nth(8)
        .unwrap();
    for (word, error) in [(5, 0.05), (1, 5.0)] {
        let mut words: Vec<String> = state.split_whitespace().map(String::from).collect();
        words[word] = (words[word].parse::<f64>().unwrap() + error).to_string();
        change(&sandbox, "same-as.oem", state, &words.join(" "));
        assert!(
            track(&sandbox, "changed").1.contains("may be off by about"),
            "{word}"
        );
    }
}

#[test]
fn the_error_of_coarse_steps_is_told_to_within_a_factor_of_three() {
    let sandbox = case("interpolation-kilometres");
    for (name, true_m) in [
        ("gto-420s.sp3", 12_900.0),
        ("leo-6-points.sp3", 1500.0),
        ("leo-2-points.oem", 804.0),
    ] {
        let (_, told) = track(&sandbox, name);
        let number = told
            .split("off by about ")
            .nth(1)
            .unwrap()
            .split(' ')
            .next()
            .unwrap();
        let told_m: f64 = number.replace(',', "").parse().unwrap();
        assert!(
            (true_m / 3.0..true_m * 3.0).contains(&told_m),
            "{name}: {told}"
        );
    }
}

#[test]
fn the_standards_own_names_of_frames_and_scales_are_read() {
    let sandbox = case("oem-standard-names");
    for (name, from, to) in [
        ("grc.oem", "GRC", "ITRF"),
        ("tdr.oem", "TDR", "ITRF"),
        ("ut1.oem", "UT1", "UTC"),
    ] {
        change(&sandbox, name, &format!("= {from}"), &format!("= {to}"));
        assert_alike(&sandbox, name, "changed", 0.0);
    }
}
