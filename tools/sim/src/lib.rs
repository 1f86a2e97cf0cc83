//! Hedgehop's flight and lidar simulator.
