//! The trees of frames in a recording, and the routes through them.

use std::collections::{BTreeMap, BTreeSet};

use glam::DAffine3;

use super::contents::PoseStream;
use crate::track::{Pose, Span, Track};

const MAX_DEPTH: usize = 100;

enum Motion {
    Fixed(Pose),
    Moving(Track),
}

/// An edge of the transform tree: the pose of a child frame in its parent.
pub(super) struct Link {
    pub(super) stream: PoseStream,
    motion: Motion,
}

impl Link {
    pub(super) fn new(stream: PoseStream, samples: Vec<(f64, Pose)>) -> Self {
        let motion = match samples.last() {
            // ROS 1 repeats fixed transforms on /tf.
            Some(&(_, last))
                if stream.topic.ends_with("tf_static") || samples.iter().all(|(_, pose)| *pose == last) =>
            {
                Motion::Fixed(last)
            }
            _ => Motion::Moving(Track::new(samples)),
        };
        Self { stream, motion }
    }

    pub(super) fn moves(&self) -> bool {
        matches!(self.motion, Motion::Moving(_))
    }
}

#[derive(Clone, Copy, PartialEq)]
struct Step {
    link: usize,
    is_upward: bool,
}

/// The links that lead from one frame to another.
#[derive(Default)]
pub(super) struct Route(Vec<Step>);

impl Route {
    /// A step and its return cancel, so that a link off the route need have no pose at the time.
    fn push(&mut self, step: Step) {
        if self.0.pop_if(|last| last.link == step.link && last.is_upward != step.is_upward).is_none() {
            self.0.push(step);
        }
    }

    fn push_reversed(&mut self, route: &Route) {
        for step in route.0.iter().rev() {
            self.push(Step { is_upward: !step.is_upward, ..*step });
        }
    }
}

#[derive(Default)]
pub(super) struct Frames {
    links: Vec<Link>,
    /// For each frame that is not a root, the route to its parent, and that parent.
    above: BTreeMap<String, (Route, String)>,
}

impl Frames {
    pub(super) fn has_parent(&self, frame: &str) -> bool {
        self.above.contains_key(frame)
    }

    /// Hangs the tree that holds the link's child from its parent. `false` if they are joined already.
    pub(super) fn join(&mut self, link: Link) -> Result<bool, String> {
        let (climb, top) = self.climb(&link.stream.child)?;
        if top == self.top_of(&link.stream.parent)? {
            return Ok(false);
        }
        let (top, mut route) = (top.to_owned(), Route::default());
        route.push_reversed(&climb);
        route.push(Step { link: self.links.len(), is_upward: true });
        self.above.insert(top, (route, link.stream.parent.clone()));
        self.links.push(link);
        Ok(true)
    }

    pub(super) fn top_of<'name>(&'name self, frame: &'name str) -> Result<&'name str, String> {
        Ok(self.climb(frame)?.1)
    }

    fn climb<'name>(&'name self, start: &'name str) -> Result<(Route, &'name str), String> {
        let (mut route, mut frame) = (Route::default(), start);
        for _ in 0..=MAX_DEPTH {
            match self.above.get(frame) {
                None => return Ok((route, frame)),
                Some(_) if route.0.len() > MAX_DEPTH => break,
                Some((steps, parent)) => {
                    for &step in &steps.0 {
                        route.push(step);
                    }
                    frame = parent;
                }
            }
        }
        Err(format!("frame `{start}` is over {MAX_DEPTH} transforms deep; check what publishes /tf"))
    }

    pub(super) fn route(&self, from: &str, to: &str) -> Result<Option<Route>, String> {
        let ((mut route, top), (descent, other_top)) = (self.climb(from)?, self.climb(to)?);
        route.push_reversed(&descent);
        Ok((top == other_top).then_some(route))
    }

    pub(super) fn links(&self) -> &[Link] {
        &self.links
    }

    pub(super) fn links_on<'frames>(&'frames self, route: &'frames Route) -> impl Iterator<Item = &'frames Link> {
        route.0.iter().map(|step| &self.links[step.link])
    }

    /// Returns whether any transform between a frame and the root of its tree changes with time.
    pub(super) fn is_carried(&self, frame: &str) -> Result<bool, String> {
        Ok(self.links_on(&self.climb(frame)?.0).any(Link::moves))
    }

    pub(super) fn names(&self) -> BTreeSet<&str> {
        self.links.iter().flat_map(|link| [link.stream.parent.as_str(), &link.stream.child]).collect()
    }

    /// The transform from the route's first frame to its last.
    pub(super) fn transform_at(&self, route: &Route, time_s: f64) -> Option<DAffine3> {
        route.0.iter().try_fold(DAffine3::IDENTITY, |so_far, step| {
            let upward = match &self.links[step.link].motion {
                Motion::Fixed(pose) => pose.parent_from_child(),
                Motion::Moving(track) => track.pose_at(time_s)?.parent_from_child(),
            };
            Some(if step.is_upward { upward } else { upward.inverse() } * so_far)
        })
    }

    /// Each moving link on a route, with the times that it covers.
    pub(super) fn spans_on<'frames>(
        &'frames self,
        route: &'frames Route,
    ) -> impl Iterator<Item = (&'frames PoseStream, Span)> {
        self.links_on(route).filter_map(|link| match &link.motion {
            Motion::Fixed(_) => None,
            Motion::Moving(track) => Some((&link.stream, track.span())),
        })
    }
}
