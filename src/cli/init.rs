//! `slotlink init`: files that the binary carries, written into the current folder.

use super::{ExitResult, console};
use crate::base::{Error, closest};
use crate::observe::WholeFile;
use crate::scenario::EXAMPLES;
use std::path::Path;

macro_rules! carried {
    ($folder:literal: $($path:literal),*) => {
        &[$(($path, include_str!(concat!("../../", $folder, $path)))),*]
    };
}

/// A name, the files as (path, text), and what to do next.
type Kit = (
    &'static str,
    &'static [(&'static str, &'static str)],
    &'static str,
);

const KITS: [Kit; 3] = [
    (
        "python",
        carried!("examples/": "python.toml", "node.py"),
        "slotlink run python.toml",
    ),
    (
        "ptbfla",
        carried!("examples/": "ptbfla_mean.py"),
        "slotlink launch ptbfla_mean.py 3 id",
    ),
    (
        "dashboards",
        carried!("": "dashboards/compose.yaml", "dashboards/prometheus/prometheus.yml", "dashboards/prometheus/alerts.yml",
            "dashboards/grafana/provisioning/datasources/slotlink.yml", "dashboards/grafana/provisioning/dashboards/slotlink.yml",
            "dashboards/grafana/dashboards/overview.json", "dashboards/grafana/dashboards/node.json"),
        "docker compose -f dashboards/compose.yaml up",
    ),
];

#[derive(clap::Args)]
pub(super) struct Args {
    /// An example (leo, iridium, galileo, federated, clique, ring, bus), python, ptbfla or dashboards; or FILE.toml for leo under that name
    #[arg(default_value = EXAMPLES[0].name)]
    name: String,
}

pub(super) fn main(Args { name }: &Args) -> ExitResult {
    let stem = name.strip_suffix(".toml");
    let example = EXAMPLES
        .iter()
        .find(|example| example.name == stem.unwrap_or(name))
        .or(stem.map(|_| &EXAMPLES[0]));
    let path = format!("{}.toml", stem.unwrap_or(name));
    let (files, next) = match (example, KITS.iter().find(|(kit, ..)| kit == name)) {
        (Some(example), _) => (
            vec![(path.as_str(), example.text)],
            format!("slotlink run {path}"),
        ),
        (None, Some((_, files, next))) => (files.to_vec(), (*next).to_owned()),
        (None, None) => {
            let names = || {
                EXAMPLES
                    .iter()
                    .map(|example| example.name)
                    .chain(KITS.iter().map(|(kit, ..)| *kit))
            };
            let near = closest(name, names())
                .map(|near| format!("did you mean {near}? "))
                .unwrap_or_default();
            let help = format!(
                "{near}There are {}; and `slotlink init {path}` writes the default under that name",
                names().collect::<Vec<_>>().join(", ")
            );
            return Err(Error::new(format!("there is no example named {name}")).help(help));
        }
    };
    if let Some((path, _)) = files
        .iter()
        .find(|(path, _)| Path::new(path).symlink_metadata().is_ok())
    {
        return Err(
            Error::new(format!("{path} is already there, and was left as it is"))
                .help("move it, or use another folder"),
        );
    }
    for (path, text) in files {
        // If the folder cannot be made, the write says why.
        let _ = Path::new(path).parent().map(std::fs::create_dir_all);
        WholeFile::write(Path::new(path), |out| out.write_all(text.as_bytes()))?;
        console::print(&format!("{path}\n"))?;
    }
    console::say(&format!("next: {next}"));
    Ok(0)
}
