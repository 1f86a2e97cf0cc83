//! Mapping, planning and obstacle avoidance for low-flying rotorcraft.
