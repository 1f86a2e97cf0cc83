//! Particular cases. `check::distance` compares random edits with brute force.

use glam::UVec3;

use super::*;

const SIZE: UVec3 = UVec3::new(40, 32, 20);

fn fresh(window: Window, obstacles: &[IVec3]) -> DistanceField {
    let mut field = DistanceField::new(window, 6);
    for &obstacle in obstacles {
        field.insert(obstacle);
    }
    field.settle();
    field
}

fn squared_distances(field: &DistanceField) -> Vec<Option<i32>> {
    field.window.bounds().cells().map(|cell| field.offset(cell).map(IVec3::length_squared)).collect()
}

#[test]
fn after_scrolling_away_and_back_the_distances_equal_a_fresh_computation() {
    let (home, away) = (Window::centred_on(IVec3::ZERO, SIZE), Window::centred_on(IVec3::new(18, -3, 2), SIZE));
    let wall: Vec<_> = CellBox { min: IVec3::new(-15, 2, -4), max: IVec3::new(12, 3, 4) }.cells().collect();
    let kept: Vec<_> = wall.iter().copied().filter(|&cell| away.bounds().contains(cell)).collect();
    let mut field = fresh(home, &wall);
    for window in [away, home] {
        field.scroll_to(window);
        field.settle();
        assert!(squared_distances(&field) == squared_distances(&fresh(window, &kept)));
    }
}

#[test]
fn an_edit_changes_only_the_cells_within_the_limit() {
    let mut field = fresh(Window::centred_on(IVec3::ZERO, SIZE), &[]);
    let within =
        CellBox::around(IVec3::ZERO, IVec3::splat(6)).cells().filter(|cell| cell.length_squared() < 36).count();
    field.insert(IVec3::ZERO);
    assert_eq!(field.settle(), within);
    field.remove(IVec3::ZERO);
    field.insert(IVec3::ZERO);
    assert_eq!(field.settle(), 0);
    field.remove(IVec3::ZERO);
    assert_eq!(field.settle(), within);
    assert!(squared_distances(&field).iter().all(Option::is_none));
}
