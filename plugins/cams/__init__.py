"""Disc cams: followers, loads, the optimization of sizes and motion laws, and profiles to cut."""
