//! Converts a geofence's items to inclusion and exclusion areas.

use hedgehop_engine::{Area, Fence};

use crate::{Item, LocalFrame, command};

/// Adds the polygons and circles that these items describe to a geofence.
pub fn fence_of(mut fence: Fence, mut rest: &[Item], local_frame: &LocalFrame<'_>) -> Result<Fence, String> {
    let place_m = |item: &Item| {
        let placed_m = local_frame.place_m(item).and_then(|at_m| {
            at_m.or_else(|| (local_frame.horizontal_m)(item.place_deg))
                .filter(|at_m| at_m.is_finite())
                .ok_or("has no place".to_owned())
        });
        placed_m.map_err(|problem| format!("fence item {} {problem}", item.number))
    };
    while let Some(item) = rest.first() {
        let is_polygon = matches!(item.command, command::FENCE_CORNER_IN | command::FENCE_CORNER_OUT);
        let count = if is_polygon { (item.params[0] as usize).max(3) } else { 1 };
        let whole = rest.split_at_checked(count).filter(|(items, _)| items.iter().all(|it| it.command == item.command));
        let (items, after) = whole.ok_or_else(|| format!("the polygon at fence item {} lacks corners", item.number))?;
        let area = || {
            if is_polygon {
                items.iter().map(place_m).collect::<Result<_, _>>().map(Area::Polygon)
            } else {
                place_m(item).map(|centre_m| Area::Circle(centre_m, item.params[0]))
            }
        };
        match item.command {
            command::FENCE_CORNER_IN | command::FENCE_CIRCLE_IN => fence.keep_in.push(area()?),
            command::FENCE_CORNER_OUT | command::FENCE_CIRCLE_OUT => fence.keep_out.push(area()?),
            command::FENCE_RETURN_POINT => {}
            number => return Err(format!("fence item {} is command {number}, which is not known", item.number)),
        }
        rest = after;
    }
    Ok(fence)
}
