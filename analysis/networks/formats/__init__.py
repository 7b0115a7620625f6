"""Network files: read them as people save them, and write them."""
