//! Reading parameters, and what follows from them.

use glam::DVec3;
use hedgehop_engine::simulation::DynamicsModel;
use hedgehop_engine::{EngineConfig, Motion, Sensor, Vehicle};

use super::parameters::ParameterReader;
use super::*;
use crate::mavlink::field_text;
use crate::mavlink::messages::ParamValue;

fn limited(
    vehicle: Vehicle,
    firmware: Firmware,
    values: &[(&'static str, f64)],
) -> Result<braking::LimitedConfig, String> {
    let parameters = Parameters(values.iter().copied().collect());
    braking::limited(&EngineConfig::new(vehicle, vec![Sensor::SPINNING]), firmware, &parameters)
}

fn modelled_stop_m(vehicle: Vehicle, velocity_mps: DVec3) -> f64 {
    let mut dynamics = DynamicsModel::new(vehicle, DVec3::ZERO, 0.0, velocity_mps);
    dynamics.command(Motion::STOP);
    dynamics.advance(60.0);
    dynamics.position_m.length()
}

/// Of a vehicle that brakes as hard as these limits allow, after 0.1 s.
fn true_stop_m(mut speed_mps: f64, acceleration_mps2: f64, jerk_mps3: f64) -> f64 {
    let (mut stop_m, mut braking_mps2) = (0.1 * speed_mps, 0.0_f64);
    while speed_mps > 0.0 {
        braking_mps2 = (braking_mps2 + 0.001 * jerk_mps3).min(acceleration_mps2);
        speed_mps -= 0.001 * braking_mps2;
        stop_m += 0.001 * speed_mps;
    }
    stop_m
}

#[test]
fn under_any_limits_and_either_name_the_model_stops_no_sooner_than_the_autopilot() {
    for described in [Vehicle::ARDUPILOT_QUAD, Vehicle::QUAD] {
        for (acceleration, jerk) in [0.5, 1.0, 2.5, 5.0].into_iter().flat_map(|a| [1.0, 2.0, 5.0, 20.0].map(|j| (a, j)))
        {
            let old = [
                ("WPNAV_ACCEL", 100.0 * acceleration),
                ("WPNAV_ACCEL_Z", 100.0 * acceleration),
                ("PSC_JERK_XY", jerk),
                ("PSC_JERK_Z", jerk),
            ];
            let new =
                [("WP_ACC", acceleration), ("WP_ACC_Z", acceleration), ("PSC_NE_JERK", jerk), ("PSC_D_JERK", jerk)];
            let px4 = [("MPC_ACC_HOR", acceleration), ("MPC_ACC_DOWN_MAX", acceleration), ("MPC_JERK_AUTO", jerk)];
            for (firmware, values) in
                [(Firmware::ArduPilot, &old[..]), (Firmware::ArduPilot, &new), (Firmware::Px4, &px4)]
            {
                let vehicle = limited(described, firmware, values).unwrap().engine.vehicle;
                for velocity_mps in [DVec3::X * 2.0, DVec3::Y * 10.0, DVec3::Z * 2.0] {
                    let true_m = true_stop_m(velocity_mps.length(), acceleration, jerk);
                    let modelled_m = modelled_stop_m(vehicle, velocity_mps);
                    assert!(modelled_m > 0.97 * true_m, "{modelled_m} against {true_m} m with {values:?}");
                }
            }
        }
    }
}

#[test]
fn default_or_stronger_parameters_leave_the_description_and_each_weak_one_is_named() {
    let quad = |values: &[_]| limited(Vehicle::ARDUPILOT_QUAD, Firmware::ArduPilot, values);
    let usual = [("WPNAV_ACCEL", 250.0), ("PSC_JERK_XY", 5.0), ("WPNAV_ACCEL_Z", 300.0), ("PSC_ANGLE_MAX", 0.0)];
    let unchanged = quad(&usual).unwrap();
    assert!(unchanged.engine.vehicle == Vehicle::ARDUPILOT_QUAD && unchanged.engine.autopilot_holds_position);
    for weak in [
        ("ANGLE_MAX", 1000.0),
        ("ATC_INPUT_TC", 0.5),
        ("PSC_ANGLE_MAX", 8.0),
        ("ATC_RATE_P_MAX", 15.0),
        ("ATC_ACC_R_MAX", 100.0),
    ] {
        let result = quad(&[weak]).unwrap();
        assert!(braking::is_weaker(&result.engine.vehicle, &Vehicle::ARDUPILOT_QUAD), "{weak:?}");
        assert_eq!(result.causes, [format!("{} {}", weak.0, weak.1)]);
    }
    assert!(quad(&[("WPNAV_ACCEL", 20.0)]).unwrap_err().contains("WPNAV_ACCEL 20"));
    assert!(quad(&[("GUID_OPTIONS", 33.0)]).unwrap_err().ends_with("set it to 1"));
    assert!(!quad(&[("GUID_OPTIONS", 17.0)]).unwrap().engine.autopilot_holds_position);
}

#[test]
fn px4s_integers_are_read_bytewise_and_names_that_it_lacks_are_given_up() {
    let (mut reader, mut parameters) = (ParameterReader::new(Firmware::Px4, Vec::new()), Parameters::default());
    for step in 0..300 {
        let Some(request) = reader.due([1, 1], &parameters, 0.01 * f64::from(step)) else { continue };
        if field_text(&request.id) == "COM_OBL_RC_ACT" {
            let answer = ParamValue { value: f32::from_bits(3), kind: 6, id: request.id, ..ParamValue::ZERO };
            assert!(reader.handle(&answer, &mut parameters) && !reader.handle(&answer, &mut parameters));
        }
    }
    assert!(reader.is_done());
    let expected = "COM_OBL_RC_ACT is 3, so a lost link ends in an unguarded climb and return; set it to 5 (Hold)";
    assert_eq!(failsafes::cautions(Firmware::Px4, &parameters, 5.0), [expected]);
}

#[test]
fn a_racer_under_a_gentle_autopilot_gets_the_margin_of_a_slow_vehicle() {
    let engine =
        limited(Vehicle::RACER, Firmware::ArduPilot, &[("WPNAV_ACCEL", 250.0), ("PSC_JERK_XY", 5.0)]).unwrap().engine;
    assert!(engine.margin_m > 0.3 && engine.map.cell_size_m > 0.1, "{} and {:?}", engine.margin_m, engine.map);
}
