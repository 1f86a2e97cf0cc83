//! MAVLink's mission commands.

pub(crate) const WAYPOINT: u16 = 16;
pub(crate) const LOITER_UNLIMITED: u16 = 17;
pub(crate) const LOITER_TIME: u16 = 19;
pub(crate) const RETURN_TO_LAUNCH: u16 = 20;
pub(crate) const LAND: u16 = 21;
pub(crate) const TAKE_OFF: u16 = 22;
pub(crate) const LOITER_TO_ALTITUDE: u16 = 31;
pub(crate) const NAVIGATION_ROI: u16 = 80;
pub(crate) const SPLINE_WAYPOINT: u16 = 82;
pub(crate) const DELAY: u16 = 93;
pub(crate) const CONDITION_DELAY: u16 = 112;
pub(crate) const CONDITION_DISTANCE: u16 = 114;
pub(crate) const CONDITION_YAW: u16 = 115;
pub(crate) const JUMP: u16 = 177;
pub(crate) const CHANGE_SPEED: u16 = 178;
pub(crate) const ROI_LOCATION: u16 = 195;
pub(crate) const ROI_NONE: u16 = 197;
pub(crate) const ROI: u16 = 201;
pub(crate) const SPRAYER: u16 = 216;
pub(crate) const TAG: u16 = 600;
pub(crate) const JUMP_TO_TAG: u16 = 601;
pub(crate) const FENCE_RETURN_POINT: u16 = 5000;
pub(crate) const FENCE_CORNER_IN: u16 = 5001;
pub(crate) const FENCE_CORNER_OUT: u16 = 5002;
pub(crate) const FENCE_CIRCLE_IN: u16 = 5003;
pub(crate) const FENCE_CIRCLE_OUT: u16 = 5004;

/// Every command up to this one moves the vehicle, but for the one that aims its camera.
const LAST_NAVIGATION: u16 = 95;

/// Whether the vehicle could not carry it out as it stands on the ground.
pub(crate) fn needs_flight(command: u16) -> bool {
    command <= LAST_NAVIGATION && !matches!(command, TAKE_OFF | DELAY | NAVIGATION_ROI)
}

/// Each of these changes where or how the vehicle flies.
const FLYING: [(u16, &str); 27] = [
    (18, "NAV_LOITER_TURNS"),
    (23, "NAV_LAND_LOCAL"),
    (24, "NAV_TAKEOFF_LOCAL"),
    (25, "NAV_FOLLOW"),
    (30, "NAV_CONTINUE_AND_CHANGE_ALT"),
    (34, "DO_ORBIT"),
    (36, "NAV_ARC_WAYPOINT"),
    (84, "NAV_VTOL_TAKEOFF"),
    (85, "NAV_VTOL_LAND"),
    (92, "NAV_GUIDED_ENABLE"),
    (94, "NAV_PAYLOAD_PLACE"),
    (113, "CONDITION_CHANGE_ALT"),
    (176, "DO_SET_MODE"),
    (179, "DO_SET_HOME"),
    (185, "DO_FLIGHTTERMINATION"),
    (186, "DO_CHANGE_ALTITUDE"),
    (191, "DO_GO_AROUND"),
    (192, "DO_REPOSITION"),
    (193, "DO_PAUSE_CONTINUE"),
    (208, "DO_PARACHUTE"),
    (213, "NAV_SET_YAW_SPEED"),
    (223, "DO_ENGINE_CONTROL"),
    (224, "DO_SET_MISSION_CURRENT"),
    (400, "COMPONENT_ARM_DISARM"),
    (3000, "DO_VTOL_TRANSITION"),
    (42702, "NAV_SCRIPT_TIME"),
    (42703, "NAV_ATTITUDE_TIME"),
];

/// These work a camera or a gimbal.
const CAMERA: [(u16, &str); 20] = [
    (NAVIGATION_ROI, "NAV_ROI"),
    (ROI_LOCATION, "DO_SET_ROI_LOCATION"),
    (ROI_NONE, "DO_SET_ROI_NONE"),
    (ROI, "DO_SET_ROI"),
    (202, "DO_DIGICAM_CONFIGURE"),
    (203, "DO_DIGICAM_CONTROL"),
    (204, "DO_MOUNT_CONFIGURE"),
    (205, "DO_MOUNT_CONTROL"),
    (206, "DO_SET_CAM_TRIGG_DIST"),
    (214, "DO_SET_CAM_TRIGG_INTERVAL"),
    (530, "SET_CAMERA_MODE"),
    (531, "SET_CAMERA_ZOOM"),
    (532, "SET_CAMERA_FOCUS"),
    (534, "SET_CAMERA_SOURCE"),
    (1000, "DO_GIMBAL_MANAGER_PITCHYAW"),
    (1001, "DO_GIMBAL_MANAGER_CONFIGURE"),
    (2000, "IMAGE_START_CAPTURE"),
    (2001, "IMAGE_STOP_CAPTURE"),
    (2500, "VIDEO_START_CAPTURE"),
    (2501, "VIDEO_STOP_CAPTURE"),
];

/// These may let go of a load.
const ACTUATORS: [(u16, &str); 8] = [
    (181, "DO_SET_RELAY"),
    (182, "DO_REPEAT_RELAY"),
    (183, "DO_SET_SERVO"),
    (184, "DO_REPEAT_SERVO"),
    (187, "DO_SET_ACTUATOR"),
    (211, "DO_GRIPPER"),
    (SPRAYER, "DO_SPRAYER"),
    (42600, "DO_WINCH"),
];

/// The commonest of the rest.
const OTHERS: [(u16, &str); 6] = [
    (CONDITION_DELAY, "CONDITION_DELAY"),
    (CONDITION_DISTANCE, "CONDITION_DISTANCE"),
    (CONDITION_YAW, "CONDITION_YAW"),
    (189, "DO_LAND_START"),
    (207, "DO_FENCE_ENABLE"),
    (218, "DO_AUX_FUNCTION"),
];

fn is_among(commands: &[(u16, &str)], command: u16) -> bool {
    commands.iter().any(|&(number, _)| number == command)
}

pub(crate) fn changes_the_flight(command: u16) -> bool {
    (command <= LAST_NAVIGATION && command != NAVIGATION_ROI) || is_among(&FLYING, command)
}

pub(crate) fn works_a_camera(command: u16) -> bool {
    is_among(&CAMERA, command)
}

pub(crate) fn works_an_actuator(command: u16) -> bool {
    is_among(&ACTUATORS, command)
}

pub(crate) fn aims_at_a_place(command: u16) -> bool {
    matches!(command, NAVIGATION_ROI | ROI_LOCATION | ROI)
}

pub(crate) fn is_of_a_fence(command: u16) -> bool {
    (FENCE_RETURN_POINT..=FENCE_CIRCLE_OUT).contains(&command)
}

pub(crate) fn name_of(command: u16) -> String {
    let known = FLYING.iter().chain(&CAMERA).chain(&ACTUATORS).chain(&OTHERS).find(|&&(number, _)| number == command);
    known.map_or_else(|| format!("command {command}"), |(_, name)| format!("{name} (command {command})"))
}
