//! The `QGC WPL 110` text of Mission Planner and MAVProxy.

use crate::item::{Datum, given_place_deg};
use crate::{Item, StoredMission, command};

const HEADER: [&str; 2] = ["QGC", "WPL"];
const VERSIONS: [&str; 2] = ["110", "120"];
const COLUMNS: [&str; 12] = [
    "index",
    "current",
    "frame",
    "command",
    "param1",
    "param2",
    "param3",
    "param4",
    "latitude",
    "longitude",
    "altitude",
    "autocontinue",
];

fn rows(text: &str) -> impl Iterator<Item = (usize, Vec<&str>)> {
    let rows = (1..).zip(text.lines()).map(|(line, row)| (line, row.split('#').next().unwrap_or_default()));
    rows.map(|(line, row)| (line, cells_of(row))).filter(|(_, cells)| !cells.is_empty())
}

/// A comma parts cells only where nothing else does. Elsewhere it marks decimals.
fn cells_of(row: &str) -> Vec<&str> {
    let has_commas = row.trim().split([' ', '\t', ';']).filter(|cell| !cell.is_empty()).count() < COLUMNS.len()
        || row.contains(", ");
    let is_gap = |mark: char| mark.is_whitespace() || matches!(mark, ';' | '"') || (has_commas && mark == ',');
    row.split(is_gap).filter(|cell| !cell.is_empty()).collect()
}

pub(crate) fn is_wpl(text: &str) -> bool {
    rows(text).next().is_some_and(|(_, cells)| cells.starts_with(&HEADER))
}

fn item_of(cells: &[&str]) -> Result<Item, String> {
    let cells: &[&str; 12] =
        cells.try_into().map_err(|_| format!("has {} values, and an item has {}", cells.len(), COLUMNS.len()))?;
    let number = |column: usize| {
        let refused = || format!("`{}` is \"{}\", not a number", COLUMNS[column], cells[column]);
        cells[column].replace(',', ".").parse::<f64>().ok().filter(|value| !value.is_infinite()).ok_or_else(refused)
    };
    let whole = |column: usize, most: f64| {
        let refused = || format!("`{}` is {}, not a whole number up to {most}", COLUMNS[column], cells[column]);
        number(column).and_then(|value| {
            Some(value).filter(|it| it.fract() == 0.0 && (0.0..=most).contains(it)).ok_or_else(refused)
        })
    };
    Ok(Item {
        number: whole(0, u32::MAX.into())? as u32,
        frame: whole(2, u8::MAX.into())? as u8,
        command: whole(3, u16::MAX.into())? as u16,
        params: [number(4)?, number(5)?, number(6)?, number(7)?],
        place_deg: [number(8)?, number(9)?],
        altitude_m: number(10)?,
    })
}

pub(crate) fn parse(text: &str) -> Result<StoredMission, String> {
    let mut rows = rows(text);
    match rows.next().as_ref().and_then(|(_, cells)| cells.strip_prefix(&HEADER)) {
        Some([version]) if VERSIONS.contains(version) => {}
        Some(version) => {
            return Err(format!("is QGC WPL {}, and Hedgehop reads 110; save it again", version.join(" ")));
        }
        None => return Err("is neither a .plan nor a file that begins with `QGC WPL 110`".to_owned()),
    }
    let items = rows.map(|(line, cells)| item_of(&cells).map_err(|problem| format!("line {line}: {problem}")));
    let (fence, mut items): (_, Vec<_>) =
        items.collect::<Result<Vec<_>, _>>()?.into_iter().partition(|it| command::is_of_a_fence(it.command));
    // ArduPilot keeps home as item 0, which PX4 does not.
    let is_home =
        |item: &Item| item.number == 0 && item.command == command::WAYPOINT && item.datum() == Some(Datum::Sea);
    let home = items
        .first()
        .is_some_and(is_home)
        .then(|| items.remove(0))
        .filter(|home| given_place_deg(home.place_deg).is_some());
    let (home_deg, home_altitude_m) = home.map(|home| (home.place_deg, home.altitude_m)).unzip();
    Ok(StoredMission { format: "QGC WPL 110", home_deg, home_altitude_m, items, fence, ..StoredMission::default() })
}
