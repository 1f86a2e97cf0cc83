//! Takes the place of `dds` in a build without the `ros2` feature. No participant can be made.

use std::convert::Infallible;

use super::RosSettings;
use super::topic::{Offer, Sample};

pub(crate) struct Participant {
    never: Infallible,
    pub caution: Option<String>,
}

pub(crate) struct Subscription(Infallible);

pub(crate) struct Publication(Infallible);

impl Participant {
    pub(crate) fn open(_: &RosSettings) -> Result<Self, String> {
        Err("this build has no ROS 2; build it with the `ros2` feature, which is on by default".to_owned())
    }

    pub(crate) fn offers(&self, _: &str) -> Vec<Offer> {
        match self.never {}
    }

    pub(crate) fn has_subscriber(&self, _: &str) -> bool {
        match self.never {}
    }

    pub(crate) fn subscribe(&self, _: &str, _: &Offer, _: i32) -> Result<Subscription, String> {
        match self.never {}
    }

    pub(crate) fn advertise(&self, _: &str, _: &str, _: i32) -> Result<Publication, String> {
        match self.never {}
    }
}

impl Subscription {
    pub(crate) fn take(&self) -> Option<Sample> {
        match self.0 {}
    }
}

impl Publication {
    pub(crate) fn publish(&self, _: Vec<u8>) {
        match self.0 {}
    }
}
