//! The reader on a small shape of its own, so that no test here depends on a scenario's keys.

use super::{Document, Key, Recording, Seconds, Shape, keys_of};
use crate::base::{Result, Time};
use crate::formats::Source;
use schemars::JsonSchema;
use serde::Deserialize;
use std::sync::LazyLock;

#[derive(Deserialize, JsonSchema)]
struct DishKeys {
    /// What it is called.
    name: Option<String>,
    /// How many beams it has.
    #[schemars(range(min = 1, max = 8), extend("default" = 2))]
    beams: u32,
    /// How long it takes to turn.
    #[schemars(extend("default" = 0.5))]
    turn_s: Seconds,
}

static SHAPE: LazyLock<Shape> = LazyLock::new(|| {
    let dishes = Shape::table([keys_of::<DishKeys>()]).repeated();
    Shape::table([vec![Key::new("dishes", "The dishes.", dishes)]])
});

const TWO: &str = "[[dishes]]\nname = 'North'\n[[dishes]]\nname = 'South'\nbeams = 5\n";

fn checked(text: &str, assignments: &[&str]) -> Result<Document> {
    let mut document = Document::parse(&SHAPE, Source::new("site.toml", text))?;
    for assignment in assignments {
        document.assign(assignment)?;
    }
    document.check()?;
    Ok(document)
}

fn dishes(document: &Document) -> Vec<DishKeys> {
    let sections = document.root().sections("dishes");
    sections.iter().map(|section| section.read()).collect()
}

fn beams(assignments: &[&str]) -> Vec<u32> {
    let dishes = dishes(&checked(TWO, assignments).unwrap());
    dishes.iter().map(|dish| dish.beams).collect()
}

fn refusal(text: &str, assignments: &[&str]) -> String {
    checked(text, assignments)
        .err()
        .expect("it is refused")
        .to_string()
}

#[test]
fn a_key_that_is_not_given_has_its_declared_default() {
    let dishes = dishes(&checked(TWO, &[]).unwrap());
    assert_eq!((dishes[0].beams, dishes[1].beams), (2, 5));
    assert_eq!(dishes[0].turn_s.time(), Time(500_000_000));
}

#[test]
fn an_override_picks_an_entry_by_number_or_name_or_else_sets_them_all() {
    assert_eq!(beams(&["dishes.0.beams=7"]), [7, 5]);
    assert_eq!(beams(&["dishes.south.beams=7"]), [2, 7]);
    assert_eq!(beams(&["Dishes.Beams=7"]), [7, 7]);
    assert_eq!(beams(&["dishes.2.beams=7"]), [2, 5, 7]);
    assert!(refusal(TWO, &["dishes.3.beams=7"]).contains("dishes.2 would add one"));
    assert!(refusal(TWO, &["dishes.east.beams=7"]).contains("North"));
}

#[test]
fn a_refusal_has_its_line_and_a_remedy() {
    let error = refusal("[[dishes]]\nbeams = 9", &[]);
    assert!(
        error.contains("site.toml:2") && error.contains("a whole number from 1 to 8"),
        "{error}"
    );
    let error = refusal("[[dishes]]\n\nbeems = 1", &[]);
    assert!(
        error.contains("site.toml:3") && error.contains("did you mean `beams`?"),
        "{error}"
    );
    let error = refusal(TWO, &["dishes.beams=1.5"]);
    assert!(error.contains("--set dishes.beams=1.5"), "{error}");
}

#[test]
fn a_recording_reads_back_with_its_overrides_whatever_its_texts_hold() {
    let name = "a \"b\" \\ \u{2212}\u{a0}\n";
    let assignment = format!("dishes.0.name={}", serde_json::json!(name));
    let document = checked(TWO, &[&assignment, "dishes.1.turn_s=0.1"]).unwrap();
    let again = dishes(&checked(&Recording::of(&document).to_toml(&[]), &[]).unwrap());
    assert_eq!(again[0].name.as_deref(), Some(name));
    assert_eq!(
        (again[1].beams, again[1].turn_s.time()),
        (5, Time(100_000_000))
    );
}
