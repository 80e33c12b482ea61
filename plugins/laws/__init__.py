"""Motion laws: how a follower goes from rest to rest."""
