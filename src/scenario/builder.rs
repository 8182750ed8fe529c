//! From a name and some overrides to a scenario: find the document, change it, and load it.

use super::sections::SHAPE;
use super::{EXAMPLES, KeptFiles, Scenario, VERSION, load, unusable};
use crate::apps::{Application, Node};
use crate::base::{Error, Result, closest, counted};
use crate::formats::{Kind, Remarks, Source};
use crate::hosting::{self, Custom};
use crate::keys::{Document, Origin, Value};
use std::fmt::{self, Display};
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// A scenario that is not loaded yet, with its overrides. [`Scenario::builder`] makes one.
#[derive(Clone)]
#[must_use]
pub struct ScenarioBuilder {
    /// A file or an example. With none, the default example; or for `launch`, a clique in free
    /// mode.
    pub(crate) target: Option<PathBuf>,
    /// Each is `key=value`.
    pub(crate) assignments: Vec<String>,
    pub(crate) launch: Option<Launch>,
    pub(crate) custom: Custom,
    /// In a study, every load reads its files from here.
    pub(crate) kept: Option<Arc<KeptFiles>>,
}

/// What `slotlink launch` was asked to run.
#[derive(Clone)]
pub(crate) struct Launch {
    pub nodes: usize,
    pub command: Vec<String>,
}

impl fmt::Debug for ScenarioBuilder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?} with {:?}", self.target(), self.assignments)
    }
}

impl ScenarioBuilder {
    /// Overrides a key, as `--set` does. The value is written out, and read as TOML or else as plain
    /// text. So a list is given as text, like `"[1, 2]"`.
    pub fn set(mut self, key: &str, value: impl Display) -> Self {
        self.assignments.push(format!("{key}={value}"));
        self
    }

    /// Gives each node the application that `make` returns, in place of the scenario's own.
    pub fn application<A: Application>(
        mut self,
        make: impl Fn(&Node) -> A + Send + Sync + 'static,
    ) -> Self {
        self.custom = Some(hosting::custom(make));
        self
    }

    /// Reads and checks the scenario, and every file that it names.
    ///
    /// # Errors
    /// If a file cannot be read, or a key or a value is wrong.
    pub fn load(&self) -> Result<Scenario, Error> {
        Ok(unusable::warn(self.load_with_document()?.0))
    }

    pub(crate) fn target(&self) -> &Path {
        let default = Path::new(EXAMPLES[0].name);
        self.target.as_deref().unwrap_or(default)
    }

    /// This leaves out the look for unusable links, which takes time and only gives a warning.
    pub(crate) fn load_with_document(&self) -> Result<(Scenario, Document)> {
        let mut remarks = Remarks::default();
        let (name, mut document) = match (&self.target, &self.launch) {
            (None, Some(launch)) => {
                let mut document = Document::empty(&SHAPE, launch.origin());
                document.assign("timing.mode=free")?;
                ("launch".into(), document)
            }
            _ => (
                self.target().display().to_string(),
                self.open(&mut remarks)?,
            ),
        };
        for assignment in &self.assignments {
            document.assign(assignment)?;
        }
        if let Some(launch) = &self.launch {
            launch.add_to(&mut document)?;
        }
        let disguised = self
            .target
            .as_deref()
            .filter(|target| !is_named_toml(target));
        let hidden_command = disguised.and_then(|target| hidden_command(target, &document));
        if let Some(kept) = &self.kept {
            document.check_version(VERSION)?;
            document.check()?;
            // What cannot be read is left for its section, whose error has the key's place.
            document.fill_files(&mut |path| kept.read(path, &mut remarks).ok());
        }
        let loaded = load::load(name, &mut document, remarks);
        let mut scenario = loaded.map_err(|error| self.tell_of_shared_file(error, &document))?;
        match &self.custom {
            Some(custom) => scenario.replace_app(custom.clone()),
            None => scenario.hidden_command = hidden_command,
        }
        if let Some(launch) = &self.launch {
            launch.check_count(&scenario)?;
        }
        Ok((scenario, document))
    }

    /// A file that `--set` gave to several groups is a likely cause of any error, and is hard to see.
    fn tell_of_shared_file(&self, error: Error, document: &Document) -> Error {
        let groups = document.count("satellites");
        let key = ["elements", "ephemeris"]
            .into_iter()
            .find(|key| self.sets(&format!("satellites.{key}")));
        match key {
            Some(key) if groups > 1 => error
                .within(&format!(
                    "--set gave its file to all {groups} groups of [[satellites]]"
                ))
                .help(format!(
                    "give it to one group with satellites.0.{key}, or replace them all with \
                     --set 'satellites=[{{{key}=\"FILE\"}}]'"
                )),
            _ => error,
        }
    }
}

fn is_named_toml(path: &Path) -> bool {
    path.extension()
        .is_some_and(|extension| extension.eq_ignore_ascii_case("toml"))
}

