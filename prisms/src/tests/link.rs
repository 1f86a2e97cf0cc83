//! Updates, and what a replica makes of good and bad packets.

use std::collections::HashSet;

use super::*;
use crate::packet::{body_of, framed};
use crate::{PacketError, Replica, obj};

#[test]
fn a_replica_follows_edits_and_scrolls() {
    let (mut rng, mut model, mut replica) = (seeded(4), Model::default(), Replica::default());
    let mut cells = HashSet::new();
    for round in 0..150 {
        let before: HashSet<Prism> = model.prisms().cloned().collect();
        for is_occupied in [true, false, rng.random()] {
            for cell in blob(&mut rng) {
                model.set(cell, is_occupied);
                _ = if is_occupied { cells.insert(cell) } else { cells.remove(&cell) };
            }
        }
        if round % 7 == 0 {
            let centre = random_cell(&mut rng, 30);
            let (min, max) = (centre - ivec3(45, 45, 12), centre + ivec3(45, 45, 12));
            model.keep_within(min, max);
            cells.retain(|cell| cell.cmpge(min).all() && cell.cmplt(max).all());
        }
        let update = model.refresh();
        replica.receive(&update.encode(&PLACEMENT)).unwrap();
        assert!(replica.prisms().eq(model.prisms()));
        assert_eq!(model.cell_count(), cells.len());

        let after: HashSet<Prism> = model.prisms().cloned().collect();
        assert_eq!(after, built(cells.iter().copied()).prisms().cloned().collect(), "history must not matter");
        assert_eq!(update.is_empty(), before == after);
        for (min, max) in before.symmetric_difference(&after).map(Prism::bounds) {
            assert!(update.touched().iter().any(|&(low, high)| low.cmple(min).all() && high.cmpge(max).all()));
        }
    }
    model.keep_within(IVec3::MAX, IVec3::MIN);
    replica.receive(&model.refresh().encode(&PLACEMENT)).unwrap();
    assert_eq!((replica.prisms().count(), replica.placement()), (0, Some(PLACEMENT)));
}

#[test]
fn the_far_corners_of_the_grid_survive_the_link() {
    let (mut model, mut replica) = (filled([IVec3::splat(-1 << 30), IVec3::splat(1 << 30)]), Replica::default());
    replica.receive(&model.refresh().encode(&PLACEMENT)).unwrap();
    assert!(replica.prisms().count() == 2 && replica.prisms().eq(model.prisms()));
}

#[test]
fn no_change_sends_nothing_and_a_small_edit_little() {
    let cells = town(false, 0.1);
    let mut model = built(cells.iter().copied());
    for &cell in &cells {
        model.set(cell, true);
    }
    model.set(ivec3(70, 50, 60), false);
    model.keep_within(IVec3::ZERO, ivec3(150, 100, 50));
    model.set(cells[0], false);
    model.set(cells[0], true);
    assert!(model.refresh().is_empty());

    model.set(ivec3(70, 50, 60), true);
    let update = model.refresh();
    assert_eq!(update.touched(), [(ivec3(70, 50, 60), ivec3(71, 51, 61))]);
    assert!(update.encode(&PLACEMENT).len() <= 40);
}

/// Two packets in turn, and a replica that has had the first.
fn two_packets() -> ([Vec<u8>; 2], Replica) {
    let (mut rng, mut model, mut replica) = (seeded(5), Model::default(), Replica::default());
    let packets = [(); 2].map(|()| {
        model.keep_within(IVec3::ZERO, IVec3::MAX);
        for cell in (0..4).flat_map(|_| blob(&mut rng)) {
            model.set(cell, true);
        }
        model.refresh().encode(&PLACEMENT)
    });
    replica.receive(&packets[0]).unwrap();
    (packets, replica)
}

#[test]
fn a_first_packet_starts_the_replica_again_and_a_later_one_is_not_taken_twice() {
    let ([first, second], mut replica) = two_packets();
    let after_first: Vec<_> = replica.prisms().cloned().collect();
    replica.receive(&second).unwrap();
    assert_eq!(replica.receive(&second), Err(PacketError::OutOfOrder { expected: 3, found: 2 }));
    replica.receive(&first).unwrap();
    assert!(replica.prisms().eq(&after_first));
}

#[test]
fn a_bad_packet_is_named_and_changes_nothing() {
    let ([_, second], mut replica) = two_packets();
    let before: Vec<_> = replica.prisms().cloned().collect();
    assert_eq!(Replica::default().receive(&second), Err(PacketError::OutOfOrder { expected: 1, found: 2 }));
    assert_eq!(replica.receive(&[&[2], &second[1..]].concat()), Err(PacketError::UnknownVersion(2)));
    for length in 0..second.len() {
        assert_eq!(replica.receive(&second[..length]), Err(PacketError::Cut));
    }
    for bit in 0..second.len() * 8 {
        let mut flipped = second.clone();
        flipped[bit / 8] ^= 1 << (bit % 8);
        let error = replica.receive(&flipped).unwrap_err();
        assert!(bit < 24 || matches!(error, PacketError::Corrupt(_)), "{error}");
    }
    assert!(replica.prisms().eq(&before));
    assert_eq!(replica.receive(&second), Ok(()));
}

#[test]
fn nonsense_with_a_good_checksum_does_not_panic() {
    let (([first, second], intact), mut rng) = (two_packets(), seeded(6));
    let mut refused = 0;
    for _ in 0..5000 {
        let mut body = body_of(&second).unwrap().to_vec();
        let (start, byte) = (rng.random_range(0..body.len()), [0, 0xFF, rng.random()][rng.random_range(0..3)]);
        for old in body.iter_mut().skip(start).take(rng.random_range(1..10)) {
            *old = byte;
        }
        let mut replica = Replica::default();
        replica.receive(&first).unwrap();
        if replica.receive(&framed(&body)).is_err() {
            refused += 1;
            assert!(replica.prisms().eq(intact.prisms()));
        } else {
            assert!(!obj(replica.prisms(), &PLACEMENT).is_empty());
        }
    }
    assert!((1000..5000).contains(&refused), "{refused}");
}
