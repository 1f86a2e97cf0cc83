//! A priority queue for small whole keys, with constant-time push and pop.

pub(super) struct BucketQueue<Item> {
    buckets: Vec<Vec<Item>>,
    lowest_key: usize,
}

impl<Item> BucketQueue<Item> {
    pub(super) fn for_keys_below(limit: usize) -> Self {
        Self { buckets: (0..limit).map(|_| Vec::new()).collect(), lowest_key: limit }
    }

    pub(super) fn push(&mut self, key: usize, item: Item) {
        if let Some(bucket) = self.buckets.get_mut(key) {
            bucket.push(item);
            self.lowest_key = self.lowest_key.min(key);
        }
    }

    pub(super) fn pop(&mut self) -> Option<(usize, Item)> {
        loop {
            match self.buckets.get_mut(self.lowest_key)?.pop() {
                Some(item) => return Some((self.lowest_key, item)),
                None => self.lowest_key += 1,
            }
        }
    }
}
