//! Turns a binary image of cells into simple polygons that cover it.

use glam::IVec2;

use crate::mask::{Mask, SIDE};
use crate::prism::rectangle;
use crate::simplify::simplified;

/// A hole of more cells than this stays open.
const MAX_FILLED_HOLE_CELLS: usize = 16;

/// Anticlockwise outlines that stay in the zone, and stand off the cells by about `tolerance` at most.
pub(crate) fn outlines(mask: Mask, tolerance: u8) -> Vec<Vec<IVec2>> {
    let mut outlines = Vec::new();
    let mut waiting: Vec<Mask> = mask.components().collect();
    while let Some(piece) = waiting.pop() {
        let Some((min, max)) = piece.bounds() else { continue };
        if Mask::rectangle(min, max).is_within(piece.dilated(tolerance)) {
            outlines.push(rectangle(min, max));
            continue;
        }
        let piece = without_diagonal_contacts(piece);
        let holes: Vec<Mask> = holes_in(piece).collect();
        match holes.iter().find(|hole| hole.count() > MAX_FILLED_HOLE_CELLS).and_then(Mask::first) {
            // A hole has rows of the piece on both sides, so each cut leaves shorter pieces and the cutting ends.
            Some(cut) => {
                let before_cut = Mask::rectangle(IVec2::ZERO, IVec2::new(SIDE, cut.y));
                waiting.extend((piece & before_cut).components().chain((piece & !before_cut).components()));
            }
            None => {
                let solid = holes.into_iter().fold(piece, |solid, hole| solid | hole);
                outlines.push(simplified(&traced(&solid), f64::from(tolerance)));
            }
        }
    }
    outlines
}

/// Adds a cell wherever two meet only at a corner, as the contour would touch itself there.
///
/// The new cell touches one in the previous row, so it can only make a diagonal contact with the next row. One pass is
/// therefore enough.
fn without_diagonal_contacts(mut mask: Mask) -> Mask {
    let mut before = 0;
    for row in &mut mask.0 {
        *row |= before & ((*row & !before) >> 1 | (*row & !before) << 1);
        before = *row;
    }
    mask
}

fn holes_in(piece: Mask) -> impl Iterator<Item = Mask> {
    let interior = Mask::rectangle(IVec2::ONE, IVec2::splat(SIDE - 1));
    (!piece).components().filter(move |gap| gap.is_within(interior))
}

/// Traces the contour of a component with no holes or diagonal contacts, following cell edges with the component on the
/// left.
fn traced(piece: &Mask) -> Vec<IVec2> {
    let Some(start) = piece.first() else { return Vec::new() };
    let mut corners = vec![start];
    let (mut at, mut heading) = (start + IVec2::X, IVec2::X);
    while at != start {
        let is_set_ahead = |side: IVec2| piece.has(at + (heading + side).min(IVec2::ZERO));
        let left = heading.perp();
        let onward = match (is_set_ahead(left), is_set_ahead(-left)) {
            (false, _) => left,
            (true, false) => heading,
            (true, true) => -left,
        };
        if onward != heading {
            corners.push(at);
        }
        at += onward;
        heading = onward;
    }
    corners
}
