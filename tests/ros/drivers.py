"""Publishes what real drivers do, through rclpy on Fast DDS. Livox's own message goes through Cyclone DDS."""

import array
import math
import os
import threading
import time
from dataclasses import dataclass

import numpy as np
import rclpy
from builtin_interfaces.msg import Time
from cyclonedds import idl, qos
from cyclonedds.domain import DomainParticipant
from cyclonedds.idl import types
from cyclonedds.pub import DataWriter
from cyclonedds.topic import Topic
from geometry_msgs.msg import Point, Pose, PoseStamped, Quaternion
from nav_msgs.msg import Odometry
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import qos_profile_sensor_data
from scene import quaternion, rotation
from sensor_msgs.msg import CameraInfo, Image, PointCloud2, PointField
from std_msgs.msg import Header

FRAME_S = 0.1
DATATYPES = {"u1": PointField.UINT8, "u2": PointField.UINT16, "u4": PointField.UINT32, "f4": 7, "f8": 8}
CYCLONE_ON_LOOPBACK = """<CycloneDDS><Domain><General><Interfaces><NetworkInterface address="127.0.0.1"/></Interfaces>
<AllowMulticast>false</AllowMulticast></General><Discovery><ParticipantIndex>auto</ParticipantIndex>
<Peers><Peer address="127.0.0.1"/></Peers></Discovery></Domain></CycloneDDS>"""


def header(time_s, frame):
    return Header(stamp=Time(sec=int(time_s), nanosec=int(time_s % 1 * 1e9)), frame_id=frame)


def layout(size, **fields):
    kinds, offsets = zip(*fields.values(), strict=True)
    return np.dtype({"names": list(fields), "formats": kinds, "offsets": offsets, "itemsize": size})


class Ros:
    """One node, which spins by itself and keeps what it hears."""

    def __init__(self, domain_id=0):
        self.domain_id, self.context = domain_id, rclpy.Context()
        rclpy.init(context=self.context, domain_id=domain_id)
        self.node = rclpy.create_node("counterpart", context=self.context)
        self.executor, self.heard, self.threads, self.is_open = (
            SingleThreadedExecutor(context=self.context),
            {},
            [],
            True,
        )
        self.executor.add_node(self.node)
        self.goals = self.node.create_publisher(PoseStamped, "/goal_pose", 5)
        self.every(0, lambda: self.executor.spin_once(0.05))

    def every(self, period_s, work):
        def run():
            due_s = time.monotonic()
            while self.is_open:
                work()
                due_s = max(due_s + period_s, time.monotonic())
                time.sleep(max(due_s - time.monotonic(), 0))

        self.threads.append(threading.Thread(target=run, daemon=True))
        self.threads[-1].start()

    def listen(self, kind, topic):
        """With the default quality of service, as RViz does."""
        self.heard[topic] = []
        self.node.create_subscription(kind, topic, self.heard[topic].append, 10)
        return self.heard[topic]

    def send_goal(self, frame, x_m, y_m, z_m=0.0):
        place = Point(x=float(x_m), y=float(y_m), z=float(z_m))
        self.goals.publish(PoseStamped(header=header(time.time(), frame), pose=Pose(position=place)))

    def close(self):
        self.is_open = False
        for thread in self.threads:
            thread.join()
        self.node.destroy_node()
        rclpy.shutdown(context=self.context)


