//! A priority queue for small whole keys, with constant-time push and pop.

/// A drained bucket keeps this much capacity, which suffices for ordinary updates. The rest is freed.
const KEPT_ITEMS: usize = 4096;

pub(super) struct BucketQueue<Item> {
    buckets: Vec<Vec<Item>>,
    lowest_key: usize,
}

impl<Item> BucketQueue<Item> {
    pub(super) fn for_keys_below(limit: usize) -> Self {
        Self { buckets: (0..limit).map(|_| Vec::new()).collect(), lowest_key: limit }
    }

    #[inline(always)]
    pub(super) fn push(&mut self, key: usize, item: Item) {
        if let Some(bucket) = self.buckets.get_mut(key) {
            bucket.push(item);
            self.lowest_key = self.lowest_key.min(key);
        }
    }

    pub(super) fn pop(&mut self) -> Option<(usize, Item)> {
        loop {
            let bucket = self.buckets.get_mut(self.lowest_key)?;
            if let Some(item) = bucket.pop() {
                return Some((self.lowest_key, item));
            }
            bucket.shrink_to(KEPT_ITEMS);
            self.lowest_key += 1;
        }
    }
}
