//! The key `columns`, and what is guessed where a table has no header.

use super::{case, spans};
use crate::harness::Sandbox;

const SKY: &str = "slots = 200\nsatellites = [{ walker = '60:6/3/1', altitude_km = 900 }]\n[[stations]]\nfile = 'list'\n";

#[test]
fn columns_names_the_columns_of_stations_and_holds_over_the_usual_spellings() {
    let sandbox = Sandbox::with("plain.toml", SKY);
    sandbox.write("list", "name,lat,lon,mask\nHill,47,8,25");
    let right = spans(&sandbox, "plain.toml");
    let columns = "columns = { name = 'Who', lat_deg = 'north', lon_deg = 'east', min_elevation_deg = 'Sky Line' }";
    sandbox.write("s.toml", &format!("{SKY}{columns}"));
    for list in [
        "name,lat,mask,who,east,north,sky line\nwrong,0,0,Hill,8,47,25",
        r#"[{"lat": 0, "who": "Hill", "north": 47, "east": 8, "Sky Line": 25}]"#,
    ] {
        sandbox.write("list", list);
        assert_eq!(spans(&sandbox, "s.toml"), right);
    }
    let digest = sandbox.json("run s.toml --out o")["digest"].clone();
    assert_eq!(sandbox.json("run o/scenario.toml")["digest"], digest);

    for list in [
        "who,east,north\nHill,8,47",
        r#"[{"who": "Hill", "north": 47, "east": 8}]"#,
    ] {
        sandbox.write("list", list);
        sandbox
            .run("plan s.toml")
            .exits(2)
            .tells("`columns` names \"sky_line\"");
    }
    sandbox.write("list", "Who,North,East\nHill,47,8");
    sandbox
        .run("plan plain.toml")
        .exits(2)
        .tells(r#"columns = { name = "Who", lat_deg = "North", lon_deg = "East" }"#);
    sandbox.write("list", "name,lat,lon,horizon\nHill,47,8,25");
    sandbox
        .run("plan plain.toml")
        .exits(0)
        .tells(r#"columns = { min_elevation_deg = "horizon" }"#);
    for (columns, told) in [
        ("{altitude_m='Height(km)'}", "is in km"),
        ("{lat_deg='lon',lon_deg='lon'}", "needs a column of its own"),
        ("{lat_dg='x'}", "did you mean `lat_deg`"),
        ("horizon", "write it like columns"),
    ] {
        sandbox
            .run(&format!("plan plain.toml --set stations.columns={columns}"))
            .exits(2)
            .tells(told);
    }
    sandbox
        .run("plan galileo --set stations.columns.name=x")
        .exits(2)
        .tells("without `file`");
}

#[test]
fn columns_names_the_columns_of_contacts_and_of_schedules() {
    let sandbox = Sandbox::with("c.csv", "tx,rx,up,down,speed\nbird,dish,20,50,800");
    sandbox
        .run("plan c.csv")
        .exits(2)
        .tells(r#"columns = { from = "tx", to = "rx", start = "up", stop = "down" }"#);
    let named =
        "c.csv --set links.columns={from='tx',to='rx',start='up',stop='down',rate_bps='speed'}";
    assert_eq!(spans(&sandbox, named), ["bird-dish: 2-4"]);
    sandbox.run(&format!("plan {named} --out p.ionrc")).exits(0);
    assert!(
        sandbox
            .read("p.ionrc")
            .contains("a contact +20 +50 1 2 100")
    );
    sandbox.write("s.csv", "t,left,right\n1,x,y");
    assert_eq!(
        spans(
            &sandbox,
            "s.csv --set schedule.columns={slot='t',a='left',b='right'}"
        ),
        ["x-y: 1-1"]
    );
}

#[test]
fn a_spreadsheets_total_is_no_station() {
    let sandbox = Sandbox::with("list", "name,lat,lon\nA,10,10\nB,20,20\nTotal,30,30");
    sandbox
        .run("plan galileo --set stations.file=list")
        .exits(2)
        .tells("list:4");
}

#[test]
fn min_horizon_is_a_mask() {
    let sandbox = case("station-min-horizon");
    assert_eq!(sandbox.json("plan s.toml")["links"], 417);
}

#[test]
fn a_guessed_column_is_told_and_is_left_out_if_it_is_not_plausible() {
    let sandbox = case("station-fifth-column");
    let ran = sandbox.run("plan s.toml --json").exits(0);
    assert_eq!(
        ran.tells("column 5 would be the altitude, but 21500.5 is too high")
            .json()["links"],
        403
    );
    for (rest, told) in [
        ("2150", "column 5 is taken as the altitude"),
        ("0,85", "column 6 would be the elevation mask"),
        ("0,10,1987", "column 7 would be the number of antennas"),
    ] {
        sandbox.write("sites.txt", &format!("501,Northtown,47.0,8.0,{rest}"));
        sandbox.run("plan s.toml --slots 1").exits(0).tells(told);
    }
}
