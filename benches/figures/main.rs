//! The measured figures in the manual. A time or a memory is that of a whole process.
//!
//! `cargo bench` runs all the parts, and `cargo bench -- peers scale` some. A part that needs
//! Python, `nats-server`, another build, or the public files under `SLOTLINK_DATA`, fails without it.
#![expect(
    clippy::disallowed_methods,
    reason = "benchmarks measure the wall clock"
)]

mod growth;
mod measure;
mod parts;
mod quality;
mod torus;
mod traffic;

const PARTS: [(&str, fn()); 19] = [
    ("peers", torus::peers),
    ("baseline", torus::baseline),
    ("scale", torus::scale),
    ("growth", growth::growth),
    ("serve", parts::serve),
    ("starlink", parts::starlink),
    ("traffic", traffic::traffic),
    ("ccsds", traffic::ccsds),
    ("planner", parts::planner),
    ("verify", parts::verify),
    ("odts", parts::odts),
    ("programs", parts::programs),
    ("arrays", parts::arrays),
    ("rings", parts::rings),
    ("sweep", parts::sweep),
    ("cluster", parts::cluster),
    ("accuracy", quality::accuracy),
    ("learning", quality::learning),
    ("delays", quality::delays),
];

fn main() {
    let wanted: Vec<String> = std::env::args()
        .skip(1)
        .filter(|word| !word.starts_with('-'))
        .collect();
    let names = PARTS.map(|(name, _)| name);
    assert!(
        wanted.iter().all(|name| names.contains(&name.as_str())),
        "the parts are {}",
        names.join(", ")
    );
    for (name, part) in PARTS
        .into_iter()
        .filter(|(name, _)| wanted.is_empty() || wanted.iter().any(|wanted| wanted == name))
    {
        println!("\n## {name}\n");
        part();
    }
}
