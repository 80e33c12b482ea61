"""The `settings` task: setting the adjustments of a built machine (Sunkuev, 1984, chapter 6)."""
