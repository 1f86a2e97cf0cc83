//! A bounding-volume hierarchy over items, in this crate's vector types.

use glam::Vec3A;
use parry3d::bounding_volume::Aabb;
use parry3d::partitioning::{Bvh, BvhBuildStrategy, BvhNode};

pub(super) struct Index<Item> {
    items: Vec<Item>,
    tree: Bvh,
    /// The bounds of all the items, if there are any.
    bounds_m: Option<(Vec3A, Vec3A)>,
}

impl<Item> Index<Item> {
    pub(super) fn new(items: Vec<Item>, bounds_m: impl Fn(&Item) -> (Vec3A, Vec3A)) -> Self {
        let all_m = items.iter().map(&bounds_m).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
        let boxes: Vec<_> = items.iter().map(bounds_m).map(|(min_m, max_m)| aabb(min_m, max_m)).collect();
        Self { tree: Bvh::from_leaves(BvhBuildStrategy::Binned, &boxes), items, bounds_m: all_m }
    }

    /// The least `item_cost` under `limit`. `box_cost` must not exceed the cost of any item inside the box.
    pub(super) fn min_cost(
        &self,
        limit: f32,
        box_cost: impl Fn(Vec3A, Vec3A) -> f32,
        item_cost: impl Fn(&Item) -> Option<f32>,
    ) -> Option<f32> {
        // Most rays miss everything, and starting a search costs more than this test.
        self.bounds_m.filter(|&(min_m, max_m)| box_cost(min_m, max_m) <= limit)?;
        let node_cost = |node: &BvhNode, _| box_cost(node.mins().to_array().into(), node.maxs().to_array().into());
        let leaf_cost = |leaf: u32, best: f32| item_cost(&self.items[leaf as usize]).filter(|&cost| cost < best);
        self.tree.find_best(limit, node_cost, leaf_cost).map(|(_, cost)| cost)
    }

    /// The items whose bounds touch a box.
    pub(super) fn touching(&self, min_m: Vec3A, max_m: Vec3A) -> Vec<&Item> {
        self.tree.intersect_aabb(&aabb(min_m, max_m)).map(|leaf| &self.items[leaf as usize]).collect()
    }
}

fn aabb(min_m: Vec3A, max_m: Vec3A) -> Aabb {
    Aabb::new(min_m.to_array().into(), max_m.to_array().into())
}
