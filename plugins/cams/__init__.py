"""Disc cams: followers, loads, the search for sizes and laws, and profiles to cut."""
