//! Topics of raw CDR bytes, on a DDS participant, under the names that ROS 2 gives them.
//!
//! It is no ROS node, for the message that announces one differs between distributions, and the wrong one upsets them.

use std::convert::Infallible;
use std::net::Ipv4Addr;

use rustdds::bytes::Bytes;
use rustdds::no_key::{DataWriter, Decode, DeserializerAdapter, SerializerAdapter, SimpleDataReader};
use rustdds::policy::{Durability, History, Reliability, ResourceLimits};
use rustdds::{
    DomainParticipant, DomainParticipantBuilder, Duration, Publisher, QosPolicies, QosPolicyBuilder,
    RepresentationIdentifier, Subscriber, Topic, TopicKind,
};

use super::RosSettings;
use super::topic::{Offer, Sample};

/// Passes a message's bytes through, in either direction.
#[derive(Clone)]
struct Raw;

impl DeserializerAdapter<Vec<u8>> for Raw {
    type Error = Infallible;
    type Decoded = Vec<u8>;

    fn supported_encodings() -> &'static [RepresentationIdentifier] {
        &[RepresentationIdentifier::CDR_LE, RepresentationIdentifier::CDR_BE]
    }

    fn transform_decoded(bytes: Vec<u8>) -> Vec<u8> {
        bytes
    }
}

impl Decode<'_, Vec<u8>> for Raw {
    type Error = Infallible;

    fn decode_bytes(self, bytes: &[u8], encoding: RepresentationIdentifier) -> Result<Vec<u8>, Infallible> {
        Ok([&encoding.to_bytes()[..], &[0, 0], bytes].concat())
    }
}

impl SerializerAdapter<Bytes> for Raw {
    type Error = Infallible;

    fn output_encoding() -> RepresentationIdentifier {
        RepresentationIdentifier::CDR_LE
    }

    fn to_bytes(bytes: &Bytes) -> Result<Bytes, Infallible> {
        Ok(bytes.clone())
    }
}

pub(crate) struct Participant {
    publisher: Publisher,
    subscriber: Subscriber,
    participant: DomainParticipant,
    /// Why other computers could not be shut out, if they should be.
    pub caution: Option<String>,
}

pub(crate) struct Subscription(SimpleDataReader<Vec<u8>, Raw>);

pub(crate) struct Publication(DataWriter<Bytes, Raw>);

fn dds_name(topic: &str) -> String {
    format!("rt{topic}")
}

/// No call may block, so a write that finds the queue full is dropped.
fn qos(is_reliable: bool, depth: i32) -> QosPolicies {
    let reliable = Reliability::Reliable { max_blocking_time: Duration::ZERO };
    QosPolicyBuilder::new()
        .reliability(if is_reliable { reliable } else { Reliability::BestEffort })
        .durability(Durability::Volatile)
        .history(History::KeepLast { depth })
        .build()
}

impl Participant {
    pub(crate) fn open(settings: &RosSettings) -> Result<Self, String> {
        if let Some(network) = settings.network
            && !if_addrs::get_if_addrs().is_ok_and(|interfaces| interfaces.iter().any(|it| it.ip() == network))
        {
            return Err(format!("ros.network is {network}, which is no address of this computer"));
        }
        let failed = |error| format!("ROS 2 domain {} cannot be joined: {error}", settings.domain_id);
        let addresses = [Some(Ipv4Addr::LOCALHOST), settings.network].into_iter().flatten();
        let participant =
            DomainParticipantBuilder::new(settings.domain_id).with_only_networks(addresses).build().map_err(failed)?;
        #[cfg(target_os = "linux")]
        let confined = if settings.network.is_none() { super::loopback::confine(settings.domain_id) } else { Ok(()) };
        #[cfg(not(target_os = "linux"))]
        let confined = settings.network.map(drop).ok_or("only Linux can do that");
        let caution = confined.err().map(|why| {
            format!("ROS 2's ports could not be closed to other computers ({why}); block them with a firewall")
        });
        let publisher = participant.create_publisher(&QosPolicies::qos_none()).map_err(failed)?;
        let subscriber = participant.create_subscriber(&QosPolicies::qos_none()).map_err(failed)?;
        Ok(Self { publisher, subscriber, participant, caution })
    }

    /// What each of the topic's publishers offers.
    pub(crate) fn offers(&self, topic: &str) -> Vec<Offer> {
        let (name, mut offers) = (dds_name(topic), Vec::new());
        for writer in self.participant.discovered_writers().into_iter().map(|it| it.publication_topic_data) {
            if writer.topic_name == name {
                offers.push(Offer {
                    type_name: writer.type_name.trim_end_matches('_').replace("::dds_::", "/").replace("::", "/"),
                    is_reliable: writer.reliability != Some(Reliability::BestEffort),
                });
            }
        }
        offers
    }

    pub(crate) fn has_subscriber(&self, topic: &str) -> bool {
        let name = dds_name(topic);
        self.participant.discovered_readers().iter().any(|it| *it.subscription_topic_data.topic_name() == name)
    }

    fn topic(&self, topic: &str, type_name: &str, qos: &QosPolicies) -> Result<Topic, String> {
        let dds_type = format!("{}_", type_name.replace("/msg/", "::msg::dds_::"));
        let created = self.participant.create_topic(dds_name(topic), dds_type, qos, TopicKind::NoKey);
        created.map_err(|error| format!("cannot use {topic}: {error}"))
    }

    pub(crate) fn subscribe(&self, topic: &str, offer: &Offer, depth: i32) -> Result<Subscription, String> {
        // Otherwise RustDDS keeps the last 64 messages, which from an Ouster are 400 MB.
        let limits = ResourceLimits { max_samples: depth, max_instances: 1, max_samples_per_instance: depth };
        let qos = qos(offer.is_reliable, depth).modify_by(&QosPolicyBuilder::new().resource_limits(limits).build());
        let reader =
            self.subscriber.create_simple_datareader_no_key(&self.topic(topic, &offer.type_name, &qos)?, Some(qos));
        reader.map(Subscription).map_err(|error| format!("cannot subscribe to {topic}: {error}"))
    }

    /// It is reliable, which suits every subscriber. One that has `depth` messages unacknowledged holds up the rest.
    pub(crate) fn advertise(&self, topic: &str, type_name: &str, depth: i32) -> Result<Publication, String> {
        let qos = qos(true, depth);
        let writer = self.publisher.create_datawriter_no_key(&self.topic(topic, type_name, &qos)?, Some(qos));
        writer.map(Publication).map_err(|error| format!("cannot publish {topic}: {error}"))
    }
}

impl Subscription {
    pub(crate) fn take(&self) -> Option<Sample> {
        self.0.drain_read_notifications();
        let change = self.0.try_take_one_with(Raw).ok()??;
        Some(Sample {
            publisher: change.writer_guid.to_bytes(),
            sequence: change.sequence_number.into(),
            bytes: change.sample,
        })
    }
}

impl Publication {
    pub(crate) fn publish(&self, message: Vec<u8>) {
        self.0.write(message.into(), None).ok();
    }
}
