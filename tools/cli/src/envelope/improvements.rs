//! Finds what would improve an envelope, by working it out again with one thing changed.

use hedgehop_engine::{EngineConfig, Envelope, Sensor};

/// A change is worth a mention if it improves a limit by this factor.
const MIN_GAIN: f64 = 1.05;

type Change = (&'static str, fn(&mut EngineConfig));

fn change_sensors(config: &mut EngineConfig, change: fn(&mut Sensor)) {
    config.sensors.iter_mut().filter(|sensor| sensor.looks_ahead()).for_each(change);
}

const CHANGES: [Change; 6] = [
    ("Twice the braking (max_acceleration_mps2, and the autopilot's own limit)", |config| {
        config.vehicle.max_acceleration_mps2 *= 2.0;
    }),
    ("Half the delay of the vehicle's response", |config| {
        config.vehicle.forward.delay_s *= 0.5;
        config.vehicle.sideways.delay_s *= 0.5;
    }),
    ("A wire_range_m half as long again, if you measure that on the thinnest wire where you fly", |config| {
        change_sensors(config, |sensor| sensor.wire_range_m = (1.5 * sensor.wire_range_m).min(sensor.max_range_m));
    }),
    ("A sensor with twice the beams", |config| {
        change_sensors(config, |sensor| {
            sensor.scan.beams *= 2;
            sensor.scan.rays_per_s *= 2.0;
        });
    }),
    ("Tilting the sensor 10° further down (mount_deg)", |config| {
        change_sensors(config, |sensor| sensor.mount_deg[1] -= 10.0);
    }),
    ("Voxels of half the size (map.cell_size_m), in a map of half the size", |config| {
        config.map.cell_size_m *= 0.5;
        config.map.size_m = config.map.size_m.map(|side_m| 0.5 * side_m);
    }),
];

/// One sentence for each change that helps.
pub(super) fn improvements(config: &EngineConfig, now: &Envelope) -> Vec<String> {
    let mut sentences = Vec::new();
    for (name, change) in CHANGES {
        let mut changed = config.clone();
        change(&mut changed);
        let Ok(then) = changed.check_equipment(None).and_then(|()| changed.envelope()) else { continue };
        let mut gains = Vec::new();
        if then.thinnest_wire_m * MIN_GAIN < now.thinnest_wire_m {
            gains.push(format!("wires from {:.0} mm", 1e3 * then.thinnest_wire_m));
        }
        if then.narrowest_gap_m * MIN_GAIN < now.narrowest_gap_m {
            gains.push(format!("gaps from {:.1} m", then.narrowest_gap_m));
        }
        if let Some((then_m, now_m)) = then.max_height_m.zip(now.max_height_m)
            && then_m > MIN_GAIN * now_m
        {
            gains.push(format!("heights to {then_m:.0} m"));
        }
        // The speed is given whenever something else gains, because it may have fallen.
        if then.max_speed_mps > MIN_GAIN * now.max_speed_mps || !gains.is_empty() {
            gains.push(format!("up to {:.1} m/s", then.max_speed_mps));
            sentences.push(format!("{name}: {}.", gains.join(", ")));
        }
    }
    sentences
}
