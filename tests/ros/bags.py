"""Writes a flight past a wall with the rosbags library, which shares no code with the readers under test."""

import math

import numpy as np
from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

START_S = 1_750_000_000
SWEEP_S = 0.1
SCANS = 10
CELL_M = 0.2
LIVOX_POINT = "uint32 offset_time\nfloat32 x\nfloat32 y\nfloat32 z\nuint8 reflectivity\nuint8 tag\nuint8 line"
LIVOX_CLOUD = (
    "std_msgs/Header header\nuint64 timebase\nuint32 point_num\nuint8 lidar_id\nuint8[3] rsvd\nCustomPoint[] points"
)


class Flight:
    """It flies at 8 m/s and turns at 90°/s, so that a scan that is not deskewed misses the wall's cells."""

    def __init__(self, storage, seed):
        self.storage = storage
        self.is_ros1 = storage[0] == "bag"
        self.store = get_typestore(Stores.ROS1_NOETIC if self.is_ros1 else Stores.ROS2_HUMBLE)
        self.store.register(get_types_from_msg(LIVOX_POINT, "livox_ros_driver2/msg/CustomPoint"))
        self.store.register(get_types_from_msg(LIVOX_CLOUD, "livox_ros_driver2/msg/CustomMsg"))
        if self.is_ros1:
            self.store.register(
                get_types_from_msg("geometry_msgs/TransformStamped[] transforms", "tf2_msgs/msg/TFMessage")
            )
        self.random = np.random.default_rng(seed)
        # Each has the time at which it was recorded, which for a cloud is the end of its sweep.
        self.messages = []
        self.cells = set()

    def make(self, name, *fields):
        return self.store.types[name.replace("/", "/msg/")](*fields)

    def header(self, after_s, frame, start_s=START_S):
        stamp = self.make("builtin_interfaces/Time", *divmod(round(1e9 * after_s) + start_s * 10**9, 10**9))
        return self.make("std_msgs/Header", *[0] * self.is_ros1, stamp, frame)

    def add_poses(self, parent, child, topic):
        for after_s in np.arange(-1, 52) * 0.02:
            half_yaw = after_s * math.pi / 4
            place, turn = (
                (8 * after_s, 0.0, 2.0),
                self.make("geometry_msgs/Quaternion", 0, 0, math.sin(half_yaw), math.cos(half_yaw)),
            )
            if topic == "/tf":
                transform = self.make("geometry_msgs/Transform", self.make("geometry_msgs/Vector3", *place), turn)
                stamped = self.make("geometry_msgs/TransformStamped", self.header(after_s, parent), child, transform)
                message = self.make("tf2_msgs/TFMessage", [stamped])
            else:
                pose = self.make("geometry_msgs/Pose", self.make("geometry_msgs/Point", *place), turn)
                twist = self.make("geometry_msgs/Twist", *[self.make("geometry_msgs/Vector3", 0, 0, 0)] * 2)
                message = self.make(
                    "nav_msgs/Odometry",
                    self.header(after_s, parent),
                    child,
                    self.make("geometry_msgs/PoseWithCovariance", pose, np.zeros(36)),
                    self.make("geometry_msgs/TwistWithCovariance", twist, np.zeros(36)),
                )
            self.messages.append((after_s, topic, message))

    def sweeps(self):
        """Gives each scan's start, its points' times since, and its points in the world's and the lidar's frames."""
        for scan in range(SCANS):
            count = int(self.random.integers(2, 900))
            cells = self.random.integers((-10, 60, 0), (50, 61, 20), (count, 3))
            self.cells.update(map(tuple, cells.tolist()))
            offsets_s = np.linspace(0, 0.99 * SWEEP_S, count)
            times_s, world_m = scan * SWEEP_S + offsets_s, (cells + 0.5) * CELL_M
            level_m = (world_m[:, 0] - 8 * times_s + 1j * world_m[:, 1]) * np.exp(-0.5j * math.pi * times_s)
            yield scan * SWEEP_S, offsets_s, world_m, np.column_stack([level_m.real, level_m.imag, world_m[:, 2] - 2])

    def add_clouds(self, topic, frame, is_registered=False, start_s=START_S):
        names = ["x", "y", "z", "time"]
        fields = [self.make("sensor_msgs/PointField", name, 4 * index, 7, 1) for index, name in enumerate(names)]
        for after_s, offsets_s, world_m, seen_m in self.sweeps():
            data = np.column_stack([world_m if is_registered else seen_m, offsets_s]).astype("<f4").view("u1").ravel()
            layout = (1, len(offsets_s), fields, False, 16, len(data), data, True)
            self.messages.append(
                (
                    after_s + offsets_s[-1],
                    topic,
                    self.make("sensor_msgs/PointCloud2", self.header(after_s, frame, start_s), *layout),
                )
            )

    def add_livox_clouds(self, topic, frame):
        for after_s, offsets_s, _, seen_m in self.sweeps():
            timed = zip(offsets_s, seen_m.tolist(), strict=True)
            points = [
                self.make("livox_ros_driver2/CustomPoint", round(1e9 * it), *at_m, 50, 0, 0) for it, at_m in timed
            ]
            fields = (self.header(after_s, frame), 0, len(points), 0, np.zeros(3, "u1"), points)
            self.messages.append((after_s + offsets_s[-1], topic, self.make("livox_ros_driver2/CustomMsg", *fields)))

    def write(self, folder):
        kind, compression = self.storage
        if self.is_ros1:
            path = folder / "flight.bag"
            writer = rosbag1.Writer(path)
            writer.chunk_threshold = 20_000
            if compression:
                writer.set_compression(rosbag1.Writer.CompressionFormat[compression])
        else:
            path = folder / "flight"
            writer = rosbag2.Writer(path, version=9, storage_plugin=rosbag2.StoragePlugin[kind])
            if compression:
                writer.set_compression(rosbag2.CompressionMode[compression], rosbag2.CompressionFormat.ZSTD)
        serialize = self.store.serialize_ros1 if self.is_ros1 else self.store.serialize_cdr
        with writer:
            types = {topic: message.__msgtype__ for _, topic, message in self.messages}
            connections = {
                topic: writer.add_connection(topic, name, typestore=self.store) for topic, name in types.items()
            }
            for after_s, topic, message in sorted(self.messages, key=lambda it: it[0]):
                writer.write(
                    connections[topic], START_S * 10**9 + round(1e9 * after_s), serialize(message, types[topic])
                )
        return path
