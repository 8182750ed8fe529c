//! Where every node is at the start of each slot, on WGS84, as CSV.

use crate::apps::Place;
use crate::base::NodeId;
use crate::formats::spreadsheet_safe;
use crate::world::SkyScene;
use std::io::{self, Write};

pub(crate) struct Positions<'a> {
    ids: &'a [String],
    table: csv::Writer<&'a mut dyn Write>,
}

impl<'a> Positions<'a> {
    pub fn new(ids: &'a [String], out: &'a mut dyn Write) -> io::Result<Self> {
        let mut table = csv::Writer::from_writer(out);
        table.write_record(["slot", "node", "lat_deg", "lon_deg", "altitude_km"])?;
        Ok(Self { ids, table })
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
            self.table.write_record([
                &slot.to_string(),
                &*spreadsheet_safe(&self.ids[node.index()]),
                &format!("{lat_deg:.9}"),
                &format!("{lon_deg:.9}"),
                &format!("{altitude_km:.6}"),
            ])?;
        }
        Ok(())
    }

    pub fn finish(mut self) -> io::Result<()> {
        self.table.flush()
    }
}
