"""Reports as HTML: a page that works offline, and the card that a notebook shows."""
