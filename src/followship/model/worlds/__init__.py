"""The classes that a user's world builds on, and the worlds that come with Followship."""