class Sensor:
    """A subclass gives `beams`, as directions and their times in the frame, and `publish`."""

    topic, max_range_m, frame = "/points", 70, "lidar"

    def __init__(self, ros, scene, mount_m=(0, 0, 0), nose_down_deg=0, is_reliable=True):
        self.ros, self.scene, self.sent, self.is_on, self.clock_error_s = ros, scene, 0, True, 0
        self.mount_m, self.mount = np.array(mount_m), rotation(0, math.radians(nose_down_deg), 0)
        self.random = np.random.default_rng(1)
        self.advertise(10 if is_reliable else qos_profile_sensor_data)
        ros.every(FRAME_S, self.scan)

    def advertise(self, profile):
        self.publisher = self.ros.node.create_publisher(PointCloud2, self.topic, profile)

    def pose_at(self, time_s):
        place_m, attitude = self.scene.pose_at(time_s)
        return place_m + attitude @ self.mount_m, attitude @ self.mount

    def scan(self):
        """The vehicle moves during a frame, so each tenth of it is cast from its own pose."""
        if not self.is_on or len(self.scene.poses) < 2:
            return
        own, after_s = self.beams()
        start_s = time.time() - float(after_s[-1])
        origins_m, directions = np.empty_like(own), np.empty_like(own)
        for part in np.array_split(np.arange(len(after_s)), 10):
            part = slice(part[0], part[-1] + 1)
            origin_m, attitude = self.pose_at(start_s + float(after_s[part].mean()))
            origins_m[:, part], directions[:, part] = origin_m[:, None], attitude.astype(np.float32) @ own[:, part]
        ranges_m = self.scene.cast(origins_m, directions)
        ranges_m += 0.01 * self.random.standard_normal(len(ranges_m), np.float32)
        self.publish(start_s + self.clock_error_s, own * np.where(ranges_m < self.max_range_m, ranges_m, 0), after_s)
        self.sent += 1

    def publish_cloud(self, start_s, points):
        fields = [
            PointField(name=name, offset=offset, datatype=DATATYPES[kind.str[1:]], count=1)
            for name, (kind, offset) in points.dtype.fields.items()
        ]
        cloud = PointCloud2(header=header(start_s, self.frame), fields=fields, point_step=points.itemsize)
        cloud.height, cloud.width = points.shape
        cloud.row_step, cloud.data = cloud.width * points.itemsize, array.array("B", points.tobytes())
        self.publisher.publish(cloud)


def directions_of(azimuths, elevations):
    flat = np.cos(elevations)
    return np.array([flat * np.cos(azimuths), flat * np.sin(azimuths), np.sin(elevations)], np.float32)


class Mid360(Sensor):
    """As livox_ros_driver2's PointCloud2: 20,000 points of 26 bytes, with absolute times in nanoseconds."""

    topic, frame = "/livox/lidar", "livox_frame"
    POINT = layout(
        26, x=("f4", 0), y=("f4", 4), z=("f4", 8), intensity=("f4", 12), tag=("u1", 16), timestamp=("f8", 18)
    )

    def beams(self):
        heights = self.random.uniform(math.sin(math.radians(-7)), math.sin(math.radians(52)), 20_000)
        azimuths = self.random.uniform(-math.pi, math.pi, 20_000)
        return directions_of(azimuths, np.arcsin(heights)), np.arange(20_000) * 5e-6

    def publish(self, start_s, points_m, after_s):
        points = np.zeros((1, len(after_s)), self.POINT)
        points["x"], points["y"], points["z"] = points_m
        points["intensity"], points["timestamp"] = 30 * points_m.any(0), 1e9 * (start_s + after_s)
        self.publish_cloud(start_s, points)


class Ouster(Sensor):
    """As ouster_ros's, for an OS1-128: ring after ring of 1,024 points of 48 bytes, with offsets in nanoseconds."""

    topic, frame = "/ouster/points", "os_sensor"
    POINT = layout(48, x=("f4", 0), y=("f4", 4), z=("f4", 8), intensity=("f4", 16), t=("u4", 20), ring=("u2", 26))
    COLUMNS, RINGS = (it.ravel() for it in np.mgrid[:1024, :128])
    BEAMS = directions_of(-2 * math.pi * COLUMNS / 1024, np.radians(22.5 - 45 * RINGS / 127)), COLUMNS * FRAME_S / 1024

    def beams(self):
        return self.BEAMS

    def publish(self, start_s, points_m, after_s):
        points = np.zeros((128, 1024), self.POINT)
        for name, values in zip("xyzt", [*points_m, 1e9 * after_s], strict=True):
            points[name] = values.reshape(1024, 128).T
        self.publish_cloud(start_s, points)


class RealSense(Sensor):
    """As realsense2_camera's, for a D435: 848 by 480 depths in millimetres. A quarter of the pixels are cast."""

    topic, frame, max_range_m, FOCAL_PX = "/camera/depth/image_rect_raw", "camera_depth_optical_frame", 20, 425.0
    ROWS, COLUMNS = (it.ravel() for it in np.mgrid[0.5:480:2, 0.5:848:2])
    LINES = np.array([np.ones(len(ROWS)), (423.5 - COLUMNS) / FOCAL_PX, (239.5 - ROWS) / FOCAL_PX], np.float32)
    BEAMS = LINES / np.linalg.norm(LINES, axis=0), np.zeros(len(ROWS))

    def advertise(self, profile):
        self.publisher = self.ros.node.create_publisher(Image, self.topic, profile)
        self.info = self.ros.node.create_publisher(CameraInfo, "/camera/depth/camera_info", profile)

    def beams(self):
        return self.BEAMS

    def publish(self, start_s, points_m, _):
        stamp, focal_px = header(start_s, self.frame), self.FOCAL_PX
        depths_mm = (1e3 * points_m[0]).astype("<u2").reshape(240, 424).repeat(2, 0).repeat(2, 1)
        info = CameraInfo(header=stamp, width=848, height=480, distortion_model="plumb_bob", d=[0.0] * 5)
        info.k = [focal_px, 0.0, 423.5, 0.0, focal_px, 239.5, 0.0, 0.0, 1.0]
        info.p = [focal_px, 0.0, 423.5, 0.0, 0.0, focal_px, 239.5, 0.0, 0.0, 0.0, 1.0, 0.0]
        self.info.publish(info)
        image = Image(header=stamp, width=848, height=480, encoding="16UC1", step=2 * 848)
        image.data = array.array("B", depths_mm.tobytes())
        self.publisher.publish(image)


