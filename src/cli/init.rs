//! `slotlink init`: files that the binary carries, written into the current folder.

use super::{ExitResult, console};
use crate::base::{Error, Result, closest};
use crate::output::WholeFile;
use crate::scenario::{EXAMPLES, json_schema};
use std::fs::Permissions;
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

/// The files at these paths under a folder of the repository.
macro_rules! carried {
    ($folder:literal: $($path:literal),*) => {
        vec![$(($path.into(), include_str!(concat!("../../", $folder, $path)).into())),*]
    };
}

const KIT_NAMES: [&str; 6] = [
    "python",
    "neural",
    "rings",
    "ptbfla",
    "dashboards",
    "schema",
];

#[derive(clap::Args)]
pub(super) struct Args {
    /// An example (leo, iridium, galileo, beidou, optical, lasers, imaging, lunar, federated, clique, ring, bus), python,
    /// neural, rings, ptbfla, dashboards or schema; or FILE.toml for leo under that name
    #[arg(default_value = EXAMPLES[0].name)]
    name: String,
}

struct Kit {
    /// Each path, with its text.
    files: Vec<(String, String)>,
    /// What to do with them.
    next: String,
}

fn kit(name: &str) -> Result<Kit> {
    let (files, next) = match name {
        "python" => (
            carried!("examples/": "python.toml", "node.py"),
            "slotlink run python.toml",
        ),
        "neural" => (
            carried!("examples/": "neural.toml", "neural.py"),
            "slotlink run neural.toml --out results",
        ),
        "rings" => (
            carried!("examples/": "rings.toml", "rings.py"),
            "slotlink run rings.toml --out results",
        ),
        "ptbfla" => (
            carried!("examples/": "ptbfla_mean.py"),
            "slotlink launch ptbfla_mean.py 3 id",
        ),
        "dashboards" => (
            carried!("":
                "dashboards/compose.yaml",
                "dashboards/prometheus/prometheus.yml",
                "dashboards/prometheus/alerts.yml",
                "dashboards/grafana/provisioning/datasources/slotlink.yml",
                "dashboards/grafana/provisioning/dashboards/slotlink.yml",
                "dashboards/grafana/dashboards/overview.json",
                "dashboards/grafana/dashboards/node.json"
            ),
            "docker compose -f dashboards/compose.yaml up",
        ),
        "schema" => (
            vec![(
                "scenario.schema.json".into(),
                format!("{:#}\n", json_schema()),
            )],
            "start a scenario with the line #:schema ./scenario.schema.json",
        ),
        _ => return example(name),
    };
    Ok(Kit {
        files,
        next: next.into(),
    })
}

fn example(name: &str) -> Result<Kit> {
    let stem = name.strip_suffix(".toml").unwrap_or(name);
    let path = format!("{stem}.toml");
    let example = match EXAMPLES.iter().find(|example| example.name == stem) {
        Some(example) => example,
        None if name == path => &EXAMPLES[0],
        None => {
            let names = [&EXAMPLES.map(|example| example.name)[..], &KIT_NAMES].concat();
            let near = closest(name, names.iter().copied());
            let near = near.map_or(String::new(), |near| format!("did you mean {near}? "));
            return Err(Error::new(format!("there is no example named {name}")).help(format!(
                "{near}There are {}; and `slotlink init {path}` writes the default under that name",
                names.join(", ")
            )));
        }
    };
    Ok(Kit {
        next: format!("slotlink run {path}"),
        files: vec![(path, example.text.into())],
    })
}

pub(super) fn main(args: &Args) -> ExitResult {
    let kit = kit(&args.name)?;
    for (path, _) in &kit.files {
        if Path::new(path).symlink_metadata().is_ok() {
            let message = format!("{path} is already there, and was left as it is");
            return Err(Error::new(message).help("move it, or use another folder"));
        }
    }
    for (path, text) in &kit.files {
        // Containers read these as other users, whatever the umask is. They hold no secret.
        let is_shared = args.name == "dashboards";
        let folders: Vec<&Path> = Path::new(path).ancestors().skip(1).collect();
        for folder in folders.into_iter().rev() {
            // If the folder is missing and cannot be made, the write says why.
            if std::fs::create_dir(folder).is_ok() && is_shared {
                set_mode(folder, 0o755)?;
            }
        }
        WholeFile::write(Path::new(path), |out| out.write_all(text.as_bytes()))?;
        if is_shared {
            set_mode(Path::new(path), 0o644)?;
        }
        console::print(&format!("{path}\n"))?;
    }
    console::say(&format!("next: {}", kit.next));
    Ok(0)
}

fn set_mode(path: &Path, mode: u32) -> Result<()> {
    std::fs::set_permissions(path, Permissions::from_mode(mode)).map_err(|error| {
        Error::io(format!(
            "cannot let other users read {}: {error}",
            path.display()
        ))
        .help("use a folder on a file system that has permissions")
    })
}
