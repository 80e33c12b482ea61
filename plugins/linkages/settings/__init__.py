"""Setting a machine that is built already (Sunkuev, 1984, chapter 6)."""
