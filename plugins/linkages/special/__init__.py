"""The special objective Q of Sunkuev (1984): the scatter of a fixed pivot's estimates."""
