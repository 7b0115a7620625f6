"""Where nodes come to rest if each arc is a spring that holds its source 1 above its target."""
