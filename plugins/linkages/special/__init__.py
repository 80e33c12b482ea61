"""The special objective Q of Sunkuev (1984)."""
