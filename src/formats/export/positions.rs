//! Where every node is at the start of each slot, on WGS84 or on the Moon, as CSV.

use crate::apps::Place;
use crate::base::NodeId;
use crate::formats::spreadsheet_safe;
use crate::world::{Sky, SkyScene};
use std::io::{self, Write};

const COLUMNS: [&str; 6] = ["slot", "node", "lat_deg", "lon_deg", "altitude_km", "body"];

pub(crate) struct Positions<'a> {
    ids: &'a [String],
    /// Only a scenario with nodes at the Moon has the last.
    columns: usize,
    table: csv::Writer<&'a mut dyn Write>,
}

impl<'a> Positions<'a> {
    pub fn new(ids: &'a [String], sky: &Sky, out: &'a mut dyn Write) -> io::Result<Self> {
        let mut table = csv::Writer::from_writer(out);
        let columns = COLUMNS.len() - usize::from(!sky.has_lunar_nodes());
        table.write_record(&COLUMNS[..columns])?;
        Ok(Self {
            ids,
            columns,
            table,
        })
    }

    /// A satellite that is down has no row.
    pub fn add(&mut self, slot: u32, scene: &SkyScene) -> io::Result<()> {
        let truth = &scene.truth;
        let orientation = &scene.sky.orientation;
        for node in NodeId::all(self.ids.len()) {
            let Some(Place {
                lat_deg,
                lon_deg,
                altitude_km,
                ..
            }) = truth.place(node, orientation)
            else {
                continue;
            };
            let row: [&str; 6] = [
                &slot.to_string(),
                &spreadsheet_safe(&self.ids[node.index()]),
                &format!("{lat_deg:.9}"),
                &format!("{lon_deg:.9}"),
                &format!("{altitude_km:.6}"),
                &truth.body(node).name().to_lowercase(),
            ];
            self.table.write_record(&row[..self.columns])?;
        }
        Ok(())
    }

    pub fn finish(mut self) -> io::Result<()> {
        self.table.flush()
    }
}
