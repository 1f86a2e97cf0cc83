//! The true geometry that Hedgehop's simulator flies through.
