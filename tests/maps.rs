//! `hedgehop map` on recordings with strays in them.

use super::*;

#[test]
fn a_stray_point_does_not_coarsen_the_map_and_a_wide_one_says_why_it_is_coarse() {
    let wall: String = (0..250)
        .map(|cell| format!("5.1,{},{}\n", 0.1 + 0.2 * f64::from(cell % 25), 0.1 + 0.2 * f64::from(cell / 25)))
        .collect();
    let dir = TestDir::new()
        .with("stray.csv", format!("x,y,z\n{wall}-3000,3000,900\n"))
        .with("wide.csv", format!("x,y,z\n{wall}{}", "-300,300,90\n".repeat(100)));
    let map = |name: &str| dir.json(&["map", name, "--backend", "cpu"], 0);
    let (stray, wide) = (map("stray.csv"), map("wide.csv"));
    assert_eq!((&stray["cell_size_m"], &stray["occupied_cells"]), (&0.2.into(), &250.into()));
    assert!(stray["warnings"].to_string().contains("[-3000, 3000, 900]. Give --max-range"), "{stray}");
    assert!(wide["cell_size_m"].as_f64() > Some(0.2) && wide["warnings"].to_string().contains("and not 0.2"), "{wide}");
}
