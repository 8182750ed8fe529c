//! A study's folder. Each row goes into a journal as soon as its run ends, so that a study that was
//! stopped, or that has grown, can go on. The other files are made from the rows at the end.

use super::{Ended, Row, Study, report};
use crate::base::{Error, Place, Result, counted};
use crate::output::{Folder, JOURNAL, Sealed, cannot_write};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Write};
use std::path::{Path, PathBuf};

const RESULTS: [&str; 3] = ["runs.csv", "groups.csv", "report.html"];

/// The journal's first line. Each other line is a run's number and its row.
#[derive(PartialEq, Serialize, Deserialize)]
struct Heading {
    version: u32,
    /// A hash of the code that made the rows. Each row has a hash of its own inputs.
    study: String,
}

pub(crate) struct StudyFolder {
    folder: Folder,
    heading: Heading,
    journal: File,
}

fn write_line(out: &mut dyn Write, value: &impl Serialize) -> io::Result<()> {
    out.write_all((serde_json::to_string(value)? + "\n").as_bytes())
}

fn write_journal<'a>(
    path: &Path,
    heading: &Heading,
    rows: impl Iterator<Item = (usize, &'a Row)>,
) -> Result<Sealed> {
    Sealed::write(path, |out| {
        write_line(out, heading)?;
        for entry in rows {
            write_line(out, &entry)?;
        }
        Ok(())
    })
}

impl StudyFolder {
    /// Puts the rows that it holds already into `rows`. Runs that failed are left out, to be tried again.
    /// `inputs` has the hash of each run.
    pub fn open(path: &Path, hash: u64, inputs: &[u64], rows: &mut [Option<Row>]) -> Result<Self> {
        let folder = Folder::claim(path)?;
        let heading = Heading {
            version: 1,
            study: format!("{hash:016x}"),
        };
        let journal = path.join(JOURNAL);
        if journal.is_file() {
            let mut found = read_journal(&journal, &heading)?;
            let inputs: Vec<String> = inputs.iter().map(|hash| format!("{hash:016x}")).collect();
            for (row, own) in rows.iter_mut().zip(&inputs) {
                *row = found.get(own).cloned();
            }
            for own in &inputs {
                found.remove(own);
            }
            if !found.is_empty() {
                let why = format!(
                    "this study would lose {}, as its keys, seeds, files or program differ",
                    counted(found.len(), "finished run")
                );
                return Err(another_study(&journal, &why));
            }
        } else if let Some(name) = RESULTS.iter().find(|name| path.join(name).exists()) {
            let message = format!(
                "{} holds a {name} that is not of a study, and would be replaced",
                path.display()
            );
            return Err(Error::new(message).help("give another --out"));
        }
        // Written anew, so that no line follows one that was cut off.
        let kept = rows
            .iter()
            .enumerate()
            .filter_map(|(run, row)| Some((run, row.as_ref()?)));
        write_journal(&journal, &heading, kept)?.publish()?;
        let journal = File::options()
            .append(true)
            .open(&journal)
            .map_err(|error| cannot_write(&journal, &error))?;
        Ok(Self {
            folder,
            heading,
            journal,
        })
    }

    fn path(&self, name: &str) -> PathBuf {
        self.folder.path.join(name)
    }

    pub fn add(&mut self, run: usize, row: &Row) -> Result<()> {
        write_line(&mut self.journal, &(run, row))
            .map_err(|error| cannot_write(&self.path(JOURNAL), &error))
    }

    /// The journal is put in order too, so that every file is the same however the runs were shared.
    pub fn finish(self, study: &Study) -> Result<()> {
        let [runs, groups, page] = RESULTS.map(|name| self.path(name));
        let files = [
            write_journal(
                &self.path(JOURNAL),
                &self.heading,
                study.rows.iter().enumerate(),
            )?,
            Sealed::write(&runs, |out| study.write_runs(out))?,
            Sealed::write(&groups, |out| study.write_groups(out))?,
            Sealed::write(&page, |out| out.write_all(report::render(study).as_bytes()))?,
        ];
        files.into_iter().try_for_each(Sealed::publish)
    }
}

fn another_study(journal: &Path, why: &str) -> Error {
    Error::new(format!("this folder holds another study: {why}"))
        .at(Place::Named(journal.display().to_string()))
        .help("a study can grow by seeds and values; for any other change, give another --out")
}

/// The rows of the runs that did not fail, each under the hash of its inputs.
fn read_journal(path: &Path, heading: &Heading) -> Result<BTreeMap<String, Row>> {
    let place = || Place::Named(path.display().to_string());
    let unreadable =
        |error| Error::io(format!("cannot read the study so far: {error}")).at(place());
    let mut lines = BufReader::new(File::open(path).map_err(unreadable)?).split(b'\n');
    let first = lines
        .next()
        .transpose()
        .map_err(unreadable)?
        .unwrap_or_default();
    let Ok(found) = serde_json::from_slice::<Heading>(&first) else {
        return Err(Error::new("its first line is not as slotlink wrote it")
            .at(place())
            .help("this file is not for editing; give another --out, or remove the folder"));
    };
    if found != *heading {
        return Err(another_study(
            path,
            "it is of another command, version of slotlink, or build of your program",
        ));
    }
    let mut rows = BTreeMap::new();
    for (line, number) in lines.zip(2..) {
        match serde_json::from_slice::<(usize, Row)>(&line.map_err(unreadable)?) {
            Ok((_, row)) if row.ended == Ended::Failed => {}
            Ok((_, row)) if !row.inputs.is_empty() => drop(rows.insert(row.inputs.clone(), row)),
            _ => tracing::warn!(
                "{}:{number} is not whole, so its run is done again",
                path.display()
            ),
        }
    }
    Ok(rows)
}
