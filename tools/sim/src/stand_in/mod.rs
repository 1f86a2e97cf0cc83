//! Mocks the hardware that `hedgehop fly` connects to, in real time: the autopilot and lidars, or the lidars alone.

mod autopilot;
mod collision_checker;
mod scanner;
mod vehicle;

use std::net::{Ipv4Addr, UdpSocket};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Instant;

use glam::DVec3;
use hedgehop_engine::Pose;
use hedgehop_hal::autopilot::Session;
use hedgehop_hal::lidar::{Timebase, ray_packet};
use hedgehop_hal::mavlink::{Address, End, Transport};
use hedgehop_hal::onboard::Settings;

pub use autopilot::StandInAutopilot;
pub use collision_checker::{CollisionChecker, home_under_m};
pub use scanner::Scanner;

/// The MAVLink component ID for following an external autopilot. It differs from the companion computer's.
const FOLLOWER_COMPONENT: u8 = 192;
/// The mock runs this long after touchdown, so that the companion computer hears of the landing.
const LINGER_S: f64 = 2.0;
const LINK_TIMEOUT_S: f64 = 15.0;

/// Where the vehicle's poses come from.
pub struct Source {
    transport: Transport,
    kind: Kind,
    heard_s: Option<f64>,
}

enum Kind {
    Own(Box<StandInAutopilot>),
    /// An external autopilot simulator. Adding `shift_m` converts its positions to world coordinates.
    Outside {
        session: Box<Session>,
        home_m: DVec3,
        shift_m: Option<DVec3>,
    },
}

struct Update {
    /// The poses in world coordinates, timed by the autopilot's clock.
    poses: Vec<Pose>,
    is_commanded: bool,
    is_landed: bool,
}

impl Source {
    /// Runs the mock autopilot at the far end of the config's link.
    pub fn own(link: Address, autopilot: StandInAutopilot) -> Self {
        Self { transport: Transport::new(link, End::Autopilot), kind: Kind::Own(Box::new(autopilot)), heard_s: None }
    }

    /// Follows an external autopilot simulator, whose vehicle stands at `home_m` before it takes off.
    pub fn following(settings: &Settings, link: Address, home_m: DVec3) -> Self {
        let session = Box::new(Session::new([settings.system_id, FOLLOWER_COMPONENT], settings.signing_key));
        let transport = Transport::new(link, End::Computer(Ipv4Addr::LOCALHOST.into()));
        Self { transport, kind: Kind::Outside { session, home_m, shift_m: None }, heard_s: None }
    }

    fn update(&mut self, now_s: f64, has_flown: bool) -> Update {
        let bytes = self.transport.receive();
        let (has_spoken, frames, update) = match &mut self.kind {
            Kind::Own(autopilot) => {
                let has_spoken = autopilot.receive(bytes);
                let poses = autopilot.advance_to(now_s);
                let update = Update { poses, is_commanded: autopilot.is_guided(), is_landed: autopilot.is_landed() };
                (has_spoken, autopilot.take_frames(), update)
            }
            Kind::Outside { session, home_m, shift_m } => {
                let has_spoken = session.receive(bytes, now_s);
                let mut poses = session.take_poses();
                session.take_notes();
                let is_commanded = session.telemetry.is_commanded();
                let is_landed = session.telemetry.is_landed != Some(false);
                if shift_m.is_none() || !(has_flown || session.telemetry.is_armed) {
                    *shift_m = poses.last().map(|pose| *home_m - pose.position_m).or(*shift_m);
                }
                for pose in &mut poses {
                    pose.position_m += shift_m.unwrap_or_default();
                }
                (has_spoken, session.outgoing(now_s), Update { poses, is_commanded, is_landed })
            }
        };
        if has_spoken {
            self.transport.confirm_peer();
            self.heard_s = Some(now_s);
        }
        for frame in &frames {
            self.transport.send(frame);
        }
        update
    }
}

/// Goes on until the vehicle has hit something, the other end falls silent, or it is interrupted. Unless it `stays`, a
/// landing ends it too. It fails if the other end is never heard.
pub fn run(
    settings: &Settings,
    mut source: Source,
    mut scanner: Scanner<'_>,
    collision_checker: &mut CollisionChecker<'_>,
    stays: bool,
    is_interrupted: &AtomicBool,
) -> Result<(), String> {
    let socket =
        UdpSocket::bind((Ipv4Addr::LOCALHOST, 0)).map_err(|error| format!("no socket can be opened: {error}"))?;
    let (started, mut airborne_s) = (Instant::now(), None);
    while !is_interrupted.load(Relaxed) && !collision_checker.has_collided() {
        let now_s = started.elapsed().as_secs_f64();
        let update = source.update(now_s, airborne_s.is_some());
        for &pose in &update.poses {
            collision_checker.watch(pose, update.is_commanded, update.is_landed);
            for (rays, lidar) in scanner.scan_to(pose).iter().zip(&settings.lidars) {
                let Some(lidar) = lidar.udp() else { continue };
                // Nobody may be listening yet.
                for packet in ray_packet::packets(rays, Timebase::Autopilot) {
                    socket.send_to(&packet, lidar.listen).ok();
                }
            }
        }
        if collision_checker.is_airborne() {
            airborne_s = Some(now_s);
        }
        if source.heard_s.is_none() && now_s > settings.checks_timeout_s {
            let fault = source.transport.fault.as_ref().map_or(String::new(), |fault| format!(" ({fault})"));
            return Err(format!("nothing was heard from the other end of the link{fault}"));
        }
        let has_timed_out = source.heard_s.is_some_and(|heard_s| now_s - heard_s > LINK_TIMEOUT_S);
        if has_timed_out || (!stays && airborne_s.is_some_and(|airborne_s| now_s - airborne_s > LINGER_S)) {
            break;
        }
    }
    Ok(())
}