/// A file's kind comes from its content, so what looks like a download of elements could be a
/// scenario. This is the error for one that says what to run, or where.
fn hidden_command(target: &Path, document: &Document) -> Option<Error> {
    let section = if document.has("launch") {
        "launch"
    } else {
        "app"
    };
    let place = |key| document.place_in_file(&format!("{section}.{key}"));
    let place = place("command").or_else(|| place("folder"))?;
    let message = format!(
        "{} would start a program, and only a .toml file, --set or `launch` may do that",
        target.display()
    );
    let help = "if you have read the command and trust it, give the file a name that ends in .toml";
    Some(Error::new(message).at(place).help(help))
}

impl Launch {
    fn origin(&self) -> Origin {
        Origin::argument(&format!("N = {}", self.nodes))
    }

    fn add_to(&self, document: &mut Document) -> Result<()> {
        let origin = self.origin();
        let sources_of_nodes = [
            "satellites",
            "nodes.count",
            "schedule.file",
            "links.contacts",
        ];
        if !sources_of_nodes.iter().any(|key| document.has(key)) {
            document.set(
                "nodes.count",
                Value::Integer(self.nodes as i128),
                origin.clone(),
            )?;
        }
        document.set(
            "launch.command",
            Value::texts(&self.command, &origin),
            origin.clone(),
        )?;
        document.set("launch.folder", Value::Text(".".into()), origin)
    }

    fn check_count(&self, scenario: &Scenario) -> Result<()> {
        let nodes = scenario.roster.len();
        if nodes == self.nodes {
            return Ok(());
        }
        let message = format!(
            "{} has {}, and N is {}",
            scenario.name,
            counted(nodes, "node"),
            self.nodes
        );
        Err(Error::new(message).help(format!(
            "every node runs one program, stations too: give {nodes}, or pick fewer with \
             satellites.ids"
        )))
    }
}

impl ScenarioBuilder {
    /// Whether an assignment's key begins like this.
    fn sets(&self, key: &str) -> bool {
        self.assignments
            .iter()
            .any(|own| own.trim().to_lowercase().starts_with(key))
    }

    /// The document that the file or the example's name stands for.
    fn open(&self, remarks: &mut Remarks) -> Result<Document> {
        let target = self.target();
        let is_kept = self.kept.as_ref().is_some_and(|kept| kept.has(target));
        if !is_kept && (!target.exists() || target.is_dir()) {
            return open_example(target);
        }
        let name = target.display().to_string();
        let extension = target.extension().unwrap_or_default();
        if extension == "py" {
            return Err(Error::new(format!("{name} is a program, not a scenario")).help(format!(
            "for a PTB-FLA program use `slotlink launch {name} N id`; `slotlink init python` shows \
             the other kind"
        )));
        }
        let source = match &self.kept {
            Some(kept) => kept.read(target, remarks)?,
            None => Source::read(target, remarks)?,
        };
        let is_meant_as_toml = is_named_toml(target) && source.lines().next().is_some();
        let kind = match Kind::of(&source) {
            // With a slip in every line, TOML's own error helps more than "unknown format" does.
            Err(_) if is_meant_as_toml => Kind::Scenario,
            // A table whose columns must be named cannot be told by its content.
            Err(_) if self.sets("links.columns") => Kind::ContactTable,
            Err(_) if self.sets("schedule.columns") => Kind::ScheduleCsv,
            kind => kind?,
        };
        // Any other file runs as a scenario that names it and nothing else.
        let key = match kind {
            Kind::Scenario => return Document::parse(&SHAPE, source),
            Kind::Tle
            | Kind::TleJson
            | Kind::OmmJson
            | Kind::OmmXml
            | Kind::OmmKvn
            | Kind::OmmCsv => "satellites.elements",
            Kind::Sp3 | Kind::OemKvn | Kind::OemXml => "satellites.ephemeris",
            Kind::Ion | Kind::Hdtn | Kind::ContactTable | Kind::GmatReport => "links.contacts",
            Kind::ScheduleCsv | Kind::ScheduleJson | Kind::HypatiaLinks => "schedule.file",
            Kind::Stations => {
                let help = format!("run a scenario or elements with --set stations.file={name}");
                return Err(source
                    .error("this is a list of stations, which need satellites")
                    .help(help));
            }
        };
        let origin = Origin::argument(&name);
        let mut document = Document::empty(&SHAPE, origin.clone());
        document.set(key, Value::file(target, source), origin)?;
        Ok(document)
    }
}

fn open_example(target: &Path) -> Result<Document> {
    let name = target.display().to_string();
    if let Some(example) = EXAMPLES.iter().find(|example| example.name == name) {
        return Document::parse(&SHAPE, Source::new(example.name, example.text));
    }
    let what = if target.is_dir() {
        "is a folder, not a scenario"
    } else {
        "is neither a file nor a built-in example"
    };
    let names = EXAMPLES.map(|example| example.name);
    let near = closest(&name, names).map_or(String::new(), |near| format!("did you mean {near}? "));
    let help = format!("{near}The examples are {}", names.join(", "));
    Err(Error::new(format!("{name} {what}")).help(help))
}