@dataclass
class CustomPoint(idl.IdlStruct, typename="livox_ros_driver2.msg.dds_.CustomPoint_"):
    offset_time: types.uint32
    x: types.float32
    y: types.float32
    z: types.float32
    reflectivity: types.uint8
    tag: types.uint8
    line: types.uint8


@dataclass
class CustomMsg(idl.IdlStruct, typename="livox_ros_driver2.msg.dds_.CustomMsg_"):
    sec: types.int32
    nanosec: types.uint32
    frame_id: str
    timebase: types.uint64
    point_num: types.uint32
    lidar_id: types.uint8
    rsvd: types.array[types.uint8, 3]
    points: types.sequence[CustomPoint]


class LivoxCustom(Mid360):
    """Cyclone's serialiser is too slow in Python for 10 Hz. It lays out the head, and checks one frame's points."""

    POINT = layout(20, offset_time=("u4", 0), x=("f4", 4), y=("f4", 8), z=("f4", 12), reflectivity=("u1", 16))

    def advertise(self, profile):
        os.environ["CYCLONEDDS_URI"] = CYCLONE_ON_LOOPBACK
        self.participant = DomainParticipant(self.ros.domain_id)
        reliability = qos.Policy.Reliability.Reliable(10**8) if profile == 10 else qos.Policy.Reliability.BestEffort
        policies = qos.Qos(reliability, qos.Policy.History.KeepLast(10), qos.Policy.DataRepresentation(True, False))
        self.writer = DataWriter(self.participant, Topic(self.participant, f"rt{self.topic}", CustomMsg), policies)

    def publish(self, start_s, points_m, after_s):
        points, stamp = np.zeros(len(after_s), self.POINT), header(start_s, self.frame).stamp
        points["x"], points["y"], points["z"] = points_m
        points["offset_time"], points["reflectivity"] = 1e9 * after_s, 30 * points_m.any(0)
        message = CustomMsg(stamp.sec, stamp.nanosec, self.frame, int(1e9 * start_s), len(points), 0, bytes(3), [])
        whole = message.serialize(use_version_2=False)[:-4] + len(points).to_bytes(4, "little") + points.tobytes()[:-1]
        if self.sent == 0:
            message.points = [CustomPoint(*point, 0, 0) for point in points.tolist()]
            assert message.serialize(use_version_2=False) == whole
        message.serialize = lambda *_, **__: whole
        self.writer.write(message)


class FastLio:
    """Gives the sensor's pose in the frame where it started, tilt and all, 10 times a second, late, with no twist."""

    LATE_S = 0.04

    def __init__(self, ros, sensor):
        self.sensor, self.start, self.is_on = sensor, None, True
        self.random = np.random.default_rng(2)
        self.publisher = ros.node.create_publisher(Odometry, "/Odometry", 20)
        ros.every(FRAME_S, self.publish)

    def publish(self):
        if not self.is_on or len(self.sensor.scene.poses) < 2:
            return
        time_s = time.time() - self.LATE_S
        place_m, attitude = self.sensor.pose_at(time_s)
        start_m, start_attitude = self.start = self.start or (place_m, attitude)
        place_m = start_attitude.T @ (place_m - start_m) + self.random.normal(0, 0.005, 3)
        self.publisher.publish(odometry(time_s, "camera_init", "body", place_m, start_attitude.T @ attitude))


def odometry(time_s, frame, child_frame, place_m, attitude):
    message = Odometry(header=header(time_s, frame), child_frame_id=child_frame)
    message.pose.pose.position = Point(**dict(zip("xyz", place_m.tolist(), strict=True)))
    message.pose.pose.orientation = Quaternion(**dict(zip("xyzw", quaternion(attitude).tolist(), strict=True)))
    return message
